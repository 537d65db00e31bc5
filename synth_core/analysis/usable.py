"""Which hops of a recording are its texture, and not silence or an editor's fade."""

import numpy as np

from synth_core.analysis.hops import HOP_S, Analysis
from synth_core.analysis.names import LOUDNESS
from synth_core.arrays import Array, decibels, runs, smoothed, window_maxima

# Dither or codec noise where there was silence: this quiet, and this far under the rest.
_NEAR_SILENCE_DBFS = -85.0
_NEAR_SILENCE_DEPTH_DB = 35.0
_FADE_DEPTH_DB = 8.0
_SLOW_FADE_DEPTH_DB = 30.0
_CRESCENDO_DEPTH_DB = 20.0
_LONGEST_FADE_S = 12.0


def usable_hops(analysis: Analysis) -> Array:
    """True for each hop worth playing."""
    usable = _sounding(analysis)
    # A mean over bands in dB hardly moves with rumble or one loud band, but follows a fader.
    level_db = decibels(analysis.bands).mean(axis=1)
    for start, stop in runs(usable):
        stretch_db = level_db[start:stop]
        loudness_db = analysis.descriptors[start:stop, LOUDNESS]
        usable[start : start + _fade_in_hops(stretch_db, loudness_db)] = False
        usable[stop - _fade_in_hops(stretch_db[::-1], loudness_db[::-1]) : stop] = False
    return usable


def _sounding(analysis: Analysis) -> Array:
    loudness_db = analysis.descriptors[:, LOUDNESS]
    if loudness_db.max() < -150:
        return np.zeros(len(loudness_db), bool)
    typical_db = np.percentile(loudness_db[loudness_db >= -150], 75)
    threshold_db = max(min(_NEAR_SILENCE_DBFS, typical_db - _NEAR_SILENCE_DEPTH_DB), -150)
    silent = analysis.dropouts | (loudness_db < threshold_db)
    heard = runs(loudness_db >= threshold_db)
    if len(heard) >= 4 and _are_separate_events(heard, loudness_db):
        silent[:] = True
        silent[heard[0, 0] : heard[-1, 1]] = False
        return ~silent
    return ~window_maxima(silent, -1, 2)


def _are_separate_events(heard: Array, loudness_db: Array) -> bool:
    """Ticks or drips that die away into silence: there the gaps are part of the texture."""
    decays_db = [
        loudness_db[start:stop].max() - np.median(loudness_db[(start + stop) // 2 : stop])
        for start, stop in heard
    ]
    return bool(np.median(np.diff(heard)) * HOP_S < 0.25 or np.median(decays_db) > 20)


def _fade_in_hops(level_db: Array, loudness_db: Array) -> int:
    """How long a stretch takes to come up to its level, if it starts far below it."""
    count = len(level_db)
    if count < 12:
        return 0
    body = slice(count // 5, count - count // 5)
    if all(
        series[0] > np.percentile(series[body], 10) - _FADE_DEPTH_DB
        for series in (level_db, loudness_db)
    ):
        return 0
    steady_db = smoothed(level_db, 5)
    longest = min(round(_LONGEST_FADE_S / HOP_S), count * 9 // 20)
    end = 1
    while end < longest:
        # Judge against what follows, and look further ahead the longer the fade turns out to be.
        ahead_db = steady_db[end : end + max(2 * end, round(1 / HOP_S))]
        reached = end + int(np.argmax(steady_db[end:] >= np.median(ahead_db) - 0.5))
        if reached == end:
            # A fader starts from nothing. A passing car, which swells as slowly, does not.
            least_db = _SLOW_FADE_DEPTH_DB if end * HOP_S > 2 else _FADE_DEPTH_DB / 2
            return (
                min(end + end // 8 + 1, longest) if steady_db[end] - level_db[0] > least_db else 0
            )
        end = reached
    # It never levels off: a crescendo, of which only a start out of nothing is left out.
    return int(np.argmax(steady_db > np.percentile(level_db[body], 10) - _CRESCENDO_DEPTH_DB))
