"""The likeliest trend of each octave's level through a hole, by kriging the cells around it.

The cells also show how each octave behaves. One that only flickers gets its average; one that
swells and sinks is carried on from the hole's edges, and eases to its average further in.
"""

from dataclasses import dataclass

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from scipy.optimize import nnls

from synth_core.arrays import decibels
from synth_core.room_tone import spectra
from synth_core.room_tone.rooms import Room
from synth_core.room_tone.scraps import Scraps

_MEMORIES_S = np.array([0.5, 2.0, 10.0])  # a level is flicker plus drifts that last this long
_LAGS_S = (0.7, 1.4, 2.8, 5.6, 11.0)
_LEAST_FLICKER = 0.15  # shares of the change between neighbouring cells
_LEAST_DRIFT = 0.1
_UNKNOWN_DB2 = 1e4
_STEP_SIGMAS = 3.0
_STEP_OCTAVES = 3
_STEP_CELLS = 8
_KNOTS = 21


@dataclass(frozen=True)
class Trend:
    samples: np.ndarray  # of the take
    octaves_db: np.ndarray  # (samples, octaves)

    def at(self, sample: float) -> np.ndarray:
        return np.array([np.interp(sample, self.samples, row) for row in self.octaves_db.T])


def courses_through(
    scraps: Scraps, rooms: tuple[Room, Room], start: int, stop: int
) -> tuple[Trend, Trend]:
    """The trend of the room before a hole and of that after it; alike, unless the room changes."""
    cells = np.union1d(rooms[0].alike, rooms[1].alike)
    later = ~np.isin(cells, rooms[0].alike)
    at_s = (scraps.start[cells] + scraps.stop[cells]) / 2 / scraps.sample_rate
    seconds = scraps.seconds[cells]
    level_db = spectra.octaves_db(scraps.density[cells], scraps.sample_rate)
    samples = np.linspace(start, stop, _KNOTS)
    flicker, drifts = _behaviour(at_s, seconds, level_db, later)
    among = _covariance(drifts, at_s, at_s) + flicker[:, None, None] * np.diag(1 / seconds)
    step = _step_db2(among, level_db, later, abs(at_s - samples.mean() / scraps.sample_rate))
    among += step * (later[:, None] == later)
    mean_db = level_db.mean(axis=0)
    kriging_weights = np.linalg.solve(among, (level_db - mean_db).T[..., None])
    toward = _covariance(drifts, samples / scraps.sample_rate, at_s)
    count = round((stop - start) / scraps.sample_rate / seconds.mean())
    first, second = (
        Trend(
            samples,
            ((toward + step * side) @ kriging_weights)[..., 0].T
            + mean_db
            + _lift_db(level_db[side], count),
        )
        for side in (~later, later if later.any() else ~later)
    )
    return first, second


def _behaviour(
    at_s: np.ndarray, seconds: np.ndarray, level_db: np.ndarray, later: np.ndarray
) -> tuple[np.ndarray, np.ndarray]:
    """Each octave's flicker in dB²·s and its drifts in dB², fitted to how cells differ with lag."""
    one, other = np.nonzero(np.triu(later[:, None] == later, 1))
    lag_s = at_s[other] - at_s[one]
    group = np.digitize(lag_s, _LAGS_S)
    groups = [group == it for it in range(len(_LAGS_S)) if np.count_nonzero(group == it) > 2]
    if len(groups) < 2:
        return np.ones(level_db.shape[1]), np.zeros((level_db.shape[1], len(_MEMORIES_S)))
    terms = np.column_stack(
        [(1 / seconds[one] + 1 / seconds[other]) / 2, 1 - np.exp(-lag_s[:, None] / _MEMORIES_S)]
    )
    terms = np.array([terms[it].mean(axis=0) for it in groups])
    # From mean differences and not their squares, which one bang would rule.
    apart_db = abs(level_db[one] - level_db[other])
    seen = np.array([apart_db[it].mean(axis=0) for it in groups]) ** 2 * np.pi / 4 + 1e-3
    fit = np.array([nnls(terms / it[:, None], np.ones(len(it)))[0] for it in seen.T])
    fit[:, -1] += _LEAST_DRIFT * seen[0]
    return np.maximum(fit[:, 0], _LEAST_FLICKER * seen[0] / terms[0, 0]), fit[:, 1:]


def _covariance(drifts: np.ndarray, one_s: np.ndarray, other_s: np.ndarray) -> np.ndarray:
    memory = np.exp(-abs(one_s[:, None] - other_s) / _MEMORIES_S[:, None, None])
    return np.tensordot(drifts, memory, 1) + _UNKNOWN_DB2


def _step_db2(
    among: np.ndarray, level_db: np.ndarray, later: np.ndarray, away_s: np.ndarray
) -> np.ndarray:
    """Allow for a step in each octave whose sides differ by more than its wandering explains."""
    contrast = np.zeros(len(later))
    for side, sign in ((later, 1), (~later, -1)):
        nearest = np.flatnonzero(side)[np.argsort(away_s[side])[:_STEP_CELLS]]
        contrast[nearest] = sign / max(len(nearest), 1)
    found_db2, chance_db2 = (contrast @ level_db) ** 2, among @ contrast @ contrast
    clear = later.any() & (found_db2 > _STEP_SIGMAS**2 * chance_db2)
    # Where several octaves show another room, neither side says anything of the other in any.
    another = np.count_nonzero(clear) >= _STEP_OCTAVES
    return np.where(clear | another, _UNKNOWN_DB2, 0)[:, None, None]


def _lift_db(level_db: np.ndarray, count: int) -> np.ndarray:
    """How far the power of `count` cells usually lies over their mean in decibels."""
    spans_db = sliding_window_view(level_db, max(min(count, len(level_db) // 2), 1), axis=0)
    return np.median(decibels(np.mean(10 ** (spans_db / 10), axis=-1)) - spans_db.mean(axis=-1), 0)
