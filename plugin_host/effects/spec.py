"""An effect as a session file names it: checked without running any plugin's code."""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from pathlib import Path
from typing import TYPE_CHECKING, Any

from plugin_host.base.paths import locate
from synth_core.errors import GrainwalkError, suggest

if TYPE_CHECKING:
    from pedalboard import Plugin

_PLUGIN_KEYS = ("plugin", "plugin_name", "preset")
_PLUGIN_SUFFIXES = (".vst3", ".component")
_EXAMPLE = '{ type = "Reverb", room_size = 0.3 } or { plugin = "Name.vst3" }'


@dataclass(frozen=True)
class EffectSpec:
    """One of pedalboard's effects (`type`), or a VST3 or Audio Unit (`plugin`)."""

    type: str | None = None
    plugin: Path | None = None
    parameters: Mapping[str, Any] = field(default_factory=dict)
    preset: Path | None = None
    plugin_name: str | None = None  # picks one from a file that holds several

    @property
    def name(self) -> str:
        return self.type or self.plugin_name or (self.plugin.stem if self.plugin else "")

    @property
    def files(self) -> tuple[Path, ...]:
        """The preset and the impulse response, which no output may overwrite."""
        named = (self.preset, *self.parameters.values())
        return tuple(path for path in named if isinstance(path, Path))


def parse_effect(table: object, folder: Path) -> EffectSpec:
    """Check one entry of an `effects` list. Its files are found from `folder`."""
    if not isinstance(table, Mapping):
        raise GrainwalkError(f"An effect is a table such as {_EXAMPLE}, not {table!r}.")
    settings = {str(key).lower(): value for key, value in table.items()}
    if ("type" in settings) == ("plugin" in settings):
        raise GrainwalkError(
            f"An effect needs either 'type' or 'plugin', and this one has the keys "
            f"{', '.join(settings) or '(none)'}. Write {_EXAMPLE}."
        )
    nested = settings.pop("parameters", {})
    if not isinstance(nested, Mapping):
        raise GrainwalkError(f"parameters is {nested!r}; make it a table of names and values.")
    if "plugin" in settings:
        return _parse_plugin(settings, nested, folder)

    from plugin_host.effects import built_in

    name = built_in.type_named(settings.pop("type"))
    given = {**settings, **nested}
    if built_in.IMPULSE_RESPONSE in given:
        key = built_in.IMPULSE_RESPONSE
        given[key] = _existing_file(key, given[key], folder)
    spec = EffectSpec(type=name, parameters=built_in.check_settings(name, given))
    build_effect(spec)  # pedalboard knows the ranges
    return spec


def build_effect(spec: EffectSpec) -> Plugin:
    """A fresh pedalboard plugin. For a `plugin`, this is where its code first runs."""
    from plugin_host.effects import built_in, external

    if spec.plugin is not None:
        return external.load(spec.plugin, spec.plugin_name, spec.preset, spec.parameters)
    return built_in.build(spec.name, spec.parameters)


def plugin_files(specs: Iterable[EffectSpec]) -> list[Path]:
    """Every file whose code these effects would run, once each, to show before any loads."""
    return list(dict.fromkeys(spec.plugin for spec in specs if spec.plugin is not None))


def no_such_effect(effect: int | str, names: Iterable[str]) -> GrainwalkError:
    which = f"'{effect}'" if isinstance(effect, str) else f"number {effect + 1}"
    return GrainwalkError(f"There is no effect {which} to set. {suggest(effect, names)}")


def _parse_plugin(settings: dict[str, Any], nested: Mapping[str, Any], folder: Path) -> EffectSpec:
    parameters = {key: value for key, value in settings.items() if key not in _PLUGIN_KEYS}
    parameters.update(nested)
    for key, value in parameters.items():
        if not isinstance(value, int | float | str):
            raise GrainwalkError(f"{key} is {value!r}; make it a number, text, true or false.")
    preset, plugin_name = settings.get("preset"), settings.get("plugin_name")
    for_unit = str(preset).lower().endswith(".aupreset")
    return EffectSpec(
        plugin=_find_plugin(settings["plugin"], folder, ".component" if for_unit else ".vst3"),
        parameters=parameters,
        preset=None if preset is None else _existing_file("preset", preset, folder),
        plugin_name=None if plugin_name is None else str(plugin_name),
    )


def _path(key: str, value: object, folder: Path) -> Path:
    if not isinstance(value, str | Path) or not str(value).strip() or "\0" in str(value):
        raise GrainwalkError(f"{key} is {value!r}; make it a file's name, in quotes.")
    return locate(str(value), folder)


def _exists(path: Path) -> bool:
    try:
        return path.exists()
    except OSError:  # a name too long for the file system
        return False


def _existing_file(key: str, value: object, folder: Path) -> Path:
    path = _path(key, value, folder)
    if not (_exists(path) and path.is_file()):
        raise GrainwalkError(f"{key}: there is no file {path}. Give its path from {folder}.")
    return path.absolute()


def _find_plugin(value: object, folder: Path, preferred_suffix: str) -> Path:
    """The named file or, so that sessions travel, the installed plugin of that name.

    A Mac often has a plugin in both formats, of which only the VST3 is on other systems too.
    """
    path = _path("plugin", value, folder)
    if _exists(path) and path.suffix.lower() in _PLUGIN_SUFFIXES:
        return path.resolve()

    from plugin_host.effects.external import installed_plugins

    installed = installed_plugins()
    for candidate in sorted(installed, key=lambda each: each.suffix.lower() != preferred_suffix):
        if path.name.casefold() in (candidate.name.casefold(), candidate.stem.casefold()):
            return candidate
    hint = suggest(path.name, (each.name for each in installed)) if installed else ""
    raise GrainwalkError(
        f"plugin: there is no VST3 or Audio Unit at {path}, and none of that name is installed. "
        f"Install it, or give the path of its .vst3 or .component. {hint}".rstrip()
    )
