"""A performance as a Standard MIDI File whose ticks address single samples."""

import copy
import math
import struct
from collections import deque
from collections.abc import Iterable
from operator import itemgetter
from pathlib import Path

from mido import MetaMessage
from mido.midifiles.meta import encode_variable_int

Timed = tuple[int, bytes]  # a sample, and a message

_MOST_TICKS_A_BEAT = 0x7FFF
_LONGEST_DELTA = 0x0FFFFFFF  # an hour and a half at 48 kHz
_NOTE_S = 0.05
_NOTE_OFF, _NOTE_ON, _CHANNEL_BITS = 0x80, 0x90, 0x0F
_PLAIN_VELOCITY = 64


class TakeTrack:
    """Encodes messages as they come, so that saving a long take again costs no more encoding."""

    def __init__(self, sample_rate: int, messages: Iterable[Timed] = ()) -> None:
        """Messages of one sample keep their order."""
        beats_a_second = 2
        while (ticks_a_beat := math.ceil(sample_rate / beats_a_second)) > _MOST_TICKS_A_BEAT:
            beats_a_second *= 2
        self.ticks_a_beat, self._ticks_a_second = ticks_a_beat, ticks_a_beat * beats_a_second
        self._sample_rate, self._tick = sample_rate, 0
        self._tempo = MetaMessage("set_tempo", tempo=1_000_000 // beats_a_second).bin()
        self._events = bytearray()
        self._note_offs: deque[Timed] = deque()
        self._put(0, MetaMessage("track_name", name="grainwalk take").bin())
        self._put(0, self._tempo)
        for sample, data in sorted(messages, key=itemgetter(0)):
            self.add(sample, data)

    def add(self, sample: int, data: bytes) -> None:
        """Only the start of a note does anything here, but a DAW wants an end to draw."""
        while self._note_offs and self._note_offs[0][0] <= sample:
            self._put(*self._note_offs.popleft())
        self._put(sample, data)
        if data[0] & ~_CHANNEL_BITS == _NOTE_ON:
            off = bytes([_NOTE_OFF | data[0] & _CHANNEL_BITS, data[1], _PLAIN_VELOCITY])
            self._note_offs.append((sample + round(_NOTE_S * self._sample_rate), off))

    def chunk(self, samples: int) -> bytes:
        """The track so far, lasting at least `samples`. More can still be added."""
        ended = copy.deepcopy(self)
        for sample, data in [*self._note_offs, (samples, MetaMessage("end_of_track").bin())]:
            ended._put(sample, data)
        return b"MTrk" + struct.pack(">I", len(ended._events)) + ended._events

    def _put(self, sample: int, data: bytes) -> None:
        tick = max(round(sample * self._ticks_a_second / self._sample_rate), self._tick)
        while tick - self._tick > _LONGEST_DELTA:
            self._events += bytes(encode_variable_int(_LONGEST_DELTA)) + self._tempo
            self._tick += _LONGEST_DELTA
        self._events += bytes(encode_variable_int(tick - self._tick)) + data
        self._tick = tick


def take_bytes(tracks: list[TakeTrack], samples: int) -> bytes:
    """Of type 0 where there is one track, and otherwise of type 1."""
    header = struct.pack(">IHHH", 6, len(tracks) > 1, len(tracks), tracks[0].ticks_a_beat)
    return b"".join([b"MThd", header, *(track.chunk(samples) for track in tracks)])


def write_take(path: Path, messages: Iterable[Timed], sample_rate: int, samples: int) -> None:
    path.write_bytes(take_bytes([TakeTrack(sample_rate, messages)], samples))
