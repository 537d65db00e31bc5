"""A performance as a Standard MIDI File whose ticks address single samples."""

import math
from collections.abc import Iterable
from operator import itemgetter
from pathlib import Path

from mido import Message, MetaMessage, MidiFile, MidiTrack

Timed = tuple[int, bytes]  # a sample, and a message

_MOST_TICKS_A_BEAT = 0x7FFF
_LONGEST_DELTA = 0x0FFFFFFF  # an hour and a half at 48 kHz
_NOTE_S = 0.05


def write_take(path: Path, messages: Iterable[Timed], sample_rate: int, samples: int) -> None:
    """Messages of one sample keep their order. The file lasts at least `samples`."""
    beats_a_second = 2
    while (ticks_a_beat := math.ceil(sample_rate / beats_a_second)) > _MOST_TICKS_A_BEAT:
        beats_a_second *= 2
    tempo = MetaMessage("set_tempo", tempo=1_000_000 // beats_a_second)
    timed = sorted(_with_note_offs(messages, round(_NOTE_S * sample_rate)), key=itemgetter(0))
    end = max(samples, timed[-1][0] if timed else 0), MetaMessage("end_of_track")
    track, before = MidiTrack([MetaMessage("track_name", name="grainwalk take"), tempo]), 0
    for sample, message in [*timed, end]:
        tick = round(sample * ticks_a_beat * beats_a_second / sample_rate)
        while tick - before > _LONGEST_DELTA:
            track.append(tempo.copy(time=_LONGEST_DELTA))
            before += _LONGEST_DELTA
        track.append(message.copy(time=tick - before))
        before = tick
    MidiFile(type=0, ticks_per_beat=ticks_a_beat, tracks=[track]).save(path)


def _with_note_offs(messages: Iterable[Timed], note_samples: int) -> Iterable[tuple[int, Message]]:
    """Only the start of a note does anything here, but a DAW wants an end to draw."""
    for sample, data in messages:
        message = Message.from_bytes(data)
        yield sample, message
        if message.type == "note_on":
            off = Message("note_off", channel=message.channel, note=message.note)
            yield sample + note_samples, off
