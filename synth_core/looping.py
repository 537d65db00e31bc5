"""Makes a walk of a known length end where it began."""

from synth_core.errors import GrainwalkError
from synth_core.grain import Fade, Grain
from synth_core.methods.base import Method, StartPosition, Walk

SHORTEST_LOOP_S = 1.0


class LoopedWalk(Walk):
    """Plays the grains of one lap, over and over. It is steered before its first sample only."""

    def __init__(self, method: Method, walk: Walk, samples: int) -> None:
        if samples < method.samples(SHORTEST_LOOP_S):
            raise GrainwalkError(
                f"A loop must last at least {SHORTEST_LOOP_S:g} s; make it longer."
            )
        self._walk = walk
        self._samples = samples
        self._closing_fade = Fade(method.samples(0.2))

    def start(self, position: StartPosition, fade: Fade, now: int) -> Grain:
        if now:
            raise GrainwalkError("A loop cannot jump; give a place to start from instead.")
        self._grains = self._walk.laps(position, self._samples, self._closing_fade)
        return next(self._grains)

    def next(self, now: int) -> Grain:
        return next(self._grains)

    def reconsider(self, grain: Grain, played: int, now: int) -> int:
        raise GrainwalkError(
            "A loop cannot drift, since it must end where it began; hold one target instead."
        )
