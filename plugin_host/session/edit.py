"""Changing a session file, with its comments, its order and its way of writing times kept.

    edit = SessionEdit(text, path)
    edit.retime_scene(0, 2, start=Fraction(10), end=Fraction(25))
    edit.set(scene_at(0, 2), "gain_db", -3)
    save_session(path, edit.checked_text())

Tracks and scenes are counted from 0, in the order written. Times count from the session's start.
"""

import warnings
from collections.abc import Mapping
from fractions import Fraction
from pathlib import Path

from plugin_host.base.timecode import (
    FrameRate,
    format_timecode,
    frame_rate,
    is_timecode,
    parse_time,
    to_samples,
)
from plugin_host.media.output import rewrite_file
from plugin_host.session.document import Address, Document
from plugin_host.session.load import parse_session

TIME_STEP_S = Fraction(1, 10**6)  # of a time written in seconds: a fifth of a sample at 192 kHz


def track_at(track: int) -> Address:
    return ("tracks", track)


def scene_at(track: int, index: int) -> Address:
    return ("tracks", track, "scenes", index)


def texture_at(name: str) -> Address:
    return ("textures", name)


class SessionEdit(Document):
    """`set`, `add`, `move` and `remove` take the addresses above; () is the top of the file."""

    def __init__(self, text: str, path: Path) -> None:
        self.original = parse_session(text, path)
        super().__init__(text)

    def checked_text(self) -> str:
        """The edited file, if it is still a session that loads."""
        with warnings.catch_warnings(action="ignore"):  # rendering it will give them
            parse_session(self.text, self.original.path)
        return self.text

    @property
    def frame_rate(self) -> FrameRate | None:
        written = self.get(("frame_rate",))
        return None if written is None else frame_rate(written)

    @property
    def start(self) -> Fraction:
        return parse_time(self.get(("start",)) or 0, self.frame_rate)

    def scene_times(self, track: int, index: int) -> tuple[Fraction, Fraction]:
        start, end = (self.get((*scene_at(track, index), key)) for key in ("start", "end"))
        return self._moment(start or 0), self._moment(end or 0)

    def add_scene(
        self,
        track: int,
        index: int,
        keys: Mapping[str, object],
        times: tuple[Fraction, Fraction],
        note: str = "",
    ) -> None:
        """Its times are timecode unless its neighbour's are seconds."""
        neighbour = self.get((*scene_at(track, max(0, index - 1)), "end"))
        as_timecode = neighbour is None or is_timecode(neighbour)
        written = self._spell_times(*times, (as_timecode, as_timecode))
        self.add(scene_at(track, index), {**keys, **written}, note)

    def retime_scene(self, track: int, index: int, start: Fraction, end: Fraction) -> None:
        """Move or trim a scene. Targets keep their distance from its start."""
        scene = scene_at(track, index)
        was = dict(zip(("start", "end"), self.scene_times(track, index), strict=True))
        styles = (is_timecode(self.get((*scene, "start"))), is_timecode(self.get((*scene, "end"))))
        for key, written in self._spell_times(start, end, styles).items():
            if self._moment(written) != was[key]:
                self.set(scene, key, written)
        for number in range(self.length((*scene, "targets"))):
            target = (*scene, "targets", number)
            if is_timecode(at := self.get((*target, "at"))) and start != was["start"]:
                into_scene = self._moment(at) - was["start"]
                moved = on_frame(self.start + start + into_scene, self.frame_rate)
                self.set(target, "at", moved or in_seconds(into_scene))

    def _moment(self, written: object) -> Fraction:
        return parse_time(written, self.frame_rate) - (self.start if is_timecode(written) else 0)

    def _spell_times(
        self, start: Fraction, end: Fraction, as_timecode: tuple[bool, bool]
    ) -> dict[str, object]:
        first, last = (
            spell_moment(time, self.start, self.frame_rate if timecoded else None)
            for time, timecoded in zip((start, end), as_timecode, strict=True)
        )
        # Rounding to decimals must not change the length in samples, or the fade-out would move.
        rate, written_s = self.original.sample_rate, self._moment(last) - self._moment(first)
        if error := to_samples(end - start, rate) - to_samples(written_s, rate):
            last = in_seconds(self._moment(last) + error * TIME_STEP_S)
        return {"start": first, "end": last}


def spell_moment(seconds: Fraction, session_start: Fraction, rate: FrameRate | None) -> object:
    """Timecode where the time falls on a frame, and otherwise seconds, so that nothing is lost."""
    return on_frame(session_start + seconds, rate) or in_seconds(seconds)


def on_frame(seconds: Fraction, rate: FrameRate | None) -> str | None:
    if rate is None or abs(round(seconds * rate.fps) / rate.fps - seconds) > TIME_STEP_S:
        return None
    return format_timecode(seconds, rate)


def in_seconds(seconds: Fraction) -> int | float:
    rounded = round(seconds / TIME_STEP_S) * TIME_STEP_S
    return int(rounded) if rounded.denominator == 1 else float(rounded)


def save_session(path: Path, text: str) -> Path:
    """Replace the file, whole or not at all. Returns the backup that holds what it said."""
    if b"\r\n" in path.read_bytes().replace(b"\0", b""):
        text = text.replace("\n", "\r\n")
    return rewrite_file(path, text.encode())
