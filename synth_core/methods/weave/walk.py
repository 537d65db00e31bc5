"""`weave` as a method: plans each stretch as it begins, and remembers it as it ends."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from functools import cached_property
from typing import Any

import numpy as np

from synth_core.corpus import Corpus, Moment
from synth_core.grain import NO_FADE, Fade, Grain, cut_grain
from synth_core.methods.base import Method, StartPosition, Walk, closed_by_its_head
from synth_core.methods.weave.backward import MirroredModel, walk_back
from synth_core.methods.weave.clearance import FADE_REACH_S, Clearance
from synth_core.methods.weave.closing import best_closing, close, run_up_samples
from synth_core.methods.weave.memory import Memory
from synth_core.methods.weave.model import Model
from synth_core.methods.weave.planner import Planner
from synth_core.methods.weave.splice import SHORTEST_FADE_S, Join, Splice
from synth_core.parameters import Parameter
from synth_core.steering import Course, TimbreSpace, distances

VARIETY = Parameter(
    "variety", 0.5, "0 keeps to long stretches and the smoothest joins; 1 repeats least", 0, 1
)
_ASTRAY = 0.15  # further from a new target than this, the stretch in progress is cut short
_TARGET_LOOKAHEAD_S = 0.75
_LONGEST_WAIT_S = 0.3  # for an event to pass before a new target cuts in
# After a jump the exit is planned a little later, so that tracks which jump together do not all
# plan in one block of a live performance.
_POSTPONE_S = (0.02, 0.15)
_ROOM_TO_POSTPONE_S = 1.5
_MOST_LOOP_TRIALS = 12
_LOOP_TRIALS_S = 900.0  # of walking, shared among the attempts at one loop


class WeaveMethod(Method):
    parameters = (VARIETY,)

    def __init__(self, corpus: Corpus, space: TimbreSpace, settings: Mapping[str, Any]) -> None:
        super().__init__(corpus, space, settings)
        self.model = Model(corpus, space, settings["variety"])

    def walk(
        self, rng: np.random.Generator, course: Course, clearance: Clearance | None = None
    ) -> Walk:
        return WeaveWalk(self, rng, course, clearance)

    def walk_back(
        self,
        rng: np.random.Generator,
        course: Course,
        opening: Sequence[Grain],
        run_up: Grain,
        clearance: Clearance | None = None,
    ) -> Iterator[Grain]:
        return walk_back(self._mirrored, rng, course, opening, run_up, clearance)

    @cached_property
    def _mirrored(self) -> MirroredModel:
        return MirroredModel(self.model)


class WeaveWalk(Walk):
    def __init__(
        self,
        method: WeaveMethod,
        rng: np.random.Generator,
        course: Course,
        clearance: Clearance | None = None,
    ) -> None:
        self._method, self._model, self._course = method, method.model, course
        self._rng, self._clearance = rng, clearance
        self._grid = method.model.grid
        self._memory = Memory(method.model)
        self._planner = Planner(method.model, self._memory, course, rng, clearance)
        self._playing: tuple[Moment, int] | None = None  # from where, and since when
        self._splice: Splice | None = None  # None while the stretch's end is still open
        self._hurried = False

    def start(self, position: StartPosition, fade: Fade, now: int) -> Grain:
        self._remember(now)
        return self._play(self._moment_of(position, now), fade, now, postpone=True)

    def next(self, now: int) -> Grain:
        splice = self._splice
        assert splice is not None
        half = splice.fade.samples // 2
        self._remember(now + half)
        middles = (Moment(side.span, side.sample + half) for side in (splice.leave, splice.enter))
        self._memory.hear_join(*map(self._grid.cell_at, middles))
        return self._play(splice.enter, splice.fade, now, postpone=self._hurried)

    def prolong(self, grain: Grain, now: int) -> int:
        if self._splice is not None:
            return grain.length
        return self._plan(grain, self._resume(grain, grain.length, now), now)

    def reconsider(self, grain: Grain, played: int, now: int) -> int:
        here = self._resume(grain, played, now)
        if not self._is_astray(here, now):
            return self._plan(grain, here, now)
        join = self._planner.next_join(here, now, 0, int(_LONGEST_WAIT_S / self._grid.cell_s))
        self._hurried = True
        return self._commit(join, here, here.sample) - grain.start

    def lap(self, position: StartPosition, samples: int, fade: Fade) -> list[Grain]:
        """Walks several times, and keeps the walk that closes best."""
        trials = min(max(self._method.samples(_LOOP_TRIALS_S) // samples, 1), _MOST_LOOP_TRIALS)
        walks = [
            WeaveWalk(self._method, self._rng, self._course)._open_lap(position, samples)
            for _ in range(trials)
        ]
        closings = [best_closing(self._model, grains, samples) for grains in walks]
        best = min(range(trials), key=lambda trial: closings[trial].cost)
        if np.isinf(closings[best].cost):
            return closed_by_its_head(walks[best], samples, fade)
        return close(self._model, walks[best], closings[best], samples)

    def _open_lap(self, position: StartPosition, samples: int) -> list[Grain]:
        """Grains to fill a loop, from a start with some recording before it."""
        run_up, start = run_up_samples(self._model), self._moment_of(position, 0)
        if len(start.span) < 2 * run_up:
            longest = max(self._model.corpus.spans, key=len)
            start = Moment(longest, longest.start)
        start = Moment(start.span, max(start.sample, start.span.start + run_up))
        return self.grains_until(self._play(start, NO_FADE, 0, postpone=False), samples)

    def _moment_of(self, position: StartPosition, now: int) -> Moment:
        if isinstance(position, Moment):
            return position
        return self._grid.moment(self._planner.first_hop(position, now))

    def _play(self, start: Moment, fade: Fade, now: int, postpone: bool) -> Grain:
        self._playing, self._splice = (start, now), None
        if self._clearance is not None:
            self._clearance.begin(start, now, fade.samples)
        grain = cut_grain(self._model.corpus, start.span, start.sample, 1, fade)
        if postpone and grain.tail > self._method.samples(_ROOM_TO_POSTPONE_S):
            return grain.lasting(self._method.samples(self._rng.uniform(*_POSTPONE_S)))
        return grain.lasting(self._plan(grain, Moment(start.span, start.sample + 1), now))

    def _plan(self, grain: Grain, here: Moment, now: int) -> int:
        """Chooses the stretch's exit, and returns the stretch's length."""
        cell, played = self._grid.cell_samples, here.sample - grain.start
        soonest = (
            max(self._planner.lengths.shortest, -(-grain.fade.samples // cell)) - played // cell
        )
        join = self._planner.next_join(here, now, max(soonest, 0))
        # Even the longest fade out leaves the stretch a moment of its own.
        earliest = here.sample + max(self._grid.moment(join.exit_hop).sample - here.sample, 0) // 8
        self._hurried = False
        return self._commit(join, here, earliest) - grain.start

    def _commit(self, join: Join, here: Moment, earliest: int) -> int:
        """Returns the sample at which the fade begins."""
        clearance, splicer = self._clearance, self._model.splicer
        if clearance is None or not clearance.gives_way:
            splice = splicer.splice(join, earliest)
        else:
            middle = self._grid.moment(join.exit_hop).sample
            splice = splicer.splice(
                join, max(earliest, middle - self._method.samples(FADE_REACH_S))
            )
            room = here.sample + clearance.room(here) - splice.leave.sample
            samples = min(splice.fade.samples, max(room, self._method.samples(SHORTEST_FADE_S)))
            splice = replace(splice, fade=replace(splice.fade, samples=int(samples)))
        if clearance is not None:
            clearance.plan(splice.leave, splice.enter, splice.fade.samples)
        self._splice = splice
        return splice.leave.sample

    def _resume(self, grain: Grain, played: int, now: int) -> Moment:
        """Remembers the stretch so far, and returns the place that it has reached."""
        assert self._playing is not None
        self._remember(now)
        here = Moment(self._playing[0].span, grain.start + played)
        self._playing = here, now
        return here

    def _remember(self, now: int) -> None:
        if self._playing is not None:
            start, began = self._playing
            reached = Moment(start.span, start.sample + now - began)
            self._memory.hear(self._grid.cell_at(start), self._grid.cell_at(reached) + 1, began)

    def _is_astray(self, here: Moment, now: int) -> bool:
        if not self._course.active:
            return False
        point = self._course.point(now + self._method.samples(_TARGET_LOOKAHEAD_S))
        away = distances(self._model.coordinates, point)
        return bool(away[self._grid.cell_at(here)] > away.min() + _ASTRAY)
