"""Premiere Pro markers: name, description, in, out, duration, type.

The header is in the user's language, so the list is known by its shape.
"""

from fractions import Fraction

from plugin_host.cues.clock import looks_like_time
from plugin_host.cues.formats.spreadsheet import HEADINGS
from plugin_host.cues.model import CueList
from plugin_host.cues.source import Row, Source, at_line

_NAME, _DESCRIPTION, _IN, _OUT, _DURATION, _TYPE = range(6)


def read(source: Source) -> CueList | None:
    table = source.table(_is_header)
    if table is None:
        return None
    rows = _joined(table.rows)
    if not all(looks_like_time(row.cell(column)) for row in rows[:1] for column in (_IN, _OUT)):
        return None
    if not rows and table.header.headings[_NAME] != "marker name":
        return None
    cues = []
    for row in rows:
        with at_line(row.line):
            start = _time(source, row.cell(_IN))
            end = _time(source, row.cell(_OUT)) if row.cell(_OUT) else None
        cues.append(source.marker(row.cell(_NAME) or row.cell(_DESCRIPTION), start, end))
    return source.marker_list("a Premiere marker list", cues)


def _is_header(row: Row) -> bool:
    """Six headings, none of which a spreadsheet would have put in another role."""
    headings = [heading for heading in row.headings if heading]
    if len(headings) != 6 or headings != row.headings[:6] or any(map(looks_like_time, row.cells)):
        return False
    places = {"name": _NAME, "start": _IN, "end": _OUT, "duration": _DURATION, "texture": None}
    in_place = all(row.column(HEADINGS[role]) in (None, place) for role, place in places.items())
    return in_place and headings[_NAME] not in ("#", "no", "id")


def _joined(rows: list[Row]) -> list[Row]:
    """A line break in a description is not quoted, so it splits the marker's row."""
    whole: list[Row] = []
    head: Row | None = None
    for row in rows:
        if len(row.cells) <= _IN:
            head = head or row
        elif head and looks_like_time(row.cell(_IN - 1)):
            whole.append(Row(row.line, (head.cell(_NAME), head.cell(_DESCRIPTION), *row.cells[1:])))
            head = None
        else:
            whole.append(row)
            head = None
    return whole


def _time(source: Source, text: str) -> Fraction:
    """In the sequence's display format: timecode, or a count of frames."""
    return source.clock.frames(text) if text.isdigit() else source.clock.time(text)
