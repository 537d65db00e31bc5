"""The walk before its zero: the same planner, over the same costs, with time running backward."""

from collections.abc import Iterator, Sequence
from dataclasses import replace

import numpy as np

from synth_core.analysis.hops import HOP_S
from synth_core.arrays import Array
from synth_core.corpus import Moment
from synth_core.grain import Grain, cut_grain, span_of
from synth_core.methods.weave.clearance import Clearance
from synth_core.methods.weave.grid import Grid
from synth_core.methods.weave.join_costs import JoinCosts
from synth_core.methods.weave.memory import Memory
from synth_core.methods.weave.model import Model
from synth_core.methods.weave.planner import Planner
from synth_core.methods.weave.splice import Join
from synth_core.steering import Course


class _MirroredGrid(Grid):
    """Cells count from the last. Hops keep their numbers."""

    def __init__(self, grid: Grid) -> None:
        vars(self).update(vars(grid))
        for name in ("span_of_cell", "cells_in_span", "half_span", "hops_of_cell", "middle_hops"):
            setattr(self, name, getattr(grid, name)[::-1])
        self.cells_after = self.cells_in_span - 1 - grid.cells_after[::-1]

    def cell_at(self, moment: Moment) -> int:
        return self.cells - 1 - super().cell_at(moment)

    def is_behind(self, hops: Array, moment: Moment) -> Array:
        return ~super().is_behind(hops, moment)


class _MirroredJoins(JoinCosts):
    """A join costs what it will when it is played forward."""

    def __init__(self, joins: JoinCosts) -> None:
        vars(self).update(vars(joins))

    def between_cells(self, exits: Array, entries: Array, steered: bool = False) -> Array:
        last = self._grid.cells - 1
        return super().between_cells(last - entries, last - exits, steered).T

    def between_hops(
        self, exits: Array, entries: Array, steered: bool = False, slack_s: float = HOP_S
    ) -> Array:
        return np.swapaxes(super().between_hops(entries, exits, steered, slack_s), -1, -2)


class MirroredModel(Model):
    def __init__(self, model: Model) -> None:
        vars(self).update(vars(model))
        self.grid, self.joins = _MirroredGrid(model.grid), _MirroredJoins(model.joins)
        for name in ("coordinates", "cell_cuts", "is_clean", "rest_samples", "too_soon_costs"):
            setattr(self, name, getattr(model, name)[::-1])
        if model.neighbours is not None:
            self.neighbours = model.grid.cells - 1 - model.neighbours[::-1]
        self._price_exits()


def walk_back(
    model: MirroredModel,
    rng: np.random.Generator,
    course: Course,
    opening: Sequence[Grain],
    run_up: Grain,
    clearance: Clearance | None = None,
) -> Iterator[Grain]:
    """The opening counts as just heard, so that it does not repeat the end of the head."""
    corpus, grid, memory, now = model.corpus, model.grid, Memory(model), 0

    def remember(grain: Grain) -> int:
        span = span_of(corpus, grain)
        last, first = (grid.cell_at(Moment(span, grain.start + at)) for at in (grain.length, 0))
        memory.hear(last, first + 1, now)
        return now + grain.length

    for grain in reversed(opening):
        now = remember(grain)
    planner, zero = Planner(model, memory, course, rng, clearance), now
    end = Moment(span_of(corpus, opening[0]), opening[0].start)
    fade_samples = 0
    while True:
        if clearance is not None:
            clearance.begin(end, zero - now, fade_samples)
        join = planner.next_join(end, now, planner.lengths.shortest)
        leave = grid.moment(join.entry_hop)
        splice = model.splicer.splice(
            Join(join.entry_hop, join.exit_hop), (leave.span.start + leave.sample) // 2 + 1
        )
        start = max(min(splice.enter.sample, end.sample - 1), end.span.start)
        grain = cut_grain(corpus, end.span, start, end.sample - start, splice.fade)
        if clearance is not None:
            clearance.plan(Moment(end.span, start), splice.leave, splice.fade.samples)
        # Every fade is over by the time that the run-up's would be.
        room = now - zero + grain.length - (run_up.length - run_up.fade.samples)
        if now == zero and grain.length < run_up.length:
            yield run_up
            now += run_up.length
        else:
            yield replace(grain, fade=replace(grain.fade, samples=min(grain.fade.samples, room)))
            now = remember(grain)
        memory.hear_join(grid.cell_at(grid.moment(join.exit_hop)), grid.cell_at(leave))
        end, fade_samples = splice.leave, splice.fade.samples
