"""Audacity labels, and plain lists like them: start, end and a name, with no header."""

from plugin_host.cues.clock import looks_like_time
from plugin_host.cues.model import CueList
from plugin_host.cues.source import Row, Source, at_line


def read(source: Source) -> CueList | None:
    rows = source.rows_from(_is_label, "\t") or _spaced_rows(source)
    rows = rows or source.rows_from(_is_delimited_label, ";,")
    if not rows:
        return None
    cues = []
    for row in rows:
        if row.cell(0).startswith(("\\", "#")):  # a label's frequency range, or a remark
            continue
        with at_line(row.line):
            start = source.clock.time(row.cell(0))
            has_end = looks_like_time(row.cell(1)) or (len(row.cells) > 2 and row.cell(1) != "")
            end = source.clock.time(row.cell(1)) if has_end else None
        cues.append(source.marker(" ".join(row.cells[1 + has_end :]), start, end))
    return source.marker_list("an Audacity label list", cues)


def _is_label(row: Row) -> bool:
    """Old versions wrote a point as a time and a name."""
    return looks_like_time(row.cell(0)) and (looks_like_time(row.cell(1)) or len(row.cells) == 2)


def _is_delimited_label(row: Row) -> bool:
    # Three times in a row are a scene's number, its start and its end.
    return [looks_like_time(row.cell(column)) for column in range(3)] == [True, True, False]


def _spaced_rows(source: Source) -> list[Row]:
    """The same, typed with spaces. Every line must fit, or it is some other text."""
    rows = [Row(number, tuple(line.split())) for number, line in source.lines if line.strip()]
    rows = [row for row in rows if not row.cell(0).startswith(("\\", "#"))]
    fits = all(len(row.cells) > 1 and looks_like_time(row.cell(0)) for row in rows)
    return rows if fits and not any(row.cell(0)[-1] in ",;" for row in rows) else []
