"""Recognise a cue list by its content, read it, and check what it holds."""

import os
import unicodedata
from dataclasses import replace
from fractions import Fraction
from pathlib import Path

from plugin_host.base.text import read_text
from plugin_host.base.timecode import FrameRate, format_time, parse_timecode
from plugin_host.cues.formats import (
    audacity,
    audition,
    avid,
    edl,
    fcp7,
    fcpxml,
    no_timeline,
    otio,
    premiere,
    protools,
    reaper,
    resolve,
    rx,
    spreadsheet,
)
from plugin_host.cues.model import Cue, CueList
from plugin_host.cues.source import Source
from synth_core.errors import GrainwalkError

UNNAMED = "Unnamed"
MAX_NAME_LENGTH = 100
MAX_TIME_S = 48 * 3600

# Formats with a signature come first, then tables with a header, then those known by shape alone.
_READERS = (
    otio.read,
    fcp7.read,
    fcpxml.read,
    avid.read_xml,
    protools.read,
    rx.read,
    resolve.read,  # with tabs, its rows look like the events of an EDL
    edl.read,
    no_timeline.read,
    audition.read,
    reaper.read,
    premiere.read,
    spreadsheet.read,
    avid.read_text,
    audacity.read,
    spreadsheet.read_without_header,
)
_COMPOUND_FILE = b"\xd0\xcf\x11\xe0"
_BINARY_FILES = {
    b"PK\x03\x04": "a workbook or a ZIP bundle. Save the sheet as CSV, or unpack the bundle",
    b"\x1f\x8b": "a compressed project. Export an EDL, XML or markers from it",
    b"%PDF": "a PDF. Export the list as CSV",
}


def read_cues(path: str | os.PathLike[str], rate: FrameRate | None = None) -> CueList:
    """Every cue of the file, in time order. `rate` serves where the file states none."""
    path = Path(path)
    if (path / "Info.fcpxml").is_file():  # Final Cut Pro exports a folder
        path /= "Info.fcpxml"
    head = _head(path)
    for signature, what in _BINARY_FILES.items():
        if head.startswith(signature):
            raise GrainwalkError(f"The cue list '{path}' is {what}.")
    text = None if head == _COMPOUND_FILE else read_text(path, "cue list")
    try:
        return _read_aaf(path, rate) if text is None else parse_cues(text, rate)
    except GrainwalkError as error:
        raise GrainwalkError(f"Cannot use the cue list '{path}': {error}") from None


def _read_aaf(path: Path, rate: FrameRate | None) -> CueList:
    from plugin_host.cues.formats import aaf  # pyaaf2 is slow to import

    return _checked(aaf.read(path, Source("", rate)))


def parse_cues(text: str, rate: FrameRate | None = None) -> CueList:
    if not text.strip():
        raise GrainwalkError("it is empty. Export it again.")
    source = Source(text, rate)
    for read in _READERS:
        try:
            found = read(source)
        except RecursionError:
            raise GrainwalkError("it is nested too deeply. Flatten the timeline.") from None
        if found is not None:
            return _checked(found)
    raise GrainwalkError(
        "it is in no format that grainwalk knows. Give an EDL, AAF, OpenTimelineIO or Final Cut "
        "XML, an editing program's marker export, or CSV with the columns name, start and end."
    )


def _head(path: Path) -> bytes:
    """Empty where the file cannot be read: `read_text` says why."""
    if not path.is_file() or not os.access(path, os.R_OK):
        return b""
    with path.open("rb") as file:
        return file.read(len(_COMPOUND_FILE))


def _checked(found: CueList) -> CueList:
    if not found.cues:
        raise GrainwalkError(f"it is {found.kind}, but holds no events, regions or markers.")
    cues = [replace(cue, name=tidy_name(cue.name) or UNNAMED) for cue in _past_midnight(found)]
    for cue in cues:
        if cue.start < 0 or max(cue.start, cue.end or 0) > MAX_TIME_S:
            raise GrainwalkError(
                f"'{cue.name}' lies outside 0 to {MAX_TIME_S // 3600} hours. If its times are "
                "in samples or frames, export it again in timecode or seconds."
            )
        if cue.end is not None and cue.end <= cue.start:
            rate = found.rate if found.timecoded else None
            raise GrainwalkError(
                f"'{cue.name}' ends at {format_time(cue.end, rate)}, before it starts at "
                f"{format_time(cue.start, rate)}. Correct one of the two."
            )
    in_order = sorted(dict.fromkeys(cues), key=lambda cue: cue.start)
    return replace(found, cues=tuple(in_order), title=tidy_name(found.title))


def _past_midnight(found: CueList) -> tuple[Cue, ...]:
    """Timecode wraps from 23:59:59 to zero, but a timeline goes on."""
    if not found.timecoded or found.rate is None:
        return found.cues
    early, late, day = (parse_timecode(f"{hour}:00:00:00", found.rate) for hour in (4, 23, 24))
    times = [t for cue in found.cues for t in (cue.start, cue.end, found.start) if t is not None]
    if any(cue.end is not None and cue.start - cue.end > late for cue in found.cues):
        early = day / 2  # a cue itself runs over midnight, so there is no doubt
    elif max(times) < late or any(early < time < late for time in times):
        return found.cues

    def unwrap(time: Fraction) -> Fraction:
        return time + day if time <= early else time

    return tuple(
        replace(cue, start=unwrap(cue.start), end=None if cue.end is None else unwrap(cue.end))
        for cue in found.cues
    )


def tidy_name(name: str) -> str:
    """One line of printable text, with accents composed, however the program stored them."""
    text = unicodedata.normalize("NFC", name[: 10 * MAX_NAME_LENGTH])
    printable = "".join(" " if unicodedata.category(c) in ("Cc", "Cs") else c for c in text)
    return " ".join(printable.split())[:MAX_NAME_LENGTH].rstrip()
