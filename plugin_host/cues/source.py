"""A cue list's text, seen as lines, as a table or as XML, for the readers to try."""

import re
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
from plugin_host.cues.asides import is_date, is_title, is_total
from plugin_host.cues.clock import Clock
from plugin_host.cues.model import MARKERS, REGIONS, Cue, CueList
from plugin_host.cues.rows import Row, split_rows
from plugin_host.cues.units import Units
from synth_core.errors import GrainwalkError, warn

_Timeline = TypeVar("_Timeline")
REMARKS = ("#", "\\")  # how such a row begins. The second is a frequency range in Audacity
_DELIMITERS = "\t;,|"
_PAST_ANY_FRAME = re.compile(r"\d:\d\d:\d\d:(1[2-9]|[2-9]\d)\d")
# "0:00 - 0:20 - Quay", "0:00-0:20 Quay"
_DASH_AFTER_TIME = re.compile(r"(?<=[:.]\d\d)(?: [-\u2013] |[-\u2013](?=\d+:\d\d))")
_HEADER_WITHIN_ROWS = 40  # a title, notes and a legend may come first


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
        return {mark: split_rows(self.text, mark) for mark in _DELIMITERS if mark in self.text}

    @cached_property
    def spaced_rows(self) -> list[Row]:
        lines = ((number, _DASH_AFTER_TIME.sub(" ", line)) for number, line in self.lines)
        return [Row(number, tuple(line.split())) for number, line in lines if line.strip()]

    def has_header(self, is_header: Callable[[Row], bool]) -> bool:
        heads = (rows[:_HEADER_WITHIN_ROWS] for rows in self.grids.values())
        return any(is_header(row) for rows in heads for row in rows)

    def table(self, is_header: Callable[[Row], bool]) -> Sheet | None:
        """The rows under the first header found. Page breaks may repeat that header."""
        for delimiter, rows in self.grids.items():
            for index, header in enumerate(rows[:_HEADER_WITHIN_ROWS]):
                if is_header(header):
                    body = [row for row in rows[index + 1 :] if row.cells != header.cells]
                    return Sheet(
                        header, self._without(body, self._asides(body, delimiter)), delimiter
                    )
        return None

    def rows_from(self, is_first: Callable[[Row], bool]) -> list[Row]:
        """For a list with no header and a shape of its own: the rows from the first that has it."""
        for delimiter in "\t;,":
            if rows := _from_first(self.grids.get(delimiter, []), is_first):
                return self._without(rows, self._asides(rows, delimiter))
        return []

    def plain_table(self, fits: Callable[[Row], bool], delimiters: str = "\t;,") -> Sheet | None:
        """For a list that is only names and times, as any stray line may be. Most rows must fit.

        Its header is the row above, if that is as wide, and otherwise has no cells.
        """
        for delimiter in delimiters:
            grid = self.spaced_rows if delimiter == " " else self.grids.get(delimiter, [])
            rows = _from_first(grid, fits)
            asides = self._asides(rows, delimiter)
            body = [row for row in rows if row.line not in asides]
            while body and (not body[0].time_columns or is_title(body[0], body[1:])):
                asides[body.pop(0).line] = "a title"
            body = [row for row in body if fits(row) or not row.cell(0).startswith(REMARKS)]
            count = sum(map(fits, body))
            is_clear = count > 1 or any(len(row.time_columns) > 1 for row in body)
            if body and 2 * count >= len(body if is_clear else grid):
                above = grid[: grid.index(body[0])][-1:]
                header = Row(body[0].line, ())
                if above and delimiter != " " and _heads(above[0], body[0]):
                    header = above[0]
                return Sheet(header, self._without(rows, asides), delimiter)
        return None

    def stated_units(self, first_line: int) -> Units:
        """Above the table that begins there, or in a footnote."""
        notes = [text for _, text in self.lines[: first_line - 1]]
        last = self.text.rstrip().rpartition("\n")[2]
        notes += [] if re.search(r"\d", last) else [last]
        return Units.stated_in("\n".join(notes), self.clock)

    def _asides(self, rows: list[Row], delimiter: str) -> dict[int, str]:
        """What each row that is no cue is, by its line."""
        dates = (row for row in rows if is_date(row, self.lines[row.line - 1][1], delimiter))
        asides = {row.line: "a date" for row in dates}
        if len(rows) > 1 and is_total(rows[-1]):
            asides[rows[-1].line] = "a total"
        return asides

    def _without(self, rows: list[Row], asides: dict[int, str]) -> list[Row]:
        for row in rows:
            if row.line in asides and row.time_columns:
                text = " ".join(self.lines[row.line - 1][1].split())[:60]
                warn(
                    f"Line {row.line} of the cue list ('{text}') was taken for "
                    f"{asides[row.line]}, and left out."
                )
        return [row for row in rows if row.line not in asides]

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
        clock.doubt_plain_numbers()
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
    return len(row.cells) == len(like.cells) and bool(row.time_columns & like.time_columns)


def _heads(row: Row, first: Row) -> bool:
    return not row.time_columns and all(map(row.cell, first.time_columns | {0, 1}))


def _from_first(rows: list[Row], is_first: Callable[[Row], bool]) -> list[Row]:
    for index, row in enumerate(rows[:_HEADER_WITHIN_ROWS]):
        if is_first(row):
            while index and _is_damaged(rows[index - 1], like=row):
                index -= 1
            return rows[index:]
    return []
