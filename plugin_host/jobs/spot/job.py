"""Spotting a new session, from files to a report."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path

from plugin_host.base.timecode import FrameRate
from plugin_host.cues.read import read_cues
from plugin_host.jobs.spot.cut import Cut, cut_file
from plugin_host.jobs.spot.layers import layers_by_location
from plugin_host.jobs.spot.library import NO_MATCH, Library
from plugin_host.jobs.spot.report import report_of
from plugin_host.jobs.spot.scenes import choose_tracks
from plugin_host.jobs.spot.write import NewSession, quoted
from plugin_host.jobs.spot.write_locations import NewLocations
from plugin_host.media.output import Outputs
from plugin_host.session.load import parse_session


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
    files: dict[Path, bytes]  # to write with it: the cut, for a later conform
    unmatched: frozenset[str] = frozenset()  # the locations that no recording suits


def spot(request: SpotRequest, path: Path, force: bool = False) -> list[str]:
    new = draft(request, path)
    with Outputs(new.inputs, force) as outputs:
        outputs.claim(path).write_text(new.text, encoding="utf-8")
        write_missing(outputs, new.files)
    return new.report


def write_missing(outputs: Outputs, files: Mapping[Path, bytes]) -> None:
    """For files that are named for their content, and so may be there already."""
    for path, content in files.items():
        if not (path.is_file() and path.read_bytes() == content):
            outputs.claim(path).write_bytes(content)


def draft(request: SpotRequest, path: Path) -> Draft:
    """The session that `spot` would write at `path`, from which its own paths begin."""
    found = read_cues(request.cues, request.rate)
    tracks = choose_tracks(found, request.markers, request.tracks)
    cut = Cut(found, tracks, request.by_slate)
    library, cues = Library(request.textures, request.cues.parent), cut.cues
    options = ["--markers"] * request.markers + [f"--track {quoted(t)}" for t in request.tracks]
    repeated = "".join(f" {each}" for each in options)
    unmatched = frozenset[str]()
    if request.by_slate:
        scenes = cut.stories
        layers = layers_by_location(scenes, found, library)
        unmatched = frozenset(it for it in layers if layers[it][0].choice.doubt == NO_MATCH)
        choices = {scene.cue: layers[scene.location][0].choice for scene in scenes}
        new: NewSession = NewLocations(path, request.cues, found, choices, repeated, scenes, layers)
    else:
        choices = {cue: library.choose(cue) for cue in cues}
        new = NewSession(path, request.cues, found, choices, repeated)
    kept, content = cut_file(cut, path, new.start)
    text = new.text(kept.name)
    parse_session(text, path)
    recordings = [file for texture in new.textures_used() for file in texture.files]
    report = list(report_of(new, cues, tracks))
    return Draft(text, report, [request.cues, *recordings], {kept: content}, unmatched)
