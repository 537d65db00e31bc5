"""Deals out one group's events: which comes next, and when."""

import math

import numpy as np

from synth_core.events.density import Density
from synth_core.events.groups import Group
from synth_core.events.pauses import Pauses
from synth_core.events.playing import Playing

_CHOICE = 0.5  # how far chance may outweigh a longer rest
_OLD_COMPANY = 0.3  # what is left of an event's claim to follow the one that it followed before
_TOO_SOON = 0.01  # the same, for one whose kind has not rested
_RAREST_REST = 0.2  # added to the gap of an event that has no like; less, the more there are
_GAP_JITTER = 0.25  # at most: a group that kept better time than that still does
# Speech makes a group hurry afterward. A slow call may keep a third of its gap, a quick one less.
_HURRY_S, _HURRIED_SHARE = (1.0, 4.0), (0.15, 0.35)
_HURRIED_SCATTER = 0.2
_LONGEST_DEBT_S = 60.0
_GOLDEN = (math.sqrt(5) - 1) / 2  # steps of this spread most evenly over 0 to 1


class Dealer:
    """`coming` begins at sample `due`. Each event is followed by the gap that followed it.

    With `before`, a dealer that has yet to deal, this one deals backward in time from that one's
    first event, and its samples count back from zero.
    """

    def __init__(
        self,
        group: Group,
        sample_rate: int,
        rng: np.random.Generator,
        before: "Dealer | None" = None,
    ) -> None:
        self.group, self._sample_rate, self._rng = group, sample_rate, rng
        self._backward = before is not None
        count = len(group.events)
        self._rests = rng.permutation(count) + 1.0  # in events dealt since
        self._rested_at = np.full(len(group.shortest_gaps), -np.inf)  # by kind, on the clock
        self._followers = (np.arange(count) + 1) % count
        spread = float(group.gaps.std() / group.gaps.mean())
        self._jitter = min(spread / 2, _GAP_JITTER) if count > 2 else _GAP_JITTER
        self._shortest = float(group.gaps.min()) * (1 - self._jitter / count)
        quick = float(np.quantile(group.gaps, 0.25))
        self._hurried = quick * float(np.interp(quick / sample_rate, _HURRY_S, _HURRIED_SHARE))
        self._last_onset, self._rank = -math.inf, rng.random()
        # A listener arrives at any moment of a gap, and more likely in a long one.
        self._index = int(rng.choice(count, p=group.gaps / group.gaps.sum()))
        if before is None:
            self._clock = rng.random() * self._gap()
            self._choose()
            self._clock += self.coming.onset
        else:
            self._index, self._clock = before._index, 0.0
            self._choose()
            self._clock = self._gap() - before._clock - (self.coming.end - self.coming.onset)
        self._last_clock = self.due = math.inf

    def close_lap(self, clock: float) -> None:
        """Before the first event: deal none so late that a loop this long would crowd the first."""
        self._last_clock = self._clock + max(clock - self._shortest, 0)

    def plan(self, now: int, density: Density, pauses: Pauses | None) -> None:
        """Set `due`, which holds until the density is given another course."""
        coming, wanted = self.coming, density.sample_at(self._clock)
        if math.isinf(wanted) or self._clock > self._last_clock:
            self.due = math.inf
            return
        lead, body, peak = self._lead(), coming.end - coming.onset + 1, coming.peak - coming.onset
        onset = max(round(wanted), now + lead)
        if pauses is not None:
            rested = self._last_onset + self._hurried / max(density.at(now), density.goal, 1)
            earliest = round(max(now + lead, rested))
            peak = body - peak if self._backward else peak
            # A group that has fallen behind needs the whole of each pause.
            is_behind = density.clock(earliest) > self._clock
            chance = self._chance * (_HURRIED_SCATTER if is_behind else 1)
            onset = pauses.place(onset, earliest, body, peak, chance)
        self.due = onset - lead

    def deal(self, density: Density) -> Playing:
        """The event that is due. `plan` must follow."""
        playing, due = self.coming, int(self.due)
        playing.start = -due - playing.length if self._backward else due
        if self._backward and math.isinf(self._last_onset):  # it had to end by zero
            self._clock = max(self._clock, density.clock(self._lead()))
        self._last_onset = due + self._lead()
        forgiven = density.clock(due) - _LONGEST_DEBT_S * self._sample_rate
        self._clock = max(self._clock, forgiven) + self._gap()
        self._choose()
        return playing

    def _lead(self) -> int:
        return self.coming.length - self.coming.end if self._backward else self.coming.onset

    def _gap(self) -> float:
        gap = self.group.gaps[self._index] * (1 + self._jitter * self._rng.uniform(-1, 1))
        return float(max(gap, self._shortest)) * (1 + _RAREST_REST / len(self._rests) ** 2)

    def _choose(self) -> None:
        self._rests[self._index] = 0
        claims = self._rests * self._rng.uniform(1 - _CHOICE, 1, len(self._rests))
        kinds = self.group.kinds
        claims[self._rested_at[kinds] > self._clock] *= _TOO_SOON
        claims[self._followers[self._index]] *= _OLD_COMPANY
        self._followers[self._index] = chosen = int(claims.argmax())
        self._index = chosen
        self._rests += 1
        rest = self.group.shortest_gaps[kinds[chosen]] * (1 - self._jitter)
        self._rested_at[kinds[chosen]] = self._clock + rest
        self.coming = Playing(self.group.events[chosen], self._rng)
        self._chance = self._rng.random()
        self.coming.rank = self._rank = (self._rank + _GOLDEN) % 1
