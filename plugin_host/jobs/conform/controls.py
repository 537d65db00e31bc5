"""Where MIDI messages leave a session's controls."""

from collections.abc import Hashable, Iterator, Sequence
from functools import cache

from plugin_host.base.actions import Action, Drift, Release, SetGain
from plugin_host.midi.mapping import MidiMap
from plugin_host.plan.automation import control_of, is_momentary
from plugin_host.session.model import Session

# By track and control: the setting, and the message that made it. The latest is last.
Standing = dict[tuple[int, Hashable], tuple[Action, bytes]]
_STATUSES = {"note": 0x90, "cc": 0xB0, "program": 0xC0}
_CHANNELS, _VALUES = 16, 128


class Controls:
    def __init__(self, session: Session) -> None:
        tracks = [track.name for track in session.tracks]
        self._map = MidiMap(
            session.midi_map, list(session.textures), tracks, list(session.locations)
        )
        self.actions = cache(self._map.actions)
        self._resets: dict[tuple[int, Action], bytes | None] = {}

    def after(self, messages: Sequence[bytes]) -> Standing:
        standing: Standing = {}
        for data in reversed(dict.fromkeys(reversed(messages))):  # a repeat undoes the earlier
            self.hear(standing, data)
        return standing

    def hear(self, standing: Standing, data: bytes) -> None:
        for track, action in self.actions(data):
            if isinstance(action, Release):
                for control, (setting, _) in list(standing.items()):
                    if control[0] == track and isinstance(setting, Drift):
                        del standing[control]
            elif not is_momentary(action):
                standing.pop(control := (track, control_of(action)), None)
                standing[control] = action, data

    def reset(self, track: int, setting: Action) -> bytes | None:
        """A message that leaves that control as if untouched, if the map has one."""
        if not isinstance(setting, Drift | SetGain):
            return None
        wanted = track, Release() if isinstance(setting, Drift) else SetGain(0.0)
        if wanted not in self._resets:
            found = (data for data in self._mapped() if wanted in self._map.actions(data))
            self._resets[wanted] = next(found, None)
        return self._resets[wanted]

    def _mapped(self) -> Iterator[bytes]:
        for entry in self._map.entries:
            for status in range(_STATUSES[entry.trigger], _STATUSES[entry.trigger] + _CHANNELS):
                if entry.trigger == "program":
                    yield bytes([status, entry.number])
                else:
                    yield from (bytes([status, entry.number, n]) for n in reversed(range(_VALUES)))
