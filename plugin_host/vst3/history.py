"""What the track has sent, and where on the host's timeline.

A host tells a plugin only of the block that it plays. So that a locate can give the sound of
playing through, all that was heard is kept until its place is played over.
"""

import struct
from bisect import bisect_left
from collections.abc import Sequence
from typing import NamedTuple

from plugin_host.vst3.knobs import DEFAULTS, STEERING

MIDI_MESSAGE = -1
_ENTRY = struct.Struct("=qii")
_ALWAYS = -(1 << 62)


class Entry(NamedTuple):
    position: int
    control: int  # a knob, or MIDI_MESSAGE
    value: int  # of a message, its bytes from the lowest


class History:
    def __init__(self, encoded: bytes = b"") -> None:
        self._entries = list(map(Entry._make, _ENTRY.iter_unpack(encoded)))
        self.has_changed = False

    def __len__(self) -> int:
        return len(self._entries)

    def encode(self) -> bytes:
        self.has_changed = False
        return b"".join(_ENTRY.pack(*entry) for entry in self._entries)

    def before(self, position: int) -> list[Entry]:
        return self._entries[: self._index(position)]

    def play_over(self, start: int, stop: int, entries: list[Entry]) -> None:
        span = slice(self._index(start), self._index(stop))
        if self._entries[span] != entries:
            self._entries[span], self.has_changed = entries, True

    def chase(self, position: int, values: Sequence[int]) -> list[Entry]:
        """The host has located, and its knobs stand at `values`. Returns the moves to make there.

        A knob that is not where its past moves lead is taken to have been there all along.
        """
        index, moves = self._index(position), []
        last = {entry.control: entry.value for entry in self._entries[:index]}
        following = {entry.control: entry.value for entry in reversed(self._entries[index:])}
        for knob in STEERING:
            value, was = values[knob], last.get(knob, DEFAULTS[knob])
            low, high = sorted((was, following.get(knob, was)))
            if low < value < high and position > 0:  # on a ramp, between two points
                moves.append(Entry(position, knob, value))
            elif value != was:
                kept = [entry for entry in self._entries if entry.control != knob]
                opening = [Entry(_ALWAYS, knob, value)] * (value != DEFAULTS[knob])
                self._entries, self.has_changed = sorted(opening + kept, key=_order), True
        return moves

    def _index(self, position: int) -> int:
        return bisect_left(self._entries, position, key=lambda entry: entry.position)


def _order(entry: Entry) -> tuple[int, int]:
    """The openings go by knob, so that the sound does not hang on which was turned first."""
    return entry.position, entry.control if entry.position == _ALWAYS else 0
