"""Where a take has speech, or the reverb that follows it."""

import numpy as np
from scipy import ndimage

from synth_core.arrays import runs
from synth_core.room_tone.levels import (
    HOP_S,
    clip_floors_db,
    floor_db,
    habit,
    hops,
    third_highest,
)
from synth_core.room_tone.masks import grown, without_short_runs

SHORTEST_PAUSE_S = 0.15
_SYLLABLE = (1.2, 11.0)  # seconds that it is shorter than, and dB that it stands over the floor
_HELD_SOUND = (6.0, 11.0)  # the same for a held vowel, a shout or a laugh
_SWELL_S = 20.0
_SWELL_SHARE = 3.2
_SHORTEST_SYLLABLE_S = 0.08
_ONSET_S = 0.04
_FAINT_S = 0.08
_AMPLE_S = 0.25
_TAIL_SEEN_DB = 5.0  # a tail can be followed down to here
_TAIL_HIDDEN_DB = 16.0  # and has this much further to fall, out of sight
_SLOPE_RANGE_DB = 10.0
_TAIL_GUARD_S = (0.03, 0.7)


def find_speech(level_db: np.ndarray, words: np.ndarray, live: np.ndarray) -> np.ndarray:
    """A mask of the hops with `words` or their reverb. `live` masks the hops outside holes."""
    speech = grown(words, hops(_ONSET_S), 0)
    pauses = runs(without_short_runs(live & ~speech, hops(SHORTEST_PAUSE_S)))
    seen, fall_s = np.zeros(len(pauses), int), np.full(len(pauses), np.nan)
    for index, (start, stop) in enumerate(pauses):
        seen[index], fall_s[index] = _visible_tail(level_db, start, stop)
    clear = np.zeros_like(live)
    for (start, stop), tail, guard in zip(pauses, seen, _hidden_tails(fall_s), strict=True):
        # A pause that follows a hole is guarded too: the word that was cut out rings on.
        first = start + (tail + guard if tail or start else 0)
        # A faint consonant can hide in the room's noise. Keep further off where a pause allows.
        spare = int(np.clip((stop - first - hops(_AMPLE_S)) // 2, 0, hops(_FAINT_S)))
        first += spare * speech[max(start - 1, 0)]
        clear[first : stop - spare * speech[min(stop, len(live) - 1)]] = True
    return live & ~clear


def find_syllables(level_db: np.ndarray, live: np.ndarray) -> np.ndarray:
    """Speech comes and goes within a second, which waves, gusts and traffic do not."""
    brief = (
        third_highest(level_db - _floor_across_holes(level_db, _SYLLABLE[0], live)) > _SYLLABLE[1]
    )
    # A louder room is no held sound, whether it fills a short clip or runs on past a hole.
    floor = np.maximum(
        clip_floors_db(level_db, _HELD_SOUND[0], live, live),
        _floor_across_holes(level_db, _HELD_SOUND[0], live),
    )
    excess_db = third_highest(level_db - floor)
    swell_db = np.zeros(len(live))
    if (calm := live & ~brief).any():  # surf rises far over its floor by itself
        swell_db[calm] = habit(excess_db[None, calm], 40, _SWELL_S)[0]
    held = excess_db > np.maximum(_HELD_SOUND[1], _SWELL_SHARE * swell_db)
    return without_short_runs((brief | held) & live, hops(_SHORTEST_SYLLABLE_S))


def _floor_across_holes(level_db: np.ndarray, width_s: float, live: np.ndarray) -> np.ndarray:
    floor = level_db.copy()
    floor[:, live] = floor_db(level_db[:, live], width_s)
    return floor


def _visible_tail(level_db: np.ndarray, start: int, stop: int) -> tuple[int, float]:
    """The hops a pause takes to settle, and the seconds that its last fall of 10 dB took."""
    room_db = np.quantile(level_db[:, start : min(stop, start + hops(1))], 0.3, axis=1)
    first = max(start - hops(0.5), 0)
    excess_db = np.sort(level_db[:, first:stop] - room_db[:, None], axis=0)[-2]
    settled = np.flatnonzero(excess_db[start - first :] < _TAIL_SEEN_DB)
    if not len(settled):
        return stop - start, np.nan
    before = excess_db[: start - first + settled[0]]
    high = np.flatnonzero(before > _TAIL_SEEN_DB + _SLOPE_RANGE_DB)
    return settled[0], (len(before) - high[-1]) * HOP_S if len(high) else np.nan


def _hidden_tails(fall_s: np.ndarray) -> np.ndarray:
    """The hops that each tail needs to die away, at the decay rate of those around it."""
    known = np.flatnonzero(np.isfinite(fall_s))
    usual_s = np.zeros(len(fall_s))
    if len(known):
        usual_s = np.interp(range(len(fall_s)), known, ndimage.median_filter(fall_s[known], 9))
    guard_s = np.clip(usual_s * _TAIL_HIDDEN_DB / _SLOPE_RANGE_DB, *_TAIL_GUARD_S)
    return np.ceil(guard_s / HOP_S).astype(int)
