"""Reads a session file. Nothing here loads a plugin; docs/session-file.md describes the keys."""

import os
from collections.abc import Iterable, Iterator
from dataclasses import replace
from fractions import Fraction
from pathlib import Path

from plugin_host.base.layout import layout_named
from plugin_host.base.paths import locate
from plugin_host.base.text import read_text
from plugin_host.base.timecode import frame_rate, parse_time
from plugin_host.media.sources import AUDIO_SUFFIXES
from plugin_host.media.textures import target_paths
from plugin_host.midi.mapping import MapEntry, MidiMap, parse_mapping
from plugin_host.session import model
from plugin_host.session.load_scenes import read_effects, read_scenes
from plugin_host.session.load_textures import read_textures
from plugin_host.session.model import Session, Track
from plugin_host.session.syntax import parse_toml
from plugin_host.session.table import Table, file_name, text
from synth_core.errors import GrainwalkError, located, warn
from synth_core.parameters import as_number

_TOP_KEYS = ("format", "name", "sample_rate", "frame_rate", "start", "seed", "bits")
_TRACK_KEYS = ("name", "channels", "effects", "scenes")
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
    top.allow((*_TOP_KEYS, "textures", "tracks", "midi"))
    rate = top.get("frame_rate", frame_rate)
    session = Session(
        path=path,
        name=top.get("name", text) or path.stem,
        textures=read_textures(top, path.absolute().parent, rate, _TOP_KEYS),
        tracks=(),
        sample_rate=top.setting(model.SAMPLE_RATE),
        frame_rate=rate,
        start=top.get("start", lambda value: parse_time(value, rate)) or Fraction(0),
        seed=top.get("seed", model.SEED.check) or Session.seed,
        bits=top.get("bits", _bits) or Session.bits,
    )
    if session.start > model.MAX_LENGTH_S * Fraction(1001, 1000):
        raise top.error("start is past the end of the day; make it 23:59:59 or less.")
    session = replace(session, tracks=_tracks(top, session))
    _warn_of_twins(session)
    session = _with_midi(Table(top.values.get("midi", {}), f"{path}, [midi]"), session)
    steering = [top.values.get("tracks"), top.values.get("midi")]
    return replace(session, like_files=tuple(_like_files(steering, session.folder)))


def _check_format(value: object) -> None:
    number = as_number(value)
    if number is not None and number > model.FORMAT:
        raise GrainwalkError(
            f"this file is in format {value}, and this grainwalk reads up to format "
            f"{model.FORMAT}. Install a newer grainwalk."
        )
    if number != model.FORMAT:
        raise GrainwalkError(f"{value!r} is not a format; write format = {model.FORMAT}.")


def _bits(value: object) -> int:
    if str(value) not in ("16", "24", "32"):
        raise GrainwalkError(f"{value!r} is not a depth; write 16, 24, or 32 for floating point.")
    return int(str(value))


def _tracks(top: Table, session: Session) -> tuple[Track, ...]:
    tracks: dict[str, Track] = {}
    for number, table in enumerate(top.tables("tracks", "track", model.MAX_TRACKS), 1):
        table.allow(_TRACK_KEYS, _TOP_KEYS)
        name = table.get("name", text) or f"Track {number}"
        if name in tracks:
            raise table.error("two tracks have this name; give each its own.")
        tracks[name] = Track(
            name=name,
            scenes=read_scenes(table, session, _TOP_KEYS),
            layout=table.get("channels", layout_named),
            effects=read_effects(table, session.folder),
        )
    if sum(len(track.scenes) for track in tracks.values()) > model.MAX_SCENES:
        raise top.error(f"there are over {model.MAX_SCENES:,} scenes; split it into reels.")
    return tuple(tracks.values())


def _warn_of_twins(session: Session) -> None:
    seen = set()
    for scene in (scene for track in session.tracks for scene in track.scenes):
        if scene.continues or scene.mute:
            continue
        walk = scene.name, scene.take, scene.texture, scene.start_from, scene.targets
        if walk in seen:
            warn(
                f"{session.path}: more than one scene is named '{scene.name}' with the same "
                "texture and take, so they sound alike. Give each its own name or take."
            )
        seen.add(walk)


def _with_midi(table: Table, session: Session) -> Session:
    table.allow(("file", "map"), _TOP_KEYS)
    track_names = [track.name for track in session.tracks]
    entries: list[MapEntry] = []
    for entry in table.tables("map", "map entry"):
        _spell_as_defined(entry, "track", track_names)
        _spell_as_defined(entry, "texture", session.textures)
        with located(entry.where):
            entries.append(parse_mapping(entry.values, session.folder))
    with located(table.where):
        MidiMap(entries, list(session.textures), track_names)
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
