"""Re-cut a session's MIDI file with its picture."""

from bisect import bisect_left, bisect_right
from collections.abc import Iterator, Sequence
from fractions import Fraction

from plugin_host.base.actions import (
    Action,
    ChangeLocation,
    ChangeTexture,
    Drift,
    Release,
    SetGain,
)
from plugin_host.base.timecode import to_samples
from plugin_host.engine.run import LEAD_IN_S
from plugin_host.jobs.conform.changes import ChangeList
from plugin_host.jobs.conform.controls import Controls, Standing
from plugin_host.jobs.conform.moves import Move
from plugin_host.jobs.conform.placing import Recut
from plugin_host.jobs.conform.report import ConformReport
from plugin_host.jobs.conform.spans import Span, span_of, united, without
from plugin_host.midi.files import read_midi
from plugin_host.midi.takes import TakeTrack, take_bytes
from plugin_host.plan.automation import is_momentary
from plugin_host.session.locations import scenes_on
from plugin_host.session.model import Scene, Session

_Timed = tuple[Fraction, bytes]


def recut_midi(
    old: Session,
    origin: Fraction,
    new: Session,
    recut: Recut,
    is_guessed: bool,
    report: ConformReport,
) -> bytes | None:
    """None if the file may stay as it is. `origin` is the old session's start in the old cut."""
    assert old.midi_file is not None
    messages = [
        (origin + seconds, bytes(message.bytes()))
        for seconds, message in read_midi(old.midi_file)
        if message.type != "note_off" and getattr(message, "velocity", 1)  # a take ends its notes
    ]
    cutter = _Cutter(messages, old, origin, new, report)
    last = max([origin, *(time for time, _ in messages)]) + 1
    for move in _stretches(recut.changes, (origin, last), new.start, is_guessed):
        cutter.copy(move)
    cutter.report_changed_walks(recut)
    rate = new.sample_rate
    before, after = (
        [(to_samples(time - start, rate), data) for time, data in its]
        for its, start in ((messages, origin), (cutter.written, new.start))
    )
    if before == after:
        return None
    if left_out := len(messages) - len(cutter.copied):
        report.add("midi", f"{left_out} message(s) were under picture that is gone")
    return take_bytes([TakeTrack(rate, after)], 0)


def _stretches(changes: ChangeList, whole: Span, start: Fraction, is_guessed: bool) -> list[Move]:
    """The picture that is left, and the black between, in their new order."""
    shots = united(map(span_of, changes.old.all))
    whole = whole[0], max([whole[1], *(end for _, end in shots)])
    moves = changes.under(whole)
    taken = [(start - whole[1] - 1, start), *(move.reach for move in moves)]
    for first, last in without(whole, shots):
        shift = Fraction(0) if is_guessed else changes.shift_near(first)
        for free in without((first + shift, last + shift), taken):
            taken.append(free)
            moves.append(Move.of((free[0] - shift, free[1] - shift), shift))
    kept = (move for move in moves if move.now[1] > start)
    return sorted((it.trimmed(start - it.shift, it.end) for it in kept), key=lambda it: it.now)


class _Cutter:
    def __init__(
        self,
        messages: list[_Timed],
        old: Session,
        origin: Fraction,
        new: Session,
        report: ConformReport,
    ) -> None:
        self._messages, self._old, self._origin, self._new = messages, old, origin, new
        self._report = report
        self._controls, self._standing = Controls(old), Standing()
        self._scenes = [[scenes_on(it, n) for n in range(len(old.tracks))] for it in (old, new)]
        self.written: list[_Timed] = []
        self.copied: set[int] = set()
        self._last: Move | None = None

    def copy(self, move: Move) -> None:
        first, stop = (bisect_left(self._messages, time, key=lambda it: it[0]) for time in move.was)
        if not (self._last and (self._last.end, self._last.shift) == (move.start, move.shift)):
            earliest = max([self._new.start, *(time for time, _ in self.written[-1:])])
            self._chase(first, max(move.reach[0], earliest))
            self._resume_textures(move, max(move.extended[0], earliest))
        for time, data in self._messages[first:stop]:
            self._write(time + move.shift, data)
        self.copied.update(range(first, stop))
        self._last = move

    def _write(self, time: Fraction, data: bytes) -> None:
        self.written.append((time, data))
        self._controls.hear(self._standing, data)

    def _chase(self, count: int, time: Fraction) -> None:
        """Put every control where it stood after that many of the old messages."""
        wanted = self._controls.after([data for _, data in self._messages[:count]])
        for control, (setting, _) in list(self._standing.items()):
            if control not in self._standing or control in wanted or setting == SetGain(0.0):
                continue
            if reset := self._controls.reset(control[0], setting):
                self._write(time, reset)
            else:
                del self._standing[control]
                self._report.add(
                    "check",
                    f"{self._report.time(time)} [{self._old.tracks[control[0]].name}]: a MIDI "
                    "control holds on from the picture before, as the map cannot reset it",
                )
        for control, (setting, data) in wanted.items():
            if control not in self._standing or self._standing[control][0] != setting:
                self._write(time, data)

    def _resume_textures(self, move: Move, time: Fraction) -> None:
        """A scene that a note had changed opens as it then was."""
        for track, (before, after) in enumerate(zip(*self._scenes, strict=True)):
            since = _walk_start(before, move.start - self._origin)
            again = _walk_start(after, move.now[0] - self._new.start)
            if since is None or again is None:
                continue
            was = self._last_change(self._messages, track, (self._origin + since, move.start))
            now = self._last_change(self.written, track, (self._new.start + again, move.now[1]))
            if was and was != now:
                self._write(max([time, *(at for at, _ in self.written[-1:])]), was)

    def _last_change(self, messages: list[_Timed], track: int, span: Span) -> bytes | None:
        changes = (
            data
            for _, data, action in self._on_track(messages, track, span)
            if isinstance(action, ChangeTexture | ChangeLocation) and is_momentary(action)
        )
        return [None, *changes][-1]

    def _on_track(
        self, messages: list[_Timed], track: int, span: Span
    ) -> Iterator[tuple[Fraction, bytes, Action]]:
        first, stop = (bisect_left(messages, time, key=lambda it: it[0]) for time in span)
        for time, data in messages[first:stop]:
            yield from ((time, data, it) for to, it in self._controls.actions(data) if to == track)

    def report_changed_walks(self, recut: Recut) -> None:
        """A walk depends on all that has steered it, which one timeline cannot always replay."""
        for placement in recut.placements:
            walk = placement.walk
            tracks = [
                track
                for track, scenes in enumerate(self._scenes[0])
                if track == walk.track or any(it.layer_of is walk.scenes[0] for it in scenes)
            ]
            zero = walk.origin + walk.scenes[0].zero
            for piece in placement.pieces:
                end = piece.moves[0].end
                if not (walk.is_muted or piece.is_fill) and any(
                    self._steering(self._messages, track, zero, end)
                    != self._steering(
                        self.written, track, *(it + piece.shift for it in (zero, end))
                    )
                    for track in tracks
                ):
                    self._report.about(
                        "check",
                        walk,
                        walk.scenes[0],
                        f"from {self._report.time(piece.start)} MIDI steers it as before, but "
                        "has led up to it differently, so it plays other samples",
                    )

    def _steering(
        self, messages: list[_Timed], track: int, zero: Fraction, end: Fraction
    ) -> tuple[list[Action], list[tuple[Fraction, Action]]]:
        """The targets with which a walk sets off, and all that then steers it, from its zero."""
        count = bisect_right(messages, zero - LEAD_IN_S, key=lambda it: it[0])
        opening = self._controls.after([data for _, data in messages[:count]])
        targets = [it for (to, _), (it, _) in opening.items() if to == track]
        steps = [
            (time - zero, action)
            for time, _, action in self._on_track(messages[count:], track, (zero - LEAD_IN_S, end))
            if isinstance(action, Drift | Release) or (is_momentary(action) and time >= zero)
        ]
        return [it for it in targets if isinstance(it, Drift)], steps


def _walk_start(scenes: Sequence[Scene], time: Fraction) -> Fraction | None:
    """When the scene that plays at that time began, or the one that it continues."""
    began, found = Fraction(0), None
    for scene in scenes:
        began = began if scene.continues else scene.start
        if scene.start <= time < scene.end and not scene.mute:
            found = began if found is None else max(found, began)
    return found
