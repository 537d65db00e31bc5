"""Chooses a stretch's exit and the next stretch's entry together.

A choice costs what is played on the way to the exit, the join itself, and the best that can
follow the entry. Cells are weighed first, and then the hops of the best pairs of cells.
"""

import numpy as np

from synth_core.arrays import Array
from synth_core.corpus import Moment
from synth_core.methods.weave.clearance import Clearance
from synth_core.methods.weave.join_costs import STEERED_ROUGHNESS
from synth_core.methods.weave.memory import Memory
from synth_core.methods.weave.model import NEVER, POOL_CELLS, Lengths, Model
from synth_core.methods.weave.splice import Join
from synth_core.steering import Course, distances

_ENTRIES_WEIGHED = 112
_PAIRS_REFINED = 20
_LOOKAHEAD_STEPS = 12
_CLEAN_EXITS_WANTED = 4
_LONGEST_EVENT_S = 30.0
_SHORTEST_SKIP_S = 1.0  # a shorter skip forward keeps the recording's order: a loop in disguise
_SKIP_COST = 6.0  # for the shortest skip, falling to 0 at four times that
_FADE_OUT_CELLS = 2  # left before another walk's claim
_REPLAY_COST = 50.0
_CHANCE = 0.3  # the standard deviation of a cost added at random, which makes takes differ
_TARGET_RADIUS = 0.06  # a second spent this far from the target costs 1
_NEAR_TARGET_S = 20.0  # a held target widens to take in this much sound, or it would stutter
_MOST_NEAR_SHARE = 0.3
_URGENCY = 0.4  # for each unit by which staying is dearer than a fresh start
# Choosing where to begin.
_HANDLE_S, _NO_HANDLE_COST, _NO_ROOM_COST = 3, 2.0, 20
_FREE_START_CHANCE, _AIMED_START_CHANCE = 2, 0.5
_START_DISTANCE_COST, _START_BLEMISH_WEIGHT = 40, 0.3
# Under a target a gust is a place to stay, and no longer an event to keep whole at any price.
_STEERED_CUT_WEIGHT = 0.5


class Planner:
    def __init__(
        self,
        model: Model,
        memory: Memory,
        course: Course,
        rng: np.random.Generator,
        clearance: Clearance | None = None,
    ) -> None:
        self._model, self._memory, self._course, self._rng = model, memory, course, rng
        self._grid = model.grid
        self._clearance = clearance if clearance and clearance.gives_way else None

    @property
    def lengths(self) -> Lengths:
        return self._model.steered if self._course.active else self._model.free

    def first_hop(self, point: Array | None, now: int) -> int:
        """A clean place to begin: near a point in timbre space, or anywhere ordinary."""
        grid, model = self._grid, self._model
        if point is None:
            cells = self._pool(np.arange(0))
            # Room before it gives the scene a handle of real recording.
            cells_before = grid.cells_in_span[cells] - grid.cells_after[cells]
            costs = _NO_HANDLE_COST * (cells_before < _HANDLE_S / grid.cell_s)
            costs += model.cell_cuts[cells] + _FREE_START_CHANCE * self._rng.random(len(cells))
        else:
            away = distances(model.coordinates, point)
            if self._clearance:
                away = away + self._start_clashes(self._clearance, np.arange(grid.cells), now)
            cells = _least(away, min(grid.cells // 8 + 1, 64))
            ahead = grid.cells_from(cells, np.arange(model.steered.shortest + 1))
            costs = _START_DISTANCE_COST * distances(model.coordinates[ahead], point).mean(axis=1)
            blemishes = model.cell_cuts[cells] + self._memory.costs(cells, now, now)
            costs += _START_BLEMISH_WEIGHT * blemishes
            costs += _AIMED_START_CHANCE * self._rng.random(len(cells))
        costs += _NO_ROOM_COST * (
            grid.cells_after[cells] < np.minimum(grid.half_span[cells], self.lengths.shortest)
        )
        if self._clearance:
            costs += self._start_clashes(self._clearance, cells, now)
        hops = grid.hops_of_cell[cells[costs.argmin()]]
        return int(hops[model.cuts[hops].argmin()])

    def next_join(self, here: Moment, now: int, soonest: int, latest: int | None = None) -> Join:
        """The join that ends the stretch now playing `here`, `soonest` to `latest` cells on."""
        grid, model = self._grid, self._model
        steered = self._course.active
        cut_weight = _STEERED_CUT_WEIGHT if steered else 1.0
        cell = grid.cell_at(here)
        exits = self._exit_cells(cell, soonest, latest)
        if self._clearance and (room := self._clearance.room(here) / grid.cell_samples) < np.inf:
            last = max(int(room) - _FADE_OUT_CELLS, 0)
            if exits[-1] > cell + last:
                exits = self._exit_cells(cell, min(soonest, last // 2), last)
        pool = self._pool(exits)
        to_exit, onward = self._costs_around_the_join(cell, exits, pool, now)
        kept = _least(onward + cut_weight * model.cell_cuts[pool], _ENTRIES_WEIGHED)
        entries = pool[kept]
        settled = to_exit[:, None] + onward[kept] + self._repeat_costs(cell, exits, entries)

        rough = settled + model.joins.between_cells(exits, entries, steered)
        rough += cut_weight * (model.cell_cuts[exits, None] + model.cell_cuts[entries])
        if self._clearance:
            middles = grid.middle_hops[exits, None], grid.middle_hops[entries]
            rough += self._join_clashes(self._clearance, *middles, slack=grid.cell_samples // 2)
        rows, columns = np.divmod(_least(rough.ravel(), _PAIRS_REFINED), len(entries))

        leaving, entering = grid.hops_of_cell[exits[rows]], grid.hops_of_cell[entries[columns]]
        gone_by = grid.is_behind(leaving, here)
        exit_costs = (
            cut_weight * model.cuts[leaving] + 2 * NEVER * gone_by + settled[rows, columns, None]
        )
        costs = model.joins.between_hops(leaving, entering, steered) + exit_costs[:, :, None]
        costs += cut_weight * model.cuts[entering][:, None, :]
        if self._clearance:
            costs += self._join_clashes(self._clearance, leaving[:, :, None], entering[:, None, :])
        pair, leave, enter = np.unravel_index(costs.argmin(), costs.shape)
        return Join(int(leaving[pair, leave]), int(entering[pair, enter]))

    def _start_clashes(self, clearance: Clearance, cells: Array, now: int) -> Array:
        grid, hops = self._grid, self._grid.middle_hops[cells]
        samples, recordings = grid.sample_of_hop[hops], grid.recording_of_hop[hops]
        return clearance.start_costs(samples, recordings, now, grid.cell_samples // 2)

    def _join_clashes(
        self, clearance: Clearance, exits: Array, entries: Array, slack: int = 0
    ) -> Array:
        samples, recordings = self._grid.sample_of_hop, self._grid.recording_of_hop
        return clearance.join_costs(samples[exits], samples[entries], recordings[entries], slack)

    def _exit_cells(self, cell: int, soonest: int, latest: int | None) -> Array:
        left = int(self._grid.cells_after[cell])
        soonest = min(soonest, max(left - 2, left // 2))
        if latest is None:
            latest = self.lengths.longest
            if not self._course.active:
                reach = min(round(_LONGEST_EVENT_S / self._grid.cell_s), left)
                clean = np.flatnonzero(self._model.is_clean[cell + soonest : cell + reach + 1])
                latest = max(latest, soonest + clean[:_CLEAN_EXITS_WANTED].max(initial=0))
        return np.arange(cell + soonest, cell + max(min(latest, left), soonest) + 1)

    def _pool(self, exits: Array) -> Array:
        """The cells to weigh as entries: all, or those like the exits and some at random."""
        if self._model.neighbours is None:
            return np.arange(self._grid.cells)
        alike = self._rng.permutation(self._model.neighbours[exits].ravel())[: POOL_CELLS // 3]
        anywhere = self._rng.integers(self._grid.cells, size=POOL_CELLS - len(alike))
        return np.unique(np.concatenate([alike, anywhere]))

    def _costs_around_the_join(
        self, cell: int, exits: Array, pool: Array, now: int
    ) -> tuple[Array, Array]:
        """The cost of playing on to each exit, and of the best stretch from each entry."""
        grid, model, lengths = self._grid, self._model, self.lengths
        # What has rested is judged by the earliest exit, but a moving target by a likely one.
        likely = exits[len(exits) * 2 // 3 if self._course.active else 0]
        arrival = now + (int(likely) - cell) * grid.cell_samples
        reach = self._target_reach(pool, arrival) if self._course.active else None
        stride = -(-lengths.longest // _LOOKAHEAD_STEPS)
        steps = np.arange(0, lengths.longest, stride)
        ahead = grid.cells_from(pool, steps)
        prospects = self._playing_costs(ahead, arrival + steps * grid.cell_samples, now, reach)
        way = np.arange(exits[-1] + 1 - cell)
        staying = self._playing_costs(cell + way, now + way * grid.cell_samples, now, reach)

        # Costs count from that of a good fresh start, so that a long stretch is not a dear one.
        openings = prospects[:, 0] + prospects[:, min(lengths.shortest // stride, len(steps) - 1)]
        fresh = float(np.partition(openings, len(pool) // 10)[len(pool) // 10]) / 2
        to_exit = np.cumsum(staying - (fresh + model.worth_of_a_second))[exits - cell] * grid.cell_s
        # A walk that is already repeating itself is in a trap, and will pay more to get out.
        urgency = 1 + _URGENCY * min(max(float(staying[len(staying) // 4]) - fresh - 1, 0), 4)
        totals = np.cumsum(urgency * (prospects - fresh) - model.worth_of_a_second, axis=1)
        totals *= stride * grid.cell_s
        totals += model.exit_costs[ahead] * (STEERED_ROUGHNESS if self._course.active else 1)
        least = np.minimum(grid.half_span[pool], min(lengths.shortest, steps[-1]))[:, None]
        room = grid.cells_after[pool, None]
        possible = (steps + stride > least) & (steps <= room) & (room >= least)
        onward = np.where(possible, totals, NEVER / 4).min(axis=1)
        return to_exit, onward + _CHANCE * self._rng.standard_normal(len(pool))

    def _target_reach(self, pool: Array, when: int) -> tuple[float, float]:
        """The distance of the nearest sound, and how much further still counts as near."""
        away = distances(self._model.coordinates[pool], self._course.point(when))
        if self._course.is_moving(when):
            return float(away.min()), _TARGET_RADIUS
        share = min(_NEAR_TARGET_S / self._model.corpus.usable_s, _MOST_NEAR_SHARE)
        rank = int(share * len(pool))
        nearest, enough = float(away.min()), float(np.partition(away, rank)[rank])
        return nearest, max(_TARGET_RADIUS, 0.6 * (enough - nearest))

    def _playing_costs(
        self, cells: Array, times: Array, now: int, reach: tuple[float, float] | None
    ) -> Array:
        """For a second of each cell at its time: repetition, and distance from the target."""
        costs = self._memory.costs(cells, times, now)
        if reach is not None:
            nearest, radius = reach
            away = distances(self._model.coordinates[cells], self._course.point(times))
            astray = np.maximum(away - nearest, 0) / radius
            costs += astray * np.minimum(astray, 4)
        return costs

    def _repeat_costs(self, cell: int, exits: Array, entries: Array) -> Array:
        """For a join used before, or one that lands in or next to the stretch that it ends."""
        grid = self._grid
        shortest = min(_SHORTEST_SKIP_S / grid.cell_s, grid.cells / 16)
        same_span = grid.span_of_cell[entries] == grid.span_of_cell[cell]
        nearby = same_span & (entries >= cell - self.lengths.shortest)
        skips = (entries - exits[:, None]) / shortest
        if self._course.active:  # skipping ahead is how a drift outpaces the recording
            costs = _REPLAY_COST * (skips <= 1)
        else:
            costs = np.where(skips <= 1, _REPLAY_COST, _SKIP_COST * np.maximum(4 - skips, 0) / 3)
        return nearby * costs + self._memory.join_costs(exits, entries)


def _least(costs: Array, count: int) -> Array:
    """The indices of the lowest costs. Ties go to the first, whatever way the library sorts."""
    if count >= len(costs):
        return np.arange(len(costs))
    limit = np.partition(costs, count - 1)[count - 1]
    return np.concatenate([np.flatnonzero(costs < limit), np.flatnonzero(costs == limit)])[:count]
