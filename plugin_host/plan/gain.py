"""Gain along the timeline, as the engine applies it and as a DAW's project holds it."""

from dataclasses import dataclass, replace

import numpy as np

from synth_core.arrays import Array, Audio
from synth_core.grain import Fade

_POINTS = 32  # lines between so many stay within -70 dB of a sine

Curve = tuple[Array, Array]  # samples, and the gain at each, joined by lines


@dataclass(frozen=True)
class Ramp:
    """One side of a crossfade, placed on the timeline."""

    start: int
    fade: Fade
    rising: bool

    @property
    def stop(self) -> int:
        return self.start + self.fade.samples

    @property
    def curve(self) -> Curve:
        progress = np.concatenate([[0], (np.arange(_POINTS) + 0.5) / _POINTS, [1]])
        gains = replace(self.fade, samples=_POINTS).gains(0, _POINTS)[self.rising]
        first, last = (0, 1) if self.rising else (1, 0)
        return self.start + progress * self.fade.samples, np.concatenate([[first], gains, [last]])

    def reaches(self, start: int, stop: int) -> bool:
        return max(self.start, start) < min(self.stop, stop)

    def apply(self, audio: Audio, first: int) -> None:
        """In place, to audio that begins at sample `first`."""
        if self.reaches(first, first + audio.shape[1]):
            under = audio[:, max(self.start - first, 0) : self.stop - first]
            under *= self.fade.gains(max(first - self.start, 0), under.shape[1])[self.rising]
