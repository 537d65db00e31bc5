"""`weave` as a method: plans each stretch as it begins, and remembers it as it ends."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from synth_core.corpus import Corpus, Moment
from synth_core.grain import NO_FADE, Fade, Grain, cut_grain
from synth_core.methods.base import Method, Seed, Walk
from synth_core.methods.weave.closing import Closing, best_closing, close, run_up_frames
from synth_core.methods.weave.memory import Memory
from synth_core.methods.weave.model import Model
from synth_core.methods.weave.planner import Planner
from synth_core.methods.weave.splice import Splice
from synth_core.parameters import Parameter
from synth_core.steering import Course, TimbreSpace, distances

VARIETY = Parameter(
    "variety", 0.5, "0 keeps to long stretches and the smoothest joins; 1 repeats least", 0, 1
)
_ASTRAY = 0.15  # further from a new target than this, the stretch in progress is cut short
_TARGET_LOOKAHEAD_S = 0.75
_LONGEST_WAIT_S = 0.3  # for an event to pass before a new target cuts in
_LOOP_TRIALS_S = 900.0  # of walking, shared among the attempts at one loop


class WeaveMethod(Method):
    parameters = (VARIETY,)

    def __init__(self, corpus: Corpus, space: TimbreSpace, settings: Mapping[str, Any]) -> None:
        super().__init__(corpus, space, settings)
        self.model = Model(corpus, space, settings["variety"])

    def walk(self, rng: np.random.Generator, course: Course) -> Walk:
        return WeaveWalk(self, rng, course)


class WeaveWalk(Walk):
    def __init__(self, method: WeaveMethod, rng: np.random.Generator, course: Course) -> None:
        self._method, self._model, self._course = method, method.model, course
        self._rng = rng
        self._grid = method.model.grid
        self._memory = Memory(method.model)
        self._planner = Planner(method.model, self._memory, course, rng)
        self._playing: tuple[Moment, int] | None = None  # from where, and since when
        self._splice: Splice

    def start(self, seed: Seed, fade: Fade, now: int) -> Grain:
        self._remember(now)
        return self._play(self._moment_of(seed, now), fade, now)

    def next(self, now: int) -> Grain:
        splice = self._splice
        half = splice.fade.frames // 2
        self._remember(now + half)
        self._memory.hear_join(
            *(
                self._grid.cell_at(Moment(side.span, side.frame + half))
                for side in (splice.leave, splice.enter)
            )
        )
        return self._play(splice.enter, splice.fade, now)

    def reconsider(self, grain: Grain, played: int, now: int) -> int:
        self._remember(now)
        here = Moment(self._splice.leave.span, grain.start + played)
        self._playing = here, now
        if self._is_astray(here, now):
            wait = int(_LONGEST_WAIT_S / self._grid.cell_s)
            join = self._planner.next_join(here, now, 0, wait)
            self._splice = self._model.splicer.splice(join, here.frame)
        else:
            self._plan(
                here, now, self._planner.lengths.shortest - played // self._grid.cell_samples
            )
        return self._splice.leave.frame - grain.start

    def lap(self, seed: Seed, frames: int, fade: Fade) -> list[Grain]:
        """Walks several times, and keeps the walk that closes best."""
        best: tuple[Closing, list[Grain]] | None = None
        run_up = run_up_frames(self._model)
        for _ in range(int(np.clip(self._method.frames(_LOOP_TRIALS_S) // frames, 1, 12))):
            walk = WeaveWalk(self._method, self._rng, self._course)
            start = walk._moment_of(seed, 0)
            if len(start.span) < 2 * run_up:
                start = Moment(longest := max(self._model.corpus.spans, key=len), longest.start)
            start = Moment(start.span, max(start.frame, start.span.start + run_up))
            grains = [walk._play(start, NO_FADE, 0)]
            now = grains[0].length
            while now < frames:
                grains.append(walk.next(now))
                now += grains[-1].length
            closing = best_closing(self._model, grains, frames)
            if best is None or closing.cost < best[0].cost:
                best = closing, grains
        assert best is not None
        if np.isinf(best[0].cost):
            return super().lap(seed, frames, fade)
        return close(self._model, best[1], best[0], frames)

    def _moment_of(self, seed: Seed, now: int) -> Moment:
        if isinstance(seed, Moment):
            return seed
        return self._grid.moment(self._planner.first_frame(seed, now))

    def _play(self, start: Moment, fade: Fade, now: int) -> Grain:
        self._playing = start, now
        faded_in = -(-fade.frames // self._grid.cell_samples)
        self._plan(
            Moment(start.span, start.frame + 1), now, max(self._planner.lengths.shortest, faded_in)
        )
        length = self._splice.leave.frame - start.frame
        return cut_grain(self._model.corpus, start.span, start.frame, length, fade)

    def _plan(self, here: Moment, now: int, soonest: int) -> None:
        join = self._planner.next_join(here, now, max(soonest, 0))
        self._splice = self._model.splicer.splice(join, here.frame)

    def _remember(self, now: int) -> None:
        if self._playing is not None:
            start, began = self._playing
            reached = Moment(start.span, start.frame + now - began)
            self._memory.hear(self._grid.cell_at(start), self._grid.cell_at(reached) + 1, began)

    def _is_astray(self, here: Moment, now: int) -> bool:
        if not self._course.active:
            return False
        point = self._course.point(now + self._method.frames(_TARGET_LOOKAHEAD_S))
        away = distances(self._model.coordinates, point)
        return bool(away[self._grid.cell_at(here)] > away.min() + _ASTRAY)
