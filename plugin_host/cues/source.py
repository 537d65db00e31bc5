"""A cue list's text, seen as lines, as a table or as XML, for the readers to try."""

import csv
import io
import re
import unicodedata
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from fractions import Fraction
from functools import cached_property
from typing import TypeVar
from urllib.parse import unquote
from xml.etree.ElementTree import Element, ParseError

from defusedxml import DefusedXmlException, ElementTree

from plugin_host.base.timecode import FrameRate
from plugin_host.cues.clock import Clock, looks_like_time
from plugin_host.cues.model import MARKERS, REGIONS, Cue, CueList
from synth_core.errors import GrainwalkError, warn

_Timeline = TypeVar("_Timeline")
_DELIMITERS = "\t;,|"
_PAST_ANY_FRAME = re.compile(r"\d:\d\d:\d\d:(1[2-9]|[2-9]\d)\d")
_HEADER_WITHIN_ROWS = 40  # a title, notes and a legend may come first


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

    def column(self, names: Iterable[str]) -> int | None:
        """The column headed by the first of `names` that this row has."""
        return next((self.headings.index(name) for name in names if name in self.headings), None)


@dataclass(frozen=True)
class Sheet:
    header: Row
    rows: list[Row]
    delimiter: str


class Source:
    def __init__(self, text: str, rate: FrameRate | None) -> None:
        self.text = text.replace("\xa0", " ").replace("\ufeff", "")
        self.clock = Clock(rate, milliseconds=_PAST_ANY_FRAME.search(text) is not None)

    @cached_property
    def lines(self) -> list[tuple[int, str]]:
        return list(enumerate(self.text.split("\n"), start=1))

    @cached_property
    def grids(self) -> dict[str, list[Row]]:
        """The rows that are not empty, by each delimiter that the file may be using."""
        return {mark: _rows(self.text, mark) for mark in _DELIMITERS if mark in self.text}

    def table(self, is_header: Callable[[Row], bool]) -> Sheet | None:
        """The rows under the first header found. Page breaks may repeat that header."""
        for delimiter, rows in self.grids.items():
            for index, header in enumerate(rows[:_HEADER_WITHIN_ROWS]):
                if is_header(header):
                    body = [row for row in rows[index + 1 :] if row.cells != header.cells]
                    return Sheet(header, _without_total(body), delimiter)
        return None

    def rows_from(self, is_first: Callable[[Row], bool], delimiters: str = "\t;,") -> list[Row]:
        """For lists with no header: the rows from the first that has the right shape."""
        for delimiter in delimiters:
            rows = self.grids.get(delimiter, [])
            for index, row in enumerate(rows[:_HEADER_WITHIN_ROWS]):
                if is_first(row):
                    while index and _is_damaged(rows[index - 1], like=row):
                        index -= 1
                    return _without_total(rows[index:])
        return []

    def xml(self, root: str) -> Element | None:
        """The document, if its root has that name. Nothing that it links to is opened."""
        text = self.text.lstrip()
        if not text.startswith("<") or f"<{root}" not in text[:10_000]:
            return None
        try:
            return ElementTree.fromstring(text)
        except DefusedXmlException:
            raise GrainwalkError("it defines XML entities. Export it again without.") from None
        except (ParseError, ValueError) as error:
            raise GrainwalkError(f"its XML is damaged ({error}). Export it again.") from None

    def marker(self, name: str, start: Fraction, end: Fraction | None, texture: str = "") -> Cue:
        """A region, or a point: picture editors give a point the length of one frame."""
        if end is None or end - start in (0, self.clock.frame_s):
            return Cue(name, start, None, MARKERS, texture)
        return Cue(name, start, end, REGIONS, texture)

    def marker_list(self, kind: str, cues: Iterable[Cue]) -> CueList:
        cues, clock = tuple(cues), self.clock
        return CueList(kind, cues, (REGIONS, MARKERS), clock.session_rate, clock.timecoded)

    def cut_list(
        self, kind: str, cues: Iterable[Cue], title: str = "", start: Fraction | None = None
    ) -> CueList:
        """Scenes come from the picture tracks (V, V1...), or from markers where there are none."""
        cues = tuple(cues)
        tracks = dict.fromkeys(cue.track for cue in cues)
        chosen = tuple(track for track in tracks if re.fullmatch(r"V\d*", track))
        if not chosen and tracks.keys() <= {MARKERS}:
            chosen = (MARKERS,)
        return CueList(kind, cues, chosen, self.clock.session_rate, True, start, title)


def words(text: str) -> list[str]:
    """Lower-case words and numbers, without accents."""
    letters = unicodedata.normalize("NFKD", text.casefold())
    return re.findall(r"[^\W_]+", "".join(c for c in letters if not unicodedata.combining(c)))


def file_name(link: str) -> str:
    """The last part of a URL or of a path from any system."""
    return re.split(r"[/\\]", unquote(link) if ":/" in link else link)[-1]


def first_timeline(timelines: Sequence[_Timeline], name: Callable[[_Timeline], str]) -> _Timeline:
    if not timelines:
        raise GrainwalkError("it holds no timeline. Select the sequence, and export that.")
    if len(timelines) > 1:
        warn(
            f"The cue list holds {len(timelines)} timelines, and only '{name(timelines[0])}' "
            "was read. To spot another, export it alone."
        )
    return timelines[0]


@contextmanager
def at_line(number: int) -> Iterator[None]:
    """Add the line to any message about a value. Those about the file begin with "it"."""
    try:
        yield
    except GrainwalkError as error:
        if str(error).startswith("it"):
            raise
        raise GrainwalkError(f"line {number}: {error}") from None


def _is_damaged(row: Row, like: Row) -> bool:
    """A bad first row must be reported, and not passed over as a title."""
    return len(row.cells) == len(like.cells) and any(map(looks_like_time, row.cells))


def _without_total(rows: list[Row]) -> list[Row]:
    """A spreadsheet's last row may add up its columns."""
    if len(rows) > 1 and next(filter(None, rows[-1].headings)) in ("total", "totals", "sum"):
        warn(f"Line {rows[-1].line} of the cue list was taken for a total, and left out.")
        return rows[:-1]
    return rows


def _rows(text: str, delimiter: str) -> list[Row]:
    try:
        reader = csv.reader(
            io.StringIO(text), delimiter=delimiter, skipinitialspace=True, strict=True
        )
        numbered = [(reader.line_num, cells) for cells in reader]
    except csv.Error:
        # Editing programs write quotes as they were typed. One must not swallow the next rows.
        numbered = [(n, _cells(line, delimiter)) for n, line in enumerate(text.split("\n"), 1)]
    rows = (Row(line, tuple(cell.strip() for cell in cells)) for line, cells in numbered)
    return [row for row in rows if any(row.cells)]


def _cells(line: str, delimiter: str) -> list[str]:
    tidy = re.sub(rf'" +(?={re.escape(delimiter)}|$)', '"', line)
    try:
        return next(csv.reader([tidy], delimiter=delimiter, skipinitialspace=True, strict=True), [])
    except csv.Error:
        return line.split(delimiter)
