"""What MIDI does to one track, in order of time."""

from bisect import bisect_right
from collections.abc import Hashable, Iterable

from plugin_host.base.actions import Action, ChangeTexture, Drift, Jump, SetParameter

Event = tuple[int, Action]  # with the sample, from the session's start


def is_momentary(action: Action) -> bool:
    """A change of texture or a jump belongs to the scene that hears it. The rest are settings."""
    return isinstance(action, ChangeTexture | Jump)


class Automation:
    def __init__(self, events: Iterable[Event] = ()) -> None:
        self.replace(events)

    def replace(self, events: Iterable[Event]) -> None:
        self.events = sorted(events, key=_sample)
        self._controls = [_control(action) for _, action in self.events]

    def add(self, sample: int, action: Action) -> None:
        index = self._count_until(sample)
        self.events.insert(index, (sample, action))
        self._controls.insert(index, _control(action))

    def between(self, after: int, until: int) -> list[Event]:
        return self.events[self._count_until(after) : self._count_until(until)]

    def standing_at(self, sample: int) -> list[Event]:
        """The last setting of each control up to and at `sample`, as a DAW chases controllers."""
        latest = dict(zip(self._controls, range(self._count_until(sample)), strict=False))
        latest.pop(None, None)
        return [self.events[index] for index in sorted(latest.values())]

    def _count_until(self, sample: int) -> int:
        return bisect_right(self.events, sample, key=_sample)


def _sample(event: Event) -> int:
    return event[0]


def _control(action: Action) -> Hashable:
    """Equal for two actions if the later leaves nothing of the earlier."""
    if isinstance(action, SetParameter):
        return action.effect, action.name
    if isinstance(action, Drift):
        return frozenset(action.target.values)
    return None if is_momentary(action) else type(action).__name__
