"""Finding, among all the tone to hand, the cells that sound most like a floor."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from synth_core.arrays import runs
from synth_core.room_tone import floors, spectra
from synth_core.room_tone.clips import Beside
from synth_core.room_tone.floors import RoomFloor
from synth_core.room_tone.laying import eventfulness
from synth_core.room_tone.levels import hop_length
from synth_core.room_tone.masks import mask_of
from synth_core.room_tone.rooms import Room, room_of
from synth_core.room_tone.scraps import Scraps, cells_of, measured
from synth_core.room_tone.weaving import Weaver

_COMPARED_CELLS = 300
_MOMENT_DB = 1.0  # by which one room differs from itself a while later
_MASKED_DB = 50.0  # under the strongest octave, where a codec or a filter has left nothing
_NEARBY_CELLS = 24
_MOST_HIDDEN_DB = 10.0
_LEEWAY = 1.5
_AGREEING_SIGMAS = 2.0
_LONE_SCRAP_S, _BUMP_SIGMAS = 0.25, 3.0
_GLIMPSED_SHARE = 0.25
_NEAR_S = 10.0
# Costs are negative log-likelihoods.
_GAIN_COST = 2.5  # of a cell of the take that needs another level: it is from another clip
_GAIN_COST_PER_DB = 0.05
_AMPLE_S = 1.0


@dataclass(frozen=True, eq=False)
class Stock:
    """Tone to choose from. That of another recording has a `name`."""

    scraps: Scraps
    name: str | None = None
    is_brief: bool = False  # glimpses between words, to measure and never to play

    @cached_property
    def weaver(self) -> Weaver:
        return Weaver(self.scraps, is_elsewhere=self.name is not None)

    @cached_property
    def beds_db(self) -> np.ndarray:
        """(cells, channels, octaves): the level between each cell's events, as a floor is."""
        scraps = self.scraps
        over = [eventfulness(scraps, *cell) for cell in zip(scraps.start, scraps.stop, strict=True)]
        density = scraps.density / np.array(over)[:, None]
        return spectra.channel_octaves_db(density, scraps.sample_rate)


@dataclass(frozen=True)
class StockMatch:
    stock: Stock
    room: Room
    cost: float
    gain_db: np.ndarray  # (channels, octaves) that bring the room's cells to `floor`
    floor: RoomFloor  # the best guess, from what was asked for and from these cells


def glimpses_of(take: Scraps, besides: Sequence[Beside]) -> Scraps:
    """The moments in which the room is heard alone, though they are too short to be scraps."""
    hop = hop_length(take.sample_rate)
    found = [list(beside.glimpses()) for beside in besides if beside.has_voice]
    # A room shows in most clips. What shows in a few is a vowel, or speech with no room at all.
    if sum(map(bool, found)) < _GLIMPSED_SHARE * len(found):
        found = []
    spans = (span for spans in found for span in spans if take.cut(*span).std(axis=1).all())
    heard = mask_of(((-(-start // hop), stop // hop) for start, stop in spans), len(take.live))
    cells = cells_of(runs(heard)) * hop
    return measured(
        take.audio, take.sample_rate, take.channels, cells, take.level_db, take.live, take.pauses
    )


def agrees(stock: Stock, room: Room, floor: RoomFloor, sample: int, is_limit: bool) -> bool:
    """Whether a room can be the one under a floor, given how much the take's tone wanders there."""
    scraps = stock.scraps
    # From neighbour to neighbour, since a change of room is no wandering.
    nearby = stock.beds_db[np.sort(np.argsort(abs(scraps.start - sample))[:_NEARBY_CELLS])]
    wander_db = np.median(abs(np.diff(nearby, axis=0)), axis=0) if len(nearby) > 3 else 0.0
    bed_db, seconds = _bed_db(stock, room)
    over_db = bed_db - floor.level_db
    db2 = _chance_db2(seconds, scraps.sample_rate) + floor.spread_db**2
    # A floor is the bottom of whatever wanders, and the top of whatever a voice hides.
    leeway_db = _LEEWAY * np.where(over_db > 0, wander_db, np.inf if is_limit else floor.hidden_db)
    sigmas = abs(over_db) / np.sqrt(db2 + leeway_db**2) * _heard(floor)
    shows = over_db.max() > -_MOST_HIDDEN_DB  # no voice hides every octave
    # A lone scrap may be a murmur or a breath, which stands out in only an octave or two. The
    # room's own calls do so too, but in the other scraps as well.
    is_one_of_many = len(nearby) > 2
    usual_db = np.median(nearby, axis=0) if is_one_of_many else floor.level_db
    bump_db = np.minimum(over_db - np.median(over_db, axis=1, keepdims=True), bed_db - usual_db)
    bump = (bump_db / np.sqrt(db2) * _heard(floor))[:, floors.VOICED].max()
    if not is_limit and (seconds < _LONE_SCRAP_S or not is_one_of_many) and bump > _BUMP_SIGMAS:
        return False
    return bool(shows and np.sort(sigmas, axis=1)[:, -3].max() < _AGREEING_SIGMAS)


def _bed_db(stock: Stock, room: Room) -> tuple[np.ndarray, float]:
    """The mean of a room's cells, and the seconds of tone that this is as sure as."""
    bed_db = 10 * np.log10(np.tensordot(room.weights, 10 ** (stock.beds_db[room.cells] / 10), 1))
    return bed_db, 1 / np.sum(room.weights**2 / stock.scraps.seconds[room.cells])


def best_match(stock: Stock, floor: RoomFloor, sample: int) -> StockMatch:
    """For a hole's edge at `sample` of the take."""
    scraps, is_own = stock.scraps, stock.name is None
    away_s = abs(scraps.start - sample) / scraps.sample_rate * is_own
    cells = np.argsort(away_s, kind="stable")[:_COMPARED_CELLS]
    costs, _ = _fit(stock.beds_db[cells], scraps.seconds[cells], floor, stock)
    costs += np.log1p(away_s[cells] / _NEAR_S)
    weights = np.zeros(len(scraps))
    # Few octaves are independent witnesses, so the cells that fit a little worse count too.
    weights[cells] = scraps.seconds[cells] * np.exp((costs.min() - costs) / 2)
    room = room_of(scraps, weights)
    bed_db, seconds = _bed_db(stock, room)
    # A short cell fits anything by its own vagueness, so stocks are compared as if equally long.
    (cost,), (level_db,) = _fit(bed_db[None], np.array([_AMPLE_S]), floor, stock)
    over_db = bed_db + level_db - floor.expected_db
    floor_db2 = floor.variance_db2(over_db)
    # Tone that lies under a hidden floor may be just right.
    beyond_db = np.where(over_db < 0, (-over_db - 2 * floor.hidden_db).clip(0), over_db)
    misfit_db2 = np.average(beyond_db**2, axis=1, weights=_heard(floor) / floor_db2)[:, None]
    # An octave that is far out is believed the less for it.
    cells_db2 = _chance_db2(seconds, scraps.sample_rate) + misfit_db2 / 2 + beyond_db**2 / 4
    share = cells_db2 / (cells_db2 + floor_db2)
    gain_db = level_db - share * over_db
    guess = RoomFloor(bed_db + gain_db, np.sqrt(share * floor_db2), floor.hidden_db)
    return StockMatch(stock, room, float(cost), gain_db, guess)


def _fit(
    beds_db: np.ndarray, seconds: np.ndarray, floor: RoomFloor, stock: Stock
) -> tuple[np.ndarray, np.ndarray]:
    """Each cell's cost, and the gain in each channel with which it has that."""
    chance_db2 = _chance_db2(seconds[:, None, None], stock.scraps.sample_rate)
    heard = _heard(floor)

    def misfit(gain_db: np.ndarray) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        over_db = beds_db + gain_db - floor.expected_db
        db2 = chance_db2 + floor.variance_db2(over_db)
        cost = 2 * np.log1p(over_db**2 / db2 / 3) * heard  # Student's t, with 3 degrees
        return over_db, heard / (3 * db2 + over_db**2), cost.mean(axis=1).sum(axis=1)

    gain_db = np.median(floor.expected_db - beds_db, axis=2, keepdims=True)
    for _ in range(3):
        over_db, weights, _ = misfit(gain_db)
        gain_db = gain_db - np.average(over_db, axis=2, weights=weights, keepdims=True)
    costs = misfit(gain_db)[2] + _GAIN_COST_PER_DB * abs(gain_db).mean(axis=(1, 2))
    if stock.name is not None:
        return costs, gain_db
    as_it_is = misfit(np.zeros(1))[2]
    moved = costs + _GAIN_COST < as_it_is
    return np.where(moved, costs + _GAIN_COST, as_it_is), gain_db * moved[:, None, None]


def _heard(floor: RoomFloor) -> np.ndarray:
    return floor.level_db > floor.level_db.max(axis=1, keepdims=True) - _MASKED_DB


def _chance_db2(seconds: np.ndarray | float, sample_rate: int) -> np.ndarray:
    return _MOMENT_DB**2 + 2 * (10 / np.log(10)) ** 2 / (seconds * floors.widths_hz(sample_rate))
