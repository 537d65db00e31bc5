"""Laying pieces of one room's noise end to end, each equalised to the sound due there."""

from dataclasses import dataclass

import numpy as np

from synth_core.room_tone import spectra
from synth_core.room_tone.hum import Hum
from synth_core.room_tone.levels import band_middles_hz, hop_length
from synth_core.room_tone.scraps import Scraps
from synth_core.room_tone.synthesis import Synthesiser
from synth_core.room_tone.tone import Tone
from synth_core.room_tone.weaving import SHORTEST_PIECE_S, Weaver

_JOIN_S = 0.05
_TRIMMED_S = (0.05, 30.0)  # a shorter fill has no spectrum to speak of, and a longer averages out
_CHANCE_DB = 1.0


@dataclass(frozen=True)
class Noise:
    audio: np.ndarray
    sources: list[tuple[int, int]]  # the ranges of the take that it plays or was measured from


@dataclass(frozen=True)
class NoisePlayer:
    """`weaver` is None to synthesise. `step` is the least bit that the result is rounded to."""

    scraps: Scraps
    hum: Hum
    weaver: Weaver | None
    rng: np.random.Generator
    step: float = 0.0

    def lay(self, tone: Tone, start: int, samples: int, edge: int) -> Noise:
        """The noise for `samples` from sample `start`, for a room last heard at sample `edge`."""
        scraps, rate = self.scraps, self.scraps.sample_rate
        join = round(_JOIN_S * rate)
        audio = np.zeros((len(scraps.channels), samples + 2 * join), np.float32)
        synthesiser = None if self.weaver else Synthesiser(tone, rate)
        sources = [(int(scraps.start[cell]), int(scraps.stop[cell])) for cell in tone.room.alike]
        usual = np.exp(np.mean([np.log(eventfulness(scraps, *it)) for it in sources], axis=0))
        at = 0
        while at < samples + join:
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
            middle = start - join + at + length // 2
            wanted = tone.density(middle, abs(middle - edge) / rate)
            if self.weaver:
                # Matching a piece's whole power would push down the bed under each of its events.
                wanted = wanted * eventfulness(scraps, *sources[-1]) / usual
            piece = spectra.equalised(piece, window, self._before_rounding(wanted), rate)
            audio[:, at : at + length] += piece[:, : audio.shape[1] - at]
            at += length - join
        return Noise(self._fit_to_bits(audio[:, join:-join], tone), sources)

    def trim(self, noise: np.ndarray, inside: slice, due: np.ndarray) -> np.ndarray:
        """Take out what chance has left between the samples `inside` and the densities `due`."""
        rate = self.scraps.sample_rate
        few_bits = np.mean(noise**2, axis=1).min() < self.step**2  # see `_fit_to_bits`
        if few_bits or not _TRIMMED_S[0] < (inside.stop - inside.start) / rate < _TRIMMED_S[1]:
            return noise
        due_db = spectra.octaves_db(self._before_rounding(due), rate)
        return spectra.trimmed(noise, inside, due_db, rate)

    def _before_rounding(self, density: np.ndarray) -> np.ndarray:
        """Rounding adds its noise again, which is 3 dB in a band that holds nothing else.

        Some always stays, as dither: a signal too smooth rounds to less than the usual noise.
        """
        widths = np.diff(spectra.band_edges_hz(self.scraps.sample_rate))
        few_bits = np.average(density, axis=1, weights=widths)[:, None] < self.step**2
        return np.maximum(density - self.step**2 / 12, density / np.where(few_bits, 10, 4))

    def _fit_to_bits(self, audio: np.ndarray, tone: Tone) -> np.ndarray:
        """Under about one bit, rounding is no longer added noise: find the gain by trial."""
        widths = np.diff(spectra.band_edges_hz(self.scraps.sample_rate))
        powers = np.average(tone.settled, axis=1, weights=widths)
        for samples, power, hum in zip(audio, powers, tone.hum, strict=True):
            if power + np.sum(np.abs(hum) ** 2) / 2 < (self.step / 2) ** 2:
                share = power / self.step**2  # of samples that are not zero
                samples *= self.step / 2 / (np.quantile(np.abs(samples), 1 - share) + 1e-30)
        return audio


def eventfulness(scraps: Scraps, start: int, stop: int) -> np.ndarray:
    """Each band's mean power in a range of samples, over that of the bed between its events."""
    hop = hop_length(scraps.sample_rate)
    span = slice(start // hop, stop // hop)
    # A glimpse may lie under a fade, where no level was measured.
    level_db = scraps.level_db[:, span][:, scraps.live[span]]
    if not level_db.size:
        level_db = np.zeros((len(level_db), 1))
    bed_db = np.sort(level_db)[:, level_db.shape[1] // 2, None]
    over_db = 10 * np.log10(np.mean(10 ** ((level_db - bed_db) / 10), axis=1))
    centres_hz = spectra.band_centres_hz(scraps.sample_rate)
    over_db = np.interp(centres_hz, band_middles_hz()[: len(over_db)], over_db)
    return 10 ** (np.maximum(over_db - _CHANCE_DB, 0) / 10)
