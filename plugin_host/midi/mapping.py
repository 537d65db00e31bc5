"""The map from MIDI messages to actions: a session's [[midi.map]] entries, or the default."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from plugin_host.base.actions import (
    GAIN,
    RIDE_TIME,
    TEXTURE_FADE,
    Action,
    ChangeLocation,
    ChangeTexture,
    Drift,
    FireEvent,
    Jump,
    Release,
    SetDensity,
    SetGain,
    SetParameter,
)
from plugin_host.media.textures import parse_place, parse_target
from plugin_host.midi.controls import (
    Control,
    DensityControl,
    EventControl,
    GainControl,
    MorphControl,
    ParameterControl,
    TargetControl,
    ValueRange,
)
from synth_core.errors import GrainwalkError, suggest
from synth_core.parameters import DENSITY, DRIFT_TIME, JUMP_FADE, Parameter, as_number
from synth_core.steering import Target

_TRIGGERS = {0x90: "note", 0xB0: "cc", 0xC0: "program"}
_CHANNEL = Parameter("channel", 1, "MIDI channel", minimum=1, maximum=16)
_MORPH = Parameter("morph", False, "morph to the texture, and do not crossfade")
_PRESSED = 64  # a controller used as a button is down from here

_FIRST_TEXTURE_NOTE, _FIRST_PLACE_NOTE, _RELEASE_NOTE, _GAIN_CC = 36, 60, 72, 7
_PROGRAMS = 128
_TARGET_CCS = {1: "loudness", 74: "centroid", 71: "noisiness"}


@dataclass(frozen=True)
class MapEntry:
    """One message and what it does: a fixed action, or a control that follows its value."""

    trigger: str  # "note", "program" or "cc"
    number: int
    does: Action | Control
    channel: int | None = None  # 1 to 16
    track: str | None = None

    def __str__(self) -> str:
        return f"{self.trigger} {self.number}"

    def action(self, value: int) -> Action | None:
        if isinstance(self.does, Control):
            return self.does.action(value / 127)
        return None if self.trigger == "cc" and value < _PRESSED else self.does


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
        trigger = _TRIGGERS.get(data[0] & 0xF0) if data else None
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


def parse_mapping(table: object, folder: Path) -> MapEntry:
    """Check one [[midi.map]] entry. A target's `like` file is found from `folder`."""
    if not isinstance(table, Mapping):
        raise GrainwalkError(
            f'A map entry is a table such as {{ note = 60, texture = "rain" }}, not {table!r}.'
        )
    given = {str(key).lower(): value for key, value in table.items()}
    for key in given:
        if key not in _KEYS:
            raise GrainwalkError(f"A map entry has no key '{key}'. {suggest(key, _KEYS)}")
    trigger = _one_of(given, list(_TRIGGERS.values()), "to say which message it answers")
    # Beside a texture, morph is a setting.
    verbs = [verb for verb in _VERBS if verb != "morph" or not {"texture", "location"} & set(given)]
    verb = _one_of(given, verbs, "to say what it does")
    parse, options = _VERBS[verb]
    for key in given.keys() - {trigger, verb, "channel", "track", *options}:
        cure = f"{verb} takes {', '.join(options)}" if options else "remove it"
        raise GrainwalkError(f"'{key}' does not go with '{verb}'; {cure}.")
    does = parse(given, folder)
    if "range" in given and not isinstance(does, Control):
        raise GrainwalkError(f"This {verb} is fixed, so 'range' has no use; remove one of the two.")
    if trigger == "program" and isinstance(does, Control):
        raise GrainwalkError(f"A program change has no value for {verb} to follow; use a cc.")
    return MapEntry(
        trigger,
        Parameter(trigger, 0, "MIDI number", maximum=127).check(given[trigger]),
        does,
        _CHANNEL.check(given["channel"]) if "channel" in given else None,
        _name(given, "track") if "track" in given else None,
    )


def _one_of(given: Mapping[str, Any], keys: list[str], purpose: str) -> str:
    present = [key for key in keys if key in given]
    if len(present) > 1:
        raise GrainwalkError(f"A map entry has {' and '.join(present)}; write an entry for each.")
    if not present:
        raise GrainwalkError(f"A map entry needs one of {', '.join(keys)}, {purpose}.")
    return present[0]


def _name(given: Mapping[str, Any], key: str) -> str:
    if not isinstance(given[key], str):
        raise GrainwalkError(f"{key} is {given[key]!r}; make it a name, in quotes.")
    return str(given[key])


def _seconds(given: Mapping[str, Any], parameter: Parameter) -> float:
    return float(parameter.check(given.get(parameter.name, parameter.default)))


def _ends(given: Mapping[str, Any]) -> list[Any]:
    ends = given["range"]
    if not isinstance(ends, list | tuple) or len(ends) != 2:
        raise GrainwalkError(f"range is {ends!r}; give the values at 0 and at 127, as [0, 0.5].")
    return list(ends)


def _number(key: str, value: object) -> float:
    number = as_number(value)
    if number is None:
        raise GrainwalkError(f"{key} holds {value!r}; make it a number.")
    return number


def _texture(given: Mapping[str, Any], folder: Path) -> Action:
    morph = _MORPH.check(given.get("morph", _MORPH.default))
    return ChangeTexture(_name(given, "texture"), _seconds(given, TEXTURE_FADE), morph)


def _morph(given: Mapping[str, Any], folder: Path) -> Control:
    names = given["morph"]
    is_pair = isinstance(names, list | tuple) and len(names) == 2
    if not is_pair or not all(isinstance(name, str) for name in names) or names[0] == names[1]:
        raise GrainwalkError(
            f'morph is {names!r}; name two textures for a controller to move between, as ["wood", '
            '"rain"], or write texture = "rain" and morph = true.'
        )
    return MorphControl(names[0], names[1], _seconds(given, RIDE_TIME))


def _location(given: Mapping[str, Any], folder: Path) -> Action:
    return ChangeLocation(_name(given, "location"), _seconds(given, TEXTURE_FADE))


def _jump(given: Mapping[str, Any], folder: Path) -> Action:
    return Jump(parse_place(given["jump"], folder), _seconds(given, JUMP_FADE))


def _target(given: Mapping[str, Any], folder: Path) -> Action | Control:
    target, over_s = given["target"], _seconds(given, RIDE_TIME)
    if isinstance(target, Target):
        return Drift(target, over_s)
    if isinstance(target, Mapping):
        return Drift(parse_target(target, folder), over_s)
    descriptor = _name(given, "target").strip().lower()
    ends = _ends(given) if "range" in given else ["0%", "100%"]
    ranks = [isinstance(end, str) and end.strip().endswith("%") for end in ends]
    if ranks[0] != ranks[1]:
        raise GrainwalkError(f'range is {ends!r}; give two ranks, as ["10%", "90%"], or neither.')
    for end in ends:
        Target({descriptor: end})
    low, high = (_number("range", end.strip()[:-1] if ranks[0] else end) for end in ends)
    in_hertz = not ranks[0] and descriptor in ("pitch", "centroid", "spread")
    return TargetControl(descriptor, ValueRange(low, high, in_hertz), ranks[0], over_s)


def _release(given: Mapping[str, Any], folder: Path) -> Action:
    if given["release"] is not True:
        raise GrainwalkError(f"release is {given['release']!r}; make it true, or remove the entry.")
    return Release()


def _events(given: Mapping[str, Any], folder: Path) -> Action | Control:
    over_s = _seconds(given, DRIFT_TIME)
    if given["events"] is not True:
        return SetDensity(DENSITY.check(given["events"]), over_s)
    if "range" not in given:
        return DensityControl(over_s=over_s)
    low, high = (DENSITY.check(end) for end in _ends(given))
    return DensityControl(ValueRange(low, high), over_s)


def _event(given: Mapping[str, Any], folder: Path) -> Control:
    if given["event"] is not True:
        raise GrainwalkError(f"event is {given['event']!r}; make it true, or remove the entry.")
    if "note" not in given:
        raise GrainwalkError(
            "event fires one event for each note. Give it a note, or for a controller that sets "
            "their number, write events = true."
        )
    return EventControl()


def _gain(given: Mapping[str, Any], folder: Path) -> Action | Control:
    if given["gain"] is not True:
        return SetGain(-math.inf if given["gain"] == -math.inf else GAIN.check(given["gain"]))
    if "range" not in given:
        return GainControl()
    low, high = (GAIN.check(end) for end in _ends(given))
    return GainControl(ValueRange(low, high))


def _effect(given: Mapping[str, Any], folder: Path) -> Action | Control:
    effect = given["effect"]
    if not isinstance(effect, str):
        effect = Parameter("effect", 1, "place in the list", minimum=1).check(effect) - 1
    if "parameter" not in given:
        raise GrainwalkError('effect needs the name of what to set, as parameter = "wet_level".')
    name = _name(given, "parameter")
    if "value" in given:
        value = given["value"]
        number = float(value) if isinstance(value, bool) else _number("value", value)
        return SetParameter(effect, name, number)
    if "range" not in given:
        raise GrainwalkError(f"{name} needs range = [at 0, at 127], or a fixed value.")
    low, high = (_number("range", end) for end in _ends(given))
    return ParameterControl(effect, name, ValueRange(low, high, name.endswith("_hz")))


_Parse = Callable[[Mapping[str, Any], Path], Action | Control]
_VERBS: dict[str, tuple[_Parse, tuple[str, ...]]] = {
    "texture": (_texture, ("fade", "morph")),
    "location": (_location, ("fade",)),
    "jump": (_jump, ("fade",)),
    "target": (_target, ("over", "range")),
    "release": (_release, ()),
    "events": (_events, ("over", "range")),
    "event": (_event, ()),
    "gain": (_gain, ("range",)),
    "effect": (_effect, ("parameter", "range", "value")),
    "morph": (_morph, ("over",)),
}
_KEYS = (
    *_TRIGGERS.values(),
    "channel",
    "track",
    *dict.fromkeys([*_VERBS, *(option for _, options in _VERBS.values() for option in options)]),
)
