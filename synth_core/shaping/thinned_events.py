"""A share of a texture's events, each whole and at its own level."""

import math
from dataclasses import replace

import numpy as np

from synth_core.arrays import Array, Audio
from synth_core.events.playing import Playing
from synth_core.events.stream import EventStream
from synth_core.events.texture import PartedTexture
from synth_core.shaping.equaliser import Equalised, Equaliser
from synth_core.texture import Texture

_GROUPS_AT_ONCE = 3  # to set up more would hold up a live block
_TAIL_FADE_S = 0.5


class ThinnedEvents:
    def __init__(self, bed: Texture, seed: int) -> None:
        assert isinstance(bed, PartedTexture)
        self._to_come, self._seed = bed.parting, seed
        self._streams: list[EventStream] = []
        self._channels = bed.corpus.channels
        self._equaliser = Equaliser(bed.corpus.sample_rate, self._channels, -math.inf)
        self.equalised = Equalised(self, self._equaliser)
        self._fade = _TAIL_FADE_S * bed.corpus.sample_rate
        self._now, self._share, self._until = 0, 0.0, math.inf

    @property
    def is_sounding(self) -> bool:
        return any(stream.sounding for stream in self._streams)

    def add_groups(self) -> None:
        """The next few, if any are left. The most prominent come first."""
        if groups := self._to_come.groups:
            few = replace(self._to_come, groups=groups[:_GROUPS_AT_ONCE])
            self._to_come = replace(self._to_come, groups=groups[_GROUPS_AT_ONCE:])
            self._streams.append(EventStream(few, self._seed + len(self._streams)))
            self._streams[-1].start_at(self._now, 1.0)

    def glide(self, share: float, within: float, gains_db: Array | float, samples: int) -> None:
        """From now on let in this share, of those whose body is over `within` so many samples of
        the glide's end. A tail that is still ringing then is faded out.
        """
        self._share, self._until = share, self._now + samples + within
        is_open = min(within / self._fade, 1)
        self._equaliser.glide(gains_db + 20 * math.log10(is_open) if within else -math.inf, samples)

    def render(self, frames: int) -> Audio:
        audio = np.zeros((self._channels, frames), np.float32)
        self._advance(frames, audio)
        return audio

    def skip(self, frames: int) -> None:
        self._advance(frames, None)

    def _advance(self, samples: int, output: Audio | None) -> None:
        for stream in self._streams:
            stream.advance(samples, output, self._admits)
        self._now += samples

    def _admits(self, playing: Playing) -> bool:
        return playing.rank < self._share and playing.start + playing.end <= self._until
