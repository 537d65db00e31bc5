"""The room on each side of a hole, and the tone that will play it.

Where the clip there has clean pauses, they say what its room is. Where it is cut too tightly, the
floor under its line does, and the likest tone from anywhere else is brought to that.
"""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace

import numpy as np

from synth_core.room_tone.clips import Beside, Edge, shared_floor
from synth_core.room_tone.floors import RoomFloor
from synth_core.room_tone.holes import Hole
from synth_core.room_tone.rooms import Room, main_room, rooms_around
from synth_core.room_tone.scraps import Scraps
from synth_core.room_tone.stocks import Stock, StockMatch, agrees, best_match
from synth_core.room_tone.trend import Trend, courses_through
from synth_core.room_tone.weaving import enough_to_weave

_AMPLE_S = 1.0  # of clean tone beside a hole
_BRIEF_COST = 4.0  # how much better glimpses must fit than tone that can be played
_NEARBY_EDGES = 8
_KNOWN_DB = 0.5


@dataclass(frozen=True)
class HoleSide:
    stock: Stock
    room: Room
    edge: Edge | None
    trend: Trend | None = None
    match: StockMatch | None = None  # where the room's cells were brought to a floor

    def can_weave(self, length_s: float) -> bool:
        return not self.stock.is_brief and enough_to_weave(self.stock.scraps, self.room, length_s)


@dataclass(frozen=True)
class Stocks:
    own: Stock
    glimpses: Stock
    spare: Sequence[Stock]

    def matches(self, floor: RoomFloor, sample: int) -> list[StockMatch]:
        """The best of each stock, best first."""
        stocks = [it for it in (self.own, self.glimpses, *self.spare) if len(it.scraps)]
        found = [best_match(stock, floor, sample) for stock in stocks]
        return sorted(found, key=lambda it: it.cost + _BRIEF_COST * it.stock.is_brief)


def sides_of(
    hole: Hole, besides: Mapping[int, Beside], stocks: Stocks, is_edit: bool
) -> list[HoleSide] | None:
    """The sides before and after a hole; None where there is no tone for it."""
    scraps, samples = stocks.own.scraps, (hole.start, hole.stop)
    edges = [besides[it].edge if it in besides else None for it in samples]
    nearby = sorted(besides, key=lambda it: (it not in samples, abs(it - sum(samples) / 2)))
    near = {it: besides[it] for it in nearby[:_NEARBY_EDGES] if _is_dialogue(besides[it], scraps)}
    sides: list[HoleSide | None] = [None, None]
    if len(scraps):
        rooms = rooms_around(scraps, hole.start, hole.stop)
        trends = courses_through(scraps, rooms, hole.start, hole.stop)
        sides = [HoleSide(stocks.own, *it) for it in zip(rooms, edges, trends, strict=True)]
    for index, sample in enumerate(samples):
        beside, side = near.get(sample) or near.get(samples[1 - index]), sides[index]
        if not beside or _tone_s(scraps, beside) >= _AMPLE_S:
            continue
        floor = shared_floor(beside, _one_to_a_clip(beside, near.values()))
        # Words that never pause only set a limit. But in an edit, the tone of another clip
        # says even less.
        is_limit = not is_edit and not any(beside.glimpses())
        if side and agrees(stocks.own, side.room, floor, sample, is_limit):
            continue
        if found := stocks.matches(floor, sample):
            sides[index] = HoleSide(found[0].stock, found[0].room, edges[index], match=found[0])
    length_s = (hole.stop - hole.start) / scraps.sample_rate
    if sides[0] and sides[1]:
        return [_with_enough(side, length_s, stocks.spare) for side in sides if side]
    if not stocks.spare:
        return None
    # Nothing tells what the room should be, so it is the one that the editor offered.
    return [HoleSide(stocks.spare[0], main_room(stocks.spare[0].scraps), edge) for edge in edges]


def _tone_s(scraps: Scraps, beside: Beside) -> float:
    start, stop = beside.samples
    return float(scraps.seconds[(scraps.start < stop) & (scraps.stop > start)].sum())


def _one_to_a_clip(own: Beside, besides: Iterable[Beside]) -> Iterator[Beside]:
    """Both ends of a short clip see the same hops."""
    taken = [own.samples]
    for beside in besides:
        start, stop = beside.samples
        if not any(first < (start + stop) / 2 < last for first, last in taken):
            taken.append(beside.samples)
            yield beside


def _is_dialogue(beside: Beside, scraps: Scraps) -> bool:
    """A steady sound that gave no scraps is a held note or a line-up tone, and no room."""
    return beside.has_voice or _tone_s(scraps, beside) > 0


def _with_enough(side: HoleSide, length_s: float, spare: Sequence[Stock]) -> HoleSide:
    """Where a side has too little to weave, the same sound from the likest spare tone."""
    if side.can_weave(length_s) or not spare:
        return side
    room = side.room
    if side.match:
        known = side.match.floor
    else:
        level_db = np.tensordot(room.weights, side.stock.beds_db[room.cells], 1)
        known = RoomFloor(level_db, np.full_like(level_db, _KNOWN_DB), np.zeros_like(level_db))
    found = [best_match(stock, replace(known, hidden_db=0 * known.hidden_db), 0) for stock in spare]
    sides = [
        # The sound is settled already: this tone adopts it, whatever its own.
        HoleSide(it.stock, it.room, side.edge, match=_brought_to(it, known))
        for it in sorted(found, key=lambda it: it.cost)
    ]
    return next(
        (it for it in sides if it.can_weave(length_s)),
        side if not side.stock.is_brief else sides[0],
    )


def _brought_to(match: StockMatch, floor: RoomFloor) -> StockMatch:
    gain_db = match.gain_db + floor.level_db - match.floor.level_db
    return replace(match, gain_db=gain_db, floor=floor)
