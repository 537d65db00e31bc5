"""Band levels every 10 ms, and the floor that lies under them."""

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from scipy import fft, ndimage

from synth_core.arrays import decibels, runs

HOP_S = 0.01
# Half octaves, but two bins or more. Below the first there is rumble and no speech.
_EDGES_HZ = (75, 175, 275, 425, 575, 825, 1125, 1600, 2250, 3200, 4500, 6400, 9000, 13000)
_HOPS_AT_ONCE = 1000


def hops(seconds: float) -> int:
    return round(seconds / HOP_S)


def hop_length(sample_rate: int) -> int:
    return round(HOP_S * sample_rate)


def bands_between(low_hz: float, high_hz: float) -> slice:
    """The rows of `band_powers` that lie in this range."""
    return slice(*np.searchsorted(_EDGES_HZ, (low_hz, high_hz)))


def band_middles_hz() -> np.ndarray:
    return np.sqrt(np.multiply(_EDGES_HZ[:-1], _EDGES_HZ[1:]))


def band_powers(samples: np.ndarray, sample_rate: int) -> np.ndarray:
    """One channel's power as (bands, hops). Hop n is centred on the middle of its samples."""
    hop = hop_length(sample_rate)
    edges = [round(hz * 2 * hop / sample_rate + 0.01) for hz in _EDGES_HZ if hz < 0.4 * sample_rate]
    count = len(samples) // hop
    power = np.zeros((len(edges) - 1, count), np.float32)
    if count < 3:
        return power
    window = np.hanning(2 * hop).astype(np.float32)
    windows = sliding_window_view(samples[hop // 2 :], 2 * hop)[::hop][: count - 2]
    for first in range(0, len(windows), _HOPS_AT_ONCE):
        some = windows[first : first + _HOPS_AT_ONCE]
        bins = np.abs(fft.rfft(some * window)[:, : edges[-1]]) ** 2
        power[:, first + 1 : first + 1 + len(some)] = np.add.reduceat(bins, edges[:-1], axis=1).T
    power[:, 0], power[:, -1] = power[:, 1], power[:, -2]
    return power


def chance_db(width_s: float) -> np.ndarray:
    """The standard deviation of each band's level in steady noise, averaged over `width_s`."""
    return 10 / np.log(10) / np.sqrt(np.diff(_EDGES_HZ) * width_s)


def smoothed_db(power: np.ndarray, width_s: float, among: np.ndarray) -> np.ndarray:
    """Levels averaged over `width_s`, counting only the hops of the mask `among`."""
    kernel = np.ones(hops(width_s) | 1)  # summed directly: a running sum drowns quiet after loud
    total = ndimage.correlate1d(power * among, kernel, axis=-1, mode="constant")
    count = ndimage.correlate1d(among.astype(np.float32), kernel, mode="constant")
    return decibels(total / np.maximum(count, 1))


def third_highest(excess_db: np.ndarray) -> np.ndarray:
    """Speech lifts several bands at once; a bird or a beating hum lifts one or two."""
    return np.sort(excess_db, axis=0)[-3]


def floor_db(level_db: np.ndarray, width_s: float) -> np.ndarray:
    """The levels with every bump narrower than `width_s` shaved off (an opening).

    Unlike an average or a percentile, this keeps a step exactly where it is, so a change of
    room is not mistaken for an event.
    """
    width = hops(width_s) | 1
    if level_db.shape[-1] <= width:
        return np.broadcast_to(level_db.min(axis=-1, keepdims=True), level_db.shape)
    lowest = ndimage.minimum_filter1d(level_db, width, mode="constant", cval=-1000)
    return ndimage.maximum_filter1d(lowest, width, mode="nearest")


def clip_floors_db(
    level_db: np.ndarray, width_s: float, among: np.ndarray, live: np.ndarray
) -> np.ndarray:
    """The floor under the hops `among`, found apart for each clip: each has its own room."""
    floor = level_db.copy()
    for start, stop in runs(live):
        own = start + np.flatnonzero(among[start:stop])
        if len(own):
            floor[:, own] = floor_db(level_db[:, own], width_s)
    return floor


def habit(values: np.ndarray, percentile: float, width_s: float) -> np.ndarray:
    """What the room usually does: a running percentile along each row."""
    stride = 10
    coarse = [
        ndimage.percentile_filter(row, percentile, min(hops(width_s) // stride, len(row)))
        for row in values[:, ::stride]
    ]
    return np.repeat(coarse, stride, axis=1)[:, : values.shape[1]]
