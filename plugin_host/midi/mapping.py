"""The map from MIDI messages to actions: a session's [[midi.map]] entries, or the default."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Sequence
from pathlib import Path
from typing import Any

from plugin_host.base.actions import (
    Action,
    ChangeLocation,
    ChangeTexture,
    FireEvent,
    SetDensity,
)
from plugin_host.midi.controls import (
    Control,
)
from plugin_host.midi.entries import TRIGGERS, MapEntry, parse_mapping
from synth_core.errors import GrainwalkError, suggest

_FIRST_TEXTURE_NOTE, _FIRST_PLACE_NOTE, _RELEASE_NOTE, _GAIN_CC = 36, 60, 72, 7
_PROGRAMS = 128
_TARGET_CCS = {1: "loudness", 74: "centroid", 71: "noisiness"}


class MidiMap:
    """Turns messages into actions on tracks. With no entries it is the default map."""

    def __init__(
        self,
        entries: Iterable[MapEntry],
        texture_names: Sequence[str],
        track_names: Sequence[str],
        location_names: Sequence[str] = (),
    ) -> None:
        self.entries = tuple(entries) or tuple(_default_entries(texture_names))
        self._tracks = list(track_names)
        self._by_message: dict[tuple[str, int], list[MapEntry]] = {}
        for entry in self.entries:
            self._check(entry, texture_names, location_names)
            self._by_message.setdefault((entry.trigger, entry.number), []).append(entry)

    def actions(self, message: Any) -> list[tuple[int, Action]]:
        """The (track index, action) pairs for a mido message, or for a message's bytes."""
        data = message.bytes() if hasattr(message, "bytes") else message
        trigger = TRIGGERS.get(data[0] & 0xF0) if data else None
        if trigger is None or len(data) < (2 if trigger == "program" else 3):
            return []
        channel, value = (data[0] & 0x0F) + 1, 127 if trigger == "program" else data[2] & 0x7F
        if trigger == "note" and value == 0:  # a note-off in disguise
            return []
        found = []
        for entry in self._by_message.get((trigger, data[1]), ()):
            if (action := entry.action(value)) is not None:
                found += [(track, action) for track in self._reached(entry, channel)]
        return found

    def reachable(self, track: int) -> list[Action]:
        """Each action that can come to a track, with controls at both ends, to check ahead."""
        return [
            action
            for entry in self.entries
            if any(track in self._reached(entry, channel) for channel in range(1, 17))
            for value in (0, 127)
            if (action := entry.action(value)) is not None
        ]

    def plays_events(self, track: int) -> bool:
        """Whether a message can ask for a track's events, which then have to be parted."""
        return any(isinstance(it, SetDensity | FireEvent) for it in self.reachable(track))

    def _reached(self, entry: MapEntry, channel: int) -> Sequence[int]:
        if entry.channel not in (None, channel):
            return ()
        if entry.track is not None:
            return [self._tracks.index(entry.track)]
        if len(self._tracks) == 1 or isinstance(entry.does, ChangeLocation):
            return range(len(self._tracks))
        return range(len(self._tracks))[channel - 1 : channel]

    def _check(self, entry: MapEntry, textures: Sequence[str], locations: Sequence[str]) -> None:
        where = f"The MIDI map's {entry}"
        if isinstance(entry.does, ChangeLocation) and entry.does.name not in locations:
            name, hint = entry.does.name, suggest(entry.does.name, locations)
            raise GrainwalkError(f"{where} has location = '{name}': no such location. {hint}")
        if entry.track is not None and entry.track not in self._tracks:
            hint = suggest(entry.track, self._tracks)
            raise GrainwalkError(f"{where} has track = '{entry.track}': no such track. {hint}")
        if entry.channel is not None and not self._reached(entry, entry.channel):
            raise GrainwalkError(
                f"{where} names no track, and there is no track {entry.channel} for its channel "
                f'to play. Add track = "NAME". {suggest("", self._tracks)}'
            )
        for action in map(entry.action, (0, 127)):
            if isinstance(action, ChangeTexture) and action.name not in textures:
                key, name = "morph" if isinstance(entry.does, Control) else "texture", action.name
                hint = suggest(name, textures)
                raise GrainwalkError(f"{where} has {key} = '{name}': no such texture. {hint}")


def _default_entries(texture_names: Sequence[str]) -> Iterator[MapEntry]:
    return (parse_mapping(table, Path()) for table in default_tables(texture_names))


def default_tables(texture_names: Sequence[str]) -> Iterator[dict[str, object]]:
    """The default map as a session file would write it. Each begins with its message."""
    for index, name in enumerate(texture_names[:_PROGRAMS]):
        yield {"program": index, "texture": name}
        if _FIRST_TEXTURE_NOTE + index < _FIRST_PLACE_NOTE:
            yield {"note": _FIRST_TEXTURE_NOTE + index, "texture": name}
    places = _RELEASE_NOTE - _FIRST_PLACE_NOTE
    for index in range(places):
        middle_of_share = {"loudness": f"{100 * (index + 0.5) / places:.3f}%"}
        yield {"note": _FIRST_PLACE_NOTE + index, "jump": middle_of_share}
    yield {"note": _RELEASE_NOTE, "release": True}
    for number, descriptor in _TARGET_CCS.items():
        yield {"cc": number, "target": descriptor}
    yield {"cc": _GAIN_CC, "gain": True}
