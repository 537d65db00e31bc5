"""One event, lifted out of its recording."""

from dataclasses import dataclass, field

from synth_core.arrays import Array, Audio
from synth_core.shared import Shared

Channels = list[int] | slice


@dataclass(frozen=True, eq=False)
class Event(Shared):
    """`audio` rises from silence and dies away. It lay at sample `start` of its recording."""

    audio: Audio = field(repr=False)
    start: int
    onset: int  # its body, the part that is plainly heard, in samples of `audio`
    peak: int
    end: int
    prominence_db: float  # over the bed, in the few bands where it stands out most
    loudness: float  # what it adds to the bed's at its peak, in no unit
    colour: Array = field(repr=False)  # a unit vector over the bands: where it stands out
    pitch_hz: float  # the middle of that
    recording: int = 0
    # Those of the recording that `audio` holds. Any others are silent.
    channels: Channels = field(default_factory=lambda: slice(None))

    @property
    def stop(self) -> int:
        return self.start + self.audio.shape[1]
