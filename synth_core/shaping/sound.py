"""What a morph needs of whatever plays a texture."""

import math
from typing import Protocol

import numpy as np

from synth_core.arrays import Array, Audio
from synth_core.background import Usual
from synth_core.grain import Grain
from synth_core.shaping.equaliser import Equaliser, Stream
from synth_core.texture import Texture
from synth_core.voice import Voice

_MOST_LEVELLING_DB = 18.0
_MOST_GAIN_DB = 6.0  # to fill a lull
_UNMOVED = 0.02  # in timbre space


class Sound(Stream, Protocol):
    @property
    def texture(self) -> Texture: ...

    def point(self) -> Array: ...

    def sounding(self) -> list[tuple[Grain, int, float]]: ...

    def added_db(self) -> Array | float: ...

    def stand_in(self, seed: int, start_from: float) -> Voice: ...


def background_db(sound: Sound, usual: Usual) -> Array:
    """Of what is playing. Audio that a method has made itself is taken to be usual."""
    background, power = sound.texture.background, np.zeros(len(usual.bands_db))
    for grain, sample, share in sound.sounding():
        recording = grain.recording
        level_db = usual.bands_db if recording is None else background.at(recording, sample)
        power += share * 10 ** (level_db / 10)
    return 10 * np.log10(power)


class Levelled:
    """A sound through an equaliser that can hold its background at the usual level."""

    def __init__(self, sound: Sound, is_heard: bool) -> None:
        corpus = sound.texture.corpus
        self.sound = sound
        gain_db = 0.0 if is_heard else -math.inf
        self._equaliser = Equaliser(corpus.sample_rate, corpus.channels, gain_db)

    def levelled_db(self, gains_db: Array, usual: Usual, depth: float) -> Array:
        """Gains that suit the usual sound, less `depth` times how far the walk is from that."""
        excess_db = background_db(self.sound, usual) - usual.bands_db
        excess_db = np.clip(excess_db, -_MOST_LEVELLING_DB, _MOST_LEVELLING_DB)
        return np.minimum(gains_db - depth * excess_db, _MOST_GAIN_DB)

    def glide(self, gains_db: Array, share: float, samples: int) -> None:
        self._equaliser.glide(gains_db + 10 * math.log10(share) if share else -math.inf, samples)

    def render(self, samples: int) -> Audio:
        return self._equaliser.process(self.sound.render(samples))

    def skip(self, samples: int) -> None:
        self._equaliser.skip(self.sound, samples)


def is_near(point: Array, other: Array) -> bool:
    """Whether two points name the same descriptors, and hardly differ."""
    same = np.isnan(point) == np.isnan(other)
    return bool(same.all() and not (np.abs(point - other) > _UNMOVED).any())
