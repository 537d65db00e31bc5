"""A dropped cut list: what spotting from it, or conforming to it, would make of the session."""

import tomllib
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from plugin_host.base.timecode import FrameRate
from plugin_host.jobs.conform.job import conform
from plugin_host.jobs.conform.report import summary
from plugin_host.jobs.spot.job import SpotRequest, draft, write_missing
from plugin_host.jobs.spot.report import counted
from plugin_host.media.output import Outputs
from plugin_host.session.edit import SessionEdit, location_at, scene_at, texture_at
from plugin_host.session.load import parse_session
from plugin_host.ui.scene_edits import unused_name
from plugin_host.ui.session_view import View
from plugin_host.ui.texture_edits import name_lone_texture

NO_LOCATION = "No location"
_STAND_IN = "demo:room"  # spotting needs a recording, and none of its layers is kept


@dataclass(frozen=True)
class Proposal:
    text: str
    files: dict[Path, bytes]  # that the text names
    summary: str
    lines: list[tuple[str, str]]  # a heading, and what it says

    @property
    def view(self) -> View:
        return {"summary": self.summary, "lines": self.lines}

    def write_files(self) -> None:
        with Outputs() as outputs:
            write_missing(outputs, self.files)


def conformed(edit: SessionEdit, cues: Path, library: Sequence[str]) -> Proposal:
    done = conform(edit.text, edit.original.path, SpotRequest(cues, textures=library))
    told = (
        "The session already follows this cut" if done.text == edit.text else summary(done.report)
    )
    # Most scenes only move, and would bury the few that the editor must look at.
    report = sorted(done.report, key=lambda it: it.heading == "moved")
    return Proposal(done.text, done.files, f"{told}.", [(it.heading, it.text) for it in report])


def spotted(
    edit: SessionEdit, cues: Path, library: Sequence[str], rate: FrameRate | None
) -> Proposal:
    """The scenes are replaced. Picture, tracks, textures and locations stay."""
    session = edit.original
    new = draft(SpotRequest(cues, rate, library or [_STAND_IN], by_slate=True), session.path)
    values = tomllib.loads(new.text)
    replaced = _remove_scenes(edit)
    for key in ("frame_rate", "start", "cut"):
        edit.set((), key, values.get(key, edit.get((key,))))
    if edit.get(("name",)) is None:
        edit.set((), "name", values["name"])
    known = {name.casefold(): name for name in session.locations}
    for name, location in values["locations"].items():
        if library and name not in new.unmatched and name.casefold() not in known:
            layers = [_with_texture(edit, it, values["textures"]) for it in location["layers"]]
            edit.add(location_at(name), {"layers": layers})
            known[name.casefold()] = name
    for index, scene in enumerate(values["scenes"]):
        location = known.get(scene["location"].casefold(), NO_LOCATION)
        if location == NO_LOCATION and location.casefold() not in known:
            edit.add(location_at(NO_LOCATION), {"layers": []})
            known[location.casefold()] = location
        edit.add(scene_at(None, index), scene | {"location": location})
    return _described(edit, new.files, replaced)


def _remove_scenes(edit: SessionEdit) -> int:
    session, count = edit.original, 0
    for track in (None, *range(len(session.tracks))):
        for index in reversed(range(len(session.written_on(track)))):
            edit.remove(scene_at(track, index))
            count += 1
    edit.reload()
    name_lone_texture(edit)
    return count


def _with_texture(edit: SessionEdit, layer: View, textures: dict[str, Any]) -> View:
    keys, present = textures[layer["texture"]], edit.whole(("textures",)) or {}
    name = next(
        (name for name, it in present.items() if it.get("sources") == keys["sources"]), None
    )
    if name is None:
        edit.add(texture_at(name := unused_name(layer["texture"], present)), keys)
    return layer | {"texture": name}


def _described(edit: SessionEdit, files: dict[Path, bytes], replaced: int) -> Proposal:
    session = parse_session(edit.text, edit.original.path)
    lines = []
    for scene in session.scenes:
        times = " to ".join(session.label(session.sample_at(it)) for it in (scene.start, scene.end))
        textures = ", ".join(it.values["texture"] for it in session.locations[scene.location])
        lines.append(("new", f"{scene.name}: {times}{f', with {textures}' * bool(textures)}"))
    told = counted(len(session.scenes), "scene")
    if bare := sum(not session.locations[it.location] for it in session.scenes):
        told += f", {bare} waiting for a location"
    told += f", in place of the session's {replaced}" * bool(replaced)
    return Proposal(edit.text, files, f"{told}.", lines)
