"""Audacity labels, and plain lists like them: start, end and a name, with no header."""

import re

from plugin_host.cues.clock import looks_like_time
from plugin_host.cues.model import CueList
from plugin_host.cues.source import Row, Source, at_line

# In any language: #DIV/0!, #NAME?, #ЗНАЧ!, #¡REF!, and those without a mark, such as #N/A.
_SPREADSHEET_ERROR = re.compile(r"#[¡¿]?[^\W_a-z][^\sa-z]*[!?]|#(N/[ABD]|NV|\w/Д|GETTING_DATA)")


def read(source: Source) -> CueList | None:
    rows = source.rows_from(_is_label, "\t") or _spaced_rows(source)
    rows = rows or source.rows_from(_is_delimited_label, ";,")
    if not rows:
        return None
    cues = []
    for row in _errors_above(source, rows[0]) + rows:
        if _is_aside(row):
            continue
        with at_line(row.line):
            start = source.clock.time(row.cell(0))
            has_end = looks_like_time(row.cell(1)) or (len(row.cells) > 2 and row.cell(1) != "")
            end = source.clock.time(row.cell(1)) if has_end else None
        cues.append(source.marker(" ".join(row.cells[1 + has_end :]), start, end))
    return source.marker_list("an Audacity label list", cues)


def _is_aside(row: Row) -> bool:
    """A label's frequency range, or a remark."""
    return row.cell(0).startswith(("\\", "#")) and not _is_spreadsheet_error(row)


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
    """Old versions wrote a point as a time and a name."""
    return looks_like_time(row.cell(0)) and (looks_like_time(row.cell(1)) or len(row.cells) == 2)


def _is_delimited_label(row: Row) -> bool:
    # Three times in a row are a scene's number, its start and its end.
    return [looks_like_time(row.cell(column)) for column in range(3)] == [True, True, False]


def _spaced_rows(source: Source) -> list[Row]:
    """The same, typed with spaces. Every line must fit, or it is some other text."""
    rows = [Row(number, tuple(line.split())) for number, line in source.lines if line.strip()]
    rows = [row for row in rows if not _is_aside(row)]
    sound = [row for row in rows if not _is_spreadsheet_error(row)]
    fits = bool(sound) and all(len(row.cells) > 1 and looks_like_time(row.cell(0)) for row in sound)
    return rows if fits and not any(row.cell(0)[-1] in ",;" for row in rows) else []
