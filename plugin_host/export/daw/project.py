"""A DAW project as a further output of a render."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, replace
from importlib import import_module
from pathlib import Path

import numpy as np

from plugin_host.base.file_names import safe_name
from plugin_host.base.timecode import parse_time, to_samples
from plugin_host.engine.engine import Engine
from plugin_host.export.daw.formats import HANDLES, Format, format_named
from plugin_host.export.daw.media_folder import MediaFolder
from plugin_host.export.daw.scenes import SceneItems
from plugin_host.export.daw.stretches import StretchItems
from plugin_host.export.daw.timeline import (
    Lane,
    Timeline,
    mono_lanes,
    plain_text,
    track_lanes,
    without_fader,
)
from plugin_host.media.output import Outputs
from plugin_host.plan.gain import Fader
from plugin_host.plan.model import Plan, markers_of
from synth_core.errors import GrainwalkError, located, warn

_NEGLIGIBLE_GAIN = 1e-6  # such as the cosine of a right angle


@dataclass(frozen=True)
class HandOff:
    """Which projects are wanted, and how they are cut."""

    formats: tuple[Format, ...]
    editable: bool
    handle: int  # samples
    split_mono: bool

    @classmethod
    def checked(
        cls,
        plan: Plan,
        daw: str | Sequence[str],
        editable: bool,
        handles: float | str | None,
        split_mono: bool,
    ) -> "HandOff":
        names = [daw] if isinstance(daw, str) else daw
        formats = (format_named(word) for name in names for word in str(name).split(","))
        if not names and (editable or handles is not None):
            flag = "--editable" if editable else "--handles"
            raise GrainwalkError(f"{flag} shapes a DAW project. Ask for one, as in --daw reaper.")
        if editable and handles is not None:
            warn("--handles does nothing with --editable, whose clips hold the whole recording.")
        seconds = HANDLES.default if handles is None else _handle_s(handles, plan)
        handle = to_samples(seconds, plan.session.sample_rate)
        return cls(tuple(dict.fromkeys(formats)), editable, handle, split_mono)

    def samples_of_work(self, plan: Plan) -> int:
        """What the projects will tell their `progress` in all."""
        return len(self.formats) * sum(clip.samples for clip in plan.clips)

    def projects(
        self, plan: Plan, out_dir: Path, progress: Callable[[int], object] = lambda samples: None
    ) -> list["DawProject"]:
        name = safe_name(plan.session.name.replace(";", "_"))  # Ardour refuses a semicolon
        return [
            DawProject(out_dir / form.name / f"{name}{form.suffix}", form, self, progress)
            for form in self.formats
        ]


def _handle_s(handles: float | str, plan: Plan) -> float:
    with located("--handles"):
        seconds = float(parse_time(handles, plan.session.frame_rate))
    return float(HANDLES.check(seconds))


class DawProject:
    """An `Extra` of a render: one project file, and the media that it plays."""

    def __init__(
        self, path: Path, form: Format, hand_off: HandOff, progress: Callable[[int], object]
    ) -> None:
        self.path = path
        self._format, self._hand_off, self._progress = form, hand_off, progress

    def claim(self, engine: Engine, outputs: Outputs) -> None:
        form, hand_off = self._format, self._hand_off
        self._folder = MediaFolder(
            self.path, form, engine.plan.session, outputs, hand_off.split_mono
        )
        self._is_printed = not (form.holds_gain or hand_off.editable)
        self._cutter = (
            StretchItems(engine, self._folder)
            if hand_off.editable
            else SceneItems(engine, self._folder, hand_off.handle, self._is_printed)
        )
        # An archive's media lie beside it until it is packed, and so need their room twice.
        self._temporary = outputs.claim(self.path, 2 * self._folder.archived_bytes)

    def write(self, engine: Engine, stems: object) -> None:
        try:
            timeline = self._timeline(engine.plan)
            import_module(f"plugin_host.export.daw.{self._format.name}").write(
                timeline, self._temporary
            )
        finally:
            self._folder.discard_archived()

    def _timeline(self, plan: Plan) -> Timeline:
        session = plan.session
        in_order = markers_of(sorted(plan.clips, key=lambda clip: clip.start))
        markers = (replace(it, name=plain_text(it.name)) for it in in_order)
        return Timeline(
            plain_text(session.name),
            self.path,
            session.sample_rate,
            self._folder.bits,
            session.frame_rate,
            session.time_reference,
            plan.samples,
            plan.mix_layout.channels,
            tuple(self._lanes(plan)),
            tuple(dict.fromkeys(markers)),
        )

    def _lanes(self, plan: Plan) -> Iterator[Lane]:
        one_for_each_file = self._folder.is_split and not self._format.joins_mono_files
        for index, track in enumerate(plan.tracks):
            layout, matrix = track.layout, track.to_mix(plan.mix_layout)
            to_mix = np.eye(layout.channels) if matrix is None else matrix.astype(float)
            to_mix[np.abs(to_mix) < _NEGLIGIBLE_GAIN] = 0
            if note := self._cutter.note(index):
                warn(f"With --editable, track '{track.name}' is dry. {note}")
            fader = Fader() if self._is_printed else track.fader
            items = self._cutter.items(index, self._progress)
            for lane in track_lanes(track.name, items, to_mix, note, fader):
                lane = lane if self._format.has_faders else without_fader(lane)
                yield from mono_lanes(lane, layout) if one_for_each_file else [lane]
