"""What MIDI does to one track, in order of time."""

from bisect import bisect_right
from collections.abc import Hashable, Iterable

from plugin_host.actions import Action, ChangeTexture, Drift, Jump, SetParameter

Event = tuple[int, Action]  # with the frame, from the session's start


def is_momentary(action: Action) -> bool:
    """A change of texture or a jump belongs to the scene that hears it. The rest are settings."""
    return isinstance(action, ChangeTexture | Jump)


class Automation:
    def __init__(self, events: Iterable[Event] = ()) -> None:
        self.replace(events)

    def replace(self, events: Iterable[Event]) -> None:
        self.events = sorted(events, key=_frame)
        self._controls = [_control(action) for _, action in self.events]

    def add(self, frame: int, action: Action) -> None:
        index = self._count_until(frame)
        self.events.insert(index, (frame, action))
        self._controls.insert(index, _control(action))

    def between(self, after: int, until: int) -> list[Event]:
        return self.events[self._count_until(after) : self._count_until(until)]

    def standing_at(self, frame: int) -> list[Event]:
        """The last setting of each control up to and at `frame`, as a DAW chases controllers."""
        latest = dict(zip(self._controls, range(self._count_until(frame)), strict=False))
        latest.pop(None, None)
        return [self.events[index] for index in sorted(latest.values())]

    def _count_until(self, frame: int) -> int:
        return bisect_right(self.events, frame, key=_frame)


def _frame(event: Event) -> int:
    return event[0]


def _control(action: Action) -> Hashable:
    """Equal for two actions if the later leaves nothing of the earlier."""
    if isinstance(action, SetParameter):
        return action.effect, action.name
    if isinstance(action, Drift):
        return frozenset(action.target.values)
    return None if is_momentary(action) else type(action).__name__
