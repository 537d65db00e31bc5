"""Float samples into a WAV's bytes, and an account of those that did not fit."""

import math
from collections.abc import Callable
from dataclasses import dataclass, field
from typing import cast

import numpy as np

from synth_core.errors import warn

# Few enough that a block and its scratch arrays stay in the processor's cache.
_BLOCK_VALUES = 1 << 16
_MAX_PLACES = 1000
_PLACES_SHOWN = 3


@dataclass
class Clipping:
    """The samples beyond full scale. A float file keeps them; any other clips them."""

    sample_rate: int
    kept: bool
    count: int = 0
    peak: float = 0.0  # of the whole signal, as a factor of full scale
    places: list[int] = field(default_factory=list)  # samples, at least a second apart
    invalid: int = 0  # NaN and infinite samples, which are written as silence

    def note(self, audio: np.ndarray, first_sample: int) -> None:
        over = np.abs(audio) > 1
        self.count += int(over.sum())
        samples = first_sample + np.flatnonzero(over.any(axis=0))
        while len(self.places) < _MAX_PLACES:
            samples = (
                samples[samples >= self.places[-1] + self.sample_rate] if self.places else samples
            )
            if not samples.size:
                break
            self.places.append(int(samples[0]))

    def report(self, name: object, place: Callable[[int], str] | None = None) -> None:
        """Warn, if there is cause. `place` spells a sample of the file; by default in seconds."""
        if self.invalid:
            warn(f"{name} had {self.invalid} NaN or infinite samples, written as silence.")
        if not self.count:
            return
        spell = place or (lambda sample: f"{sample / self.sample_rate:.3f} s")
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
            warn(f"{name} clips {facts}. Lower the level, or use --bits 32, which is float.")


class Packer:
    """Interleaves and rounds. Full scale is a power of two, so integer sources come back exact."""

    def __init__(
        self, sample_rate: int, channels: int, bits: int, dither: bool, dither_seed: int = 0
    ) -> None:
        self.clipping = Clipping(sample_rate, kept=bits == 32)
        self.samples = 0
        self.block_align = channels * bits // 8
        self._bits = bits
        self._block_samples = _BLOCK_VALUES // channels
        self._scaled = np.empty((channels, self._block_samples), np.float32)
        self._whole = np.empty((channels, self._block_samples), "<i4")
        self._dither = np.random.default_rng(dither_seed) if dither else None

    def skip_dither(self, samples: int) -> None:
        """So that an excerpt gets the noise that those samples have in the whole."""
        if self._dither is not None:  # each step gives the two numbers of one value
            cast(np.random.PCG64, self._dither.bit_generator).advance(samples * len(self._scaled))

    def pack(self, audio: np.ndarray, into: np.ndarray) -> None:
        """Fill the start of the bytes `into`, which needs one to spare after the samples."""
        for start in range(0, audio.shape[1], self._block_samples):
            block, peak = self._measured(audio[:, start : start + self._block_samples])
            values = block if self._bits == 32 else self._rounded(block, peak)
            self._interleave(values, into[start * self.block_align :])
            self.samples += block.shape[1]

    def _measured(self, block: np.ndarray) -> tuple[np.ndarray, float]:
        peak = float(max(block.max(), -block.min()))
        if not math.isfinite(peak):
            self.clipping.invalid += int((~np.isfinite(block)).sum())
            return self._measured(np.nan_to_num(block, nan=0, posinf=0, neginf=0))
        self.clipping.peak = max(self.clipping.peak, peak)
        if peak > 1:
            self.clipping.note(block, self.samples)
        return block, peak

    def _rounded(self, block: np.ndarray, peak: float) -> np.ndarray:
        full_scale = 2.0 ** (self._bits - 1)
        scaled, whole = self._scaled[:, : block.shape[1]], self._whole[:, : block.shape[1]]
        np.multiply(block if peak <= 1 else np.clip(block, -1, 1), full_scale, out=scaled)
        if self._dither is not None:
            # Triangular, two steps wide. Drawn sample by sample, so block sizes change nothing.
            noise = self._dither.random((*block.shape[::-1], 2), np.float32)
            scaled += (noise[..., 0] - noise[..., 1]).T
        np.rint(scaled, out=scaled)
        if peak * full_scale > full_scale - 2:
            np.clip(scaled, -full_scale, full_scale - 1, out=scaled)
        np.copyto(whole, scaled, casting="unsafe")
        return whole

    def _interleave(self, values: np.ndarray, into: np.ndarray) -> None:
        def column(dtype: str, offset: int) -> np.ndarray:
            return np.ndarray(values.shape[1], dtype, into, offset, (self.block_align,))

        dtype = {16: "<i2", 24: "<i4", 32: "<f4"}[self._bits]
        for channel, samples in enumerate(values):
            column(dtype, channel * self._bits // 8)[:] = samples
        if self._bits == 24:
            # Storing four bytes is several times faster than three. Each spills into the next
            # channel, which overwrites it; only the first channel's low bytes need mending.
            column("u1", 0)[:] = values[0].view("u1")[::4]
