"""The [textures] of a session file."""

from collections.abc import Mapping
from typing import Any

from plugin_host.base.limits import MAX_TEXTURES
from plugin_host.base.timecode import FrameRate, parse_time
from plugin_host.media.textures import Avoid, TextureSpec
from plugin_host.session.keys import Key, Scope, number, plain, read_keys
from plugin_host.session.table import Table, file_name, text
from synth_core.errors import GrainwalkError, located
from synth_core.methods.catalog import DEFAULT_METHOD, method_class
from synth_core.parameters import Parameter, resolve


def read_textures(scope: Scope) -> dict[str, TextureSpec]:
    textures = {}
    for name, table in scope.table.named_tables("textures", "texture", "wind", MAX_TEXTURES):
        values = read_keys(TEXTURE_KEYS, scope.inner(table))
        table.require("sources", '["wind.wav"]')
        values["settings"] = _checked_settings(table, values)
        del values["fingerprints"]  # they change no sound; a relink reads them from the file
        textures[name] = TextureSpec(**values, folder=scope.folder)
    return textures


def _sources(scope: Scope, name: str) -> tuple[str, ...]:
    sources = scope.table.items(name)
    if not sources or not all(isinstance(source, str) and source.strip() for source in sources):
        raise scope.table.error('sources must list files or folders in quotes, as in ["wind.wav"].')
    return tuple(sources)


def _ranges(scope: Scope, name: str) -> tuple[Avoid, ...]:
    ranges, where = scope.table.items(name), f"{scope.table.where}, {name}"
    if ranges and not any(isinstance(item, list | Mapping) for item in ranges):
        ranges = [ranges]
    return tuple(_avoid(item, where, scope.top["frame_rate"]) for item in ranges)


def _table(scope: Scope, name: str) -> dict[str, Any]:
    return Table(scope.table.values[name], f"{scope.table.where}, {name}").values


TEXTURE_KEYS = {
    "sources": Key(_sources),
    "avoid": Key(_ranges, ()),
    "method": Key(plain(lambda value: text(value).casefold()), DEFAULT_METHOD),
    "settings": Key(_table, {}),
    "variety": Key(plain(lambda value: value)),  # short for that setting, so the method checks it
    "tone_only": Key(number(Parameter("", False, "")), False),
    "fingerprints": Key(_table, {}),
}


def _checked_settings(table: Table, values: dict[str, Any]) -> dict[str, Any]:
    settings, method = dict(values["settings"]), values["method"]
    if (variety := values.pop("variety")) is not None:
        if "variety" in settings:
            raise table.error("variety is given twice, here and in settings; remove one.")
        settings["variety"] = variety
    with located(table.where):
        checked = resolve(method_class(method).parameters, settings, f"The method '{method}'")
    return {name: checked[name] for name in settings}


def _avoid(item: object, where: str, rate: FrameRate | None) -> Avoid:
    source = None
    if isinstance(item, Mapping):
        table = Table(item, where)
        table.allow(("source", "start", "end"))
        table.require("start", "12.0")
        table.require("end", "14.5")
        source = table.get("source", file_name)
        item = [table.values["start"], table.values["end"]]
    with located(where):
        if not isinstance(item, list) or len(item) != 2:
            raise GrainwalkError(
                f"{item!r} is not a range. Give a start and an end, with decimal points, "
                "as in [[12.0, 14.5]]."
            )
        start, stop = (parse_time(time, rate) for time in item)
        if not start < stop < 10**9:
            raise GrainwalkError(f"{item!r} is not a range; put the earlier time first.")
        return Avoid(float(start), float(stop), source)
