"""Which cells are not the bed's: those of events, and the holes that events leave."""

from typing import NamedTuple

import numpy as np
from scipy import ndimage

from synth_core.arrays import POWER_FLOOR, Array, decibels
from synth_core.events.spectra import Bands


class _Limit(NamedTuple):
    level_db: float  # over the floor
    in_noise: float  # standard deviations of steady noise
    in_murmur: float  # standard deviations of a bed that wavers


# Seconds and bands that suit a click, a note, a call and a tail.
_BOXES = ((0.016, 11), (0.06, 1), (0.1, 3), (0.35, 5))
# An event must somewhere be clear, and then extends for as far as it is faint.
_CLEAR, _FAINT = _Limit(6.0, 6.0, 3.0), _Limit(2.0, 2.5, 1.6)
_LOUDEST_COUNTED = 30.0
_ONE_DEVIATION = (0.16, 0.5, 0.84)
_MURMUR_S, _MURMUR_DB, _MURMUR_SKEW = 0.1, 5.0, 1.5
_MURMUR_OVER_NOISE = 1.2
_VOICES_HZ = (200.0, 2500.0)
_HOLE_BOX, _HOLE_DB = (0.15, 7), (-4.5, -2.0)


def event_cells(ratio: Array, bands: Bands) -> Array:
    """For powers over the floor's, shaped (hops, bands): detection with hysteresis."""
    clear, faint = np.zeros((2, *ratio.shape), bool)
    # A loud cell would otherwise light up the whole of every box around it.
    is_murmur = _murmuring(ratio, bands)
    limited = np.minimum(ratio, _LOUDEST_COUNTED)
    for seconds, width in _BOXES:
        box = bands.hops(seconds), width
        mean = ndimage.uniform_filter(limited, box, mode="mirror")
        low, middle, high = np.quantile(mean[:: box[0]], _ONE_DEVIATION, axis=0) + POWER_FLOOR
        spread = np.minimum(high / middle, (middle / low) ** _MURMUR_SKEW)
        for cells, limit in ((clear, _CLEAR), (faint, _FAINT)):
            in_noise = np.maximum(10 ** (limit.level_db / 10), bands.chance(limit.in_noise, *box))
            in_murmur = middle * spread**limit.in_murmur
            cells |= mean > np.maximum(in_noise, in_murmur * is_murmur)
    return _joined_to(clear, faint)


def _murmuring(ratio: Array, bands: Bands) -> Array:
    """The bands whose level wavers about as far down as up, and not far: a crowd, or a brook.

    That wavering is the bed's own. Events on a steady bed go up only.
    """
    step = bands.hops(_MURMUR_S)
    level_db = decibels(ndimage.uniform_filter1d(ratio, step, axis=0)[::step].clip(0))
    low, middle, high = np.quantile(level_db, _ONE_DEVIATION, axis=0)
    down_db, up_db = middle - low, high - middle
    voices = (bands.centres_hz > _VOICES_HZ[0]) & (bands.centres_hz < _VOICES_HZ[1])
    in_noise_db = decibels(bands.chance(0, step) / bands.chance(-1, step))
    wavers = np.median((down_db / in_noise_db)[voices]) > _MURMUR_OVER_NOISE
    down_db, up_db = ndimage.median_filter([down_db, up_db], (1, 15), mode="mirror")
    is_even = (down_db < _MURMUR_DB) & (up_db < _MURMUR_SKEW * down_db)
    # A murmur fills the range of voices. In a few high bands alone, it is distant birds.
    is_low = bands.centres_hz < _VOICES_HZ[1]
    return np.logical_and.accumulate(is_even | is_low) & wavers & (is_even[voices].mean() > 2 / 3)


def hole_cells(ratio: Array, bands: Bands) -> Array:
    """Where the recording sinks well under its floor, as when a limiter ducks."""
    box = bands.hops(_HOLE_BOX[0]), _HOLE_BOX[1]
    mean = ndimage.uniform_filter(np.minimum(ratio, 4), box, mode="mirror")
    deep, shallow = (10 ** (level_db / 10) for level_db in _HOLE_DB)
    return _joined_to(mean < np.minimum(deep, bands.chance(-_CLEAR.in_noise, *box)), mean < shallow)


def _joined_to(seeds: Array, cells: Array) -> Array:
    labels, count = ndimage.label(cells | seeds)
    seeded = np.zeros(count + 1, bool)
    seeded[labels[seeds]] = True
    return seeded[labels]
