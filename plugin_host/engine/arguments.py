"""The arguments of pedalboard's two calls, checked and put in the chain's own terms."""

import os
from collections.abc import Iterable, Iterator
from itertools import accumulate
from typing import Any

import numpy as np

from plugin_host.midi.files import read_midi
from synth_core.arrays import Array
from synth_core.errors import GrainwalkError
from synth_core.parameters import Parameter

BUFFER_SIZE = Parameter("buffer_size", 8192, "", minimum=1, unit="samples")
DURATION = Parameter("duration", 0.0, "", unit="s")
_TIME = Parameter("A MIDI message's time", 0.0, "", unit="s")

Midi = Iterable[Any] | str | os.PathLike[str]


def timed_bytes(midi_messages: Midi) -> Iterator[tuple[float, bytes]]:
    """(seconds, bytes) for mido messages, and for (bytes or list of numbers, seconds) pairs."""
    for index, message in enumerate(_messages(midi_messages)):
        try:
            has_bytes = hasattr(message, "bytes") and hasattr(message, "time")
            content, seconds = (message.bytes(), message.time) if has_bytes else message
            data = bytes(content.bytes() if hasattr(content, "bytes") else list(content))
        except (TypeError, ValueError):
            raise GrainwalkError(
                f"MIDI message {index} is {message!r}; make it a mido message with a time, or a "
                "(bytes, seconds) pair."
            ) from None
        yield _TIME.check(seconds), data


def _messages(given: Midi) -> Iterable[Any]:
    if isinstance(given, str | os.PathLike):
        return [message for _, message in read_midi(os.fspath(given))]
    if hasattr(given, "ticks_per_beat"):  # a mido.MidiFile, whose messages are timed as deltas
        messages: list[Any] = list(given)
        timed = zip(messages, accumulate(message.time for message in messages), strict=True)
        return [(message, seconds) for message, seconds in timed if not message.is_meta]
    if not isinstance(given, Iterable):
        raise GrainwalkError(
            f"The MIDI messages are {given!r}; give a list, which may be empty, or a file's path."
        )
    return given


def channel_axis(audio: Array, expected: tuple[int, int] | None) -> int:
    """The axis of the channels: as in the call before, if `expected` (axis, channels) fits.

    Otherwise it is the shorter one, as in pedalboard. One dimension is mono.
    """
    if audio.dtype not in (np.float32, np.float64):
        raise GrainwalkError(f"The input is {audio.dtype}; make it float32 or float64 audio.")
    if audio.ndim not in (1, 2):
        raise GrainwalkError(f"The input has {audio.ndim} dimensions; audio has one or two.")
    if audio.ndim == 1 or audio.shape == (1, 1):
        return 0
    if expected is not None and audio.shape[expected[0]] == expected[1]:
        return expected[0]
    if audio.shape[0] == audio.shape[1]:
        raise GrainwalkError(
            f"The input's shape, {audio.shape}, does not tell channels from samples. "
            "Begin with a block that is not square."
        )
    return int(np.argmin(audio.shape) if audio.size else np.argmax(audio.shape))
