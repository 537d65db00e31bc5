"""How many events: a rate that glides, and the clock that runs at that rate."""

import math


class Density:
    """The clock counts samples of the recording's own time, so at 2 each gap passes in half.

    It is a function of the sample, set anew only by `glide`, so no block size can round it.
    """

    def __init__(self, value: float) -> None:
        self.goal = self._origin = value
        self._began = self._samples = 0
        self._clock_then = 0.0

    def glide(self, goal: float, now: int, over_samples: int) -> None:
        self._clock_then, self._origin = self.clock(now), self.at(now)
        self.goal, self._began, self._samples = goal, now, over_samples

    @property
    def arrival(self) -> int:
        return self._began + self._samples

    def at(self, sample: int) -> float:
        if sample >= self.arrival or not self._samples:
            return self.goal
        return self._origin + (self.goal - self._origin) * (sample - self._began) / self._samples

    def clock(self, sample: int) -> float:
        gliding = min(sample - self._began, self._samples)
        mean = (self._origin + self.at(self._began + gliding)) / 2
        return self._clock_then + mean * gliding + self.goal * (sample - self._began - gliding)

    def sample_at(self, clock: float) -> float:
        """When the clock will show this, or infinity. A time past gives the last glide's start."""
        ends = self.arrival
        if (beyond := clock - self.clock(ends)) >= 0:
            return ends + beyond / self.goal if self.goal else math.inf
        if (ahead := clock - self._clock_then) <= 0:
            return self._began if self.goal or self._samples else math.inf
        slope = (self.goal - self._origin) / self._samples
        then = math.sqrt(max(self._origin**2 + 2 * slope * ahead, 0))
        return self._began + 2 * ahead / (self._origin + then)
