"""The level at which a walk will be playing when a morph has arrived at it."""

import numpy as np

from synth_core.arrays import Array
from synth_core.shaping.sound import background_db, usual_sound
from synth_core.voice import Voice

OUTSIDE_S, INSIDE_S = 10, 1  # of a morph's end, over which a walk's level is taken
_STRIDE_S = 3  # which seldom holds more than one join to plan


class Scout:
    """Runs ahead with a copy of the voice, a stride at a time so that no live block is held up."""

    def __init__(self, voice: Voice, samples: int) -> None:
        self._voice, self._rate = voice, voice.texture.corpus.sample_rate
        self._left = max(samples - INSIDE_S * self._rate, 0)
        self._offsets_db: list[Array] = []

    def advance(self) -> Array | None:
        """Once it is known: how far the background there lies over the usual one."""
        stride = min(self._left, _STRIDE_S * self._rate)
        self._left -= stride
        self._voice.skip(stride or self._rate)
        if not stride:
            usual = usual_sound(self._voice.texture, self._voice.point())
            self._offsets_db.append(background_db(self._voice, usual) - usual.bands_db)
        is_done = len(self._offsets_db) == INSIDE_S + OUTSIDE_S
        return np.median(self._offsets_db, axis=0) if is_done else None
