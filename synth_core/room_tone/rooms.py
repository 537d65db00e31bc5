"""Which scraps speak for the room on each side of a hole."""

from dataclasses import dataclass

import numpy as np

from synth_core.room_tone.levels import hop_length, hops
from synth_core.room_tone.scraps import Scraps

_MEASURED_CELLS = 10
_NEARBY_CELLS = 48
_COURSE_CELLS = 24
_LEAST_WEIGHT = 0.03
_POOL_CELLS = 120
_BESIDE_S = 0.3
_EDGE_S = 0.4  # how fast a cell's weight in the sound at the very edge falls with distance
_SETTLED_S = 6.0  # the same for the sound of the room in general
_OTHER_CLIP = 0.3  # the weight of a cell beyond another hole, which may be another take
_SAME_ROOM_DB = 2.5
_EVIDENCE_S = (0.7, 1.2, 2.0, 3.5)
_MISFIT_DB = 2.5


@dataclass(frozen=True)
class Room:
    cells: np.ndarray  # those to measure
    weights: np.ndarray  # theirs, summing to 1
    alike: np.ndarray  # the nearest cells of this room, which show how its level moves
    pool: np.ndarray  # the cells to weave from, in order of time
    beside: tuple[int, int]  # the samples that touch the hole, speech and all; may be empty
    unrest_db: float  # how much the room's colour changes from second to second


def distance_db(colour_db: np.ndarray, other_db: np.ndarray) -> np.ndarray:
    return np.sqrt(np.mean((colour_db - other_db) ** 2, axis=-1))


def rooms_around(scraps: Scraps, start: int, stop: int) -> tuple[Room, Room]:
    """The rooms before and after a hole. Where a side has no tone, the other stands in."""
    before = np.flatnonzero(scraps.stop <= start)[::-1]
    after = np.flatnonzero(scraps.start >= stop)
    hop = hop_length(scraps.sample_rate)
    sides = []
    for own, other, edge, outward in ((before, after, start, -1), (after, before, stop, 1)):
        beside = _clip_beside(scraps.live, edge // hop, outward)
        cells = _likelier_side(scraps, own, other, beside)
        sides.append(_room(scraps, cells, edge, beside))
    return sides[0], sides[1]


def main_room(scraps: Scraps) -> Room:
    """The room that most of a take's tone belongs to."""
    some = scraps.colour_db[:: len(scraps) // 200 + 1]
    apart_db = distance_db(some[:, None], scraps.colour_db[None])
    unrest_db = _unrest_db(scraps.colour_db)
    likeness = _likeness(apart_db, unrest_db)
    likeness = likeness[np.argmax(likeness @ scraps.seconds)]
    pool = np.flatnonzero(likeness > 0.3)
    cells = pool[:: len(pool) // _NEARBY_CELLS + 1]
    weights = scraps.seconds[cells] / scraps.seconds[cells].sum()
    return Room(cells, weights, cells, pool, (0, 0), unrest_db)


def room_of(scraps: Scraps, weights: np.ndarray) -> Room:
    """The room of the cells that have the most `weights`, wherever they lie."""
    cells = np.argsort(-weights)[:_MEASURED_CELLS]
    cells = cells[weights[cells] > _LEAST_WEIGHT * weights.max()]
    weights = weights[cells] / weights[cells].sum()
    apart_db = distance_db(scraps.colour_db, weights @ scraps.colour_db[cells])
    alike = np.flatnonzero(_likeness(apart_db - apart_db[cells].min(), _SAME_ROOM_DB) > 0.3)
    pool = np.sort(alike[np.argsort(apart_db[alike])[:_POOL_CELLS]])
    return Room(cells, weights, cells, pool, (0, 0), _unrest_db(scraps.colour_db[pool]))


def _clip_beside(live: np.ndarray, edge: int, outward: int) -> np.ndarray:
    """The hops of the clip that touches a hole, nearest first."""
    reach = edge + outward * np.arange(hops(10 * _SETTLED_S))
    reach = reach[(reach >= 0) & (reach < len(live))]
    alive = live[reach]
    begun = np.logical_or.accumulate(alive)
    return reach[begun & ~np.logical_or.accumulate(begun & ~alive)]


def _likelier_side(
    scraps: Scraps, own: np.ndarray, other: np.ndarray, beside: np.ndarray
) -> np.ndarray:
    """`own`, unless the room changed under the speech between its nearest scrap and the hole.

    The dips in that speech show it: they cannot lie under the room, and often rest on it.
    """
    if not len(own) or not len(other):
        return own if len(own) else other
    hop = hop_length(scraps.sample_rate)
    first, last = scraps.start[own[0]] // hop, scraps.stop[own[0]] // hop
    between = beside[np.logical_and.accumulate((beside < first) | (beside >= last))]
    if len(between) < hops(_BESIDE_S):
        return own
    own_db, other_db = _dips_of(scraps, own[0]), _dips_of(scraps, other[0])
    for reach_s in _EVIDENCE_S:  # nearest first, since the change itself lies further out
        dips_db = np.sort(scraps.level_db[:, between[: hops(reach_s)]], axis=1)[:, hops(0.04)]
        lead_db = _misfit(dips_db - own_db) - _misfit(dips_db - other_db)
        if abs(lead_db) > _MISFIT_DB:
            return other if lead_db > 0 else own
    return own


def _dips_of(scraps: Scraps, cell: int) -> np.ndarray:
    hop = hop_length(scraps.sample_rate)
    level_db = scraps.level_db[:, scraps.start[cell] // hop : scraps.stop[cell] // hop]
    return np.sort(level_db)[:, level_db.shape[1] // 10]


def _misfit(over_db: np.ndarray) -> float:
    """How unlikely a room is, given how far the dips in the speech lie over its own."""
    impossible_db = np.sort(np.maximum(-over_db - 2.5, 0))[-3:].mean()
    unexplained_db = np.sort(np.clip(over_db, 0, 6))[: len(over_db) // 2].mean()
    return float(2 * impossible_db + unexplained_db)


def _room(scraps: Scraps, cells: np.ndarray, edge: int, beside: np.ndarray) -> Room:
    """`cells` lie on one side of the sample `edge`, nearest first."""
    every_gap_s = np.minimum(abs(scraps.start - edge), abs(scraps.stop - edge)) / scraps.sample_rate
    cells = cells[:_NEARBY_CELLS]
    further_s = every_gap_s[cells] - every_gap_s[cells[0]]
    same_clip = np.isin(scraps.start[cells] // hop_length(scraps.sample_rate), beside)
    weights = scraps.seconds[cells] * np.where(same_clip, 1, _OTHER_CLIP)
    edge_weights = weights * np.exp(-further_s / _EDGE_S)
    colour_db = np.average(scraps.colour_db[cells], axis=0, weights=edge_weights)
    nearby = np.sort(np.argsort(every_gap_s)[:_NEARBY_CELLS])
    unrest_db = _unrest_db(scraps.colour_db[nearby])
    apart_db = distance_db(scraps.colour_db, colour_db)
    likeness = _likeness(apart_db - apart_db[cells].min(), unrest_db)
    weights *= likeness[cells] * np.exp(-further_s / _SETTLED_S)
    weight = weights / weights.sum() + edge_weights / edge_weights.sum()
    best = np.argsort(-weight)[
        : min(_MEASURED_CELLS, np.count_nonzero(weight > _LEAST_WEIGHT * weight.max()))
    ]
    alike = np.flatnonzero(likeness > 0.1)
    pool = alike[np.argsort(-likeness[alike] / (1 + every_gap_s[alike] / _SETTLED_S))]
    return Room(
        cells=cells[best],
        weights=weights[best] / weights[best].sum(),
        alike=np.union1d(cells[best], cells[likeness[cells] > 0.1][:_COURSE_CELLS]),
        pool=np.sort(pool[:_POOL_CELLS]),
        beside=_samples_of(beside[: hops(_BESIDE_S)], scraps.sample_rate),
        unrest_db=unrest_db,
    )


def _samples_of(some_hops: np.ndarray, sample_rate: int) -> tuple[int, int]:
    if len(some_hops) < hops(_BESIDE_S):
        return 0, 0
    hop = hop_length(sample_rate)
    return int(some_hops.min()) * hop, int(some_hops.max() + 1) * hop


def _unrest_db(colour_db: np.ndarray) -> float:
    """The usual change between cells a few apart. One change of room does not move a median."""
    lag = min(3, len(colour_db) // 4)
    return float(np.median(distance_db(colour_db[lag:], colour_db[:-lag]))) if lag else 0.0


def _likeness(apart_db: np.ndarray, unrest_db: float) -> np.ndarray:
    """1 for the same room, falling to 0 for another."""
    return np.exp(-((np.maximum(apart_db, 0) / max(_SAME_ROOM_DB, 2 * unrest_db)) ** 4))
