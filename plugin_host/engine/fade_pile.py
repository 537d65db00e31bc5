"""The crossfades that are under way at once."""

import math

MOST_FADES = 6
SHORTEST_FADE_S = 0.005
_CLEARING_FADE_S = 0.02


class FadePile:
    """Keeps crossfades few. The last to fit is short, and so covers all the others.

    While that one lasts, and for as long as requests keep having to wait, they are let in one
    short fade's time apart.
    """

    def __init__(self, sample_rate: int) -> None:
        self._sample_rate = sample_rate
        self._ends: list[int] = []
        self._closed_until = 0
        self._kept_waiting = False

    def room_at(self, now: int) -> int:
        self._kept_waiting |= now < self._closed_until
        return max(now, self._closed_until)

    def begin(self, now: int, asked_s: float) -> int:
        """The length in samples that a fade may have."""
        over = [index for index, end in enumerate(self._ends) if end <= now]
        del self._ends[: max(over, default=-1) + 1]
        is_last = len(self._ends) == MOST_FADES - 1
        fade_s = min(max(asked_s, SHORTEST_FADE_S), _CLEARING_FADE_S if is_last else math.inf)
        if is_last or self._kept_waiting:
            self._closed_until = now + round(_CLEARING_FADE_S * self._sample_rate)
        self._kept_waiting = False
        self._ends.append(now + round(fade_s * self._sample_rate))
        return self._ends[-1] - now
