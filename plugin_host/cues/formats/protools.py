"""Pro Tools' "Session Info as Text": markers, and the clips of each track."""

import re
from collections.abc import Iterator
from dataclasses import dataclass, replace
from fractions import Fraction

from plugin_host.cues.clock import is_timecode, stated_rate, whole_number
from plugin_host.cues.model import MARKERS, Cue, CueList
from plugin_host.cues.rows import Row, words
from plugin_host.cues.source import Source, at_line
from synth_core.errors import GrainwalkError, warn

_FOOTAGE = re.compile(r"(\d{1,6})\+(\d\d)(?:\.(\d\d))?")
_FRAMES_PER_FOOT = 16
_FILM_RATES = (Fraction(24000, 1001), Fraction(24), Fraction(25))
_FADE = re.compile(r"\((fade in|fade out|cross fade)\)", re.IGNORECASE)
_CHANNEL_SUFFIX = re.compile(r"\.(L|R|C|Ls|Rs|LFE)$")
_EXPORT_AGAIN = "Export the session text again with Time Format set to Timecode."


@dataclass(frozen=True)
class _Entry:
    """A marker or a clip, its cells by heading."""

    line: int
    track: str
    cells: dict[str, str]


def read(source: Source) -> CueList | None:
    # Not the CSV reader: names hold quotes as they were typed.
    rows = [Row(n, tuple(cell.strip() for cell in line.split("\t"))) for n, line in source.lines]
    facts = _facts(rows[:40])
    if "session name" not in facts or not {"sample rate", "timecode format"} & facts.keys():
        return None
    if "timecode format" in facts:
        source.clock.state_rate(stated_rate(re.sub(r"(?i)frames?", "", facts["timecode format"])))
    entries = list(_entries(rows))
    ruler = _Ruler(source, facts, entries)
    cues = [*_markers(ruler, entries), *_clips(ruler, entries)]
    tracks = list(dict.fromkeys(cue.track for cue in cues))
    scenes = [track for track in tracks if {"scene", "scenes"} & set(words(track))]
    chosen = scenes[:1] or ([MARKERS] if MARKERS in tracks else tracks)
    return CueList(
        "Pro Tools session text",
        tuple(cues),
        tuple(chosen),
        source.clock.session_rate,
        timecoded=True,
        start=ruler.start,
        title=facts["session name"],
    )


def _facts(rows: list[Row]) -> dict[str, str]:
    pairs = (" ".join(row.cells).partition(":") for row in rows)
    return {
        " ".join(words(key)).replace("time code", "timecode"): value.strip()
        for key, colon, value in pairs
        if colon
    }


def _entries(rows: list[Row]) -> Iterator[_Entry]:
    track, headings = "", list[str]()
    for row in rows:
        if row.cell(0).upper() == "TRACK NAME:":
            track, headings = re.sub(r" \((Stereo|\d\.\d)\)$", "", row.cell(1)), []
        elif row.cell(0).upper() in ("#", "CHANNEL"):
            headings = row.headings
            track = MARKERS if "location" in headings else track
        # Rows with no number hold the rest of a name or comment that has a line break in it.
        elif headings and row.cell(0).isdigit() and len(row.cells) > 3:
            yield _Entry(row.line, track, dict(zip(headings, row.cells, strict=False)))


class _Ruler:
    """Times in whichever format was exported. All but timecode count from the session's start."""

    def __init__(self, source: Source, facts: dict[str, str], entries: list[_Entry]) -> None:
        self._clock = source.clock
        self._sample_rate = max(1, whole_number(facts.get("sample rate", "")))
        self.start = self._clock.timecode(facts.get("session start timecode", "00:00:00:00"))
        self._film_fps = self._footage_rate(entries)

    def marker(self, cells: dict[str, str]) -> Fraction:
        """A marker also has its exact sample, unless it follows the tempo."""
        location, elapsed = cells.get("location", ""), self._elapsed(cells)
        if elapsed is None:
            return self.time(location)
        if not is_timecode(location):
            return self.start + elapsed
        labelled, exact = self.time(location), self.start + elapsed
        # Further off than a frame, the audio is pulled up or down, and the picture's time counts.
        inside_frame = 1 / self._sample_rate < exact - labelled < 1 / self._clock.needed_rate().fps
        return exact if inside_frame else labelled

    def time(self, text: str) -> Fraction:
        if is_timecode(text):
            return self._clock.timecode(text)
        if text.isdigit():
            return self.start + Fraction(whole_number(text), self._sample_rate)
        if "|" in text:
            raise GrainwalkError(
                f"'{text}' is in bars and beats, and the file holds no tempo. {_EXPORT_AGAIN}"
            )
        if footage := _FOOTAGE.fullmatch(text):
            if self._film_fps is None:
                raise GrainwalkError(f"'{text}' is footage at no stated speed. {_EXPORT_AGAIN}")
            return self.start + _film_frames(footage) / self._film_fps
        if re.fullmatch(r"\d+:\d\d", text):
            warn(f"Times given in whole seconds may be up to a second early. {_EXPORT_AGAIN}")
        return self.start + self._clock.time(text)

    def _elapsed(self, cells: dict[str, str]) -> Fraction | None:
        samples = cells.get("time reference", "")
        if cells.get("units", "").casefold() != "samples" or not samples.isdigit():
            return None
        return Fraction(whole_number(samples), self._sample_rate)

    def _footage_rate(self, entries: list[_Entry]) -> Fraction | None:
        """Footage has its own rate, which shows only in markers that also give their sample."""
        rates = list(_FILM_RATES)
        for entry in entries:
            footage = _FOOTAGE.fullmatch(entry.cells.get("location", ""))
            if footage and (elapsed := self._elapsed(entry.cells)) is not None:
                error = {fps: elapsed * fps - _film_frames(footage) for fps in rates}
                rates = [fps for fps in rates if -0.02 < error[fps] < 1]
        return rates[0] if len(rates) == 1 else None


def _film_frames(footage: re.Match[str]) -> Fraction:
    feet, frames, hundredths = (int(part or 0) for part in footage.groups())
    return feet * _FRAMES_PER_FOOT + frames + Fraction(hundredths, 100)


def _markers(ruler: _Ruler, entries: list[_Entry]) -> Iterator[Cue]:
    for entry in entries:
        if "location" in entry.cells:
            with at_line(entry.line):
                start = ruler.marker(entry.cells)
            yield Cue(entry.cells.get("name", ""), start, None, MARKERS)


def _clips(ruler: _Ruler, entries: list[_Entry]) -> list[Cue]:
    """The first channel of each track. A fade has a row of its own, but belongs to its clip."""
    rows = [e for e in entries if "end time" in e.cells and e.cells.get("channel") == "1"]
    try:
        spans = [_clip(ruler, entry) for entry in rows]
    except GrainwalkError as error:
        if not any("location" in entry.cells for entry in entries):
            raise
        warn(f"Only the markers were read, and not the clips: {error}")
        return []
    clips = []
    for index, (entry, clip) in enumerate(zip(rows, spans, strict=True)):
        if _FADE.fullmatch(clip.name) or entry.cells.get("state", "").casefold() == "muted":
            continue
        for fade in spans[max(0, index - 1) : index + 2]:
            if _FADE.fullmatch(fade.name) and fade.track == clip.track:
                clip = _with_fade(clip, fade)
        if clip.end != clip.start:
            clips.append(clip)
    return clips


def _clip(ruler: _Ruler, entry: _Entry) -> Cue:
    name = entry.cells.get("clip name", entry.cells.get("region name", ""))
    with at_line(entry.line):
        start, end = (ruler.time(entry.cells.get(key, "")) for key in ("start time", "end time"))
    return Cue(without_channel(name), start, end, entry.track)


def without_channel(clip_name: str) -> str:
    return _CHANNEL_SUFFIX.sub("", clip_name)


def _with_fade(clip: Cue, fade: Cue) -> Cue:
    """A crossfade is cut in its middle."""
    assert fade.end is not None
    shape, middle = fade.name.casefold(), (fade.start + fade.end) / 2
    if fade.end == clip.start and "out" not in shape:
        return replace(clip, start=middle if "cross" in shape else fade.start)
    if fade.start == clip.end and "in" not in shape:
        return replace(clip, end=middle if "cross" in shape else fade.end)
    return clip
