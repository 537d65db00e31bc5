"""What plays a texture during a morph: a walk that drifts, and events that change in number."""

from typing import Self

import numpy as np

from synth_core.analysis.hops import HOP_S
from synth_core.arrays import Array, decibels
from synth_core.shaping.equaliser import Equalised
from synth_core.shaping.sound import Levelled, Sound, bed_of, is_near
from synth_core.texture import Texture

_ROOM_TO_SET_OUT_S = 1.0
CALM_S = 0.5  # the time ahead in which `event_db` looks


def has_events(texture: Texture) -> bool:
    """Whether it plays whole, and its events can be had apart from its bed."""
    return texture.parted is not None and texture.parted.has_events


def event_db(sound: Sound) -> float:
    """How far what is about to play stands over the bed at the same place, in any band."""
    if not has_events(sound.texture):
        return 0.0
    grain, sample, _ = sound.sounding()[0]
    if grain.recording is None:
        return 0.0
    first = max(sample // sound.texture.corpus.hop - 1, 0)
    whole, bed = (
        texture.corpus.analyses[grain.recording].bands[first:][: round(CALM_S / HOP_S)].sum(axis=0)
        for texture in (sound.texture, bed_of(sound.texture))
    )
    return float((decibels(whole) - decibels(bed)).max())


class StandIn:
    """It sets out from the very sample that the texture's own walk has reached. So it takes over
    without a join, and is still in step with a hum or a beat when it hands back.
    """

    def __init__(self, sound: Sound, recording: int, sample: int) -> None:
        texture, corpus = sound.texture, sound.texture.corpus
        before = sum(each.audio.shape[1] for each in corpus.recordings[:recording])
        self.texture = texture
        self.voice = sound.stand_in(sample, (before + sample) / corpus.sample_rate)
        self.voice.sounding()  # which settles its first grain before it is steered
        self.bed = Levelled(self.voice, is_heard=False)
        self.events = None
        if has_events(texture):
            from synth_core.shaping.thinned_events import ThinnedEvents  # which brings in scipy

            self.events = ThinnedEvents(bed_of(texture), sample)
        self._aim: Array | None = None

    @classmethod
    def taking_over(cls, sound: Sound, is_heard: bool) -> Self | None:
        """None if this is no moment to do it."""
        (grain, sample, _), *fading = sound.sounding()
        corpus = bed_of(sound.texture).corpus
        span = corpus.span_at(grain.recording, sample)
        if span is None or span.stop - sample < min(
            _ROOM_TO_SET_OUT_S * corpus.sample_rate, len(span) / 2
        ):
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

    @property
    def streams(self) -> list[Equalised]:
        return [self.bed] if self.events is None else [self.bed, self.events.equalised]
