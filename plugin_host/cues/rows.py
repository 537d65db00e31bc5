"""Text as rows of cells. Spreadsheets quote by CSV's rules; editing programs leave quotes as typed.

The `csv` module knows only the first kind, and lets one typed quote swallow the rows that follow.
"""

import itertools
import re
import unicodedata
from collections import Counter
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from functools import cached_property

from plugin_host.cues.clock import looks_like_time


@dataclass(frozen=True)
class Row:
    line: int
    cells: tuple[str, ...]

    def cell(self, column: int | None) -> str:
        return self.cells[column] if column is not None and column < len(self.cells) else ""

    @cached_property
    def headings(self) -> list[str]:
        """The cells in lower case, without accents or punctuation."""
        return [" ".join(words(cell)) or cell for cell in self.cells]

    @cached_property
    def time_columns(self) -> set[int]:
        return {column for column, cell in enumerate(self.cells) if looks_like_time(cell)}

    def column(self, names: Iterable[str]) -> int | None:
        """The column headed by the first of `names` that this row has."""
        return next((self.headings.index(name) for name in names if name in self.headings), None)


def words(text: str) -> list[str]:
    """Lower-case words and numbers, without accents."""
    letters = unicodedata.normalize("NFKD", text.casefold())
    return re.findall(r"[^\W_]+", "".join(c for c in letters if not unicodedata.combining(c)))


def split_rows(text: str, delimiter: str) -> list[Row]:
    """The rows that are not empty."""
    rows = (Row(line, tuple(map(str.strip, cells))) for line, cells in _records(text, delimiter))
    return [row for row in rows if any(row.cells)]


def _records(text: str, delimiter: str) -> Iterator[tuple[int, list[str]]]:
    mark = re.escape(delimiter)
    cell, tabless_cell = (
        re.compile(rf'(?: *"((?:{inside}|"")*+)" *(?=[{mark}\n]|\Z)|([^{mark}\n]*))({mark})?')
        for inside in ('[^"]', '[^"\t]')
    )
    tab_counts = Counter(line.count("\t") for line in text.split("\n") if "\t" in line)
    usual_tabs = max(tab_counts, key=lambda count: tab_counts[count], default=0)
    at, line = 0, 1
    while at < len(text):
        cells, end = _record(cell, text, at, len(text))
        if _swallows_rows(text[at:end], delimiter):
            cells, end = _record(cell, text, at, text.index("\n", at))
        # In a row that is as wide as the others, two quotes round a tab were typed in two cells.
        if delimiter == "\t" and len(cells) <= text.count("\t", at, end) <= usual_tabs:
            cells, end = _record(tabless_cell, text, at, end)
        yield line, cells
        at, line = end + 1, line + 1 + text.count("\n", at, end)


def _record(cell: re.Pattern[str], text: str, at: int, stop: int) -> tuple[list[str], int]:
    cells = []
    while match := cell.match(text, at, stop):
        quoted, bare, more = match.groups()
        cells.append(bare if quoted is None else quoted.replace('""', '"'))
        at = match.end()
        if not more:
            break
    return cells, at


def _swallows_rows(record: str, delimiter: str) -> bool:
    """A cell may run over several lines, but not over lines that are rows with times."""
    if "\n" not in record:
        return False
    lines = (line.split(delimiter) for line in record.split("\n") if delimiter in line)
    rows = [row for cells in lines if (row := Row(0, tuple(cells))).time_columns]
    return any(_are_alike(*pair) for pair in itertools.pairwise(rows))


def _are_alike(above: Row, below: Row) -> bool:
    """The rest of a broken row may have a number under one of its times by chance."""
    shared = above.time_columns & below.time_columns
    is_as_wide = len(above.cells) == len(below.cells)
    return len(shared) > 1 or min(above.time_columns) in shared or (is_as_wide and bool(shared))
