"""The walk that plays a texture during a morph, and drifts toward the other one."""

from typing import Self

import numpy as np

from synth_core.arrays import Array, Audio
from synth_core.background import Usual
from synth_core.shaping.sound import Levelled, Sound, is_near

_ROOM_TO_SET_OUT_S = 1.0


class StandIn:
    """It sets out from the very sample that the texture's own walk has reached. So it takes over
    without a join, and is still in step with a hum or a beat when it hands back.
    """

    def __init__(self, sound: Sound, recording: int, sample: int) -> None:
        corpus = sound.texture.corpus
        before = sum(each.audio.shape[1] for each in corpus.recordings[:recording])
        self.texture = sound.texture
        self.voice = sound.stand_in(sample, (before + sample) / corpus.sample_rate)
        self.voice.sounding()  # which settles its first grain before it is steered
        self._levelled = Levelled(self.voice, is_heard=False)
        self._aim: Array | None = None

    @classmethod
    def taking_over(cls, sound: Sound, is_heard: bool) -> Self | None:
        """None if this is no moment to do it."""
        (grain, sample, _), *fading = sound.sounding()
        corpus = sound.texture.corpus
        span = corpus.span_at(grain.recording, sample)
        if span is None or span.stop - sample < _ROOM_TO_SET_OUT_S * corpus.sample_rate:
            return None
        return None if is_heard and fading else cls(sound, span.recording, sample)

    def steer(self, present: Array, goal: Array, samples: int) -> None:
        if self._aim is not None and is_near(goal, self._aim):
            return
        if self._aim is None or not np.array_equal(np.isnan(goal), np.isnan(self._aim)):
            self.voice.release()
            if not np.isnan(present).all():
                self.voice.aim(present, 0)
        self._aim = goal
        if not np.isnan(goal).all():
            self.voice.aim(goal, samples)

    def glide(
        self,
        gains_db: Array,
        usual: Usual,
        depth: float,
        added_db: Array | float,
        share: float,
        samples: int,
    ) -> None:
        gains_db = self._levelled.levelled_db(gains_db, usual, depth) + added_db
        self._levelled.glide(gains_db, share, samples)

    def render(self, samples: int) -> Audio:
        return self._levelled.render(samples)

    def skip(self, samples: int) -> None:
        self._levelled.skip(samples)
