"""Ranges of a take as the user gives them, and its samples as the user reads them."""

import re
from dataclasses import dataclass
from fractions import Fraction
from pathlib import Path

from plugin_host.base.timecode import (
    FrameRate,
    format_time,
    frame_rate,
    is_timecode,
    parse_time,
    parse_timecode,
    split_range,
    to_samples,
)
from plugin_host.cues.model import MARKERS, REGIONS
from plugin_host.media.header import Header
from plugin_host.media.riff import list_chunks, read_chunk
from synth_core.errors import GrainwalkError, warn

_TIME_REFERENCE = slice(338, 346)  # in `bext`
_DAY_S = 24 * 3600
_Time = tuple[Fraction, bool]  # seconds, and whether they were timecode


@dataclass(frozen=True)
class TakeClock:
    """A take's place in time. Timecode counts from midnight, any other time from its start."""

    sample_rate: int
    samples: int
    time_reference: int
    rate: FrameRate | None

    @classmethod
    def of(cls, header: Header, rate: FrameRate | None) -> "TakeClock":
        chunks = list_chunks(header.path)
        stamp = read_chunk(header.path, chunks, b"bext")[_TIME_REFERENCE]
        rate = rate or _recorded_rate(read_chunk(header.path, chunks, b"iXML"))
        return cls(header.sample_rate, header.samples, int.from_bytes(stamp, "little"), rate)

    def clock(self, sample: int) -> str:
        return format_time(Fraction(sample, self.sample_rate), None)

    def timecode(self, sample: int) -> str:
        since_midnight = (sample + self.time_reference) % self._day
        return format_time(Fraction(since_midnight, self.sample_rate), self.rate)

    def parse_range(self, text: str) -> tuple[int, int]:
        first, last = ((parse_time(end, self.rate), is_timecode(end)) for end in split_range(text))
        start, stop = self._span(first, last)
        if stop <= start:
            raise GrainwalkError(f"'{text}' must end after it starts.")
        if stop <= 0 or start >= self.samples:
            raise GrainwalkError(f"'{text}' lies outside the take, {self._extent()}.")
        return max(start, 0), min(stop, self.samples)

    def read_ranges(self, path: Path) -> list[tuple[int, int]]:
        """The regions of a label or marker file that lie in the take."""
        from plugin_host.cues.read import read_cues

        found = read_cues(path, self.rate)
        labels = [cue for cue in found.cues if cue.track in (REGIONS, MARKERS, *found.named_tracks)]
        spans = [
            self._span((cue.start, found.timecoded), (cue.end, found.timecoded))
            for cue in labels
            if cue.end is not None
        ]
        spans = [(start, stop) for start, stop in spans if start < stop]
        if not spans:
            raise GrainwalkError(
                f"{path} holds only {'points' if labels else 'clips'}. Mark each hole as a "
                "region with a start and an end, and export those."
            )
        inside = [(max(a, 0), min(b, self.samples)) for a, b in spans if b > 0 and a < self.samples]
        if not inside:
            raise GrainwalkError(f"Every region of {path} lies outside the take, {self._extent()}.")
        if len(inside) < len(labels):
            warn(
                f"{len(labels) - len(inside)} label(s) of {path} have no end or lie outside the "
                "take, and are ignored."
            )
        return inside

    @property
    def _day(self) -> int:
        """The samples after which timecode wraps. At 23.976 or 29.97 that is over 24 hours."""
        day_s = parse_timecode("24:00:00:00", self.rate) if self.rate else _DAY_S
        return to_samples(day_s, self.sample_rate)

    def _span(self, first: _Time, last: _Time) -> tuple[int, int]:
        """Timecode is taken on the day on which the range meets the take."""
        spans = []
        for days in (0, 1, -1):
            start, stop = self._sample(*first, days), self._sample(*last, days)
            if start - stop > self._day / 2:
                stop = self._sample(*last, days + 1)
            spans.append((start, stop))
        return next(((a, b) for a, b in spans if max(a, 0) < min(b, self.samples)), spans[0])

    def _sample(self, seconds: Fraction, timecoded: bool, days: int) -> int:
        zero = self.time_reference - days * self._day if timecoded else 0
        return to_samples(seconds, self.sample_rate) - zero

    def _extent(self) -> str:
        stamp = f" from timecode {self.timecode(0)}" if self.rate or self.time_reference else ""
        return f"which lasts {self.clock(self.samples)}{stamp}"


def _recorded_rate(ixml: bytes) -> FrameRate | None:
    text = ixml.decode(errors="replace")
    found = re.search(r"<TIMECODE_RATE>\s*([0-9.]+(?:/1001)?)", text)
    drop = "df" if re.search(r"<TIMECODE_FLAG>\s*DF", text) else ""
    try:
        return frame_rate(found[1] + drop) if found else None
    except GrainwalkError:
        return None
