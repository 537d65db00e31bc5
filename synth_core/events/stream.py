"""An endless stream of a texture's events, without its bed."""

import math
from collections.abc import Callable
from copy import copy

import numpy as np

from synth_core.arrays import Audio
from synth_core.events.dealer import Dealer
from synth_core.events.density import Density
from synth_core.events.parting import Parting
from synth_core.events.pauses import Pauses
from synth_core.events.playing import Playing
from synth_core.parameters import DENSITY

_DEALT, _FIRED, _HEAD = 1, 2, 3  # with the seed, each names a stream of chance
# A fired event is one of the few that are nearest to the loudness asked for.
_NEAREST, _NEAR_IN_LOUDNESS = 4, 0.25
_MOST_SOUNDING = 48  # so that a flood of notes makes bounded work


Admit = Callable[[Playing], bool]  # asked of each event as it begins, and free to fade it


class EventStream:
    """Its samples depend on the seed and on the samples at which it is steered, never on blocks.

    With `pauses`, events keep to those. With `loop_samples`, that many samples run into sample 0.
    """

    def __init__(
        self,
        parting: Parting,
        seed: int,
        density: float = DENSITY.default,
        pauses: Pauses | None = None,
        loop_samples: int | None = None,
    ) -> None:
        self._parting, self._seed, self._pauses = parting, seed, pauses
        self._density = Density(DENSITY.check(density))
        self._loop_samples = loop_samples
        self._now = 0
        self._dealers = self._new_dealers()
        self._due: float | None = None  # of the next event; None until the dealers have planned
        self._queued: list[Playing] = []  # dealt ahead, latest first
        self.sounding: list[Playing] = []
        self._lap: list[Playing] = []
        self._fire_rng = np.random.default_rng([seed, _FIRED])
        self._last_fired = -1

    def start_at(self, sample: int, density: float) -> None:
        """Before the first sample: begin at this one of the guide's, and at this density."""
        self._now, self._density = sample, Density(0)
        self.glide(density)

    def glide(self, density: float, over_samples: int = 0) -> None:
        """Move to another density, from the next sample. Events that have begun play out."""
        self._density.glide(DENSITY.check(density), self._now, over_samples)
        self._due = None

    def fire(self, prominence: float, admit: Admit | None = None) -> None:
        """One event more, now: from the faintest at 0 to the most prominent at 1."""
        ranked = self._parting.ranked
        if not ranked or len(self.sounding) >= _MOST_SOUNDING:
            return
        # The faint ones are many and alike, so the scale is of loudness and not of rank.
        wanted = ranked[0].loudness * (ranked[-1].loudness / ranked[0].loudness) ** prominence
        misses = np.abs(np.log(self._parting.loudnesses / wanted))
        nearest = np.argsort(misses, kind="stable")[:_NEAREST]
        near = [at for at in nearest.tolist() if misses[at] <= misses.min() + _NEAR_IN_LOUDNESS]
        self._last_fired = self._fire_rng.choice(
            [at for at in near if at != self._last_fired] or near
        )
        playing = Playing(ranked[self._last_fired], self._fire_rng)
        playing.begin_at_once(self._now, self._parting.bed.sample_rate)
        self.sounding += filter(admit, [playing])

    def render(self, samples: int) -> Audio:
        output = np.zeros((self._parting.bed.channels, samples), np.float32)
        self.advance(samples, output)
        return output

    def advance(
        self, samples: int, output: Audio | None = None, admit: Admit | None = None
    ) -> None:
        """Add the next samples to `output`. With none, it only moves on, which is quick.

        An event that `admit` refuses is left out, and no other moves for it.
        """
        first, self._now = self._now, self._now + samples
        if not samples:
            return
        if self._loop_samples:
            self._begin_laps(first)
        begun = [] if self._loop_samples else self._deal(first, self._now)
        while self._queued and self._queued[-1].start < self._now:
            begun.append(self._queued.pop())
        self.sounding += filter(admit, begun)
        if output is not None:
            for playing in self.sounding:
                playing.add_to(output, first)
        self.sounding = [playing for playing in self.sounding if playing.stop > self._now]

    def head(self, samples: int) -> "EventStream":
        """Before the first sample: a stream of the `samples` that lead up to it.

        It is dealt backward from zero, so a longer one ends with a shorter one.
        """
        density = Density(self._density.at(0))
        pauses = self._pauses and self._pauses.reversed()
        head = EventStream(Parting(self._parting.bed), self._seed)
        head._now = -samples
        for index, after in enumerate(self._new_dealers()):
            rng = np.random.default_rng([self._seed, _HEAD, index])
            dealer = Dealer(after.group, self._parting.bed.sample_rate, rng, after)
            dealer.plan(0, density, pauses)
            while (due := dealer.due) < samples:
                head._queued.append(dealer.deal(density))
                dealer.plan(int(due), density, pauses)
        head._queued.sort(key=lambda playing: -playing.start)
        return head

    def _new_dealers(self) -> list[Dealer]:
        rate = self._parting.bed.sample_rate
        return [
            Dealer(group, rate, np.random.default_rng([self._seed, _DEALT, index]))
            for index, group in enumerate(self._parting.groups)
        ]

    def _deal(self, first: int, stop: int) -> list[Playing]:
        """The events that begin before `stop`, in order."""
        if self._due is None:
            for dealer in self._dealers:
                dealer.plan(first, self._density, self._pauses)
            self._due = -math.inf
        dealt = []
        while self._due < stop:
            self._due = min((dealer.due for dealer in self._dealers), default=math.inf)
            if self._due < stop:
                dealer = next(dealer for dealer in self._dealers if dealer.due == self._due)
                dealt.append(dealer.deal(self._density))
                dealer.plan(int(self._due), self._density, self._pauses)
        return dealt

    def _begin_laps(self, first: int) -> None:
        """One lap is dealt at the opening density. What rings past its end begins the next."""
        lap = self._loop_samples
        assert lap
        if first == 0:
            for dealer in self._dealers:
                dealer.close_lap(self._density.clock(lap))
            self._lap = self._deal(0, lap)
            longest = max((playing.length for playing in self._lap), default=0)
            first = -longest - lap
        for begins in range(-(-first // lap) * lap, self._now, lap):
            again = [copy(playing) for playing in self._lap]
            for playing in again:
                playing.start += begins
            self._queued[:0] = again[::-1]
