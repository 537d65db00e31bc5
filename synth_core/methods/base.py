"""What every method is: a model of the corpus, made once, and any number of walks over it."""

from abc import ABC, abstractmethod
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from itertools import cycle
from typing import Any, ClassVar

import numpy as np

from synth_core.arrays import Array
from synth_core.corpus import Corpus, Moment
from synth_core.grain import NO_FADE, Fade, Grain
from synth_core.parameters import Parameter
from synth_core.shared import Shared
from synth_core.steering import Course, TimbreSpace

StartPosition = Moment | Array | None  # a sample, a point in timbre space, or anywhere

_PASSAGE_S = 60  # of a walk that stands in for one going backward


class Walk(ABC):
    """One voice's choices. `now` is the output sample; the voice does the mixing.

    A grain's `tail` must hold the next grain's fade: the voice shortens a fade that does not fit.
    """

    @abstractmethod
    def start(self, position: StartPosition, fade: Fade, now: int) -> Grain:
        """The first grain, or the grain of a jump, which cuts the present one short."""

    @abstractmethod
    def next(self, now: int) -> Grain:
        """The grain that follows the one that ends now."""

    def prolong(self, grain: Grain, now: int) -> int:
        """The grain is about to end: its final length, for a walk that had left that open."""
        return grain.length

    def reconsider(self, grain: Grain, played: int, now: int) -> int:
        """The course has changed: the present grain's new length, `played` or more."""
        return grain.length

    def laps(self, position: StartPosition, samples: int, fade: Fade) -> Iterator[Grain]:
        """The grains of one lap, over and over."""
        return cycle(self.lap(position, samples, fade))

    def lap(self, position: StartPosition, samples: int, fade: Fade) -> list[Grain]:
        """Grains that last exactly `samples`, the last of which runs straight into the first."""
        return closed_by_its_head(
            self.grains_until(self.start(position, NO_FADE, 0), samples), samples, fade
        )

    def grains_until(self, first: Grain, samples: int) -> list[Grain]:
        grains, now = [first], first.length
        while now < samples:
            grains.append(self.next(now))
            now += grains[-1].length
        return grains


def closed_by_its_head(grains: list[Grain], samples: int, fade: Fade) -> list[Grain]:
    """The first grain gives up its head, which comes in under `fade` to close the lap."""
    first, excess = grains[0], sum(grain.length for grain in grains) - samples
    head = min(fade.samples, first.length // 2)
    opening, *rest = *grains[:-1], grains[-1].lasting(grains[-1].length - excess)
    opening = replace(opening, start=first.start + head, length=opening.length - head)
    return [opening, *rest, replace(first.lasting(head), fade=replace(fade, samples=head))]


class Method(Shared, ABC):
    """Holds all analysis, is never changed by a walk, and can be pickled."""

    parameters: ClassVar[tuple[Parameter, ...]] = ()
    follows_times: ClassVar[bool] = True  # starts from, and jumps to, a time in the recording
    follows_descriptions: ClassVar[bool] = True  # the same, for a description of a sound
    follows_targets: ClassVar[bool] = True
    runs_in_real_time: ClassVar[bool] = True  # no one choice takes as long as a live block

    def __init__(self, corpus: Corpus, space: TimbreSpace, settings: Mapping[str, Any]) -> None:
        self.corpus = corpus
        self.space = space
        self.settings = settings

    @abstractmethod
    def walk(self, rng: np.random.Generator, course: Course) -> Walk:
        """A new walk that takes all its randomness from `rng`."""

    def walk_back(
        self, rng: np.random.Generator, course: Course, opening: Sequence[Grain], run_up: Grain
    ) -> Iterator[Grain]:
        """Grains that lead up to a walk's `opening`, the latest first, for as long as is wanted.

        `run_up` is a short grain that ends on the opening's first sample. A method that cannot
        plan backward lays ordinary walks before it, end to end.
        """
        yield run_up
        while True:
            walk = self.walk(rng, course)
            first = walk.start(course.point(0) if course.active else None, run_up.fade, 0)
            yield from reversed(walk.grains_until(first, self.samples(_PASSAGE_S)))

    def samples(self, seconds: float) -> int:
        return round(seconds * self.corpus.sample_rate)
