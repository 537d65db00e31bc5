"""A plain spreadsheet, saved as CSV: name, start, end (or duration) and texture."""

import re
from dataclasses import dataclass, field
from fractions import Fraction

from plugin_host.cues.clock import looks_like_time
from plugin_host.cues.model import Cue, CueList
from plugin_host.cues.source import Row, Source, at_line
from synth_core.errors import GrainwalkError, warn

_KIND = "a spreadsheet"

# Each role's headings, the surest first, in lower case and without accents.
HEADINGS = {
    role: headings.split(", ")
    for role, headings in {
        "name": "name, scene name, marker name, cue name, region name, clip name, label, title, "
        "scene, cue, marker, region, clip, location, nom, nombre, nome, naam, szene, escena",
        "start": "start, record in, rec in, in, in point, begin, from, position, timecode, tc, "
        "time, timestamp, anfang, beginn, debut, inicio, inizio",
        "end": "end, record out, rec out, out, out point, stop, finish, to, ende, fin, fine, fim",
        "duration": "duration, length, dur, dauer, lange, duree, duracion, durata",
        "texture": "texture, recording, ambience, ambiance, atmos, sound, source, file, textur",
    }.items()
}
_DESCRIPTIONS = ["description", "comment", "comments", "notes", "note", "text"]
_UNITS = {
    **dict.fromkeys(["ms", "msec", "milliseconds"], "ms"),
    **dict.fromkeys(["min", "mins", "minutes"], "min"),
    **dict.fromkeys(["frame", "frames"], "frames"),
    **dict.fromkeys(["sample", "samples"], "samples"),
}
_FILLER = {
    "time",
    "timecode",
    "tc",
    "s",
    "sec",
    "secs",
    "seconds",
    "h",
    "m",
    "hh",
    "mm",
    "ss",
    "ff",
}
_NO_VALUE = {"", "-", "--", "\u2013", "\u2014", "n/a", "na", "null", "none"}


@dataclass(frozen=True)
class Columns:
    name: int | None = 0
    start: int | None = 1
    end: int | None = 2
    duration: int | None = None
    texture: int | None = 3
    description: int | None = None
    count: int = 4
    units: dict[int, str] = field(default_factory=dict)

    @classmethod
    def under(cls, header: Row) -> "Columns":
        """Find the roles. "Start TC" and "start (ms)" are both a start."""
        split = [heading.split() for heading in header.headings]
        bare = [" ".join(w for w in each if w not in _FILLER and w not in _UNITS) for each in split]
        plain = Row(0, tuple(b or h for b, h in zip(bare, header.headings, strict=True)))
        name, start, end, duration, texture = map(plain.column, HEADINGS.values())
        units = {i: _UNITS[w] for i, each in enumerate(split) for w in each if w in _UNITS}
        description = plain.column(_DESCRIPTIONS)
        return cls(name, start, end, duration, texture, description, len(split), units)


def read(source: Source) -> CueList | None:
    table = source.table(_is_header)
    if table is None:
        return None
    columns = Columns.under(table.header)
    # A spreadsheet parts its cells with semicolons just where its decimals have commas.
    cues = read_rows(source, table.rows, columns, decimal_comma=table.delimiter == ";")
    return source.marker_list(_KIND, cues)


def read_without_header(source: Source) -> CueList | None:
    """The columns in their usual order, under no header or one in another language."""
    rows = source.rows_from(_is_scene)
    if not rows:
        return None
    if any(len(row.cells) > 3 and looks_like_time(row.cell(3)) for row in rows):
        raise GrainwalkError(
            "it has no header to say which columns hold the times. "
            "Put name, start and end above them."
        )
    columns = Columns(count=max(len(row.cells) for row in rows))
    return source.marker_list(_KIND, read_rows(source, rows, columns, decimal_comma=False))


def _is_header(row: Row) -> bool:
    if sum(map(bool, row.cells)) < 2 or any(map(looks_like_time, row.cells)):
        return False
    columns = Columns.under(row)
    others = (columns.name, columns.end, columns.duration, columns.description)
    return columns.start is not None and any(column is not None for column in others)


def _is_scene(row: Row) -> bool:
    return looks_like_time(row.cell(1)) and (looks_like_time(row.cell(2)) or not row.cell(2))


def read_rows(source: Source, rows: list[Row], columns: Columns, decimal_comma: bool) -> list[Cue]:
    def time(row: Row, column: int | None) -> Fraction | None:
        text = row.cell(column)
        if column is None or text.casefold() in _NO_VALUE:
            return None
        return _time(source, text, columns.units.get(column), decimal_comma)

    cues = []
    for row in rows:
        name = row.cell(columns.name) or row.cell(columns.description)
        with at_line(row.line):
            _refuse_spill(row, columns)
            start, end = time(row, columns.start), time(row, columns.end)
            if start is None and end is not None:
                raise GrainwalkError(f"'{name}' has an end but no start. Fill it in.")
            if start is None:
                text = next(filter(None, row.cells))
                warn(f"Line {row.line} of the cue list ('{text}') has no start and was left out.")
                continue
            if end is None and (duration := time(row, columns.duration)) is not None:
                end = start + duration
        cues.append(source.marker(name, start, end, row.cell(columns.texture)))
    return cues


def _refuse_spill(row: Row, columns: Columns) -> None:
    if any(row.cells[columns.count :]):
        raise GrainwalkError(
            "the row has more cells than the header. Put quotes round any name or number that "
            "holds a comma or a semicolon."
        )


def _time(source: Source, text: str, unit: str | None, decimal_comma: bool) -> Fraction:
    if unit is None or not re.fullmatch(r"[\d.,]+", text):
        return source.clock.time(text, decimal_comma=decimal_comma)
    if unit == "samples":
        raise GrainwalkError("it counts in samples at no stated rate. Use seconds or timecode.")
    if unit == "frames":
        return source.clock.frames(text)
    return source.clock.time(text, decimal_comma=decimal_comma) * (
        Fraction(1, 1000) if unit == "ms" else 60
    )
