"""What became of each hole, in words for the terminal and for the file's markers."""

from collections.abc import Sequence
from dataclasses import dataclass

from plugin_host.jobs.fill.ranges import TakeClock
from plugin_host.media.bwf import Marker
from synth_core.room_tone.filling import Fill
from synth_core.room_tone.holes import Hole

FILLED, DOUBTFUL, LEFT = "Filled", "Doubtful", "Left"


@dataclass(frozen=True, order=True)
class Outcome:
    hole: Hole
    verdict: str
    detail: str

    @classmethod
    def of(cls, fill: Fill) -> "Outcome":
        how = "woven" if fill.woven else "synthesised"
        if fill.room_changes:
            how += ", from one room to another"
        return cls(fill.hole, DOUBTFUL if fill.doubts else FILLED, "; ".join([how, *fill.doubts]))

    def text(self, channels_in_use: int) -> str:
        numbers = [str(channel + 1) for channel in self.hole.channels]
        where = f" (channel {', '.join(numbers)})" if len(numbers) < channels_in_use else ""
        return f"{self.verdict}{where}: {self.detail}"

    def marker(self, channels_in_use: int) -> Marker:
        return Marker(self.text(channels_in_use), self.hole.start, self.hole.stop - self.hole.start)


def listing(outcomes: Sequence[Outcome], timeline: TakeClock, channels_in_use: int) -> list[str]:
    lines = []
    for outcome in outcomes:
        hole = outcome.hole
        timecode = f"{timeline.timecode(hole.start)}  " if timeline.rate else ""
        span = f"{timeline.clock(hole.start)}-{timeline.clock(hole.stop)}"
        length_s = (hole.stop - hole.start) / timeline.sample_rate
        lines.append(f"{timecode}{span:19} {length_s:7.2f} s  {outcome.text(channels_in_use)}")
    return lines
