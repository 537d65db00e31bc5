"""What became of each hole, in words for the terminal and for the file's markers."""

from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

from plugin_host.jobs.fill.ranges import TakeClock
from plugin_host.media.bwf import Marker
from synth_core.room_tone.filling import Fill
from synth_core.room_tone.holes import Hole

FILLED, DOUBTFUL, LEFT = "Filled", "Doubtful", "Left"
_LONG_GAP_S = 5.0  # longer than a pause in a scene is likely to be


@dataclass(frozen=True, order=True)
class Outcome:
    hole: Hole
    verdict: str
    detail: str
    risk_db: float = 0.0
    is_filled: bool = False

    @classmethod
    def of(cls, fill: Fill) -> "Outcome":
        how = "woven" if fill.woven else "synthesised"
        if fill.borrowed:
            how += f", with tone from {' and '.join(fill.borrowed)}"
        if fill.room_changes:
            how += ", from one room to another"
        verdict = DOUBTFUL if fill.doubts else FILLED
        return cls(fill.hole, verdict, "; ".join([how, *fill.doubts]), fill.risk_db, True)

    def text(self, channels_in_use: int) -> str:
        numbers = [str(channel + 1) for channel in self.hole.channels]
        where = f" (channel {', '.join(numbers)})" if len(numbers) < channels_in_use else ""
        return f"{self.verdict}{where}: {self.detail}"

    def marker(self, channels_in_use: int) -> Marker:
        return Marker(self.text(channels_in_use), self.hole.start, self.hole.stop - self.hole.start)


@dataclass(frozen=True)
class FillReport:
    take: Path
    output: Path
    clock: TakeClock
    channels_in_use: int
    outcomes: Sequence[Outcome]
    asked_for_length: bool  # by --max-gap, or by naming the holes

    def lines(self) -> list[str]:
        """The doubtful holes, worst first; the others in order of time; and a summary."""
        worst_first = sorted(
            self.outcomes, key=lambda it: (0, -it.risk_db) if it.verdict == DOUBTFUL else (1, 0)
        )
        return [*map(self.line, worst_first), *self._long_gaps(), self._summary()]

    def line(self, outcome: Outcome) -> str:
        hole = outcome.hole
        timecode = f"{self.clock.timecode(hole.start)}  " if self.clock.rate else ""
        text = outcome.text(self.channels_in_use)
        return f"{timecode}{self._span(hole):19} {self._length_s(hole):7.2f} s  {text}"

    def _span(self, hole: Hole) -> str:
        return f"{self.clock.clock(hole.start)}-{self.clock.clock(hole.stop)}"

    def _length_s(self, hole: Hole) -> float:
        return (hole.stop - hole.start) / self.clock.sample_rate

    def _long_gaps(self) -> list[str]:
        holes = [it.hole for it in self.outcomes if it.is_filled]
        long = [hole for hole in holes if self._length_s(hole) > _LONG_GAP_S]
        if self.asked_for_length or not long:
            return []
        named = ", ".join(f"{self._span(hole)} ({self._length_s(hole):.0f} s)" for hole in long)
        return [
            f"Long silences were filled too: {named}. If they lie between scenes, leave them with "
            f"--max-gap {_LONG_GAP_S:g}."
        ]

    def _summary(self) -> str:
        if not self.outcomes:
            return (
                f"Wrote {self.output}, but {self.take} has no digital silence to fill. "
                "Name other holes with --hole or --labels."
            )
        verdicts = [outcome.verdict for outcome in self.outcomes]
        counts = (
            f", {verdicts.count(it)} {it.lower()}" for it in (DOUBTFUL, LEFT) if it in verdicts
        )
        filled = sum(outcome.is_filled for outcome in self.outcomes)
        return f"Wrote {self.output}: {filled} filled{''.join(counts)}"
