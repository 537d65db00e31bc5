"""One texture's part in a morph."""

import math
from dataclasses import replace

import numpy as np

from synth_core.arrays import Array, Audio
from synth_core.background import Usual
from synth_core.shaping.scout import Scout
from synth_core.shaping.sound import Levelled, Sound, is_near
from synth_core.shaping.stand_in import StandIn
from synth_core.steering import Place

STEP_S = 0.1  # between settings of the equalisers
_HAND_BACK_S = 2.0
SHORTEST_DRIFT_S = 4.0
_LEVELLING_S = 3.0  # the least time in which levelling sets in or lets go
_FULLY_LEVELLED = 0.1  # of the way from a texture's own end of the morph


class Side:
    """The texture's own walk is never steered, so that it is where it would have been when the
    morph is over. Where there is time for more than gains, a stand-in plays in its place.
    """

    def __init__(self, sound: Sound, weight: float) -> None:
        self.sound = sound
        self.weight = weight  # that it is gliding to
        self._texture, self._point = sound.texture, sound.point()
        self._rate = self._texture.corpus.sample_rate
        self.usual = self._texture.background.usual(self._point)
        self._offset_db = self._wanted_offset_db = np.zeros(len(self.usual.bands_db))
        self._scout: Scout | None = None
        self._depth, self._most_depth = float(not weight), 1.0  # of the levelling
        self._own = Levelled(sound, is_heard=weight > 0)
        self._own_share = 1.0  # of the power
        self._wants_own = True
        self._stand_in: StandIn | None = None
        self._leaning: tuple[Usual, Usual, Array] | None = None

    @property
    def is_alone(self) -> bool:
        return self.weight == 1 and self._stand_in is None

    @property
    def held(self) -> Usual:
        """The sound at which levelling holds it."""
        return replace(self.usual, bands_db=self.usual.bands_db + self._offset_db)

    def hold(self, offset: Array | Scout | None) -> None:
        """Hold it so many dB over the usual sound, or as many as a scout finds, or none.

        The line then meets the walk where that really is, and has no kink at its end.
        """
        self._scout = offset if isinstance(offset, Scout) else None
        if offset is None:
            self._wanted_offset_db = np.zeros(len(self._offset_db))
        elif not isinstance(offset, Scout):
            self._offset_db = self._wanted_offset_db = offset

    def follow(self) -> None:
        """Take in what has been done to the own walk since the last step."""
        if self._scout is not None and (found_db := self._scout.advance()) is not None:
            self._scout, self._wanted_offset_db = None, found_db
        change_db = (self._wanted_offset_db - self._offset_db) * STEP_S / _LEVELLING_S
        self._offset_db = self._offset_db + change_db
        if self._own_share == 1:
            self._stand_in = None
        texture, point = self.sound.texture, self.sound.point()
        if texture is not self._texture or not is_near(point, self._point):
            if texture is not self._texture:
                self.hold(None)
            self._texture, self._point = texture, point
            self.usual = texture.background.usual(point)

    def jump(self, place: Place, fade_s: float) -> None:
        """The own walk has jumped."""
        if self._stand_in is not None and self._stand_in.texture is self.sound.texture:
            self._stand_in.voice.jump(place, fade_s)

    def steer(self, other: Usual, goal: float, left: int, may_begin: bool) -> bool:
        """The weight will be `goal` after `left` samples. Returns whether a walk began."""
        stay_s = left / self._rate if goal in (0, 1) else math.inf
        self._most_depth = (stay_s - STEP_S) / _LEVELLING_S if goal == 1 else 1.0
        stand_in = self._stand_in
        self._wants_own = goal == 1 and stay_s <= _HAND_BACK_S + STEP_S
        self._wants_own |= stand_in is not None and stand_in.texture is not self._texture
        if self._wants_own or not self._texture.method.follows_targets:
            return False
        if self._leaning is None or self._leaning[:2] != (self.usual, other):
            self._leaning = self.usual, other, self._texture.background.leaning(self.usual, other)
        leaning = self._leaning[2]
        if stand_in is None:
            if not may_begin or stay_s < SHORTEST_DRIFT_S or np.isnan(leaning).all():
                return False
            self._stand_in = StandIn.taking_over(self.sound, is_heard=self.weight > 0)
        if self._stand_in is None:
            return False
        home = self._texture.space.coordinates(self.usual.descriptors)
        present, last = (
            np.where(np.isnan(leaning), self._point, leaning + weight * (home - leaning))
            for weight in (self.weight, goal)
        )
        self._stand_in.steer(present, last, left)
        if stand_in is None:
            self._own_share = 0.0
        return stand_in is None

    def glide(self, gains_db: Array, weight: float, samples: int) -> None:
        """`gains_db` are those that suit the usual sound."""
        self.weight = weight
        depth = min(self._depth + samples / (_LEVELLING_S * self._rate), self._most_depth, 1)
        depth = self._depth = max(min(depth, (1 - weight) / _FULLY_LEVELLED), 0)
        held = self.held
        if self._stand_in is not None:
            change = samples / (_HAND_BACK_S * self._rate) * (1 if self._wants_own else -1)
            self._own_share = min(max(self._own_share + change, 0.0), 1.0)
            added_db = self.sound.added_db()
            self._stand_in.glide(gains_db, held, depth, added_db, 1 - self._own_share, samples)
        if self._own_share:
            gains_db = self._own.levelled_db(gains_db, held, depth)
        self._own.glide(gains_db, self._own_share, samples)

    def render(self, samples: int) -> Audio:
        audio = self._own.render(samples)
        if self._stand_in is not None:
            audio += self._stand_in.render(samples)
        return audio

    def skip(self, samples: int) -> None:
        self._own.skip(samples)
        if self._stand_in is not None:
            self._stand_in.skip(samples)
