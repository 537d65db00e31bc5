"""One texture's part in a morph."""

import math
from dataclasses import replace

import numpy as np

from synth_core.arrays import Array
from synth_core.background import Usual
from synth_core.shaping.equaliser import Equalised
from synth_core.shaping.scout import Scout
from synth_core.shaping.sound import Levelled, Sound, bed_of, is_near, usual_sound
from synth_core.shaping.stand_in import CALM_S, StandIn, event_db, has_events
from synth_core.steering import Place

STEP_S = 0.1  # between settings of the equalisers
SHORTEST_DRIFT_S = 4.0
_HAND_BACK_S = 2.0
_LEVELLING_S = 3.0  # the least time in which levelling sets in or lets go
_FULLY_LEVELLED = 0.1  # of the way from a texture's own end of the morph
# Walks change places between events if they can, and grow less choosy the longer they wait.
_CALM_DB, _IMPATIENCE_DB = 3.0, 6.0  # the second for each second


class Side:
    """The texture's own walk is never steered, so that it is where it would have been when the
    morph is over. Where there is time for more than gains, a stand-in plays in its place.
    """

    def __init__(self, sound: Sound, weight: float) -> None:
        self.sound = sound
        self.weight = weight  # that it is gliding to
        self._texture, self._point = sound.texture, sound.point()
        self._rate = self._texture.corpus.sample_rate
        self.usual = usual_sound(self._texture, self._point)
        self._offset_db = self._wanted_offset_db = np.zeros(len(self.usual.bands_db))
        self._scout: Scout | None = None
        self._depth = float(not weight)  # of the levelling
        self._is_heard = weight > 0
        self._own = Levelled(sound, self._is_heard)
        self._own_share = 1.0  # of the power
        self._stand_in: StandIn | None = None
        self._is_new = self._hands_back = False  # the stand-in
        self._waited_s = 0.0
        self._leaning: tuple[Usual, Usual, Array, Array] | None = None

    @property
    def is_alone(self) -> bool:
        return self.weight == 1 and self._stand_in is None

    @property
    def streams(self) -> list[Equalised]:
        return [self._own, *(self._stand_in.streams if self._stand_in else ())]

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

    def jump(self, place: Place, fade_s: float) -> None:
        """The own walk has jumped."""
        if self._stand_in is not None and self._stand_in.texture is self.sound.texture:
            self._stand_in.voice.jump(place, fade_s)

    def follow(self, left: int) -> None:
        """Take in what has happened since the last step. The move ends after `left` samples."""
        change_db = (self._wanted_offset_db - self._offset_db) * STEP_S / _LEVELLING_S
        self._offset_db = self._offset_db + change_db
        if self._stand_in is not None and self._own_share == 1 and not self._is_new:
            events = self._stand_in.events
            if not (left and events and events.is_sounding):
                self._stand_in, self._hands_back = None, False
        texture, point = self.sound.texture, self.sound.point()
        if texture is not self._texture or not is_near(point, self._point):
            if texture is not self._texture:
                self.hold(None)
            self._texture, self._point = texture, point
            self.usual = usual_sound(texture, point)

    def plan(self, other: Usual, goal: float, left: int) -> None:
        """The slow part, between steps. The weight will be `goal` after `left` samples."""
        is_heard, self._is_heard = self._is_heard, True
        if self._scout is not None and (found_db := self._scout.advance()) is not None:
            self._scout, self._wanted_offset_db = None, found_db
        if self._texture is not self.sound.texture or not self._texture.method.follows_targets:
            return
        leaning, home = self._leaning_toward(other)
        if self._stand_in is not None and self._stand_in.events is not None:
            self._stand_in.events.add_groups()
        if self._stand_in is None:
            is_long = goal not in (0, 1) or left >= SHORTEST_DRIFT_S * self._rate
            is_useful = has_events(self._texture) or not np.isnan(leaning).all()
            if is_long and is_useful and (not is_heard or self._is_calm(2 * STEP_S)):
                self._stand_in = StandIn.taking_over(self.sound, is_heard)
                self._is_new = self._stand_in is not None
        elif not self._own_share and self._stand_in.texture is self._texture:
            present, last = (
                np.where(np.isnan(leaning), self._point, leaning + weight * (home - leaning))
                for weight in (self.weight, goal)
            )
            self._stand_in.steer(present, last, left)

    def glide(self, gains_db: Array, weight: float, goal: float, left: int, samples: int) -> None:
        """To gains that suit the held sound. `left` is what the move will have left by then."""
        self.weight = weight
        most = left / (_LEVELLING_S * self._rate) if goal == 1 else 1.0
        depth = self._depth + samples / (_LEVELLING_S * self._rate)
        depth = self._depth = min(depth, most, (1 - weight) / _FULLY_LEVELLED, 1)
        held = self.held
        if (stand_in := self._stand_in) is not None:
            self._share_out(stand_in, left / self._rate if goal == 1 else math.inf, samples)
            added_db = self.sound.added_db()
            its_db = stand_in.bed.levelled_db(gains_db, held, depth) + added_db
            stand_in.bed.glide(its_db, 1 - self._own_share, samples)
            if stand_in.events is not None:
                within = left if goal in (0, 1) else math.inf
                stand_in.events.glide(weight * (not self._own_share), within, added_db, samples)
        if self._own_share:
            gains_db = self._own.levelled_db(gains_db, held, depth)
        self._own.glide(gains_db, self._own_share, samples)

    def _leaning_toward(self, other: Usual) -> tuple[Array, Array]:
        """The point at which it is most like the other, and that of its usual sound."""
        if self._leaning is None or self._leaning[:2] != (self.usual, other):
            bed = bed_of(self._texture)
            home = bed.space.coordinates(self.usual.descriptors)
            self._leaning = self.usual, other, bed.background.leaning(self.usual, other), home
        return self._leaning[2:]

    def _share_out(self, stand_in: StandIn, until_alone_s: float, samples: int) -> None:
        """Between the two walks. They hold the same samples when the stand-in is new."""
        fade_s = CALM_S if stand_in.events else _HAND_BACK_S
        if self._is_new:
            self._own_share, self._is_new, self._waited_s = 0.0, False, 0.0
        if until_alone_s > _HAND_BACK_S + STEP_S and stand_in.texture is self._texture:
            self._hands_back = False
        elif not self._hands_back:
            is_due = 0 < until_alone_s <= fade_s + STEP_S
            self._hands_back = is_due or self._is_calm(STEP_S)
        change = samples / (fade_s * self._rate) * (1 if self._hands_back else -1)
        self._own_share = min(max(self._own_share + change, 0.0), 1.0)

    def _is_calm(self, since_s: float) -> bool:
        self._waited_s += since_s
        return event_db(self.sound) < _CALM_DB + _IMPATIENCE_DB * self._waited_s
