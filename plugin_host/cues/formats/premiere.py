"""Premiere Pro markers: name, description, in, out, duration, type.

The header is in the user's language. In each, its first and last headings speak of markers.
"""

import re
from fractions import Fraction

from plugin_host.cues.clock import is_timecode, looks_like_time
from plugin_host.cues.formats.spreadsheet import columns_under
from plugin_host.cues.model import CueList
from plugin_host.cues.rows import Row
from plugin_host.cues.source import Sheet, Source, at_line
from plugin_host.cues.units import UNIT_WORDS, heading_words
from synth_core.errors import warn

_NAME, _DESCRIPTION, _IN, _OUT, _DURATION, _TYPE = range(6)
_MARKER = re.compile("mar[ckq]|маркер|マーカ|标记|標記|마커", re.IGNORECASE)
_TYPE_OF = re.compile("typ|tipo|тип|タイプ|種類|类型|類型|유형|종류|art$", re.IGNORECASE)


def read(source: Source) -> CueList | None:
    table = source.table(_is_header) or _garbled_table(source)
    if table is None:
        return None
    rows = _joined(table.rows)
    cues = []
    for row in rows:
        with at_line(row.line):
            start = _time(source, row.cell(_IN))
            end = _time(source, row.cell(_OUT)) if row.cell(_OUT) else None
        cues.append(source.marker(row.cell(_NAME) or row.cell(_DESCRIPTION), start, end))
    if any(row.cell(_IN).isdigit() for row in rows):
        warn(
            "The markers' times are whole numbers, and were read as frames. If they count seconds "
            "or samples, head the column so, as in 'In (s)'."
        )
    return source.marker_list("a Premiere marker list", cues)


def _has_six_headings(row: Row) -> bool:
    return all(map(row.cell, range(6))) and not any(row.cells[6:]) and not row.time_columns


def _is_header(row: Row) -> bool:
    """A sheet may borrow the headings, but Premiere's say neither "start" nor a unit."""
    name, kind = row.cell(_NAME), row.cell(_TYPE)
    own = _MARKER.search(name) and _MARKER.search(kind) and _TYPE_OF.search(kind)
    borrowed = {"start", *UNIT_WORDS} & set(heading_words(row.cell(_IN)))
    return _has_six_headings(row) and bool(own) and not borrowed


def _garbled_table(source: Source) -> Sheet | None:
    """Under headings that cannot be read: three timecodes, in rows that end in a tab."""
    header, first = [*source.grids.get("\t", []), Row(0, ()), Row(0, ())][:2]
    timecoded = all(is_timecode(first.cell(column)) for column in (_IN, _OUT, _DURATION))
    unread = _has_six_headings(header) and "start" not in columns_under(header)
    if timecoded and unread and len(header.cells) > 6:
        return source.table(lambda row: row == header)
    return None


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
