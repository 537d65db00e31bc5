"""Float samples into a WAV's bytes, and an account of those that did not fit."""

import math
from collections.abc import Callable
from dataclasses import dataclass, field

import numpy as np

from synth_core.errors import warn

# Few enough that a block and its scratch arrays stay in the processor's cache.
_BLOCK_SAMPLES = 1 << 16
_MAX_PLACES = 1000
_PLACES_SHOWN = 3


@dataclass
class Clipping:
    """The samples beyond full scale. A float file keeps them; any other clips them."""

    sample_rate: int
    kept: bool
    count: int = 0
    peak: float = 0.0  # of the whole signal, as a factor of full scale
    places: list[int] = field(default_factory=list)  # frames, at least a second apart
    invalid: int = 0  # NaN and infinite samples, which are written as silence

    def note(self, audio: np.ndarray, first_frame: int) -> None:
        over = np.abs(audio) > 1
        self.count += int(over.sum())
        frames = first_frame + np.flatnonzero(over.any(axis=0))
        while len(self.places) < _MAX_PLACES:
            frames = frames[frames >= self.places[-1] + self.sample_rate] if self.places else frames
            if not frames.size:
                break
            self.places.append(int(frames[0]))

    def report(self, name: object, place: Callable[[int], str] | None = None) -> None:
        """Warn, if there is cause. `place` spells a frame of the file; by default in seconds."""
        if self.invalid:
            warn(f"{name} had {self.invalid} NaN or infinite samples, written as silence.")
        if not self.count:
            return
        spell = place or (lambda frame: f"{frame / self.sample_rate:.3f} s")
        places = ", ".join(map(spell, self.places[:_PLACES_SHOWN]))
        more = " and later" if len(self.places) > _PLACES_SHOWN else ""
        facts = (
            f"at {places}{more} ({self.count} samples, peak {20 * math.log10(self.peak):+.1f} dBFS)"
        )
        if self.kept:
            warn(
                f"{name} passes full scale {facts}. Float keeps that, but it may clip in playback."
            )
        else:
            warn(f"{name} clips {facts}. Lower the gain, or write 32-bit float.")


class Packer:
    """Interleaves and rounds. Full scale is a power of two, so integer sources come back exact."""

    def __init__(
        self, sample_rate: int, channels: int, bits: int, dither: bool, dither_seed: int = 0
    ) -> None:
        self.clipping = Clipping(sample_rate, kept=bits == 32)
        self.frames = 0
        self.frame_bytes = channels * bits // 8
        self._bits = bits
        self._block_frames = _BLOCK_SAMPLES // channels
        self._scaled = np.empty((channels, self._block_frames), np.float32)
        self._whole = np.empty((channels, self._block_frames), "<i4")
        self._dither = np.random.default_rng(dither_seed) if dither else None

    def pack(self, audio: np.ndarray, into: np.ndarray) -> None:
        """Fill the start of the bytes `into`, which needs one to spare after the samples."""
        for start in range(0, audio.shape[1], self._block_frames):
            block, peak = self._measured(audio[:, start : start + self._block_frames])
            values = block if self._bits == 32 else self._rounded(block, peak)
            self._interleave(values, into[start * self.frame_bytes :])
            self.frames += block.shape[1]

    def _measured(self, block: np.ndarray) -> tuple[np.ndarray, float]:
        peak = float(max(block.max(), -block.min()))
        if not math.isfinite(peak):
            self.clipping.invalid += int((~np.isfinite(block)).sum())
            return self._measured(np.nan_to_num(block, nan=0, posinf=0, neginf=0))
        self.clipping.peak = max(self.clipping.peak, peak)
        if peak > 1:
            self.clipping.note(block, self.frames)
        return block, peak

    def _rounded(self, block: np.ndarray, peak: float) -> np.ndarray:
        full_scale = 2.0 ** (self._bits - 1)
        scaled, whole = self._scaled[:, : block.shape[1]], self._whole[:, : block.shape[1]]
        np.multiply(block if peak <= 1 else np.clip(block, -1, 1), full_scale, out=scaled)
        if self._dither is not None:
            # Triangular, two steps wide. Drawn frame by frame, so block sizes change nothing.
            noise = self._dither.random((*block.shape[::-1], 2), np.float32)
            scaled += (noise[..., 0] - noise[..., 1]).T
        np.rint(scaled, out=scaled)
        if peak * full_scale > full_scale - 2:
            np.clip(scaled, -full_scale, full_scale - 1, out=scaled)
        np.copyto(whole, scaled, casting="unsafe")
        return whole

    def _interleave(self, values: np.ndarray, into: np.ndarray) -> None:
        def column(dtype: str, offset: int) -> np.ndarray:
            return np.ndarray(values.shape[1], dtype, into, offset, (self.frame_bytes,))

        dtype = {16: "<i2", 24: "<i4", 32: "<f4"}[self._bits]
        for channel, samples in enumerate(values):
            column(dtype, channel * self._bits // 8)[:] = samples
        if self._bits == 24:
            # Storing four bytes is several times faster than three. Each spills into the next
            # channel, which overwrites it; only the first channel's low bytes need mending.
            column("u1", 0)[:] = values[0].view("u1")[::4]
