"""Avid Media Composer's marker export, as text and as XML."""

import re

from plugin_host.cues.clock import is_timecode, looks_like_time
from plugin_host.cues.model import Cue, CueList
from plugin_host.cues.rows import Row
from plugin_host.cues.source import Source, at_line

_KIND = "an Avid marker list"
_TRACK = re.compile(r"(?:[VAD]|TC|EC)\d{0,2}", re.IGNORECASE)


def read_text(source: Source) -> CueList | None:
    """No header: user, place, track, colour, comment, length in frames."""
    rows = source.rows_from(_is_marker)
    if not rows:
        return None
    cues = []
    for row in rows:
        if _TRACK.fullmatch(row.cell(2)):  # any other row is the rest of a comment
            # With eight columns the user has one of its own, and the first is the marker's name.
            name = row.cell(4) or (row.cell(0) if len(row.cells) >= 8 else "")
            with at_line(row.line):
                cues.append(_cue(source, name, row.cell(1), row.cell(5)))
    return source.marker_list(_KIND, cues)


def read_xml(source: Source) -> CueList | None:
    root = source.xml("Avid:StreamItems")
    if root is None:
        return None
    cues = []
    for marker in root.iter("AvClass"):
        fields = {}
        for entry in marker.iterfind("List/ListElem"):
            texts = {item.get("name", "").rpartition(":")[2]: item.text or "" for item in entry}
            key = texts.get("Name", "").strip().removeprefix("_ATN_CRM_")
            fields[key] = texts.get("StringAttribute", texts.get("IntAttribute", "")).strip()
        if "TC" in fields:
            name = fields.get("MARKNAME") or fields.get("COM", "")
            cues.append(_cue(source, name, fields["TC"], fields.get("LENGTH", "")))
    return source.marker_list(_KIND, cues)


def _is_marker(row: Row) -> bool:
    user, place, track, colour = map(row.cell, range(4))
    has_place = (is_timecode(place) or place.isdigit()) and not looks_like_time(user)
    return has_place and _TRACK.fullmatch(track) is not None and colour.isalpha()


def _cue(source: Source, name: str, place: str, length: str) -> Cue:
    """A place that is a plain number counts frames from the start of the sequence."""
    clock = source.clock
    start = clock.frames(place) if place.isdigit() else clock.timecode(place)
    end = start + clock.frames(length) if looks_like_time(length) else None
    return source.marker(name, start, end)
