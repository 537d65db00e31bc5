"""The pauses in a guide's speech, and the nearest place in them for an event."""

import hashlib
from copy import copy

import numpy as np
from numpy.typing import ArrayLike

from synth_core.shared import Shared

_MARGIN_S = 0.1
_SHORTEST_S = 0.2
_REACH_S = 30.0  # an event waits this long for a pause that holds all of it
_SCATTER_S = 3.0  # or everything that had waited would begin on the line's last word
_FOREVER = 1 << 60


class Pauses(Shared):
    def __init__(self, speech: ArrayLike, sample_rate: int) -> None:
        """`speech` holds ranges of samples, in order."""
        margin = round(_MARGIN_S * sample_rate)
        lines = np.asarray(speech, np.int64).reshape(-1, 2)
        starts = np.r_[-_FOREVER, np.maximum.accumulate(lines[:, 1]) + margin]
        stops = np.r_[lines[:, 0] - margin, _FOREVER]
        usable = stops - starts >= _SHORTEST_S * sample_rate
        self._starts, self._stops = starts[usable], stops[usable]
        self._reach = round(_REACH_S * sample_rate)
        self._scatter = _SCATTER_S * sample_rate

    def __repr__(self) -> str:
        """Equal for equal pauses."""
        return f"Pauses({hashlib.sha256(np.r_[self._starts, self._stops].data).hexdigest()})"

    def reversed(self) -> "Pauses":
        """The same pauses, with time running backward from zero."""
        mirrored = copy(self)
        mirrored._starts, mirrored._stops = -self._stops[::-1], -self._starts[::-1]
        return mirrored

    def place(self, wanted: int, earliest: int, length: int, peak: int, chance: float) -> int:
        """Where to begin a sound of `length` samples that is loudest `peak` samples in.

        `chance` is from 0 to 1. A sound too long for any pause has its peak in the longest.
        """
        wanted = max(wanted, earliest)
        earliest = max(earliest, wanted - self._reach)
        first = int(np.searchsorted(self._stops, earliest, "right"))
        stop = max(int(np.searchsorted(self._starts, wanted + self._reach)), first + 1)
        starts = np.maximum(self._starts[first:stop], earliest)
        room = self._stops[first:stop] - starts - length
        if room.max() < 0:
            longest = int(room.argmax())
            return max(int(starts[longest] + room[longest] * peak / length), earliest)
        starts, room = starts[room >= 0], room[room >= 0]
        moves = np.clip(wanted, starts, starts + room) - wanted
        nearest = int(np.abs(moves).argmin())
        scatter = int(chance * min(room[nearest], self._scatter))
        return wanted + int(moves[nearest] + np.sign(moves[nearest]) * scatter)
