"""The walk before its zero, for a handle or for a scene whose head was extended."""

from collections.abc import Callable, Iterator, Sequence

import numpy as np

from synth_core.grain import Fade, Grain
from synth_core.lead_in import lead_in
from synth_core.methods.base import Method, StartPosition, Walk
from synth_core.steering import Course

_RUN_UP_S, _RUN_UP_FADE_S = 0.3, 0.2

WalkBack = Callable[[np.random.Generator, Course, Sequence[Grain], Grain], Iterator[Grain]]


class HeadPlanner:
    """Plans backward from a walk's `opening`, so a longer head ends with a shorter one.

    It holds the target that the walk opens on.
    """

    def __init__(
        self,
        method: Method,
        course: Course,
        opening: Sequence[Grain],
        seed: int,
        walk_back: WalkBack | None = None,
    ) -> None:
        held = Course()
        if course.active:
            held.aim(course.point(0), course.point(0), 0, 0)
        audio = lead_in(method.corpus, opening[0], method.samples(_RUN_UP_S), seed)
        run_up = Grain(audio, 0, audio.shape[1], Fade(method.samples(_RUN_UP_FADE_S)), 0)
        rng = np.random.default_rng([seed, 2])
        self._earlier = (walk_back or method.walk_back)(rng, held, opening, run_up)
        self._grains: list[Grain] = []
        self.samples = 0  # that have been planned

    def plan_one(self) -> None:
        self._grains.append(next(self._earlier))
        self.samples += self._grains[-1].length

    def head(self, samples: int) -> "Head":
        """It is longer, since its first grain's fade has nothing under it."""
        count = planned = 0
        while not count or planned - self._grains[count - 1].fade.samples < samples:
            if count == len(self._grains):
                self.plan_one()
            planned += self._grains[count].length
            count += 1
        return Head(self._grains[:count])


class Head(Walk):
    def __init__(self, grains: list[Grain]) -> None:
        """The latest comes first."""
        self._grains = grains
        self.samples = sum(grain.length for grain in grains)

    def start(self, position: StartPosition, fade: Fade, now: int) -> Grain:
        return self.next(now)

    def next(self, now: int) -> Grain:
        return self._grains.pop()
