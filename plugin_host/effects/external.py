"""VST3 and Audio Unit plugins: finding, loading and copying them."""

import ctypes
import plistlib
import sysconfig
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from pathlib import Path
from typing import Any
from weakref import WeakKeyDictionary

from plugin_host.effects import lifetime
from plugin_host.effects.library import pedalboard
from synth_core.errors import GrainwalkError, suggest

_LARGEST_PRESET_BYTES = 256 << 20
# Where a VST3 folder keeps the builds that each kind of Windows Python can load, best first.
_WINDOWS_BUILDS = {
    "win-amd64": ("x86_64-win", "arm64ec-win", "arm64x-win"),
    "win-arm64": ("arm64-win", "arm64x-win"),
    "win32": ("x86-win",),
}
_files: WeakKeyDictionary[Any, Path] = WeakKeyDictionary()


def is_external(plugin: Any) -> bool:
    return isinstance(plugin, pedalboard.ExternalPlugin)


def installed_plugins() -> list[Path]:
    """The plugins in the system's own folders. Listing them loads none."""
    kinds = (getattr(pedalboard, name, None) for name in ("VST3Plugin", "AudioUnitPlugin"))
    return sorted(Path(path) for kind in kinds if kind for path in kind.installed_plugins)


def file_of(plugin: Any) -> Path | None:
    """Where a plugin was loaded from, if that can be known."""
    if plugin in _files:
        return _files[plugin]
    # pedalboard keeps the path to itself, but the identifier holds a hash of it.
    parts = plugin.identifier.split("-")
    for path in installed_plugins():
        code = 0
        for character in str(_loadable(path)):
            code = (31 * code + ord(character)) % 2**32
        if f"{code:x}" in parts:
            return path
    return None


def load(
    path: Path, plugin_name: str | None, preset: Path | None, parameters: Mapping[str, Any]
) -> Any:
    """Load a plugin, then its preset, then its parameters, which override the preset."""
    lifetime.free_rescued()
    try:
        with _arithmetic_kept():
            plugin = pedalboard.load_plugin(str(_loadable(path)), plugin_name=plugin_name)
    except (ImportError, RuntimeError, ValueError) as error:
        cause = " ".join(str(error).split())
        raise GrainwalkError(
            f"The plugin {path} does not load. Check that it is built for this system. ({cause})"
        ) from None
    lifetime.guard(plugin)
    _files[plugin] = path
    if preset is not None:
        _load_preset(plugin, preset)
    for name, value in parameters.items():
        parameter_of(plugin, name).raw_value = raw_value(plugin, name, value)
    return plugin


def _loadable(path: Path) -> Path:
    """pedalboard wants the file inside a .vst3 folder on Windows, and the folder elsewhere."""
    is_inside = len(path.parents) > 2 and path.parents[1].name == "Contents"
    folder = path.parents[2] if is_inside and path.parents[2].suffix.lower() == ".vst3" else path
    builds = _WINDOWS_BUILDS.get(sysconfig.get_platform())
    if builds is None:
        return folder
    inside = [file for name in builds for file in sorted(path.glob(f"Contents/{name}/*.vst3"))]
    return min(inside, key=lambda file: file.name.casefold() != path.name.casefold(), default=path)


@contextmanager
def _arithmetic_kept() -> Iterator[None]:
    """Loading a plugin built with fast maths makes the whole thread round tiny numbers to zero."""
    save: Any
    restore: Any
    try:
        c_library = ctypes.CDLL(None)
        save, restore = c_library.fegetenv, c_library.fesetenv
    except (AttributeError, OSError, TypeError):  # a system that does not offer them
        save = restore = lambda _: None
    environment = ctypes.create_string_buffer(256)
    save(environment)
    try:
        yield
    finally:
        restore(environment)


def _load_preset(plugin: Any, preset: Path) -> None:
    with preset.open("rb") as file:
        content = file.read(_LARGEST_PRESET_BYTES)
    is_vst3 = isinstance(plugin, pedalboard.VST3Plugin)
    try:
        if is_vst3 and _is_raw_state(content):
            plugin.raw_state = content
        elif is_vst3:
            plugin.preset_data = content
        else:
            plugin.raw_state = plistlib.dumps(plistlib.loads(content), fmt=plistlib.FMT_BINARY)
    except (RuntimeError, ValueError):
        raise GrainwalkError(
            f"{preset} is not a preset for {plugin.name}. "
            f"Save one from that plugin as {'.vstpreset' if is_vst3 else '.aupreset'}."
        ) from None


def _is_raw_state(content: bytes) -> bool:
    """pedalboard's `raw_state`, which is a mark, a length and XML. It ignores a damaged one."""
    return content[:4] == b"VC2!" and int.from_bytes(content[4:8], "little") <= len(content) - 8


def parameter_of(plugin: Any, name: str) -> Any:
    parameters = plugin.parameters
    if name not in parameters:
        raise GrainwalkError(
            f"{plugin.name} has no parameter '{name}'. {suggest(name, parameters)}"
        )
    return parameters[name]


def raw_value(plugin: Any, name: str, value: object) -> float:
    """`value`, given in the parameter's own unit, on the plugin's scale of 0 to 1."""
    parameter = parameter_of(plugin, name)
    if parameter.type is bool and isinstance(value, int | float):
        value = value >= 0.5
    try:
        if value == value:  # pedalboard would let NaN through
            return float(parameter.get_raw_value_for(value))
    except ValueError:
        pass
    if parameter.type is float:
        cure = f"Make it a number from {parameter.min_value:g} to {parameter.max_value:g}."
    else:
        cure = suggest(value, (str(choice) for choice in parameter.valid_values))
    raise GrainwalkError(f"{plugin.name} {name} cannot be {value!r}. {cure}")


def duplicate(plugin: Any) -> Any:
    """Another instance with the same settings and no history."""
    path = file_of(plugin)
    if path is None:
        raise GrainwalkError(
            f"{plugin.name} takes fewer channels than the chain has, and its file is not known, so "
            'it cannot be loaded again for the others. Add it as {"plugin": "path/to/it.vst3"}.'
        )
    twin = load(path, plugin.name, None, {})
    twin.raw_state = plugin.raw_state
    twins = twin.parameters
    for name, raw in raw_values(plugin).items():
        if twins[name].raw_value != raw:  # choosing a program again would undo the edits to it
            twins[name].raw_value = raw
    return twin


def can_duplicate(plugin: Any) -> bool:
    return lifetime.on_main_thread() and file_of(plugin) is not None


def raw_values(plugin: Any) -> dict[str, float]:
    """The settings, without the meters that some plugins list among them."""
    parameters = plugin.parameters.items()
    return {name: each.raw_value for name, each in parameters if each.is_automatable}
