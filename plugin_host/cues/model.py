"""What every cue list comes down to, whichever program wrote it."""

from dataclasses import dataclass, field, replace
from fractions import Fraction

from plugin_host.base.timecode import FrameRate

REGIONS = "Regions"
MARKERS = "Markers"


@dataclass(frozen=True)
class Footage:
    """What a clip shows, which stays the same wherever a re-cut puts it."""

    reel: str  # or the media file, or the clip. An EDL may cut it short, so that clips share one
    clip: str  # empty where the list gives only a reel
    start: Fraction  # the source time, in seconds, at the cue's start
    speed: Fraction = Fraction(1)  # 0 for a freeze, negative in reverse, the mean of a ramp

    def after(self, seconds: Fraction) -> "Footage":
        """The same, that much later on the timeline."""
        return replace(self, start=self.start + seconds * self.speed)


@dataclass(frozen=True)
class Cue:
    name: str
    start: Fraction  # seconds
    end: Fraction | None = None  # a point marker has none
    track: str = REGIONS  # "V1", "A2", a DAW track's name, REGIONS or MARKERS
    texture: str = ""
    footage: Footage | None = None  # only the clips of a cut list have it
    gain_db: float = 0.0

    def shifted(self, seconds: Fraction) -> "Cue":
        end = None if self.end is None else self.end + seconds
        return replace(self, start=self.start + seconds, end=end)

    def trimmed(self, first: Fraction, last: Fraction) -> "Cue | None":
        """What lies between the two times, if anything does."""
        if self.end is None:
            return self if first <= self.start < last else None
        start, end = max(self.start, first), min(self.end, last)
        footage = self.footage and self.footage.after(start - self.start)
        return replace(self, start=start, end=end, footage=footage) if start < end else None


@dataclass(frozen=True)
class CueList:
    kind: str  # fits after "is": "a CMX 3600 EDL"
    cues: tuple[Cue, ...]
    scene_tracks: tuple[str, ...]  # the tracks that give scenes unless others are asked for
    rate: FrameRate | None = None
    timecoded: bool = False  # times count from 00:00:00:00, not from the timeline's start
    start: Fraction | None = None  # of the timeline, where the file states it
    title: str = ""
    named_tracks: tuple[str, ...] = ()  # those that the list asks for in the session
    aliases: dict[str, str] = field(default_factory=dict)  # a track by another name: "A2": "DX"
    # An EDL holds one picture track. Where it has no event, not even black, another has the shot.
    holes: tuple[tuple[Fraction, Fraction], ...] = ()

    @property
    def tracks(self) -> list[str]:
        return list(dict.fromkeys(cue.track for cue in self.cues))
