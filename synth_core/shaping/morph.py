"""Textures mixed so that each band's background runs in a straight line of decibels."""

from collections.abc import Iterator, Mapping

import numpy as np

from synth_core.arrays import Array, Audio
from synth_core.background import Usual
from synth_core.shaping.equaliser import Equalised
from synth_core.shaping.side import STEP_S, Side
from synth_core.shaping.sound import Sound

_WIDEST_DB = 80.0  # a band that one texture lacks must not hold the other back to the very end
_NEPERS_PER_DB = np.log(10) / 10


def mixing_gains_db(levels_db: Array, weights: Array) -> Array:
    """For levels shaped (textures, bands): gains whose mix has the levels' weighted mean in dB.

    The gains' powers sum to one, so none raises anything. Between two textures that leaves one
    solution: an equal-power crossfade, which each band goes through at a pace of its own.
    """
    levels_db = np.maximum(levels_db, levels_db.max(axis=0) - _WIDEST_DB)
    above = (levels_db - (weights[:, None] * levels_db).sum(axis=0)) * _NEPERS_PER_DB
    # Power times (e^above - 1) is then weight times above, which sums to 0 over the textures.
    powers = weights[:, None] * np.divide(
        above, np.expm1(above), out=np.ones_like(above), where=above != 0
    )
    with np.errstate(divide="ignore"):
        return 10 * np.log10(powers / powers.sum(axis=0))


class Morph:
    """A mix of named textures, each with a weight. With a weight of 1, one plays as it would alone.

    The samples depend on the samples at which it is moved, never on the sizes of the blocks.
    """

    def __init__(
        self, first: str, sounds: Mapping[str, Sound], counted_as: Mapping[str, Usual] = {}
    ):
        """`counted_as` fixes the levels between which the line runs. A name that has no sound is
        played by another morph, which must be given the same differences and the same moves.
        """
        corpus = next(iter(sounds.values())).texture.corpus
        self._channels, self._step = corpus.channels, round(STEP_S * corpus.sample_rate)
        self.sides = {name: Side(sound, float(name == first)) for name, sound in sounds.items()}
        self._counted_as = dict(counted_as)
        self._origin = self._goal = {first: 1.0}
        self._now = self._begins = self._ends = self._next_step = self._next_plan = self._turn = 0
        self._is_at_rest = True

    def add(self, name: str, sound: Sound) -> None:
        """With a weight of 0. A texture is let go when it has come back to 0."""
        self.sides[name] = Side(sound, 0.0)

    def move(self, weights: Mapping[str, float], samples: int) -> None:
        """Go in a straight line to these weights, which sum to one, and to 0 for the rest.

        Only before the first sample can that take no time at all.
        """
        self._origin, self._goal = self._weights(self._now), dict(weights)
        self._begins, self._ends = self._now, self._now + samples
        if self._is_at_rest:
            self._is_at_rest, self._next_step = False, self._now

    def render(self, samples: int) -> Audio:
        mix, done = np.zeros((self._channels, samples), np.float32), 0
        for count in self._stretches(samples):
            done += count
            for stream in self._streams():
                stream.take(count)
                if done == samples or self._now == self._next_step:
                    stream.add_to(mix[:, :done])
        return mix

    def skip(self, samples: int) -> None:
        for count in self._stretches(samples):
            for stream in self._streams():
                stream.skip(count)

    def _streams(self) -> list[Equalised]:
        return [stream for side in self.sides.values() for stream in side.streams]

    def _stretches(self, samples: int) -> Iterator[int]:
        end = self._now + samples
        while self._now < end:
            if not self._is_at_rest and self._now == self._next_step:
                self._take_step()
            if not self._is_at_rest and self._now == self._next_plan:
                self._plan()
            due = self._next_plan if self._now < self._next_plan else self._next_step
            count = (end if self._is_at_rest else min(end, due)) - self._now
            self._now += count
            yield count

    def _weights(self, sample: int) -> dict[str, float]:
        if sample >= self._ends:
            return self._goal
        progress = (sample - self._begins) / (self._ends - self._begins)
        return {
            name: self._origin.get(name, 0) * (1 - progress) + self._goal.get(name, 0) * progress
            for name in self._origin | self._goal
        }

    def _take_step(self) -> None:
        """Set every equaliser gliding to the gains that the next step's start needs."""
        left = max(self._ends - self._now, 0)
        step = -(-left // -(-left // self._step)) if left else self._step  # the last ends the move
        weights = self._weights(self._now + step)
        for name, side in list(self.sides.items()):
            side.follow(left)
            if not (side.weight or weights.get(name) or self._goal.get(name)):
                del self.sides[name]
        if not left and all(
            it.is_alone and weights.get(name) == 1 for name, it in self.sides.items()
        ):
            self._is_at_rest = True
            return
        usual = self._usual()
        levels_db = np.array([it.bands_db for it in usual.values()], float)
        for row, name in enumerate(usual):
            if name not in self._counted_as:
                levels_db[row] = self.sides[name].held.bands_db + self.sides[name].sound.added_db()
        gains_db = mixing_gains_db(levels_db, np.array([weights.get(name, 0) for name in usual]))
        for name, its_db in zip(usual, gains_db, strict=True):
            if name in self.sides:
                course = weights.get(name, 0), self._goal.get(name, 0), max(left - step, 0)
                self.sides[name].glide(its_db, *course, step if self._ends else 0)
        self._next_plan, self._next_step = self._now + step // 2, self._now + step

    def _plan(self) -> None:
        """For one side in turn, so that no live block has both a step and joins to work out."""
        self._turn += 1
        name = list(self.sides)[self._turn % len(self.sides)]
        usual = self._usual()
        other = max((it for it in usual if it != name), key=self._pull, default=name)
        self.sides[name].plan(usual[other], self._goal.get(name, 0), max(self._ends - self._now, 0))

    def _usual(self) -> dict[str, Usual]:
        return {name: side.usual for name, side in self.sides.items()} | self._counted_as

    def _pull(self, name: str) -> float:
        return self._origin.get(name, 0) + self._goal.get(name, 0)
