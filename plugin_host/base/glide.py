"""A value that moves in straight ramps, as a function of the sample and of nothing else."""

import heapq
import itertools
import math

import numpy as np

from synth_core.arrays import Array, Audio


class Glide:
    """Each new goal is approached from wherever the value then is, over `samples` samples.

    Goals set at or before `first_sample` are where the value starts. With `by_ratio` the ramp
    is straight in octaves, which suits a frequency.
    """

    def __init__(
        self, value: float, samples: int, first_sample: int, by_ratio: bool = False
    ) -> None:
        self.goal = self._origin = value
        self._samples = samples
        self._first_sample = first_sample
        self._by_ratio = by_ratio
        self._began = self._ends = first_sample
        self._waiting: list[tuple[int, int, float]] = []
        self._order = itertools.count()

    def schedule(self, sample: int, goal: float) -> None:
        heapq.heappush(self._waiting, (sample, next(self._order), goal))

    def advance(self, now: int) -> None:
        """Begin every ramp that is due by `now`."""
        while self._waiting and self._waiting[0][0] <= now:
            sample, _, goal = heapq.heappop(self._waiting)
            if sample <= self._first_sample:
                self.goal = goal
            elif goal != self.goal:
                self._origin, self.goal = self.at(sample), goal
                self._began, self._ends = sample, sample + self._samples

    @property
    def next_change(self) -> float:
        """The sample of the next goal, or infinity."""
        return self._waiting[0][0] if self._waiting else math.inf

    def is_moving(self, now: int) -> bool:
        return now < self._ends

    def rests_from(self, now: int) -> float:
        """The end of the ramp in progress, or infinity."""
        return self._ends if self.is_moving(now) else math.inf

    def at(self, sample: int) -> float:
        if sample >= self._ends:
            return self.goal
        progress = (sample - self._began) / self._samples
        if self._by_ratio and self._origin > 0 and self.goal > 0:
            return float(self._origin * (self.goal / self._origin) ** progress)
        return self._origin + (self.goal - self._origin) * progress

    def line(self, start: int, stop: int) -> Array:
        """A value for each sample of a ramp, which has already moved on its first sample."""
        progress = (np.arange(start, stop) + (1 - self._began)) / self._samples
        values = self._origin + (self.goal - self._origin) * progress
        return values.astype(np.float32)

    def apply(self, audio: Audio, first: int) -> None:
        """As a gain, in place, to audio that begins at sample `first`."""
        now, end = first, first + audio.shape[1]
        while now < end:
            self.advance(now)
            until = int(min(end, self.next_change, self.rests_from(now)))
            part = audio[:, now - first : until - first]
            if self.is_moving(now):
                part *= self.line(now, until)
            elif self.goal != 1:
                part *= np.float32(self.goal)
            now = until
