"""How far the sound stands out from its own background: drips, barks, waves, thunder."""

import numpy as np

from synth_core.analysis.hops import HOP_S
from synth_core.arrays import Array, decibels, smoothed, window_means

_BACKGROUND_PERCENTILE = 25
_BACKGROUND_REACH_S = 15.0  # each way: a long roll of thunder must not become the background
_BACKGROUND_STEP_S = 2.0
_INAUDIBLE_DB = 60.0  # under the strongest band
_FLUTTERING_BANDS = 4  # the lowest bands leap about in any noise
IMPULSE_DB = 12.0
_ATTACK_HOPS, _DECAY_HOPS = 3, 11


def audible_levels_db(power: Array, depth_db: float = _INAUDIBLE_DB) -> Array:
    """Band powers as levels, with a floor `depth_db` under the strongest band's mean."""
    return decibels(power + power.mean(axis=0).max() * 10 ** (-depth_db / 10))


def prominence_db(bands: Array) -> Array:
    """For band powers shaped (hops, bands): the dB by which each exceeds its background.

    What noise would do by chance is taken off, so a steady hiss is at 0 nearly everywhere. A
    short average catches attacks, and a longer, steadier one follows decays further down.
    """
    level_db = audible_levels_db(bands)
    # Two hops apart, the windows do not overlap. The median ignores the events themselves.
    steps_db = np.abs(level_db[2:] - level_db[:-2])[:: max(len(bands) // 2000, 1)]
    chance_db = np.median(steps_db, axis=0)
    attack_db, decay_db = smoothed(level_db, _ATTACK_HOPS), smoothed(level_db, _DECAY_HOPS)
    background_db = _background_db(decay_db)
    attack_db -= 3.2 * chance_db / np.sqrt(_ATTACK_HOPS) + 1.5
    decay_db -= 3.8 * chance_db / np.sqrt(_DECAY_HOPS) + 1.0
    return np.maximum(np.maximum(attack_db, decay_db) - background_db, 0)


def attack_db(prominence_db: Array) -> Array:
    """For each hop, the largest rise of a band's prominence over that of a moment before."""
    return (prominence_db - window_means(prominence_db, -8, -2)).max(axis=1)


def impulse_db(bands: Array) -> Array:
    """For each hop, the largest rise of a few bands together over the 70 ms before.

    This needs no background, so it finds keystrokes that come too thickly to leave one.
    """
    level_db = audible_levels_db(bands, 50)[:, _FLUTTERING_BANDS:]
    return smoothed((level_db - window_means(level_db, -4, -1)).T, 5).max(axis=0)


def _background_db(level_db: Array) -> Array:
    thinning = 4
    sparse = level_db[::thinning]
    step = round(_BACKGROUND_STEP_S / HOP_S / thinning)
    width = min(round(2 * _BACKGROUND_REACH_S / HOP_S / thinning), len(sparse))
    centres = np.arange(0, len(sparse) + step, step)
    rank = width * _BACKGROUND_PERCENTILE // 100
    firsts = np.clip(centres - width // 2, 0, len(sparse) - width)
    lows = np.array([np.partition(sparse[at : at + width], rank, axis=0)[rank] for at in firsts])
    hops = np.arange(len(level_db))
    return np.stack(
        [np.interp(hops, centres * thinning, band).astype(np.float32) for band in lows.T], axis=1
    )
