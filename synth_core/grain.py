"""What a method hands to the voice: a stretch of audio, and the crossfade into it."""

from dataclasses import dataclass, field, replace

import numpy as np

from synth_core.arrays import Array, Audio
from synth_core.corpus import Corpus, Span
from synth_core.shared import Shared


@dataclass(frozen=True)
class Fade(Shared):
    """A crossfade that keeps the power steady for two sounds of the given correlation.

    A correlation of 0 gives the usual sine and cosine; 1 gives gains that sum to one.
    """

    samples: int
    correlation: float = 0.0
    linear: bool = False

    def gains(self, first: int, count: int) -> tuple[Array, Array]:
        """The falling and the rising gain for `count` samples, from `first` into the fade."""
        progress = (np.arange(first, first + count, dtype=np.float32) + 0.5) / self.samples
        if self.linear:
            return 1 - progress, progress
        progress *= np.pi / 2
        falling, rising = np.cos(progress), np.sin(progress, out=progress)
        if self.correlation:
            swell = 2 * float(self.correlation) * falling
            swell *= rising
            swell += 1
            falling /= np.sqrt(swell, out=swell)
            rising /= swell
        return falling, rising


class Declick(Fade):
    """A raised cosine from silence or to it, for the ends of a file or of a performance."""

    def gains(self, first: int, count: int) -> tuple[Array, Array]:
        steps = np.arange(first, first + count, dtype=np.float32)
        angle = np.pi / 2 / self.samples
        return np.sin(angle * (self.samples - 1 - steps)) ** 2, np.sin(angle * steps) ** 2


NO_FADE = Fade(0)


@dataclass(frozen=True, eq=False)
class Grain(Shared):
    """Play `audio` from `start`, fading in. The next grain begins `length` samples later.

    The grain sounds on under the next one's fade, for which it has `tail` playable samples.
    `recording` is its index in the corpus, or None where the method made the audio itself.
    """

    audio: Audio = field(repr=False)
    start: int
    length: int
    fade: Fade
    tail: int
    recording: int | None = None

    def lasting(self, length: int) -> "Grain":
        """The same grain, ending earlier or later."""
        return replace(self, length=length, tail=self.length + self.tail - length)


def cut_grain(corpus: Corpus, span: Span, start: int, length: int, fade: Fade) -> Grain:
    """A grain of a recording, with the rest of its span for a tail."""
    audio = corpus.recordings[span.recording].audio
    start, length = int(start), int(length)
    return Grain(audio, start, length, fade, span.stop - start - length, span.recording)


def span_of(corpus: Corpus, grain: Grain) -> Span:
    """Of a grain that was cut from a recording."""
    span = corpus.span_at(grain.recording, grain.start)
    assert span is not None
    return span
