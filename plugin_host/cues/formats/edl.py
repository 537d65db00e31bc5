"""CMX 3600 edit decision lists, with Avid's locators and Resolve's timeline markers."""

import itertools
import re
from collections.abc import Iterator
from dataclasses import dataclass, field, replace
from fractions import Fraction

from plugin_host.base.timecode import any_frame_rate
from plugin_host.cues.black import is_black
from plugin_host.cues.clock import TIMECODE
from plugin_host.cues.model import MARKERS, Cue, CueList, Footage
from plugin_host.cues.source import Source, at_line, file_name
from synth_core.errors import GrainwalkError

# Number, reel, channels, transition, its length, source in and out, record in and out.
# Avid leaves out the letter of a transition that CMX has none for.
_EVENT = re.compile(
    r"(\d{1,12})\S? (?:(.*) )?(?:(\S+) (C|D|W\d{0,3}|K ?[BO]?)(?: \(F\))?(?: \d{1,4})?"
    rf"|(?<! K )(V\d?|B|A\d{{0,2}}(?:/V)?|AA(?:/V)?|NONE)(?: \d{{1,4}}|(?= {TIMECODE} )))"
    rf" (\S+) (\S+) ({TIMECODE}) ({TIMECODE})(?: .*)?",
    re.IGNORECASE,
)
_BROKEN_EVENT = re.compile(
    rf"\d{{3,12}} .*\d\d[:;]\d\d[:;]\d\d|\d{{3,12}} \S+ \S+ [CD]\b|\d\d? .* {TIMECODE} {TIMECODE}",
    re.IGNORECASE,
)
_MOTION = re.compile(rf"M2 (?:(.*) )?([-+]?\d{{1,4}}(?:\.\d{{1,6}})?) ({TIMECODE})", re.IGNORECASE)
_SOURCE_FILE = re.compile(r"\*? ?(?:SOURCE FILE|FROM FILE) ?:(.*)", re.IGNORECASE)
_CLIP_NAME = re.compile(r"\*? ?(?:(FROM|TO) )?CLIP(?: NAME)? ?:(.*)", re.IGNORECASE)
_COLOURS = (
    "red|green|blue|cyan|magenta|yellow|black|white|pink|purple|violet|denim|forest|orange|gold"
    "|gr[ae]y"
)
_LOCATOR = re.compile(rf"\* ?LOC ?: ?({TIMECODE})(?: (?:{_COLOURS})(?= |$))?(.*)", re.IGNORECASE)
_RESOLVE_MARKER = re.compile(r"\|M:(.*?)(?:\|D:(\d+))?$", re.IGNORECASE)
_HEADING = re.compile(r"(TITLE|FCM) ?:(.*)", re.IGNORECASE)
_FRAME_RATE = re.compile(r"\*? ?(?:FRAME ?RATE|FPS) ?: ?(.*)", re.IGNORECASE)
_BLACK = {"BL", "BLK", "BLACK"}
_NO_REEL = {"", "AX", "AUX", "GEN", "UNKNOWN"}  # what stands for any file that has no tape
_LONGEST_LINE = 1000


@dataclass
class _Edit:
    line: int
    number: str
    reel: str
    channels: str
    transition: str
    source_in: str
    source_out: str
    record_in: str
    record_out: str
    source_drops: bool  # by the last FCM line
    notes: list[str] = field(default_factory=list)  # shared by the lines of one event

    @property
    def has_picture(self) -> bool:
        return "V" in self.channels or self.channels == "B"


def read(source: Source) -> CueList | None:
    lines = [(number, " ".join(line.split())[:_LONGEST_LINE]) for number, line in source.lines]
    edits = _edits(lines)
    headings = [(m[1].upper(), m[2].strip()) for _, line in lines if (m := _HEADING.match(line))]
    locators = [(number, match) for number, line in lines if (match := _LOCATOR.match(line))]
    if not edits and not locators and "FCM" not in dict(headings):
        return None
    _refuse_broken_events(lines)
    for _, line in lines[: edits[0].line if edits else 0]:  # further down, it is a source's
        if (stated := _FRAME_RATE.match(line)) and (rate := any_frame_rate(stated[1])):
            source.clock.state_speed(rate)
    _learn_counting(source, edits, [value for key, value in headings if key == "FCM"])
    cues = [cue for edit in edits for cue in _cues(source, edit)]
    for number, locator in locators:
        with at_line(number):
            start = source.clock.timecode(locator[1].replace(";", ":"))
        cues.append(Cue(locator[2], start, None, MARKERS))
    title = next((value for key, value in headings if key == "TITLE"), "")
    return replace(source.cut_list("a CMX 3600 EDL", cues, title), holes=_holes(source, edits))


def _holes(source: Source, edits: list[_Edit]) -> tuple[tuple[Fraction, Fraction], ...]:
    time = source.clock.timecode
    spans = sorted((time(e.record_in), time(e.record_out)) for e in edits if e.has_picture)
    return tuple((end, start) for (_, end), (start, _) in itertools.pairwise(spans) if end < start)


def _edits(lines: list[tuple[int, str]]) -> list[_Edit]:
    edits: list[_Edit] = []
    drops = False
    for number, line in lines:
        if match := _EVENT.fullmatch(line):
            event, reel, channels, letter, bare_channels, *times = match.groups("")
            kind = (channels or bare_channels).upper(), letter.upper() or "D"
            edit = _Edit(number, event, reel, *kind, times[0], times[1], times[2], times[3], drops)
            if edits and edits[-1].number == event and edit.transition != "C":
                edit.notes = edits[-1].notes
            edits.append(edit)
        elif (heading := _HEADING.match(line)) and heading[1].upper() == "FCM":
            drops = heading[2].strip().upper().startswith("DROP")
        elif edits:
            edits[-1].notes.append(line)
    return edits


def _refuse_broken_events(lines: list[tuple[int, str]]) -> None:
    for number, line in lines:
        if _BROKEN_EVENT.match(line) and "|" not in line and not _EVENT.fullmatch(line):
            raise GrainwalkError(
                f"line {number} is not a whole event, with source and record timecodes: "
                f"'{line[:100]}'. Export the EDL again as CMX 3600."
            )


def _learn_counting(source: Source, edits: list[_Edit], modes: list[str]) -> None:
    """Semicolons mean drop-frame. So does the first FCM line: later ones are about sources."""
    drops = [re.match("DROP", mode, re.IGNORECASE) is not None for mode in modes]
    rate = source.clock.rate
    if any(";" in edit.record_in for edit in edits):
        source.clock.state_drop_frame(True)
    elif drops and not (rate is not None and rate.drop and any(drops)):
        source.clock.state_drop_frame(drops[0])


def _cues(source: Source, edit: _Edit) -> Iterator[Cue]:
    with at_line(edit.line):
        start, end = map(source.clock.timecode, (edit.record_in, edit.record_out))
        for marker in filter(None, map(_RESOLVE_MARKER.search, edit.notes)):
            stop = start + source.clock.frames(marker[2]) if marker[2] else end
            yield replace(source.marker(marker[1], start, stop), track=MARKERS)
            return
    keyed_over = edit.transition.replace(" ", "") in ("K", "KO")
    clip = _clip_name(edit)
    black = edit.reel.upper() in _BLACK or is_black(clip or edit.reel)
    # The outgoing side of a dissolve is written as an event with no length.
    if start != end and not black and not keyed_over:
        track = "V" if edit.has_picture else edit.channels
        name = clip or _reel(edit) or edit.reel
        yield Cue(name, start, end, track, footage=_footage(source, edit, end - start))


def _clip_name(edit: _Edit) -> str:
    found = filter(None, map(_CLIP_NAME.match, reversed(edit.notes)))
    names = {(match[1] or "FROM").upper(): match[2].strip() for match in found}
    incoming = names.get("TO") if edit.transition[0] in "DW" else None
    return incoming or names.get("FROM", "")


def _footage(source: Source, edit: _Edit, length: Fraction) -> Footage | None:
    start, end = (
        source.clock.source_timecode(label, edit.source_drops)
        for label in (edit.source_in, edit.source_out)
    )
    if start is None or end is None:
        return None
    clip, speed = _clip_name(edit), _speed(edit, source.clock.needed_rate().nominal)
    if start + speed * length < 0:  # Premiere writes a reversed clip's ends in forward order
        start = max(start, end)
    reel = _reel(edit)
    return Footage(reel, clip, start, speed) if reel else None


def _reel(edit: _Edit) -> str:
    """The tape, or else the file, or else the clip."""
    if edit.reel.upper() not in _NO_REEL:
        return edit.reel
    files = [match[1].strip() for match in map(_SOURCE_FILE.match, edit.notes) if match]
    return file_name(files[-1]) if files else _clip_name(edit)


def _speed(edit: _Edit, nominal_fps: int) -> Fraction:
    """An M2 line gives a reel, its frames a second, and its in point. A dissolve may have two."""
    motions = [m for m in map(_MOTION.match, edit.notes) if m and (m[1] or "") == edit.reel]
    own = [m for m in motions if m[3] == edit.source_in or edit.transition == "C"]
    return Fraction(own[-1][2]) / nominal_fps if own else Fraction(1)
