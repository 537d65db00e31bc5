"""The walk before its zero, for a handle or for a scene whose head was extended."""

from collections.abc import Sequence

import numpy as np

from synth_core.grain import Fade, Grain
from synth_core.lead_in import lead_in
from synth_core.methods.base import Method, StartPosition, Walk
from synth_core.steering import Course

_RUN_UP_S, _RUN_UP_FADE_S = 0.3, 0.2


class Head(Walk):
    """Plays `samples` samples or more, which run into `opening`. It is planned backward from
    there, so a longer head ends with a shorter one. It holds the target that the walk opens on.
    """

    def __init__(
        self, method: Method, course: Course, opening: Sequence[Grain], samples: int, seed: int
    ) -> None:
        held = Course()
        if course.active:
            held.aim(course.point(0), course.point(0), 0, 0)
        audio = lead_in(method.corpus, opening[0], method.samples(_RUN_UP_S), seed)
        run_up = Grain(audio, 0, audio.shape[1], Fade(method.samples(_RUN_UP_FADE_S)), 0)
        grains = method.walk_back(np.random.default_rng([seed, 2]), held, opening, run_up)
        self._grains: list[Grain] = []
        self.samples = 0
        # Far enough back that the earliest grain's own fade, which has nothing under it, is over.
        while not self._grains or self.samples - self._grains[-1].fade.samples < samples:
            self._grains.append(next(grains))
            self.samples += self._grains[-1].length

    def start(self, position: StartPosition, fade: Fade, now: int) -> Grain:
        return self.next(now)

    def next(self, now: int) -> Grain:
        return self._grains.pop()
