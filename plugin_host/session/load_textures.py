"""The [textures] of a session file."""

from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

from plugin_host.base.timecode import FrameRate, parse_time
from plugin_host.media.textures import Avoid, TextureSpec
from plugin_host.session.model import MAX_TEXTURES
from plugin_host.session.table import Table, file_name, text
from synth_core.errors import GrainwalkError, located
from synth_core.methods.catalog import DEFAULT_METHOD, method_class
from synth_core.parameters import resolve

_KEYS = ("sources", "avoid", "method", "settings", "variety", "tone_only")


def read_textures(
    top: Table, folder: Path, rate: FrameRate | None, top_keys: Sequence[str]
) -> dict[str, TextureSpec]:
    tables = top.values.get("textures", {})
    if not isinstance(tables, Mapping):
        raise top.error("give each texture a heading with its name, as in [textures.wind].")
    if len(tables) > MAX_TEXTURES:
        raise top.error(f"there are {len(tables):,} textures; keep to {MAX_TEXTURES:,}.")
    textures = {}
    for written, values in tables.items():
        with located(f"{top.where}, a texture's name"):
            name = text(written)
        table = Table(values, f"{top.where}, texture '{name}'")
        if name in textures:
            raise table.error("two textures have this name; give each its own.")
        table.allow(_KEYS, top_keys)
        textures[name] = _texture(table, folder, rate)
    return textures


def _texture(table: Table, folder: Path, rate: FrameRate | None) -> TextureSpec:
    table.require("sources", '["wind.wav"]')
    sources = table.items("sources")
    if not sources or not all(isinstance(source, str) and source.strip() for source in sources):
        raise table.error('sources must list files or folders in quotes, as in ["wind.wav"].')
    method = (table.get("method", text) or DEFAULT_METHOD).casefold()
    ranges = table.items("avoid")
    if ranges and not any(isinstance(item, list | Mapping) for item in ranges):
        ranges = [ranges]
    return TextureSpec(
        sources=tuple(sources),
        folder=folder,
        avoid=tuple(_avoid(item, f"{table.where}, avoid", rate) for item in ranges),
        method=method,
        settings=_settings(table, method),
        tone_only=table.switch("tone_only"),
    )


def _settings(table: Table, method: str) -> dict[str, Any]:
    settings = Table(table.values.get("settings", {}), f"{table.where}, settings").values
    if "variety" in table:
        if "variety" in settings:
            raise table.error("variety is given twice, here and in settings; remove one.")
        settings["variety"] = table.values["variety"]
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
