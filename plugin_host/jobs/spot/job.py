"""Spotting a new session and conforming an old one, each from files to a report."""

from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from pathlib import Path

from plugin_host.base.text import read_text
from plugin_host.base.timecode import FrameRate, format_time
from plugin_host.cues.model import MARKERS
from plugin_host.cues.read import read_cues
from plugin_host.jobs.spot.library import NO_MATCH, Library
from plugin_host.jobs.spot.scenes import OPEN_SCENE_NOTE, choose_tracks, end_of, scene_cues
from plugin_host.jobs.spot.update import Update, tracks_followed
from plugin_host.jobs.spot.write import NewSession, quoted
from plugin_host.media.output import Outputs
from plugin_host.session.edit import SessionEdit, save_session
from plugin_host.session.load import parse_session

_NAMES_SHOWN = 8
_REPORT_ORDER = ("start", "moved", "resized", "back", "new", "check", "lost")  # the gravest last


@dataclass(frozen=True)
class SpotRequest:
    cues: Path
    rate: FrameRate | None = None
    textures: Sequence[str] = ()
    markers: bool = False
    tracks: Sequence[str] = ()


def spot(request: SpotRequest, path: Path, force: bool = False) -> list[str]:
    found = read_cues(request.cues, request.rate)
    tracks = choose_tracks(found, request.markers, request.tracks)
    library = Library(request.textures, request.cues.parent)
    choices = {cue: library.choose(cue) for cue in scene_cues(found, tracks)}
    options = ["--markers"] * request.markers + [f"--track {quoted(t)}" for t in request.tracks]
    new = NewSession(path, request.cues, found, choices, "".join(f" {each}" for each in options))
    text = new.text()
    parse_session(text, path)
    textures = {*library.offered, *(choice.texture for choice in choices.values())}
    recordings = [file for texture in textures for file in texture.files]
    with Outputs([request.cues, *recordings], force) as outputs:
        outputs.claim(path).write_text(text, encoding="utf-8")
    return [*_summary(new, tracks), *_guesses(new)]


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


def _summary(new: NewSession, tracks: Sequence[str]) -> Iterator[str]:
    found, cues = new.found, list(new.choices)
    rate = found.rate if found.timecoded else None
    first, last = format_time(cues[0].start, rate), format_time(max(map(end_of, cues)), rate)
    yield f"Read {new.cue_path}, {found.kind}" + (f" at {rate.name} fps." if rate else ".")
    yield f"Wrote {new.path}: {len(cues)} scene{'s' * (len(cues) > 1)} from {first} to {last}."
    if found.named_tracks:
        yield f"Its tracks: {_some(list(new.tracks()))}."
    elif (count := len(new.tracks())) > 1:
        busiest = Counter(cue.track for cue in cues if cue.track != MARKERS).most_common(1)
        yield (
            f"The list's tracks ({_some(tracks)}) overlap, so the session has {count}. "
            f"To take only one, add --track {quoted(busiest[0][0])}."
        )
    elif unused := sorted(set(found.tracks) - set(tracks)):
        yield f"Not used, unless you ask with --track: {_some(unused)}."
    for cue in cues:
        if cue.end is None:
            yield f"Check the end of '{cue.name}': {OPEN_SCENE_NOTE}."


def _guesses(new: NewSession) -> Iterator[str]:
    doubts = {cue.name: choice for cue, choice in new.choices.items() if choice.doubt}
    for name, choice in doubts.items():
        if choice.doubt != NO_MATCH:
            yield f"  {name} -> {choice.texture.name} ({choice.doubt})"
    if unmatched := [name for name, choice in doubts.items() if choice.doubt == NO_MATCH]:
        stand_in = doubts[unmatched[0]].texture.name
        yield f"No recording matches these by name, so {stand_in} stands in: {_some(unmatched)}."


def _some(names: Sequence[str]) -> str:
    more = f" and {len(names) - _NAMES_SHOWN} more" if len(names) > _NAMES_SHOWN else ""
    return ", ".join(names[:_NAMES_SHOWN]) + more
