"""Re-cut a session's MIDI file with its picture."""

from bisect import bisect_left
from collections.abc import Hashable, Iterator, Sequence
from dataclasses import dataclass, field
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
from plugin_host.jobs.conform.moves import Move
from plugin_host.jobs.conform.placing import Recut
from plugin_host.jobs.conform.report import Report
from plugin_host.jobs.conform.spans import Span, span_of, united, without
from plugin_host.midi.files import read_midi
from plugin_host.midi.mapping import MidiMap
from plugin_host.midi.takes import TakeTrack, take_bytes
from plugin_host.plan.automation import control_of, is_momentary
from plugin_host.session.locations import scenes_on
from plugin_host.session.model import Scene, Session

_Timed = tuple[Fraction, bytes]
_Control = tuple[int, Hashable]  # a track, and what a setting replaces
_STATUSES = {"note": 0x90, "cc": 0xB0, "program": 0xC0}


@dataclass
class _Settings:
    """What the messages so far have left standing, each with the message that set it."""

    midi_map: MidiMap
    standing: dict[_Control, tuple[Action, bytes]] = field(default_factory=dict)

    def hear(self, data: bytes) -> None:
        for track, action in self.midi_map.actions(data):
            if isinstance(action, Release):
                self.standing = {
                    control: it
                    for control, it in self.standing.items()
                    if control[0] != track or not isinstance(it[0], Drift)
                }
            elif not is_momentary(action):
                self.standing.pop(control := (track, control_of(action)), None)
                self.standing[control] = action, data


def recut_midi(
    old: Session, origin: Fraction, new: Session, recut: Recut, is_guessed: bool, report: Report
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
        self, messages: list[_Timed], old: Session, origin: Fraction, new: Session, report: Report
    ) -> None:
        self._messages, self._old, self._origin, self._new = messages, old, origin, new
        self._report = report
        tracks = [track.name for track in old.tracks]
        self._map = MidiMap(old.midi_map, list(old.textures), tracks, list(old.locations))
        self._scenes = [[scenes_on(it, n) for n in range(len(tracks))] for it in (old, new)]
        self.written: list[_Timed] = []
        self.copied: set[int] = set()
        self._now, self._then, self._heard = _Settings(self._map), _Settings(self._map), 0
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
        self._now.hear(data)

    def _chase(self, count: int, time: Fraction) -> None:
        """Put every control where it stood after that many of the old messages."""
        if count < self._heard:
            self._then, self._heard = _Settings(self._map), 0
        for _, data in self._messages[self._heard : count]:
            self._then.hear(data)
        self._heard, wanted = count, self._then.standing
        for control, (action, _) in list(self._now.standing.items()):
            if control in self._now.standing and control not in wanted:
                self._reset(control, action, time)
        for control, (action, data) in wanted.items():
            if control not in self._now.standing or self._now.standing[control][0] != action:
                self._write(time, data)

    def _reset(self, control: _Control, action: Action, time: Fraction) -> None:
        """For a control that had not yet been touched under this picture."""
        neutral = {Drift: Release(), SetGain: SetGain(0.0)}.get(type(action))
        if action == neutral:
            return
        every = self._every_message()
        data = next((it for it in every if (control[0], neutral) in self._map.actions(it)), None)
        if data is not None:
            self._write(time, data)
            return
        del self._now.standing[control]
        track = self._old.tracks[control[0]].name
        self._report.add(
            "check",
            f"{self._report.time(time)} [{track}]: a MIDI control holds on from the picture "
            "before, as the map has no message that resets it",
        )

    def _every_message(self) -> Iterator[bytes]:
        for entry in self._map.entries:
            for status in range(_STATUSES[entry.trigger], _STATUSES[entry.trigger] + 16):
                if entry.trigger == "program":
                    yield bytes([status, entry.number])
                else:
                    yield from (bytes([status, entry.number, n]) for n in range(127, -1, -1))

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
            yield from ((time, data, it) for to, it in self._map.actions(data) if to == track)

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
        opening, steps = _Settings(self._map), []
        for time, data, action in self._on_track(messages, track, (Fraction(-1), end)):
            if time <= zero - LEAD_IN_S:
                opening.hear(data)
            elif isinstance(action, Drift | Release) or (is_momentary(action) and time >= zero):
                steps.append((time - zero, action))
        targets = [it for (to, _), (it, _) in opening.standing.items() if to == track]
        return [it for it in targets if isinstance(it, Drift)], steps


def _walk_start(scenes: Sequence[Scene], time: Fraction) -> Fraction | None:
    """When the scene that plays at that time began, or the one that it continues."""
    began, found = Fraction(0), None
    for scene in scenes:
        began = began if scene.continues else scene.start
        if scene.start <= time < scene.end and not scene.mute:
            found = began if found is None else max(found, began)
    return found
