"""Array types, and the few operations on series of hops that every part needs."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

Audio = NDArray[np.float32]  # (channels, samples)
Array = NDArray[Any]

POWER_FLOOR = 1e-18
_LARGE = 1 << 20


def decibels(power: Array) -> Array:
    return 10 * np.log10(power + POWER_FLOOR)


def window_means(series: Array, first: int, stop: int) -> Array:
    """For each row i, the mean of rows i + first up to i + stop, cut short at the ends."""
    count = len(series)
    if series.ndim == 2 and series.size > _LARGE and 4 < series.shape[1] < count:
        # The sums need double precision, which for an hour's hops is too much at once.
        parts = np.array_split(series, -(-series.shape[1] // 4), axis=1)
        return np.hstack([window_means(part, first, stop) for part in parts])
    sums = np.zeros((count + 1, *series.shape[1:]))
    np.cumsum(series, axis=0, dtype=np.float64, out=sums[1:])
    low = np.clip(np.arange(count) + first, 0, count - 1)
    high = np.clip(np.arange(count) + stop, low + 1, count)
    means = (sums[high] - sums[low]).astype(np.float32)
    means /= (high - low).reshape(-1, *[1] * (series.ndim - 1))
    return means


def smoothed(series: Array, width: int) -> Array:
    return window_means(series, -(width // 2), width - width // 2)


def window_maxima(series: Array, first: int, stop: int) -> Array:
    """For each element i, the largest of elements i + first up to i + stop (first <= 0 < stop)."""
    padded = np.pad(series, (-first, stop - 1), mode="edge")
    return np.lib.stride_tricks.sliding_window_view(padded, stop - first).max(axis=1)


def runs(mask: Array) -> Array:
    """The (start, stop) of each run of True, shaped (runs, 2)."""
    return np.flatnonzero(np.diff(mask, prepend=False, append=False)).reshape(-1, 2)


def distance_to(mask: Array) -> Array:
    """How many elements from each one the nearest True lies; the length, if there is none."""
    places, marked = np.arange(len(mask)), np.flatnonzero(mask)
    bounds = np.r_[-len(mask), marked, 2 * len(mask)]
    following = np.searchsorted(bounds, places)
    return np.minimum(bounds[following] - places, places - bounds[following - 1]).clip(0, len(mask))


def fast_fft_size(at_least: int) -> int:
    """The first length from `at_least` on that is a power of two times 1, 3, 5, 9 or 15."""
    return min(odd << max(-(-at_least // odd) - 1, 1).bit_length() for odd in (1, 3, 5, 9, 15))


def excerpt(audio: Audio, start: int, stop: int) -> Audio:
    """A stretch of audio, with zeros for whatever lies outside it."""
    samples = audio.shape[1]
    if start >= 0 and stop <= samples:
        return audio[:, start:stop]
    padded = np.zeros((len(audio), stop - start), np.float32)
    low, high = max(start, 0), min(stop, samples)
    if low < high:
        padded[:, low - start : high - start] = audio[:, low:high]
    return padded
