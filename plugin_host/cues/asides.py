"""Lines of a typed list that have numbers in them and are no cues: a title, a date, a total."""

import re

from plugin_host.cues.clock import is_timecode
from plugin_host.cues.rows import Row, words

_MONTH = (
    r"(?:j[aä]n|f[eé][bv]|m[aä]r|a[pbv]r|ma[iy]|jui?[nl]|aug|ao[uû]|sep|o[ck]t|nov|d[eé][cz])\w*"
)
_YEAR = r"(?:19|20)\d\d"
_DATE = re.compile(
    rf"\b(?:{_MONTH}\.? \d\d?(?:st|nd|rd|th)?,? {_YEAR}|\d\d?\.? {_MONTH}\.?,? {_YEAR}"
    rf"|\d\d?\.\d\d?\.{_YEAR})\b(?![.:;]\d)",
    re.IGNORECASE,
)
_NUMERIC_DATE = re.compile(rf"\d\d?/\d\d?/(?:{_YEAR}|\d\d)|{_YEAR}-\d\d-\d\d")
_TIME_OF_DAY = re.compile(r"[012]?\d:\d\d(?::\d\d)?")
_FACTS = {
    *("duration", "length", "running time", "runtime", "trt", "time", "scenes", "markers"),
    *("reel", "episode", "ep", "version", "page", "year", "date", "created"),
    *("exported", "printed", "fps", "frame rate", "framerate", "sample rate", "samplerate"),
}
_TOTALS = {"total", "totals", "sum"}


def is_date(row: Row, line: str, delimiter: str) -> bool:
    """Whether what looks like the row's time is a piece of a date: "March 2, 2025"."""
    if not _DATE.search(line):
        return False
    before, after = (
        Row(0, tuple(text.split(delimiter))).time_columns
        for text in (line, _DATE.sub("date", line))
    )
    return len(after) < len(before)


def is_total(row: Row) -> bool:
    return next(filter(None, row.headings)) in _TOTALS


def is_title(row: Row, below: list[Row]) -> bool:
    """A first row with one number, out of step with the rows below: "Reel,1", "12 Angry Men"."""
    if len(row.time_columns) != 1:
        return False
    (column,) = row.time_columns
    number = row.cell(column)
    label = " ".join(cell for cell in row.cells if cell != number)
    if _NUMERIC_DATE.fullmatch(label.strip()) or (
        " ".join(words(label)) in _FACTS and _value(number)
    ):
        return True
    starts = [other.cell(column) for other in below if column in other.time_columns]
    is_damaged = below and len(below[0].time_columns) > 1 and column == max(below[0].time_columns)
    if not starts or is_damaged or not _value(number):
        return False
    values = [_value(start) for start in starts]
    if not number.isdecimal():  # the time of day, over rows of another shape
        are_unlike = all(len(other.time_columns) > 1 for other in below) or (
            all(map(is_timecode, starts)) and not is_timecode(number)
        )
        return (
            are_unlike
            and _TIME_OF_DAY.fullmatch(number) is not None
            and _value(number) > max(values)
        )
    is_block = 0 < below[-1].line - below[0].line < len(below)
    stands_apart = is_block and below[0].line > row.line + 1
    comes_late = values == sorted(values) and (values[0] == 0 or _value(number) > values[-1])
    return stands_apart or comes_late or all(map(is_timecode, starts))


def _value(time: str) -> float:
    """Near enough to put times of one list in order."""
    seconds = 0.0
    for field in re.split("[:;]", time.replace(",", "."))[:3]:
        number = re.match(r"\d{1,15}(?:\.\d+)?", field)
        seconds = 60 * seconds + (float(number[0]) if number else 0)
    return seconds
