"""What a conform tells the editor: a line for each change, under a one-word heading."""

import warnings
from collections import Counter
from dataclasses import dataclass
from fractions import Fraction

from plugin_host.base.timecode import FrameRate, format_time
from plugin_host.cues.model import Cue
from plugin_host.jobs.conform.spans import Span, SpanIndex, span_of, united, without
from plugin_host.jobs.conform.walks import WrittenWalk
from plugin_host.plan.placing import place_clips
from plugin_host.session.locations import scenes_on
from plugin_host.session.model import Placed, Session
from synth_core.errors import noted_warnings

# The gravest last.
HEADINGS = ("start", "moved", "resized", "split", "back", "new", "midi", "check", "lost", "silent")
_COUNTED = ("moved", "resized", "split", "new", "lost")
_SHORTEST_SILENCE_S = Fraction(1, 500)  # less is a time that was rounded
_NAMES_SHOWN = 3


@dataclass(frozen=True)
class ReportLine:
    heading: str
    text: str

    def __str__(self) -> str:
        return f"{self.heading:8}{self.text}"


class ConformReport:
    def __init__(self, session: Session, rate: FrameRate | None) -> None:
        self.old_start, self._rate = session.start, rate
        self._names_tracks = len(session.tracks) > 1
        self._lines: dict[ReportLine, None] = {}

    @property
    def lines(self) -> list[ReportLine]:
        return sorted(self._lines, key=lambda line: HEADINGS.index(line.heading))

    def add(self, heading: str, text: str) -> None:
        self._lines[ReportLine(heading, text)] = None

    def about(self, heading: str, walk: WrittenWalk, scene: Placed, what: str) -> None:
        track = f" [{walk.track_name}]" if self._names_tracks and walk.track_name else ""
        self.add(heading, f"{scene.name}{track}: {what}")

    def time(self, seconds: Fraction) -> str:
        return format_time(seconds, self._rate)

    def span(self, span: Span) -> str:
        return f"{self.time(span[0])} to {self.time(span[1])}"

    def add_silences(self, session: Session, picture: list[Cue]) -> None:
        """Every stretch of picture under which no track plays."""
        heard = united(
            (session.start + scene.start, session.start + scene.end)
            for number, track in enumerate(session.tracks)
            for scene in scenes_on(session, number)
            if not (track.mute or scene.mute)
        )
        shots = SpanIndex(picture, span_of)
        shown = united((cue.start, cue.end) for cue in picture if cue.end is not None)
        for span in (span for each in shown for span in without(each, heard)):
            if span[1] - span[0] >= _SHORTEST_SILENCE_S:
                names = list(dict.fromkeys(shot.name for shot in shots.within(span)))
                more = f" and {len(names) - _NAMES_SHOWN} more" * (len(names) > _NAMES_SHOWN)
                under = ", ".join(names[:_NAMES_SHOWN]) + more
                self.add("silent", f"{self.span(span)}: no sound under {under}")

    def add_bad_joins(self, old: Session, new: Session) -> None:
        """A morph or an overhang that the cut has given another neighbour."""
        known = set(_complaints(old))
        for message in (it for it in _complaints(new) if it not in known):
            self.add("check", message.removeprefix(str(new.path)).lstrip(":, "))


def _complaints(session: Session) -> list[str]:
    with warnings.catch_warnings(action="ignore"), noted_warnings() as noted:
        for track in range(len(session.tracks)):
            place_clips(session, track, scenes_on(session, track), parted=False)
    return noted


def summary(lines: list[ReportLine]) -> str:
    counts = Counter(line.heading for line in lines)
    silent = f", {counts['silent']} stretch(es) without sound" * bool(counts["silent"])
    counted = (heading for heading in _COUNTED if counts[heading] or heading != "split")
    return ", ".join(f"{counts[heading]} {heading}" for heading in counted) + silent
