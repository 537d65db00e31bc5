"""The fade that an editor left at the end of a clip, measured by the room that rises with it."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cache

import numpy as np
from scipy import ndimage, special

from synth_core.arrays import decibels
from synth_core.room_tone import floors
from synth_core.room_tone.levels import HOP_S, hops

LONGEST_FADE_S = 1.0
# Closest together from two frames to twelve.
_LENGTHS_S = np.r_[
    0.02:0.07:0.01, np.geomspace(0.07, 0.52, 52), 0.56 : LONGEST_FADE_S + 0.01 : 0.055
]
# What editing programs offer, from the fastest start to the slowest.
_SHAPES = (
    np.sqrt,
    lambda x: 1 - (1 - x) ** 2,
    lambda x: np.sin(np.pi / 2 * x),
    lambda x: x,
    lambda x: np.sin(np.pi / 2 * x) ** 2,
    lambda x: x**1.5,
    lambda x: np.expm1(2.5 * x) / np.expm1(2.5),
    lambda x: x**2,
    lambda x: x**3,
    lambda x: np.expm1(4 * x) / np.expm1(4),
    lambda x: np.expm1(7 * x) / np.expm1(7),  # a straight line over 60 dB
)
_WIDE = slice(3, 9)  # 250 Hz to 8 kHz: the octaves that show a level within a hop or so
_RISE_S, _RISE = (0.0015, 0.005, 0.012), 0.6
_DITHER = 2 * 2.0**-15  # at 16 bits, where a slow fade starts in rounding noise
_UNDER_DB = 5.0  # the first hop of a fade, under the dips that follow
_DEEPEST_DB = -35.0  # further down, rounding and the shape's first bend rule, and neither matters
_FLOORS_DB = np.r_[-36:-12:2, -12:5]  # tried, about the floor of the rest of the clip
_KNOWN_FLOORS_DB = np.array([-1, 0, 1])  # tried, about a room that is known
# Of the hops before the first word: room, dying voice and voice. With a line's shares, the louder
# half of the room passes for voice, and every fade comes out too long.
_HANDLE_SHARES = (0.95, 0.025, 0.025)
_ONSET = 2.0  # of `over_floor`, in two octaves
_DEPENDENCE = 6.0  # levels that are as good as one witness
_EVIDENCE = 2.5  # log-likelihood by which a fade must beat none
_INSIDE = 0.3
_SHORTER = 2.0
_ROUNDS = 5


@dataclass(frozen=True)
class ClipFade:
    shape: int = 0
    length_s: float = 0.0

    def gains(self, from_edge_s: np.ndarray) -> np.ndarray:
        if not self.length_s:
            return np.ones(from_edge_s.shape)
        return _SHAPES[self.shape](np.clip(from_edge_s / self.length_s, 0, 1))

    def powers(self, count: int) -> np.ndarray:
        """The gain in power of each of the first `count` hops."""
        within = (np.arange(4) + 0.5) / 4
        return np.mean(self.gains((np.arange(count)[:, None] + within) * HOP_S) ** 2, axis=1)


NO_FADE = ClipFade()


def looks_faded(audio: np.ndarray, power: np.ndarray, sample_rate: int) -> bool:
    """Whether a clip starts from nothing, and under all that follows, as no bare cut does."""
    first, soon, later = (round(seconds * sample_rate) for seconds in _RISE_S)
    steps = np.diff(audio[:, :later])
    rises = steps[:, :first].std() < _RISE * steps[:, soon:].std()
    if not rises and np.abs(steps[:, :first]).max() > _DITHER:
        return False
    level_db = decibels(power.sum(axis=0)[_WIDE])
    dips_db = np.quantile(level_db[:, 2 : hops(LONGEST_FADE_S)], 0.1, axis=1)
    return bool(np.median(dips_db - level_db[:, 0]) > _UNDER_DB)


@cache
def _candidates() -> tuple[list[ClipFade], np.ndarray, np.ndarray, np.ndarray]:
    """Every fade, shortest first; then for all their hops: where each fade's begin, hop, gain."""
    fades = [ClipFade(shape, s) for s in _LENGTHS_S.tolist() for shape in range(len(_SHAPES))]
    gains = [decibels(fade.powers(hops(fade.length_s))) for fade in fades]
    firsts = np.cumsum([0, *map(len, gains)])
    places = np.concatenate([np.arange(len(it)) for it in gains])
    return fades, firsts, places, np.concatenate(gains)


def fade_odds(
    level_db: np.ndarray,
    weights: np.ndarray,
    longest_s: float,
    sample_rate: int,
    room_db: np.ndarray | None = None,
) -> np.ndarray:
    """The log of each fade's odds against none, at the start of (octaves, hops).

    Without `room_db`, each fade has the floor that suits it best.
    """
    fades, firsts, places, gains_db = _candidates()
    count = int(np.searchsorted([fade.length_s for fade in fades], longest_s, "right"))
    places, gains_db = places[: firsts[count]], gains_db[: firsts[count]]
    if room_db is None:
        later = weights * (np.arange(len(weights)) >= hops(longest_s) // 2)
        rest = floors.likelihoods(level_db[None], later, sample_rate)[0].argmax(axis=1)
        room_db, around_db = floors.LEVELS_DB[rest], _FLOORS_DB
    else:
        around_db = _KNOWN_FLOORS_DB
    tried_db = room_db[:, None] + around_db
    over = np.sort(floors.over_floor(level_db, room_db, sample_rate)[_WIDE], axis=0)[-2]
    rows = np.logical_or.accumulate(over > _ONSET) * len(floors.LEVELS_DB)
    tables = floors.log_odds(sample_rate, _HANDLE_SHARES), floors.log_odds(sample_rate)
    # An editor leaves room at a clip's ends. Further in, a level that rests may be a held vowel.
    trust = weights * np.where(np.arange(len(weights)) < hops(longest_s), 1, _INSIDE)
    scores, unfaded = np.zeros(count), 0.0
    for octave in range(len(level_db))[_WIDE]:
        tried, heard_db = floors.steps_of(tried_db[octave]), level_db[octave]
        odds = np.ascontiguousarray(np.hstack([it[octave, tried] for it in tables]).T)
        undone_db = heard_db[places] - gains_db
        deep = gains_db < _DEEPEST_DB
        undone_db[deep] = np.maximum(heard_db[places[deep]] - _DEEPEST_DB, tried_db[octave, -1])
        plain = odds[rows + floors.steps_of(heard_db)]
        before = np.cumsum(plain, axis=0)[np.diff(firsts)[:count] - 1]
        after = np.add.reduceat(odds[rows[places] + floors.steps_of(undone_db)], firsts[:count])
        whole = trust @ plain
        scores += (whole - before + after).max(axis=1)
        unfaded += whole.max()
    return np.pad(
        (scores - unfaded) / _DEPENDENCE, (0, len(fades) - count), constant_values=-np.inf
    )


def habits(odds: Sequence[np.ndarray]) -> np.ndarray:
    """The log of how usual each fade is in one edit. Editors fade most clips alike."""
    lengths_s = np.array([fade.length_s for fade in _candidates()[0]])
    # The rise of a first word makes a fade look longer, and nothing makes it look shorter.
    usual = plain = special.softmax(-_SHORTER * np.log(lengths_s))
    faded = [it for it in odds if it.max() > _EVIDENCE]
    for _ in range(_ROUNDS if len(faded) > 1 else 0):
        seen = special.softmax(np.array(faded) + np.log(usual), axis=1).sum(axis=0)
        seen = ndimage.uniform_filter1d(seen.reshape(len(_LENGTHS_S), -1), 3, axis=0).clip(0)
        usual = (seen.ravel() + plain) / (len(faded) + 1)
    return np.log(usual)


def likeliest_fade(odds: np.ndarray, habit: np.ndarray) -> ClipFade:
    return _candidates()[0][np.argmax(odds + habit)] if odds.max() > _EVIDENCE else NO_FADE
