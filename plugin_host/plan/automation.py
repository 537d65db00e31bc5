"""What MIDI does to one track, in order of time."""

from bisect import bisect_right
from collections.abc import Hashable, Iterable

import numpy as np

from plugin_host.base.actions import (
    GAIN_GLIDE_S,
    Action,
    ChangeLocation,
    ChangeTexture,
    Drift,
    FireEvent,
    Jump,
    MorphBetween,
    Release,
    SetGain,
    SetParameter,
)
from plugin_host.base.glide import Glide
from plugin_host.plan.gain import Curve

Event = tuple[int, Action]  # with the sample, from the session's start


def is_momentary(action: Action) -> bool:
    """A change of texture, a jump or an event is for the scene that hears it. Others stand."""
    return isinstance(action, ChangeTexture | ChangeLocation | Jump | FireEvent) and not isinstance(
        action, MorphBetween
    )


class Automation:
    def __init__(self, events: Iterable[Event] = ()) -> None:
        self.replace(events)

    def replace(self, events: Iterable[Event]) -> None:
        self.events = sorted(events, key=_sample)
        self._controls = [control_of(action) for _, action in self.events]

    def add(self, sample: int, action: Action) -> None:
        index = self._count_until(sample)
        self.events.insert(index, (sample, action))
        self._controls.insert(index, control_of(action))

    def between(self, after: int, until: int) -> list[Event]:
        return self.events[self._count_until(after) : self._count_until(until)]

    def standing_at(self, sample: int) -> list[Event]:
        """The last setting of each control up to and at `sample`, as a DAW chases controllers."""
        latest = dict(zip(self._controls, range(self._count_until(sample)), strict=False))
        latest.pop(None, None)
        return [self.events[index] for index in sorted(latest.values())]

    def gain_curve(self, sample_rate: int) -> Curve | None:
        """The track's gain moves in straight lines, so their corners say it all."""
        moves = [(sample, action) for sample, action in self.events if isinstance(action, SetGain)]
        if not moves:
            return None
        length = round(GAIN_GLIDE_S * sample_rate)
        glide = Glide(1.0, length, first_sample=0)
        for sample, action in moves:
            glide.schedule(sample, 10 ** (action.gain_db / 20))
        corners = sorted({sample + after for sample, _ in moves for after in (0, length)})
        gains = []
        for sample in corners:
            glide.advance(sample)
            gains.append(glide.at(sample))
        return np.array(corners, float), np.array(gains)

    def _count_until(self, sample: int) -> int:
        return bisect_right(self.events, sample, key=_sample)


def _sample(event: Event) -> int:
    return event[0]


def control_of(action: Action) -> Hashable:
    """Equal for two actions if the later leaves nothing of the earlier."""
    if isinstance(action, SetParameter):
        return action.effect, action.name
    if isinstance(action, Drift):
        return frozenset(action.target.values)
    if isinstance(action, Release) and action.descriptor:
        return frozenset([action.descriptor])
    return None if is_momentary(action) else type(action).__name__
