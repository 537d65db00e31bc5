"""A texture's events: how many there are, and how much of them comes again.

Nothing is traced to the source, so the figures hold for new audio as well as for cuts.

eventful  How much stands out from the source's own median, in dB
events    How much stands out in the output, over that
known     Seconds a minute in which a 3 s passage that stands out repeats one of the last 2 minutes
bed       The error in each band's lower quartile, in dB
holes     Percent of the spectrogram that is well under anything in the source

Mincing or detuning the events would lower `known` and sound worse, so look at spectrograms too.
"""

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from scipy import ndimage

from benchmarks.measures import spectra
from benchmarks.measures.spectra import Figures, File

_RATE, _SIZE, _HOP = 32_000, 1024, 320
_EDGES_HZ = spectra.erb_edges_hz(60, 14_000, 28)
_STEP_HOPS = 5
_STEP_S = _STEP_HOPS * _HOP / _RATE
_PASSAGE_STEPS, _MEMORY_STEPS = round(3 / _STEP_S), round(120 / _STEP_S)
_PASSAGES_APART_STEPS = 10
_SPEEDS = (0.92, 0.96, 1.0, 1.04, 1.08)  # a passage is still known when it is a little faster
_SAME = 0.9  # the correlation of two passages' foregrounds
_MARGIN_DB = 5.0  # over the background, before anything stands out
_NOTICED_DB = 0.25  # the mean foreground of a passage that holds something to remember
_BED_QUANTILE, _HOLE_QUANTILE, _HOLE_DB = 0.25, 0.01, 2


def measure(source_path: File, output_path: File) -> Figures:
    source, output = _band_energy(source_path), _band_energy(output_path)
    floor = spectra.floor_of(source)
    own, heard = _levels_db(source, floor), _levels_db(output, floor)
    eventful, foreground = _foreground(own, own).mean(), _foreground(heard, own)
    own_bed, heard_bed = (np.quantile(each, _BED_QUANTILE, axis=0) for each in (own, heard))
    return spectra.rounded(
        {
            "eventful": eventful,
            "events": foreground.mean() / (eventful + 1e-6),
            "known": _known_s(foreground),
            "bed": np.sqrt(np.mean((heard_bed - own_bed) ** 2)),
            "holes": 100 * np.mean(heard < np.quantile(own, _HOLE_QUANTILE, axis=0) - _HOLE_DB),
        }
    )


def _band_energy(path: File) -> np.ndarray:
    """The channels' summed power in auditory bands, shaped (hops, bands)."""
    audio = spectra.resampled(*spectra.read(path), _RATE).T
    return spectra.in_bands(spectra.power(audio, _SIZE, _HOP).sum(axis=0), _EDGES_HZ, _RATE)


def _levels_db(energy: np.ndarray, floor: float) -> np.ndarray:
    """Over 100 ms, in steps of 50 ms."""
    pooled = ndimage.uniform_filter1d(energy, 2 * _STEP_HOPS, axis=0)[::_STEP_HOPS]
    return 10 * np.log10(np.maximum(pooled, 0) + floor)


def _foreground(level: np.ndarray, source_level: np.ndarray) -> np.ndarray:
    """The decibels by which each band stands out from the source's median."""
    return np.maximum(level - np.median(source_level, axis=0) - _MARGIN_DB, 0).astype(np.float32)


def _passages(foreground: np.ndarray) -> np.ndarray:
    windows = sliding_window_view(foreground, _PASSAGE_STEPS, axis=0)
    rows = windows.reshape(len(windows), -1)
    return spectra.unit_rows(rows - rows.mean(axis=1, keepdims=True))


def _known_s(foreground: np.ndarray) -> float:
    steps = np.arange(len(foreground))
    starts = steps[: len(steps) - _PASSAGE_STEPS + 1 : _PASSAGES_APART_STEPS]
    heard, best = _passages(foreground)[starts], np.zeros(len(starts))
    for speed in _SPEEDS:
        times = np.arange(0, len(steps) - 1, speed)
        faster = np.stack([np.interp(times, steps, band) for band in foreground.T], axis=1)
        earlier = _passages(faster.astype(np.float32))
        age = starts[:, None] - times[: len(earlier)]
        alike = np.where((age > _PASSAGE_STEPS) & (age < _MEMORY_STEPS), heard @ earlier.T, 0)
        best = np.maximum(best, alike.max(axis=1))
    strength = sliding_window_view(foreground.mean(axis=1), _PASSAGE_STEPS)[starts].mean(axis=1)
    return 60 * float(np.mean((strength > _NOTICED_DB) & (best > _SAME)))
