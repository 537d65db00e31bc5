"""Gain along the timeline, as the engine applies it and as a DAW's project holds it."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from synth_core.arrays import Array, Audio
from synth_core.grain import NO_FADE, Fade

_POINTS = 32  # lines between so many stay within -70 dB of a sine
_MOST_STEP_DB = 0.4  # and so do lines between these, of one that is straight in decibels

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


def balance(pan: float) -> tuple[float, float]:
    """The gains of left and right. As in Ardour and REAPER, only the far side changes."""
    return min(1 - pan, 1), min(1 + pan, 1)


@dataclass(frozen=True)
class Fader:
    """What a DAW lets the editor change on a clip or a track. Only stereo has a pan here."""

    gain_db: float = 0.0
    pan: float = 0.0

    @property
    def gain(self) -> float:
        return 10 ** (self.gain_db / 20)

    def apply(self, audio: Audio) -> None:
        if self.gain_db:
            audio *= self.gain
        if self.pan:
            audio *= np.array(balance(self.pan), np.float32)[:, None]


@dataclass(frozen=True)
class GainPoints:
    """Decibels at samples of the timeline, joined by lines. The first and the last hold."""

    samples: tuple[int, ...]
    gains_db: tuple[float, ...]

    def db_at(self, samples: Array | int) -> Array:
        return np.asarray(np.interp(samples, self.samples, self.gains_db))

    @property
    def curve(self) -> Curve:
        counts = np.maximum(np.ceil(np.abs(np.diff(self.gains_db)) / _MOST_STEP_DB), 1).astype(int)
        lines = map(np.linspace, self.samples, self.samples[1:], counts + 1)
        samples = np.unique(np.concatenate([self.samples, *lines]))
        return samples, 10 ** (self.db_at(samples) / 20)

    def apply(self, audio: Audio, first: int) -> None:
        audio *= (10 ** (self.db_at(first + np.arange(audio.shape[1])) / 20)).astype(np.float32)


def at_the_ends(ramps: Sequence[Ramp], start: int, stop: int) -> tuple[Fade, Fade, list[Ramp]]:
    """The ramps that can be a clip's fade-in and fade-out, which never overlap, and the rest."""
    rising = next((it for it in ramps if it.rising and it.start == start and it.stop <= stop), None)
    free = rising.stop if rising else start
    ending = (it for it in ramps if not it.rising and it.stop == stop and it.start >= free)
    falling = next(ending, None)
    rest = [ramp for ramp in ramps if ramp is not rising and ramp is not falling]
    return rising.fade if rising else NO_FADE, falling.fade if falling else NO_FADE, rest
