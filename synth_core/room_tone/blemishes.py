"""What spoils a pause: breaths, clicks, and the fades that an editor left beside a hole.

A room has bumps of its own, so each test asks for more than the room usually does. Raindrops,
which come all the time, are thereby kept as its texture.
"""

import numpy as np
from scipy import ndimage

from synth_core.arrays import decibels, runs
from synth_core.room_tone.levels import (
    chance_db,
    clip_floors_db,
    habit,
    hops,
    smoothed_db,
    third_highest,
)
from synth_core.room_tone.masks import grown, mask_of

_BREATH_S = 0.11  # levels are averaged over this long
_LONGEST_BREATH_S = 1.0
_BREATH_DB = 1.2
_BREATH_BANDS = 4
_BREATH_HABITS = 2.0
_CLICK_DB = 3.5
_CLICK_BANDS = 4
_CLICK_HABITS = 1.3
_HABIT_PERCENTILE = 25  # low, since a breath and a click may take up most of every pause
_HABIT_S = 8.0  # of pauses, over which the room's own behaviour is judged
_LONGEST_FADE_S = 1.0
_BRIEF_S = 0.25
_DECAY_DB = 4.0
_FADE_DB = 3.0


def find_breaths(power: np.ndarray, pauses: np.ndarray, live: np.ndarray) -> np.ndarray:
    """A mask of soft bumps under a second long: breaths, cloth, a word off the microphone."""
    level_db = smoothed_db(power, _BREATH_S, pauses)
    excess_db = level_db - clip_floors_db(level_db, _LONGEST_BREATH_S, pauses, live)
    excess_db = _across_bands(excess_db[:, pauses], _BREATH_BANDS)
    # A take with one short pause shows no habit, but even steady noise wanders this much.
    least_db = _across_bands(chance_db(_BREATH_S)[: len(power), None], _BREATH_BANDS)
    usual_db = np.maximum(habit(excess_db, _HABIT_PERCENTILE, _HABIT_S), least_db)
    margin_db = _BREATH_DB + _BREATH_HABITS * usual_db
    score = np.zeros(len(pauses))
    score[pauses] = ((excess_db - usual_db) / margin_db).max(axis=0)
    whole = (run for run in runs(score > 0.5) if score[run[0] : run[1]].max() > 1)
    return grown(mask_of(whole, len(pauses)), hops(0.02), hops(0.04))


def find_clicks(power: np.ndarray, pauses: np.ndarray, live: np.ndarray) -> np.ndarray:
    level_db = decibels(power)
    floor = clip_floors_db(smoothed_db(power, _BREATH_S, pauses), 0.3, pauses, live)
    excess_db = _across_bands((level_db - floor)[:, pauses], _CLICK_BANDS)
    usual_peak_db = habit(
        ndimage.maximum_filter1d(excess_db, hops(0.3)), _HABIT_PERCENTILE, _HABIT_S
    )
    clicks = np.zeros(len(pauses), bool)
    clicks[pauses] = (excess_db > _CLICK_DB + _CLICK_HABITS * usual_peak_db).any(axis=0)
    return grown(clicks, hops(0.02), hops(0.08))


def find_decays(power: np.ndarray, pauses: np.ndarray, live: np.ndarray) -> np.ndarray:
    """A mask of the scraps too short to show a bump that fall all the way, as reverb does."""
    decays = np.zeros_like(live)
    for start, stop in runs(pauses):
        if 3 <= stop - start < hops(_BRIEF_S):
            first, _, last = (it.mean(axis=1) for it in np.array_split(power[:, start:stop], 3, 1))
            decays[start:stop] = third_highest(decibels(first) - decibels(last)) > _DECAY_DB
    return decays


def find_fades(power: np.ndarray, live: np.ndarray) -> np.ndarray:
    """A mask of the hops at each end of a clip that rise from under all that follows."""
    level_db = smoothed_db(power, 0.03, live)
    fades = np.zeros_like(live)
    for start, stop in runs(live):
        clip = level_db[:, start:stop]
        fades[start : start + _fade_length(clip)] = True
        fades[stop - _fade_length(clip[:, ::-1]) : stop] = True
    return fades


def _fade_length(level_db: np.ndarray) -> int:
    reach = min(hops(_LONGEST_FADE_S), level_db.shape[1] // 3)
    if not reach:
        return 0
    room_db = np.quantile(level_db[:, reach : 4 * reach], 0.1, axis=1)
    under_db = np.median(room_db[:, None] - level_db[:, :reach], axis=0)
    soon_db = level_db[:, min(hops(0.1), reach) : hops(0.3)].min(axis=1)
    if min(under_db[0], np.median(soon_db - level_db[:, 0])) < _FADE_DB:
        return 0
    return int(np.argmax(under_db < 0)) if under_db.min() < 0 else reach


def _across_bands(excess_db: np.ndarray, count: int) -> np.ndarray:
    """The mean of every `count` neighbouring bands, which steadies the narrow ones."""
    return np.lib.stride_tricks.sliding_window_view(excess_db, count, axis=0).mean(axis=-1)
