"""A voice that closes the distance to its targets with gain and tilt."""

from collections.abc import Iterator
from copy import deepcopy

import numpy as np

from synth_core.arrays import Array, Audio
from synth_core.grain import Grain
from synth_core.parameters import DRIFT_TIME, JUMP_FADE
from synth_core.shaping.equaliser import Equaliser
from synth_core.shaping.reach import STEP_S, Reach
from synth_core.steering import Place, Target
from synth_core.voice import OnGrain, Voice


class ReachingVoice:
    """Takes a new voice's place. The walk is the one that the voice would make alone.

    With `loop_samples` the gains are those that suit a whole lap, and never change.
    """

    def __init__(self, voice: Voice, reach_db: float, loop_samples: int | None = None) -> None:
        self.texture = voice.texture
        self._voice, self._reach_db, self._loop_samples = voice, reach_db, loop_samples
        self._rate, channels = self.texture.corpus.sample_rate, self.texture.corpus.channels
        self._reach = Reach(self.texture, reach_db)
        self._equaliser = Equaliser(self._rate, channels)
        self._step = round(STEP_S * self._rate)
        self._now = self._aimed_at = 0
        self._next_step: float = 0
        self._arrival: int | None = None  # at targets that have not been checked
        self._opening_db: Array | None = None

    def render(self, frames: int) -> Audio:
        pieces = [np.empty((self.texture.corpus.channels, 0), np.float32), *self.pieces(frames)]
        return np.concatenate(pieces, axis=1)

    def pieces(self, samples: int) -> Iterator[Audio]:
        end = self._now + samples
        while self._now < end:
            count = self._until_step(end, is_heard=True)
            self._now += count
            yield self._equaliser.process(self._voice.render(count))

    def skip(self, frames: int) -> None:
        end = self._now + frames
        while self._now < end:
            count = self._until_step(end, is_heard=end - self._now <= 2 * self._step)
            self._now += count
            self._equaliser.skip(self._voice, count)

    def jump(self, place: Place, fade_s: float = JUMP_FADE.default) -> None:
        self._voice.jump(place, fade_s)

    def drift(self, target: Target, over_s: float = DRIFT_TIME.default) -> None:
        goal, over_s = self.texture.goal_of(target, self._reach_db), DRIFT_TIME.check(over_s)
        over_samples = round(over_s * self._rate)
        self._voice.aim(goal, over_samples)
        self.texture.check_drift(self.point(), self.point(over_samples), over_s)
        self._reach.aim(target, self._voice.point(), self._now, over_samples)
        self._aimed_at = self._now
        self._arrival = max(self._now + over_samples, self._arrival or 0)

    def release(self) -> None:
        self._voice.release()
        self._reach.release(self._now)

    def lead_in(self, samples: int) -> Audio:
        equaliser = Equaliser(self._rate, self.texture.corpus.channels, self._open())
        longer = self._voice.lead_in(samples + equaliser.memory)
        return equaliser.process(longer)[:, equaliser.memory :]

    def head(self, samples: int) -> "tuple[ReachingVoice, int]":
        """It keeps the gains on which the walk opens."""
        opening_db = self._open()
        voice, samples = self._voice.head(samples + self._equaliser.memory)
        head = ReachingVoice(voice, self._reach_db)
        head._opening_db, head._next_step, head._reach = opening_db, np.inf, deepcopy(self._reach)
        head._equaliser.glide(opening_db, 0)
        return head, samples

    def unwatched(self) -> Voice:
        """A copy of the walk alone."""
        return self._voice.unwatched()

    def watch(self, on_grain: OnGrain | None = None) -> None:
        self._voice.watch(on_grain)

    def point(self, after: int = 0) -> Array:
        return self._voice.point(after)

    def stand_in(self, seed: int, start_from: float) -> Voice:
        return self._voice.stand_in(seed, start_from)

    def sounding(self) -> list[tuple[Grain, int, float]]:
        return self._voice.sounding()

    def added_db(self) -> Array:
        """The gains that it is gliding to."""
        self._open()
        return self._reach.gains_db()

    def _open(self) -> Array:
        """Settle the gains of the first sample, and return them."""
        if self._opening_db is None:
            self._check()
            self._reach.move(self.point(), 0, at_once=True)
            self._equaliser.hear(self._voice.lead_in(self._equaliser.memory))
            if self._loop_samples:
                self._hear_a_lap(self._loop_samples)
            self._opening_db = self._reach.gains_db()
            self._equaliser.glide(self._opening_db, 0)
        return self._opening_db

    def _hear_a_lap(self, samples: int) -> None:
        """It ends where it began, so nothing is lost by walking it once unheard."""
        for start in range(0, samples, self._step):
            self._reach.hear(self.sounding(), start, evenly=True)
            self._equaliser.skip(self._voice, min(self._step, samples - start))
        self._reach.move(self.point(), 0, at_once=True)
        self._next_step = np.inf

    def _check(self) -> None:
        if self._arrival is not None:
            self._reach.check(self.point(max(self._arrival - self._now, 0)))
            self._arrival = None

    def _until_step(self, end: int, is_heard: bool) -> int:
        self._open()
        if self._now == self._next_step:
            if self._now - self._aimed_at >= self._step:  # not at every step of a ride
                self._check()
            self._next_step += self._step
            self._reach.hear(self.sounding(), self._now)
            self._reach.move(self.point(self._step), self._now + self._step)
            self._equaliser.glide(self._reach.gains_db() if is_heard else 0.0, self._step)
        return int(min(end, self._next_step)) - self._now
