"""A texture's joins, repetition and likeness to its recording, on the mono sum below 11 kHz.

docs/quality.md explains each figure.
"""

from collections.abc import Iterable

import numpy as np
from scipy import fft, ndimage, stats

from benchmarks.measures import spectra
from benchmarks.measures.spectra import Figures, File
from benchmarks.measures.tracing import trace

_RATE, _HOP_S = 24_000, 0.02
_AUDITORY = 1024, spectra.erb_edges_hz(50, 11_000, 24)  # a window's size, and the bands' edges
_SEMITONES = 4096, 100 * 2 ** (np.arange(64) / 12)
# A change is heard between two spans of this width, this far to either side, in seconds.
_QUICK, _SLOW, _TONAL = (0.25, 0.1), (1.0, 0.25), (0.5, 0.15)
_JUMP_RANK = 0.95
_LOUDNESS_HOPS = 20
_LONGEST_BEAT_S, _FEWEST_BEATS = 4.0, 8

_Pair = tuple[np.ndarray, np.ndarray]  # of the source, and of the output


def judge(source_path: File, output_path: File) -> Figures:
    source, output = _mono(source_path), _mono(output_path)
    energies = _energies((source, output), *_AUDITORY)
    floor = spectra.floor_of(energies[0])
    own, heard = levels = _decibels(energies, floor)
    tones = _energies((source, output), *_SEMITONES)
    tone_levels = _decibels(tones, spectra.floor_of(tones[0]))
    ranks = _surprise([(levels, *_QUICK), (levels, *_SLOW), (tone_levels, *_TONAL)])

    traced = trace(source, output, _RATE)
    joins_s = np.array(traced.joins_s())
    at_joins = ranks[np.minimum(joins_s / _HOP_S, len(ranks) - 1).astype(int)]
    minutes = len(output) / _RATE / 60
    lags = int(min(_LONGEST_BEAT_S, len(source) / _RATE / _FEWEST_BEATS) / _HOP_S)
    totals = _decibels((energies[0].sum(axis=1), energies[1].sum(axis=1)), floor)
    loudness = [ndimage.uniform_filter1d(each, _LOUDNESS_HOPS) for each in totals]
    return spectra.rounded(
        {
            "joins": len(joins_s) / minutes,
            "seam": at_joins.mean() if len(joins_s) else 0.0,
            "jumps": (at_joins > _JUMP_RANK).sum() / minutes,
            **traced.repetition(),
            "spectrum": np.sqrt(np.mean((heard.mean(axis=0) - own.mean(axis=0)) ** 2)),
            "dynamics": stats.wasserstein_distance(*loudness),
            "rhythm": np.abs(_pulse(own, lags) - _pulse(heard, lags)).max(),
        }
    )


def _mono(path: File) -> np.ndarray:
    audio, sample_rate = spectra.read(path)
    return spectra.resampled(audio.mean(axis=1), sample_rate, _RATE)


def _energies(pair: _Pair, size: int, edges_hz: np.ndarray) -> _Pair:
    source, output = (
        spectra.in_bands(spectra.centred_power(mono, size, int(_HOP_S * _RATE)), edges_hz, _RATE)
        for mono in pair
    )
    return source, output


def _decibels(energies: _Pair, floor: float) -> _Pair:
    source, output = (10 * np.log10(energy + floor) for energy in energies)
    return source, output


def _change(level: np.ndarray, width_s: float, gap_s: float) -> np.ndarray:
    """How much the sound after each moment differs from the sound before it."""
    reach = round((gap_s + width_s / 2) / _HOP_S)
    mean = ndimage.uniform_filter1d(level, round(width_s / _HOP_S), axis=0)
    mean = np.pad(mean, ((reach, reach), (0, 0)), mode="edge")
    return np.sqrt(((mean[2 * reach :] - mean[: -2 * reach]) ** 2).mean(axis=1))


def _rank(values: np.ndarray, among: np.ndarray) -> np.ndarray:
    return np.searchsorted(np.sort(among), values) / len(among)


def _surprise(views: Iterable[tuple[_Pair, float, float]]) -> np.ndarray:
    """The rank of each moment of the output among the source's own moments, from 0 to 1."""
    own, heard = [], []
    for (source, output), width_s, gap_s in views:
        natural = _change(source, width_s, gap_s)
        own.append(_rank(natural, natural))
        heard.append(_rank(_change(output, width_s, gap_s), natural))
    return _rank(np.mean(heard, axis=0), np.mean(own, axis=0))


def _pulse(level: np.ndarray, lags: int) -> np.ndarray:
    """The autocorrelation of the bands' envelopes: a machine's beat, or the swell of waves."""
    spectrum = np.abs(fft.rfft(level - level.mean(axis=0), 2 * len(level), axis=0)) ** 2
    curve = fft.irfft(spectrum.sum(axis=1))[:lags] / (len(level) - np.arange(lags))
    return curve / (curve[0] + 1e-12)
