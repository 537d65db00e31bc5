"""pedalboard's own effects: their names and settings, and how to build and copy them."""

import re
from collections.abc import Mapping
from functools import cache
from pathlib import Path
from typing import Any

import numpy as np

from plugin_host.effects.library import pedalboard
from plugin_host.media.read import read_audio
from synth_core.errors import GrainwalkError, suggest
from synth_core.parameters import Parameter, as_number

IMPULSE_RESPONSE = "impulse_response_filename"
_FIXED_AT_BUILDING = (IMPULSE_RESPONSE, "impulse_response")
_LONGEST_RESPONSE_S = 60
_LARGEST_SETTING = 1e6  # beyond any frequency, time or level, and far inside float32


@cache
def _types() -> dict[str, Any]:
    """Only classes that process sound themselves: naming one can never load a plugin."""
    excluded = (pedalboard.ExternalPlugin, pedalboard.PluginContainer)
    return {
        name: kind
        for name, kind in sorted(vars(pedalboard).items())
        if isinstance(kind, type)
        and issubclass(kind, pedalboard.Plugin)
        and not issubclass(kind, excluded)
        and name not in ("Plugin", "IIRFilter")
    }


def type_names() -> list[str]:
    return list(_types())


def type_named(word: object) -> str:
    for name in _types():
        if name.casefold() == str(word).strip().casefold():
            return name
    raise GrainwalkError(f"type: there is no effect {word!r}. {suggest(word, _types())}")


def type_of(plugin: Any) -> str:
    """The name of the pedalboard class that `plugin` is, or derives from."""
    for name, kind in _types().items():
        if isinstance(plugin, kind):
            return name
    raise GrainwalkError(f"{plugin!r} is not one of pedalboard's effects or a loaded plugin.")


@cache
def setting_names(name: str) -> tuple[str, ...]:
    """The settings that can be changed once the effect is built."""
    members = vars(_types()[name]).items()
    return tuple(
        key
        for key, member in members
        if isinstance(member, property) and key not in _FIXED_AT_BUILDING
    )


def settings_of(plugin: Any) -> dict[str, Any]:
    return {key: getattr(plugin, key) for key in setting_names(type_of(plugin))}


def check_settings(name: str, given: Mapping[str, Any]) -> dict[str, Any]:
    """`given` as plain numbers, switches and names, each of the kind that the effect takes."""
    if name == "Convolution":
        defaults = {"mix": 1.0, IMPULSE_RESPONSE: Path()}
    else:
        defaults = settings_of(_types()[name]())
    for key in given:
        if key not in defaults:
            raise GrainwalkError(f"{name} has no parameter '{key}'. {suggest(key, defaults)}")
    if IMPULSE_RESPONSE in defaults and IMPULSE_RESPONSE not in given:
        raise GrainwalkError(f'Convolution needs a sound file: {IMPULSE_RESPONSE} = "hall.wav".')
    return {key: _checked(f"{name} {key}", value, defaults[key]) for key, value in given.items()}


def _checked(label: str, value: object, default: Any) -> Any:
    if isinstance(default, Path):
        return value
    if isinstance(default, bool):
        return Parameter(label, default, "").check(value)
    choices = getattr(default, "__members__", None)
    if choices is not None:
        for choice in choices:
            if choice.casefold() == str(value).casefold():
                return choice
        raise GrainwalkError(f"{label} cannot be {value!r}. {suggest(value, choices)}")
    number = as_number(value)
    if number is None or abs(number) > _LARGEST_SETTING:
        raise GrainwalkError(f"{label} is {value!r}; make it a number such as {default:g}.")
    return number


def build(name: str, settings: Mapping[str, Any]) -> Any:
    kind = _types()[name]
    arguments = {
        key: getattr(getattr(kind(), key), value) if isinstance(value, str) else value
        for key, value in settings.items()
    }
    if IMPULSE_RESPONSE in arguments:
        arguments[IMPULSE_RESPONSE], arguments["sample_rate"] = _response(
            settings[IMPULSE_RESPONSE]
        )
    try:
        return kind(**arguments)
    except (ValueError, RuntimeError) as error:
        given = ", ".join(f"{key} = {value}" for key, value in settings.items())
        raise GrainwalkError(f"{name} refuses {given}. {error}") from None


def _response(path: Path) -> tuple[Any, int]:
    """Read here because Convolution takes a file that it cannot read for no effect at all."""
    file = read_audio(path)
    channels, samples = file.audio.shape
    if channels > 2 or samples > _LONGEST_RESPONSE_S * file.sample_rate or not file.audio.any():
        raise GrainwalkError(
            f"{path} is no impulse response for Convolution. Give a mono or stereo one, "
            f"not silent, of up to {_LONGEST_RESPONSE_S} s."
        )
    return np.pad(file.audio, ((0, 0), (0, max(3 - samples, 0)))), file.sample_rate  # never square


def check_value(name: str, key: str, value: float) -> None:
    """Refuse a number that pedalboard would refuse in mid-render."""
    _checked(f"{name} {key}", value, 0.5)
    if name == "Convolution":
        Parameter("Convolution mix", 1.0, "", maximum=1).check(value)
    else:
        build(name, {key: value})


def duplicate(plugin: Any) -> Any:
    """The same effect with the same settings and no history."""
    name, settings = type_of(plugin), settings_of(plugin)
    if name != "Convolution":
        return build(name, settings)
    if plugin.impulse_response_filename:
        return pedalboard.Convolution(plugin.impulse_response_filename, plugin.mix)
    # Only its description tells the rate of a response that was given as an array.
    (response_rate,) = re.findall(r" at (\S+) Hz>", repr(plugin))
    return pedalboard.Convolution(plugin.impulse_response, plugin.mix, float(response_rate))


def is_linear_filter(plugin: Any) -> bool:
    kinds = (pedalboard.IIRFilter, pedalboard.HighpassFilter, pedalboard.LowpassFilter)
    return isinstance(plugin, kinds)
