"""Reads a session file. Nothing here loads a plugin; docs/session-file.md describes the keys."""

import os
from collections.abc import Iterable, Iterator
from dataclasses import replace
from pathlib import Path
from typing import Any

from plugin_host.base.limits import MAX_SCENES, MAX_TRACKS
from plugin_host.base.paths import locate
from plugin_host.base.text import read_text
from plugin_host.media.sources import AUDIO_SUFFIXES
from plugin_host.media.textures import target_paths
from plugin_host.midi.entries import MapEntry, parse_mapping
from plugin_host.midi.mapping import MidiMap
from plugin_host.session.keys import Scope, read_keys
from plugin_host.session.load_locations import Locations, read_location_scenes, read_locations
from plugin_host.session.load_scenes import read_scenes, warn_of_oversights
from plugin_host.session.load_textures import read_textures
from plugin_host.session.locations import scenes_on
from plugin_host.session.model import FORMAT, SESSION_KEYS, TRACK_KEYS, Session, Track
from plugin_host.session.syntax import parse_toml
from plugin_host.session.table import Table, file_name
from synth_core.errors import GrainwalkError, located
from synth_core.parameters import as_number

_SECTIONS = ("textures", "tracks", "locations", "scenes", "midi")
MIDI_KEYS = ("file", "map")
_OTHER_KINDS = (
    (AUDIO_SUFFIXES, "a recording", "extend"),
    ({".csv", ".edl", ".fcpxml", ".fcpxmld", ".otio", ".xml"}, "a cue list", "spot"),
)


def load_session(path: str | os.PathLike[str]) -> Session:
    _refuse_other_kinds(Path(path))
    return parse_session(read_text(path, "session file"), path)


def _refuse_other_kinds(path: Path) -> None:
    for suffixes, kind, command in _OTHER_KINDS:
        if path.suffix.lower() in suffixes:
            raise GrainwalkError(
                f"{path} is {kind}, not a session file. Give it to `grainwalk {command}`."
            )


def parse_session(source: str, path: str | os.PathLike[str]) -> Session:
    """`path` names the file in messages, and its folder is where relative paths begin."""
    path = Path(path)
    top = Table(parse_toml(source, str(path)), str(path))
    top.get("format", _check_format)  # first, because a newer format has keys that we lack
    values: dict[str, Any] = {}
    scope = Scope(top, path.absolute().parent, top=values, own=values)
    read_keys(SESSION_KEYS, scope, ("format", *_SECTIONS))
    values["name"] = values["name"] or path.stem
    textures = read_textures(scope)
    scope = replace(scope, textures=tuple(textures))
    tracks = _tracks(scope)
    locations = read_locations(scope, [track.name for track in tracks])
    session = Session(
        **values,
        path=path,
        textures=textures,
        tracks=_with_made_tracks(top, tracks, locations),
        locations=locations,
        scenes=read_location_scenes(scope, locations),
    )
    played = [scene for track in range(len(session.tracks)) for scene in scenes_on(session, track)]
    if len(played) > MAX_SCENES:
        raise top.error(f"there are over {MAX_SCENES:,} scenes; split it into reels.")
    warn_of_oversights(played, str(path))
    session = _with_midi(Table(top.values.get("midi", {}), f"{path}, [midi]"), session)
    steering = [top.values.get(name) for name in _SECTIONS if name != "textures"]
    return replace(session, like_files=tuple(_like_files(steering, session.folder)))


def _check_format(value: object) -> None:
    number = as_number(value)
    if number is not None and number > FORMAT:
        raise GrainwalkError(
            f"this file is in format {value}, and this grainwalk reads up to format "
            f"{FORMAT}. Install a newer grainwalk."
        )
    if number != FORMAT:
        raise GrainwalkError(f"{value!r} is not a format; write format = {FORMAT}.")


def _tracks(top: Scope) -> tuple[Track, ...]:
    tracks: dict[str, Track] = {}
    for number, table in enumerate(top.table.tables("tracks", "track", MAX_TRACKS), 1):
        values = read_keys(TRACK_KEYS, top.inner(table), ("scenes",))
        name = values["name"] = values["name"] or f"Track {number}"
        if name in tracks:
            raise table.error("two tracks have this name; give each its own.")
        tracks[name] = Track(**values, scenes=read_scenes(top.inner(table)))
    return tuple(tracks.values())


def _with_made_tracks(
    top: Table, written: tuple[Track, ...], locations: Locations
) -> tuple[Track, ...]:
    tracks = {track.name: track for track in written}
    for layer in (layer for layers in locations.values() for layer in layers):
        tracks.setdefault(layer.track, Track(name=layer.track, is_written=False))
    if len(tracks) > MAX_TRACKS:
        raise top.error(f"the layers name {len(tracks)} tracks; keep to {MAX_TRACKS}.")
    return tuple(tracks.values())


def _with_midi(table: Table, session: Session) -> Session:
    table.allow(MIDI_KEYS, SESSION_KEYS)
    track_names = [track.name for track in session.tracks]
    entries: list[MapEntry] = []
    for entry in table.tables("map", "map entry"):
        _spell_as_defined(entry, "track", track_names)
        _spell_as_defined(entry, "texture", session.textures)
        _spell_as_defined(entry, "location", session.locations)
        with located(entry.where):
            entries.append(parse_mapping(entry.values, session.folder))
    with located(table.where):
        MidiMap(entries, list(session.textures), track_names, list(session.locations))
    file = table.get("file", lambda name: locate(file_name(name), session.folder))
    return replace(session, midi_file=file, midi_map=tuple(entries))


def _like_files(value: object, folder: Path) -> Iterator[Path]:
    if isinstance(value, list):
        for item in value:
            yield from _like_files(item, folder)
    elif isinstance(value, dict):
        for key, item in value.items():
            if key.strip().casefold() == "like":
                yield from target_paths({"like": item}, folder)
            yield from _like_files(item, folder)


def _spell_as_defined(entry: Table, key: str, names: Iterable[str]) -> None:
    if key in entry:
        entry.values[key] = entry.choice(key, names)
