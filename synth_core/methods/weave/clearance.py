"""Keeps several walks of one texture apart, so that their sum has no echo and no comb.

Along a stretch, a walk's place in the recording less the time is constant: its *lag*. Two stretches
play a moment within a second of each other if their lags are that close and they share any of the
recording. So each walk claims what it plays and what it has planned, and the others go around.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from synth_core.arrays import Array
from synth_core.corpus import Moment
from synth_core.grain import Grain

APART_S = 1.0
_SLACK_S = 0.15  # by which a join may yet be moved onto a beat or into phase
FADE_REACH_S = 1.5  # of a fade, before the middle of its join
_HOLD_S = 3.5  # claimed past an entry, until its exit is planned
_CLASH_COST = 300.0
_KEPT = 8  # of the claims that are past
_HEAD_KEEPS = 6  # times as many, since the first walk of a head is planned far ahead


class Claim(NamedTuple):
    recording: int
    lag: int
    start: int  # samples of the recording
    stop: int


@dataclass(eq=False)
class Clearance:
    """One walk's claims, and its view of the others'. `direction` is -1 for a head."""

    sample_rate: int
    walks: list["Clearance"]  # shared by all of them
    gives_way: bool = True
    direction: int = 1
    time_offset: int = 0  # from the walk's own samples to those that all share

    def __post_init__(self) -> None:
        self.claims: list[Claim] = []  # the last is of the stretch that plays
        self.planned: Claim | None = None
        self.foreseen: list[Claim] = []  # beyond those, where a copy has gone ahead
        self.has_changed = False
        self.walks.append(self)

    def begin(self, start: Moment, now: int, fade_samples: int) -> None:
        """The stretch before sounds on under the fade."""
        if self.claims and self.direction > 0:
            last = self.claims[-1]
            self.claims[-1] = last._replace(stop=last.lag + now + self.time_offset + fade_samples)
        del self.claims[: -_KEPT * (1 if self.direction > 0 else _HEAD_KEEPS)]
        self.claims.append(self._held(start, start.sample - now - self.time_offset, fade_samples))
        self.planned, self.has_changed = None, True

    def open_on(self, opening: Sequence[Grain]) -> None:
        """For a head: the stretch that it runs into."""
        first = opening[0]
        assert first.recording is not None
        stop = first.start + first.length
        self.claims.append(Claim(first.recording, first.start, first.start, stop))

    def plan(self, leave: Moment, enter: Moment, fade_samples: int) -> None:
        """The fade begins at `leave` in the stretch that plays, and at `enter` in the next."""
        present = self.claims[-1]
        if self.direction > 0:
            self.claims[-1] = present._replace(stop=leave.sample + fade_samples)
        else:
            self.claims[-1] = present._replace(start=leave.sample)
        self.planned = self._held(enter, present.lag + enter.sample - leave.sample, fade_samples)
        self.has_changed = True

    def is_in_the_way(self, now: int) -> bool:
        """Whether what it has yet to play is claimed by another."""
        present = self.claims[-1]
        ahead = present._replace(start=present.lag + now + self.time_offset)
        return any(
            max(ours.start, theirs.start) < min(ours.stop, theirs.stop)
            for ours in filter(None, (ahead, self.planned))
            for theirs in self._near(ours)
        )

    def room(self, here: Moment) -> float:
        """The samples that the stretch may still play before it would meet another's."""
        gaps = [
            theirs.start - here.sample if self.direction > 0 else here.sample - theirs.stop
            for theirs in self._near(self.claims[-1])
            if (theirs.stop > here.sample if self.direction > 0 else theirs.start < here.sample)
        ]
        return max(min(gaps, default=np.inf), 0)

    def join_costs(self, exits: Array, entries: Array, recordings: Array, slack: int = 0) -> Array:
        """For joins from samples of the present stretch to samples of recordings."""
        return self._costs(self.claims[-1].lag + entries - exits, entries, recordings, slack)

    def start_costs(self, entries: Array, recordings: Array, now: int, slack: int) -> Array:
        return self._costs(entries - now - self.time_offset, entries, recordings, slack)

    def _costs(self, lags: Array, entries: Array, recordings: Array, slack: int) -> Array:
        """Where every choice clashes, the furthest from the others is the cheapest."""
        rate, costs = self.sample_rate, np.zeros(lags.shape, np.float32)
        before, after = (FADE_REACH_S * rate, (_HOLD_S + FADE_REACH_S) * rate)[:: self.direction]
        apart = (APART_S + _SLACK_S) * rate + slack
        for theirs in self._others():
            meets = (entries - before < theirs.stop) & (entries + after > theirs.start)
            if (meets := meets & (recordings == theirs.recording)).any():
                nearness = 1 - np.abs(lags - theirs.lag) / apart
                costs += _CLASH_COST * (meets & (nearness > 0)) * (1 + nearness)
        return costs

    def _held(self, entry: Moment, lag: int, fade_samples: int) -> Claim:
        hold = round(_HOLD_S * self.sample_rate)
        before, after = (0, hold + fade_samples) if self.direction > 0 else (hold, fade_samples)
        return Claim(entry.span.recording, lag, entry.sample - before, entry.sample + after)

    def _others(self) -> list[Claim]:
        others = (walk for walk in self.walks if walk is not self)
        return [
            it
            for walk in others
            for it in (*walk.claims, walk.planned, *walk.foreseen)
            if it is not None
        ]

    def _near(self, ours: Claim) -> list[Claim]:
        apart = APART_S * self.sample_rate
        same = (it for it in self._others() if it.recording == ours.recording)
        return [theirs for theirs in same if abs(theirs.lag - ours.lag) <= apart]
