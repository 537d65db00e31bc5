"""Audacity labels, and plain lists like them: start, end and a name, with no header."""

import re

from plugin_host.cues.clock import looks_like_time
from plugin_host.cues.model import CueList
from plugin_host.cues.rows import Row
from plugin_host.cues.source import REMARKS, Sheet, Source, at_line

# In any language: #DIV/0!, #NAME?, #ЗНАЧ!, #¡REF!, and those without a mark, such as #N/A.
_SPREADSHEET_ERROR = re.compile(r"#[¡¿]?[^\W_a-z][^\sa-z]*[!?]|#(N/[ABD]|NV|\w/Д|GETTING_DATA)")


def read(source: Source) -> CueList | None:
    table = (
        source.plain_table(_is_label, "\t")
        or _spaced_table(source)
        or source.plain_table(_is_delimited_label, ";,")
    )
    if table is None:
        return None
    cues, clock = [], source.clock
    units = source.stated_units(table.header.line).under(table.header.cell(0), clock)
    for row in _errors_above(source, table.rows[0]) + table.rows:
        if _is_aside(row):
            continue
        with at_line(row.line):
            start = units.time(row.cell(0), clock)
            has_end = _has_end(row, table.delimiter)
            end = units.time(row.cell(1), clock) if has_end else None
        cues.append(source.marker(" ".join(row.cells[1 + has_end :]), start, end))
    return source.marker_list("an Audacity label list", cues)


def _has_end(row: Row, delimiter: str) -> bool:
    """Between spaces, a name may begin with a number: 1:05 12 Angry Men."""
    start, end = row.cell(0), row.cell(1)
    if delimiter == " ":
        return looks_like_time(end) and (":" in end or ":" not in start)
    return looks_like_time(end) or (len(row.cells) > 2 and end != "")


def _is_aside(row: Row) -> bool:
    return row.cell(0).startswith(REMARKS) and not _is_spreadsheet_error(row)


def _is_spreadsheet_error(row: Row) -> bool:
    """A row of hashes is a rule when alone, and a column too narrow when a label follows."""
    too_narrow = re.fullmatch("#{3,}", row.cell(0)) and looks_like_time(row.cell(1))
    return bool(too_narrow or _SPREADSHEET_ERROR.fullmatch(row.cell(0)))


def _errors_above(source: Source, first: Row) -> list[Row]:
    """Rows with no time left in them, which would pass for a title."""
    above = source.lines[: first.line - 1]
    rows = (Row(number, tuple(re.split(r"[\s;,]+", line.strip()))) for number, line in above)
    return [row for row in rows if _is_spreadsheet_error(row)]


def _is_label(row: Row) -> bool:
    """A point may have no end, and old versions wrote it as a time and a name."""
    is_point = len(row.cells) == 2 or (len(row.cells) == 3 and not row.cell(1))
    return looks_like_time(row.cell(0)) and (looks_like_time(row.cell(1)) or is_point)


def _is_delimited_label(row: Row) -> bool:
    # Three times in a row are a scene's number, its start and its end.
    return [looks_like_time(row.cell(column)) for column in range(3)] == [True, True, False]


def _is_spaced_label(row: Row) -> bool:
    return len(row.cells) > 1 and looks_like_time(row.cell(0)) and row.cell(0)[-1] not in ",;"


def _spaced_table(source: Source) -> Sheet | None:
    """The same, typed with spaces. Every line under the title must fit, or it is other text."""
    table = source.plain_table(_is_spaced_label, " ")
    if table is None:
        return None
    rows = [row for row in table.rows if not _is_aside(row) and not _is_spreadsheet_error(row)]
    starts = [row.cell(0).rstrip(".") for row in rows]
    is_numbered = starts == [str(number + 1) for number in range(len(rows))]  # "1. Call Ann"
    has_ends = any(1 in row.time_columns for row in rows)
    return table if all(map(_is_spaced_label, rows)) and (has_ends or not is_numbered) else None
