"""What a morph needs of whatever plays a texture."""

import math
from dataclasses import replace
from typing import Protocol

import numpy as np

from synth_core.arrays import Array
from synth_core.background import Usual
from synth_core.grain import Grain
from synth_core.shaping.equaliser import Equalised, Equaliser, Stream
from synth_core.texture import Texture
from synth_core.voice import Voice

_MOST_LEVELLING_DB = 18.0
_MOST_GAIN_DB = 6.0  # to fill a lull
# Events that come thickly are heard as background, and the bed makes up for them as they thin out.
_MOST_OVER_BED_DB = 3.0
_UNMOVED = 0.02  # in timbre space


class Sound(Stream, Protocol):
    @property
    def texture(self) -> Texture: ...

    def point(self) -> Array: ...

    def sounding(self) -> list[tuple[Grain, int, float]]: ...

    def added_db(self) -> Array | float: ...

    def stand_in(self, seed: int, start_from: float) -> Voice: ...


def bed_of(texture: Texture) -> Texture:
    """It has the same times as the texture, and is the texture where that has not been parted."""
    return texture.parted or texture


def usual_sound(texture: Texture, point: Array) -> Usual:
    """Of a texture that holds a point. The descriptors are its bed's."""
    whole, bed = (it.background.usual(point) for it in (texture, bed_of(texture)))
    return replace(bed, bands_db=np.minimum(whole.bands_db, bed.bands_db + _MOST_OVER_BED_DB))


def background_db(sound: Sound, usual: Usual) -> Array:
    """Of what is playing."""
    texture, power = sound.texture, np.zeros(len(usual.bands_db))
    for grain, sample, share in sound.sounding():
        whole_db, bed_db = (
            it.background.at(grain.recording, sample, usual) for it in (texture, bed_of(texture))
        )
        power += share * 10 ** (np.minimum(whole_db, bed_db + _MOST_OVER_BED_DB) / 10)
    return 10 * np.log10(power)


class Levelled(Equalised):
    """A sound through an equaliser that can hold its background at the usual level."""

    def __init__(self, sound: Sound, is_heard: bool) -> None:
        corpus = sound.texture.corpus
        gain_db = 0.0 if is_heard else -math.inf
        super().__init__(sound, Equaliser(corpus.sample_rate, corpus.channels, gain_db))
        self._sound = sound

    def levelled_db(self, gains_db: Array, usual: Usual, depth: float) -> Array:
        """Gains that suit the usual sound, less `depth` times how far the walk is from that."""
        excess_db = background_db(self._sound, usual) - usual.bands_db
        excess_db = np.clip(excess_db, -_MOST_LEVELLING_DB, _MOST_LEVELLING_DB)
        return np.minimum(gains_db - depth * excess_db, _MOST_GAIN_DB)

    def glide(self, gains_db: Array, share: float, samples: int) -> None:
        self.equaliser.glide(gains_db + 10 * math.log10(share) if share else -math.inf, samples)


def is_near(point: Array, other: Array) -> bool:
    """Whether two points name the same descriptors, and hardly differ."""
    same = np.isnan(point) == np.isnan(other)
    return bool(same.all() and not (np.abs(point - other) > _UNMOVED).any())
