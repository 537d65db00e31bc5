"""What every cue list comes down to, whichever program wrote it."""

from dataclasses import dataclass
from fractions import Fraction

from plugin_host.base.timecode import FrameRate

REGIONS = "Regions"
MARKERS = "Markers"


@dataclass(frozen=True)
class Cue:
    name: str
    start: Fraction  # seconds
    end: Fraction | None = None  # a point marker has none
    track: str = REGIONS  # "V1", "A2", a DAW track's name, REGIONS or MARKERS
    texture: str = ""


@dataclass(frozen=True)
class CueList:
    kind: str  # fits after "is": "a CMX 3600 EDL"
    cues: tuple[Cue, ...]
    scene_tracks: tuple[str, ...]  # the tracks that give scenes unless others are asked for
    rate: FrameRate | None = None
    timecoded: bool = False  # times count from 00:00:00:00, not from the timeline's start
    start: Fraction | None = None  # of the timeline, where the file states it
    title: str = ""

    @property
    def tracks(self) -> list[str]:
        return list(dict.fromkeys(cue.track for cue in self.cues))
