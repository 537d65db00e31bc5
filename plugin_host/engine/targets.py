"""The targets in force, kept apart from any voice so that they outlive a change of texture."""

from dataclasses import dataclass

from synth_core.steering import Target

Value = float | str  # in a descriptor's unit, or a rank such as "90%"


@dataclass(frozen=True)
class _Journey:
    origin: Value | None
    goal: Value
    begins: int
    ends: int

    def at(self, sample: int) -> Value | None:
        if sample >= self.ends:
            return self.goal
        progress = (sample - self.begins) / (self.ends - self.begins)
        if isinstance(self.origin, float) and isinstance(self.goal, float):
            return self.origin + progress * (self.goal - self.origin)
        if isinstance(self.origin, str) and isinstance(self.goal, str):
            first, last = float(self.origin[:-1]), float(self.goal[:-1])
            return f"{first + progress * (last - first):.3f}%"
        return self.origin if progress < 0.5 else self.goal  # no common scale to meet on


class Targets:
    def __init__(self) -> None:
        self._journeys: dict[str, _Journey] = {}

    @property
    def goals(self) -> dict[str, Value]:
        return {name: journey.goal for name, journey in self._journeys.items()}

    def aim(self, target: Target, now: int, over_samples: int) -> None:
        for name, goal in target.values.items():
            origin = self._journeys[name].at(now) if name in self._journeys else None
            self._journeys[name] = _Journey(origin, goal, now, now + over_samples)

    def release(self, descriptor: str | None = None) -> None:
        kept = {name: it for name, it in self._journeys.items() if name != descriptor}
        self._journeys = kept if descriptor else {}

    def drifts_from(self, now: int) -> list[tuple[Target, int]]:
        """What to tell a new voice: where the targets are now, then where they go and how soon."""
        by_samples: dict[int, dict[str, Value]] = {}
        for name, journey in self._journeys.items():
            if (present := journey.at(now)) is not None:
                by_samples.setdefault(0, {})[name] = present
            if journey.ends > now:
                by_samples.setdefault(journey.ends - now, {})[name] = journey.goal
        return [(Target(values), samples) for samples, values in sorted(by_samples.items())]
