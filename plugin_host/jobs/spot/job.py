"""Spotting a new session and conforming an old one, each from files to a report."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass, replace
from pathlib import Path

from plugin_host.base.text import read_text
from plugin_host.base.timecode import FrameRate
from plugin_host.cues.read import read_cues
from plugin_host.jobs.spot.layers import layers_by_location
from plugin_host.jobs.spot.library import Library
from plugin_host.jobs.spot.report import report_of
from plugin_host.jobs.spot.scenes import choose_tracks, scene_cues
from plugin_host.jobs.spot.story import story_scenes
from plugin_host.jobs.spot.update import Update, tracks_followed
from plugin_host.jobs.spot.write import NewSession, quoted
from plugin_host.jobs.spot.write_locations import NewLocations
from plugin_host.media.output import Outputs
from plugin_host.session.edit import SessionEdit, save_session
from plugin_host.session.load import parse_session

_REPORT_ORDER = ("start", "moved", "resized", "back", "new", "check", "lost")  # the gravest last


@dataclass(frozen=True)
class SpotRequest:
    cues: Path
    rate: FrameRate | None = None
    textures: Sequence[str] = ()
    markers: bool = False
    tracks: Sequence[str] = ()
    by_slate: bool = False


@dataclass(frozen=True)
class Draft:
    text: str  # of the session file
    report: list[str]
    inputs: list[Path]  # which the session must not replace


def spot(request: SpotRequest, path: Path, force: bool = False) -> list[str]:
    new = draft(request, path)
    with Outputs(new.inputs, force) as outputs:
        outputs.claim(path).write_text(new.text, encoding="utf-8")
    return new.report


def draft(request: SpotRequest, path: Path) -> Draft:
    """The session that `spot` would write at `path`, from which its own paths begin."""
    found = read_cues(request.cues, request.rate)
    tracks = choose_tracks(found, request.markers, request.tracks)
    library, cues = Library(request.textures, request.cues.parent), scene_cues(found, tracks)
    options = ["--markers"] * request.markers + [f"--track {quoted(t)}" for t in request.tracks]
    repeated = "".join(f" {each}" for each in options)
    if request.by_slate:
        scenes = story_scenes(found, cues)
        layers = layers_by_location(scenes, found, library)
        choices = {scene.cue: layers[scene.location][0].choice for scene in scenes}
        new: NewSession = NewLocations(path, request.cues, found, choices, repeated, scenes, layers)
    else:
        choices = {cue: library.choose(cue) for cue in cues}
        new = NewSession(path, request.cues, found, choices, repeated)
    text = new.text()
    parse_session(text, path)
    recordings = [file for texture in new.textures_used() for file in texture.files]
    return Draft(text, list(report_of(new, cues, tracks)), [request.cues, *recordings])


def update(request: SpotRequest, path: Path) -> list[str]:
    edit = SessionEdit(read_text(path, "session file"), path)
    session, before = edit.original, edit.text
    found = read_cues(request.cues, request.rate or session.frame_rate)
    found = replace(found, scene_tracks=tracks_followed(session, found))
    cues = scene_cues(found, choose_tracks(found, request.markers, request.tracks))
    library = Library(request.textures, request.cues.parent, session)
    report = Update(edit, found, cues, library).report
    report.sort(key=lambda entry: _REPORT_ORDER.index(entry[0]))
    lines = [f"{heading:8}{line}" for heading, line in report]
    if edit.text == before:
        return [*lines, f"{path} already follows {request.cues}, so it was not changed."]
    backup = save_session(path, edit.checked_text())
    counts = Counter(heading for heading, _ in report)
    summary = ", ".join(f"{counts[word]} {word}" for word in ("moved", "resized", "new", "lost"))
    return [*lines, f"Updated {path}: {summary}. The previous file is {backup}."]
