"""Changes to a session's textures."""

import re
from collections.abc import Iterable, Iterator, Sequence
from fractions import Fraction
from pathlib import Path
from typing import Any

from plugin_host.base.paths import is_pattern, locate
from plugin_host.base.timecode import parse_time
from plugin_host.media.sources import DEMO_PREFIX, find_sources
from plugin_host.session.edit import (
    SessionEdit,
    in_seconds,
    location_at,
    new_id,
    texture_at,
    track_at,
)
from plugin_host.session.table import text
from plugin_host.ui.exchange import Fields
from plugin_host.ui.scene_edits import all_scenes, unused_name
from synth_core.errors import GrainwalkError
from synth_core.methods.catalog import METHODS

FIRST_SCENE_S = 60
_CHANNEL_LABEL = re.compile(r"[._ -]+[^._ -]*$")


def add_textures(edit: SessionEdit, groups: Iterable[tuple[str, list[str]]]) -> str:
    """A texture for each group, and a scene if there is no track yet. Returns the first's name.

    The sources must come from the command line or from `Uploads`, never from a request.
    """
    session, added = edit.original, list[str]()
    name_lone_texture(edit)
    for wanted, files in groups:
        added.append(unused_name(text(wanted.strip() or "texture"), [*session.textures, *added]))
        edit.add(texture_at(added[-1]), {"sources": files})
    if not (session.tracks or session.scenes or session.picture):
        edit.add(track_at(0), {"name": "Ambience"})
        length = FIRST_SCENE_S * _labelled_second(edit)
        keys = {"name": added[0], "id": new_id(added[0]), "texture": added[0]}
        edit.add_scene(0, 0, keys, (Fraction(0), length))
    return added[0]


def name_lone_texture(edit: SessionEdit) -> None:
    """A lone texture need not be named, and two must."""
    if len(edit.original.textures) != 1:
        return
    (name,), session = edit.original.textures, edit.original
    tables = [address for address, scene in all_scenes(session) if not scene.continues]
    for location, layers in session.locations.items():
        tables += [(*location_at(location), "layers", index) for index in range(len(layers))]
    for address in tables:
        if edit.get((*address, "texture")) is None:
            edit.set(address, "texture", name)


def add_sources(edit: SessionEdit, name: str, sources: Sequence[str]) -> None:
    """After the others, so that ranges to avoid and places to start from keep their times."""
    written = edit.original.textures[name].sources
    new: list[Any] = [source for source in dict.fromkeys(sources) if source not in written]
    for index, source in enumerate(new, start=len(written)):
        edit.add((*texture_at(name), "sources", index), source)


def _labelled_second(edit: SessionEdit) -> Fraction:
    rate = edit.frame_rate
    return rate.nominal / rate.fps if rate else Fraction(1)


def grouped(sources: Sequence[str], folder: Path) -> Iterator[tuple[str, list[str]]]:
    """Each texture's name and sources. The files of a split-mono set stay together."""
    paths = {source: locate(source, folder) for source in sources}
    files = [source for source, path in paths.items() if path.is_file()]
    takes = {take.path: take for take in find_sources(files, folder).takes} if files else {}
    for source, path in paths.items():
        if source not in files:
            find_sources([source], folder)
            named = path.parent if is_pattern(path.name) and not path.is_dir() else path
            yield named.resolve().name.removeprefix(DEMO_PREFIX), [source]
        elif take := takes.pop(path, None):
            name = _CHANNEL_LABEL.sub("", path.stem) if take.other_files else path.stem
            yield name, [_relative(file, folder) for file in (path, *take.other_files)]


def _relative(path: Path, folder: Path) -> str:
    return (path.relative_to(folder) if path.is_relative_to(folder) else path).as_posix()


def set_method(edit: SessionEdit, fields: Fields) -> None:
    address = texture_at(fields.choice("texture", edit.original.textures))
    edit.set(address, "method", fields.choice("method", METHODS))


def remove_texture(edit: SessionEdit, fields: Fields) -> None:
    name = fields.choice("texture", edit.original.textures)
    for _, scene in all_scenes(edit.original):
        if scene.texture == name:
            raise GrainwalkError(
                f"The scene '{scene.name}' plays '{name}'. Give it another texture, or delete it."
            )
    for location, layers in edit.original.locations.items():
        if any(layer.values["texture"] == name for layer in layers):
            raise GrainwalkError(f"'{name}' is a layer of '{location}'. Remove it there first.")
    edit.remove(texture_at(name))


def avoid(edit: SessionEdit, fields: Fields) -> None:
    name = fields.choice("texture", edit.original.textures)
    pair: Any = [in_seconds(parse_time(fields.scalar(key))) for key in ("start", "end")]
    address, ranges = texture_at(name), edit.original.textures[name].avoid
    if not ranges:
        edit.set(address, "avoid", [pair])
    elif _is_bare_pair(written := edit.get((*address, "avoid"))):
        edit.set(address, "avoid", [written, pair])
    else:  # added in place, so that the comments between the others stay
        as_written = pair if written else dict(zip(("start", "end"), pair, strict=True))
        edit.add((*address, "avoid", len(ranges)), as_written)


def allow(edit: SessionEdit, fields: Fields) -> None:
    name = fields.choice("texture", edit.original.textures)
    ranges = edit.original.textures[name].avoid
    index = fields.index("range", len(ranges))
    if len(ranges) == 1:
        edit.set(texture_at(name), "avoid", None)
    else:
        edit.remove((*texture_at(name), "avoid", index))


def _is_bare_pair(written: object) -> bool:
    return isinstance(written, list) and not isinstance(written[0], list | dict)
