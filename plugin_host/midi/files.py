"""Standard MIDI Files as timed messages.

The bytes are read here because mido mistimes SMPTE division and rejects legal files: a RIFF
wrapper, an unknown chunk, running status across a sysex, an odd key signature.
"""

from __future__ import annotations

import struct
from collections.abc import Iterator
from dataclasses import dataclass, field
from fractions import Fraction
from operator import itemgetter
from pathlib import Path
from typing import TYPE_CHECKING

from plugin_host.base.paths import missing_file
from synth_core.errors import GrainwalkError, warn

if TYPE_CHECKING:
    from mido import Message

LARGEST_FILE_MB = 8
_DEFAULT_BEAT_US = 500_000
_SMPTE_RATES = {24: Fraction(24), 25: Fraction(25), 29: Fraction(30_000, 1001), 30: Fraction(30)}
_META, _SET_TEMPO, _END_OF_TRACK = 0xFF, 0x51, 0x2F
_FEW_ODD_EVENTS = 3  # more, if they outnumber the sound ones, mean that the file is damaged
_SYSEX_STATUSES = (0xF0, 0xF7)
# Data bytes after a status byte, where they are not two. System messages (0xF1 on) do not
# belong in a file, but recorders leave them there.
_DATA_BYTES = {
    **dict.fromkeys((*range(0xC0, 0xE0), 0xF1, 0xF3), 1),
    **dict.fromkeys(range(0xF4, 0xFF), 0),
}


class _DamageError(Exception):
    """What is wrong with the bytes; `read_midi` adds the file's name and the cure."""


@dataclass(frozen=True)
class _OddEvent:
    cause: str
    ends_track: bool = False  # what follows it cannot be found


@dataclass
class _Track:
    """Channel messages (bytes) and tempo changes (microseconds a beat), each at its tick."""

    events: list[tuple[int, bytes | int | _OddEvent]] = field(default_factory=list)
    end_tick: int = 0


class _Reader:
    def __init__(self, data: bytes) -> None:
        self.data = data
        self.at = 0

    @property
    def remaining(self) -> int:
        return len(self.data) - self.at

    def take(self, count: int) -> bytes:
        if count > self.remaining:
            raise _DamageError("it is cut short")
        self.at += count
        return self.data[self.at - count : self.at]

    def byte(self) -> int:
        return self.take(1)[0]

    def quantity(self) -> int:
        """A number of seven bits a byte, whose last byte has the top bit clear."""
        value = 0
        for _ in range(4):
            byte = self.byte()
            value = value << 7 | byte & 0x7F
            if byte < 0x80:
                return value
        raise _DamageError("a time or length runs past four bytes")


def read_midi(path: str | Path) -> list[tuple[Fraction, Message]]:
    """Every channel message with its exact time in seconds, in order.

    Each message's own `time` holds the same as a float, as pedalboard's calls want it. The
    patterns of a type 2 file play one after another. An SMPTE offset is ignored. An event that
    makes no sense is left out, with a warning.
    """
    from mido import Message

    try:
        timed = list(_timed_events(_unwrapped(_content(Path(path)))))
        messages = [(seconds, event) for seconds, event in timed if isinstance(event, bytes)]
        odd = [(seconds, event) for seconds, event in timed if isinstance(event, _OddEvent)]
        cut_off = [each for each in odd if each[1].ends_track]
        if len(odd) > max(len(messages), _FEW_ODD_EVENTS) or (cut_off and not messages):
            raise _DamageError(odd[0][1].cause)
    except _DamageError as damage:
        raise GrainwalkError(
            f"{path} cannot be read as MIDI: {damage}. Export it again as a Standard MIDI File."
        ) from None
    if odd:
        seconds, first = (cut_off or odd)[0]
        lost = "The rest of that track" if first.ends_track else "That event"
        others = f", with {len(odd) - 1} more odd event(s)" if odd[1:] else ""
        warn(
            f"{path}, at {float(seconds):.3f} s: {first.cause}. {lost} is left out{others}. "
            "If that matters, export the file again."
        )
    return [(seconds, Message.from_bytes(data, time=float(seconds))) for seconds, data in messages]


def _content(path: Path) -> bytes:
    if not path.exists():
        raise missing_file(path, f"The MIDI file '{path}'")
    if not path.is_file():
        raise GrainwalkError(f"{path} is not a file. Name a MIDI file.")
    if path.stat().st_size > LARGEST_FILE_MB << 20:
        raise GrainwalkError(
            f"{path} is over the limit of {LARGEST_FILE_MB} MB for a MIDI file. Check that it is "
            "the right file, or export only the tracks that steer grainwalk."
        )
    return path.read_bytes()


def _unwrapped(content: bytes) -> bytes:
    """The MIDI data of an RMID file, or `content` itself."""
    if content[:4] != b"RIFF" or content[8:12] != b"RMID":
        return content
    reader = _Reader(content[12:])
    while True:
        name, size = struct.unpack("<4sI", reader.take(8))
        if name == b"data":
            return reader.take(size)
        reader.take(size + size % 2)


def _timed_events(content: bytes) -> Iterator[tuple[Fraction, bytes | _OddEvent]]:
    if not content.startswith(b"MThd"):
        raise _DamageError("it has no MIDI header" if content else "it is empty")
    reader = _Reader(content[4:])
    header = _Reader(reader.take(int.from_bytes(reader.take(4))))
    file_type, track_count, division = struct.unpack(">HHH", header.take(6))
    if file_type > 2:
        raise _DamageError(f"its type is {file_type}, not 0, 1 or 2")
    tracks = [_read_track(chunk) for chunk in _track_chunks(reader, track_count)]
    start = Fraction(0)
    for together in [[track] for track in tracks] if file_type == 2 else [tracks]:
        tick_s, last_tick, now = _tick_seconds(division, _DEFAULT_BEAT_US), 0, start
        events = sorted((event for track in together for event in track.events), key=itemgetter(0))
        for tick, event in events:
            now, last_tick = now + (tick - last_tick) * tick_s, tick
            if isinstance(event, int):
                tick_s = _tick_seconds(division, event)
            else:
                yield now, event
        end_tick = max((track.end_tick for track in together), default=0)
        start = now + (end_tick - last_tick) * tick_s


def _track_chunks(reader: _Reader, promised: int) -> Iterator[bytes]:
    """The tracks, including any that the header forgot to count, but not padding after them."""
    while promised > 0 or reader.data.startswith(b"MTrk", reader.at):
        name, size = struct.unpack(">4sI", reader.take(8))
        if size > reader.remaining and _ends_as_the_last_track(reader):
            size = reader.remaining  # only its length is wrong
        chunk = reader.take(size)
        if name == b"MTrk":
            promised -= 1
            yield chunk


def _ends_as_the_last_track(reader: _Reader) -> bool:
    rest = reader.data[reader.at :]
    return b"MTrk" not in rest and rest.rstrip(b"\0").endswith(bytes([_META, _END_OF_TRACK]))


def _tick_seconds(division: int, beat_us: int) -> Fraction:
    """A tick is a part of a beat or, with SMPTE division, of a frame, whatever the tempo."""
    if 0 < division < 0x8000:
        return Fraction(beat_us, 1_000_000 * division)
    frame_rate, ticks_a_frame = _SMPTE_RATES.get(256 - (division >> 8)), division & 0xFF
    if frame_rate is None or not ticks_a_frame:
        raise _DamageError(f"its time division, {division:#06x}, means nothing")
    return 1 / (frame_rate * ticks_a_frame)


def _read_track(chunk: bytes) -> _Track:
    track = _Track()
    try:
        _read_events(_Reader(chunk), track)
    except _DamageError as damage:
        track.events.append((track.end_tick, _OddEvent(str(damage), ends_track=True)))
    return track


def _read_events(reader: _Reader, track: _Track) -> None:
    running_status = None
    while reader.remaining:
        track.end_tick += reader.quantity()
        status = reader.byte()
        if status == _META:
            if (kind := reader.byte()) == _END_OF_TRACK:
                return
            data = reader.take(reader.quantity())
            if kind == _SET_TEMPO:
                track.events.append((track.end_tick, _beat_us(data)))
        elif status in _SYSEX_STATUSES:
            reader.take(reader.quantity())
        elif status > 0xF0:
            reader.take(_DATA_BYTES.get(status, 2))
        else:
            if status >= 0x80:
                running_status = status
            else:
                reader.at -= 1
            track.events.append((track.end_tick, _channel_message(running_status, reader)))


def _beat_us(data: bytes) -> int | _OddEvent:
    if len(data) != 3 or not any(data):
        return _OddEvent("a tempo is not a positive number of three bytes")
    return int.from_bytes(data)


def _channel_message(status: int | None, reader: _Reader) -> bytes | _OddEvent:
    data = reader.take(_DATA_BYTES.get(status or 0, 2))
    if status is None:
        return _OddEvent("a message has no status byte")
    if max(data) > 0x7F:
        return _OddEvent("a message holds a value over 127")
    return bytes([status]) + data
