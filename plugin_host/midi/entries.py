"""One [[midi.map]] entry: a message and what it does, read and checked."""

from __future__ import annotations

import math
from collections.abc import Callable, Mapping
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

TRIGGERS = {0x90: "note", 0xB0: "cc", 0xC0: "program"}
_CHANNEL = Parameter("channel", 1, "MIDI channel", minimum=1, maximum=16)
_MORPH = Parameter("morph", False, "morph to the texture, and do not crossfade")
_PRESSED = 64  # a controller used as a button is down from here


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
    trigger = _one_of(given, list(TRIGGERS.values()), "to say which message it answers")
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
    "jump": (_jump, ("fade",)),
    "target": (_target, ("over", "range")),
    "release": (_release, ()),
    "events": (_events, ("over", "range")),
    "event": (_event, ()),
    "gain": (_gain, ("range",)),
    "effect": (_effect, ("parameter", "range", "value")),
    "location": (_location, ("fade",)),
    "morph": (_morph, ("over",)),
}
_KEYS = (
    *TRIGGERS.values(),
    "channel",
    "track",
    *dict.fromkeys([*_VERBS, *(option for _, options in _VERBS.values() for option in options)]),
)
