"""Changing a session file, with its comments, its order and its way of writing times kept.

    edit = SessionEdit(text, path)
    edit.retime_scene(0, 2, start=Fraction(10), end=Fraction(25))
    edit.set(scene_at(0, 2), "gain_db", -3)
    save_session(path, edit.text)

Tracks and scenes are counted from 0, in the order written. The track None stands for the scenes of
locations. Times count from the session's start.
"""

import itertools
from collections.abc import Container, Iterator, Mapping
from fractions import Fraction
from pathlib import Path

import xxhash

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
from plugin_host.session.keys import Key, Scope
from plugin_host.session.load import parse_session
from plugin_host.session.model import SESSION_KEYS
from plugin_host.session.table import Table

TIME_STEP_S = Fraction(1, 10**6)  # of a time written in seconds: a fifth of a sample at 192 kHz


def new_id(*about: object, taken: Container[str] = ()) -> str:
    """For a new scene. The same facts give the same id, so spotting twice gives the same sound."""
    facts = ascii(about).encode()
    digests = (xxhash.xxh32_hexdigest(facts, seed=attempt) for attempt in itertools.count())
    return next(digest for digest in digests if digest not in taken)


def track_at(track: int) -> Address:
    return ("tracks", track)


def scene_at(track: int | None, index: int) -> Address:
    return ("scenes", index) if track is None else ("tracks", track, "scenes", index)


def location_at(name: str) -> Address:
    return ("locations", name)


def texture_at(name: str) -> Address:
    return ("textures", name)


class SessionEdit(Document):
    """`set`, `add`, `move` and `remove` take the addresses above; () is the top of the file."""

    def __init__(self, text: str, path: Path) -> None:
        self.original = parse_session(text, path)
        super().__init__(text)
        self._has_kept_walks = False

    def reload(self) -> None:
        """Have `original` count the scenes as they now stand."""
        self.original = parse_session(self.text, self.original.path)

    @property
    def frame_rate(self) -> FrameRate | None:
        written = self.get(("frame_rate",))
        return None if written is None else frame_rate(written)

    @property
    def start(self) -> Fraction:
        return parse_time(self.get(("start",)) or 0, self.frame_rate)

    def scene_times(self, track: int | None, index: int) -> tuple[Fraction, Fraction]:
        start, end = (self.get((*scene_at(track, index), key)) for key in ("start", "end"))
        return self._moment(start or 0), self._moment(end or 0)

    def add_scene(
        self,
        track: int | None,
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

    def retime_scene(
        self,
        track: int | None,
        index: int,
        start: Fraction,
        end: Fraction,
        zero: Fraction | None = None,
    ) -> None:
        """Move or trim a scene. Its sound goes with its start, unless its `zero` is given."""
        scene, old = scene_at(track, index), self.original.written_on(track)[index]
        self.keep_walks()
        was = dict(zip(("start", "end"), self.scene_times(track, index), strict=True))
        styles = (is_timecode(self.get((*scene, "start"))), is_timecode(self.get((*scene, "end"))))
        for key, written in self._spell_times(start, end, styles).items():
            if self._moment(written) != was[key]:
                self.set(scene, key, written)
        old_zero, zero = was["start"] - old.offset, start - old.offset if zero is None else zero
        if abs(start - zero - old.offset) >= TIME_STEP_S:
            self.set(scene, "offset", self._offset(self.scene_times(track, index)[0], zero) or None)
        for target in self.timed_within(track, index):
            if is_timecode(at := self.get((*target, "at"))) and zero != old_zero:
                from_zero = self._moment(at) - old_zero
                moved = zero + from_zero >= 0 and on_frame(
                    self.start + zero + from_zero, self.frame_rate
                )
                self.set(target, "at", moved or in_seconds(from_zero))

    def timed_within(self, track: int | None, index: int) -> Iterator[Address]:
        """A scene's targets and cuts: the tables whose `at` counts from its zero."""
        scene, overridden = scene_at(track, index), self.original.scenes if track is None else ()
        lists: list[Address] = [(*scene, "targets"), (*scene, "cuts")]
        for name in overridden[index].layers if overridden else ():
            lists.append((*scene, "layers", name, "targets"))
        return ((*each, number) for each in lists for number in range(self.length(each)))

    def keep_walks(self) -> None:
        """Write the ids that namesakes got from their order, before an edit changes that."""
        if not self._has_kept_walks:
            self._has_kept_walks = True
            for index, scene in enumerate(self.original.scenes):
                if scene.id is not None and self.get((*scene_at(None, index), "id")) is None:
                    self.set(scene_at(None, index), "id", scene.id)

    def typed(self, keys: Mapping[str, Key], name: str, value: object) -> object:
        """What to write for a value that was typed into a field. None removes the key."""
        if value in (None, ""):
            return None
        top = {each: getattr(self.original, each) for each in SESSION_KEYS}
        scope = Scope(Table({name: value}, ""), self.original.folder, top)
        read = keys[name].read(scope, name)
        return in_seconds(read) if isinstance(read, Fraction) else None if read is False else read

    def rename_scene(self, track: int | None, index: int, name: object) -> None:
        scene = self.original.written_on(track)[index]
        self.keep_walks()
        if scene.id is None and not getattr(scene, "continues", False) and name != scene.name:
            self.set(scene_at(track, index), "id", scene.name)
        self.set(scene_at(track, index), "name", name)

    def _offset(self, start: Fraction, zero: Fraction) -> int | float:
        """Rounding to decimals must leave the zero on its sample."""
        rate, offset = self.original.sample_rate, round((start - zero) / TIME_STEP_S) * TIME_STEP_S
        error = to_samples(self.start + start - offset, rate) - to_samples(self.start + zero, rate)
        return in_seconds(offset + error * TIME_STEP_S)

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
