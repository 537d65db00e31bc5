"""Laying pieces of one room's noise end to end, each equalised to the sound due there."""

from dataclasses import dataclass

import numpy as np

from synth_core.room_tone import spectra
from synth_core.room_tone.hum import Hum
from synth_core.room_tone.scraps import Scraps
from synth_core.room_tone.synthesis import Synthesiser
from synth_core.room_tone.tone import Tone
from synth_core.room_tone.weaving import SHORTEST_PIECE_S, Weaver

_JOIN_S = 0.05


@dataclass(frozen=True)
class Noise:
    audio: np.ndarray
    sources: list[tuple[int, int]]  # the ranges of the take that it plays or was measured from


@dataclass(frozen=True)
class Layer:
    """`weaver` is None to synthesise. `step` is the least bit that the result is rounded to."""

    scraps: Scraps
    hum: Hum
    weaver: Weaver | None
    rng: np.random.Generator
    step: float = 0.0

    def lay(self, tone: Tone, start: int, frames: int, edge: int) -> Noise:
        """The noise for `frames` from frame `start`, for a room last heard at frame `edge`."""
        scraps, rate = self.scraps, self.scraps.sample_rate
        join = round(_JOIN_S * rate)
        audio = np.zeros((len(scraps.channels), frames + 2 * join), np.float32)
        synthesiser = None if self.weaver else Synthesiser(tone, rate)
        sources = [(int(scraps.start[cell]), int(scraps.stop[cell])) for cell in tone.room.cells]
        at = 0
        while at < frames + join:
            needed = max(audio.shape[1] - at, round(SHORTEST_PIECE_S * rate))
            if self.weaver:
                first, stop = self.weaver.pick(tone.room, start + at, needed, self.rng)
                sources.append((first, min(stop, first + needed)))
                piece = scraps.cut(*sources[-1])
            elif synthesiser:
                piece = synthesiser.piece(self.rng)[:, :needed]
            length = piece.shape[1]
            window = spectra.taper(length, join, join)
            if self.weaver:
                piece, _ = self.hum.split(piece, window)
            wanted = tone.density(abs(start - join + at + length // 2 - edge) / rate)
            piece = spectra.equalised(piece, window, self._before_rounding(wanted), rate)
            audio[:, at : at + length] += piece[:, : audio.shape[1] - at]
            at += length - join
        return Noise(self._fit_to_bits(audio[:, join:-join], tone), sources)

    def _before_rounding(self, density: np.ndarray) -> np.ndarray:
        """Rounding adds its noise again, which is 3 dB in a band that holds nothing else."""
        return np.maximum(density - self.step**2 / 12, density / 10)

    def _fit_to_bits(self, audio: np.ndarray, tone: Tone) -> np.ndarray:
        """Under about one bit, rounding is no longer added noise: find the gain by trial."""
        widths = np.diff(spectra.band_edges_hz(self.scraps.sample_rate))
        powers = np.average(tone.settled, axis=1, weights=widths)
        for samples, power, hum in zip(audio, powers, tone.hum, strict=True):
            if power + np.sum(np.abs(hum) ** 2) / 2 < (self.step / 2) ** 2:
                share = power / self.step**2  # of samples that are not zero
                samples *= self.step / 2 / (np.quantile(np.abs(samples), 1 - share) + 1e-30)
        return audio
