"""The tilt that changes a sound's brightness by a given amount."""

from weakref import WeakKeyDictionary

import numpy as np

from synth_core.analysis.descriptors import SLOPE_BAND_HZ
from synth_core.analysis.hops import band_edges_hz, power_of, windowed_spectra
from synth_core.arrays import POWER_FLOOR, Array, fast_fft_size
from synth_core.shaping.equaliser import band_centres_hz
from synth_core.shared import Shared
from synth_core.texture import Texture

_STEEPEST_DB = 9.0  # an octave
_TILTS = np.linspace(-1, 1, 19) * np.abs(np.linspace(-1, 1, 19)) * _STEEPEST_DB
_HOPS_WEIGHED = 64
_HALVINGS = 5
_SPECTRA: "WeakKeyDictionary[Texture, Spectra]" = WeakKeyDictionary()


class Spectra(Shared):
    """The survey's hops in bands, from which the effect of any gains can be foretold.

    The bands reach from 0 Hz to half the sample rate, since the descriptors do.
    """

    def __init__(self, texture: Texture) -> None:
        corpus, survey = texture.corpus, texture.background
        size = fast_fft_size(corpus.hop)
        hertz = np.fft.rfftfreq(size, 1 / corpus.sample_rate)
        edges = band_edges_hz(corpus.sample_rate)
        in_band = np.digitize(hertz, edges[1:-1])[:, None] == np.arange(len(edges) - 1)
        power = np.empty((len(survey.hops), len(hertz)), np.float32)
        for row, (recording, hop) in enumerate(zip(survey.recordings, survey.hops, strict=True)):
            audio = corpus.recordings[recording].audio[:, hop * corpus.hop :]
            spectra = windowed_spectra(audio, corpus.hop, corpus.hop, 1, size)
            power[row] = power_of(spectra).mean(axis=(0, 1)) + POWER_FLOOR
        self._power, self._magnitude, self._moment = (
            np.stack([each[:, band].sum(axis=1) for band in in_band.T], axis=1)
            for each in (power, np.sqrt(power), np.sqrt(power) * hertz.astype(np.float32))
        )
        self._power = self._power / self._power.sum(axis=1, keepdims=True, dtype=float)
        centres = band_centres_hz(corpus.sample_rate)
        self._octaves = np.log2(np.clip(centres, *SLOPE_BAND_HZ) / np.sqrt(np.prod(SLOPE_BAND_HZ)))
        widths = np.diff(np.log2(np.clip(edges, *SLOPE_BAND_HZ)))
        centred = self._octaves - np.average(self._octaves, weights=widths)
        self._regression = widths * centred / np.sum(widths * centred**2)

    @staticmethod
    def of(texture: Texture) -> "Spectra":
        if texture not in _SPECTRA:
            _SPECTRA[texture] = Spectra(texture)
        return _SPECTRA[texture]

    def tilt_db(self, rows: Array, brighter: float, by_slope: bool, limit_db: float) -> Array:
        """Gains that brighten the sound of some rows and keep its loudness.

        `brighter` is in octaves of centroid or, `by_slope`, in dB an octave. The tilt flattens
        into a shelf where it meets `limit_db`.
        """
        if not brighter:
            return np.zeros(len(self._octaves))
        rows = _thinned(rows)
        tilts_db = _TILTS[:, None] * self._octaves

        def curves_db(levels_db: Array) -> Array:
            return np.clip(tilts_db + levels_db[:, None], -limit_db, limit_db)

        # For each tilt, the level that keeps the loudness: by halving, and then along a line.
        high = limit_db + np.abs(tilts_db).max(axis=1)
        low, under, over = -high, np.full(len(high), -limit_db), np.full(len(high), limit_db)
        for _ in range(_HALVINGS):
            middle = (low + high) / 2
            louder_db = self._louder_db(rows, curves_db(middle))
            low, under = np.where(louder_db < 0, (middle, louder_db), (low, under))
            high, over = np.where(louder_db < 0, (high, over), (middle, louder_db))
        curves = curves_db(low + (high - low) * under / (under - over))
        gained = np.maximum.accumulate(self._brighter(rows, curves, by_slope))
        place = float(np.interp(brighter, gained, np.arange(len(_TILTS))))
        below = min(int(place), len(_TILTS) - 2)
        return curves[below] + (place - below) * (curves[below + 1] - curves[below])

    def effect(self, rows: Array, gains_db: Array, by_slope: bool) -> tuple[float, float]:
        """How much louder and brighter the gains make those rows."""
        rows, curves = _thinned(rows), gains_db[None]
        return self._louder_db(rows, curves).item(), self._brighter(rows, curves, by_slope).item()

    def _louder_db(self, rows: Array, curves_db: Array) -> Array:
        power = self._power[rows]
        after = np.exp(curves_db * (np.log(10) / 10)) @ power.T
        return 10 * np.log10(after).mean(axis=1)

    def _brighter(self, rows: Array, curves_db: Array, by_slope: bool) -> Array:
        if by_slope:
            return np.einsum("cb,b->c", curves_db, self._regression)
        moment, magnitude, gains = self._moment[rows], self._magnitude[rows], 10 ** (curves_db / 20)
        after = (gains @ moment.T) / (gains @ magnitude.T)
        return np.log2(after.mean(axis=1) / np.mean(moment.sum(axis=1) / magnitude.sum(axis=1)))


def _thinned(rows: Array) -> Array:
    return rows[:: -(-len(rows) // _HOPS_WEIGHED)]
