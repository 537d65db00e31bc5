"""A plain spreadsheet, saved as CSV: name, start, end (or duration), texture, track and gain."""

import re
import unicodedata
from dataclasses import replace
from fractions import Fraction

from plugin_host.base.paths import folded
from plugin_host.cues.clock import looks_like_time
from plugin_host.cues.model import MARKERS, REGIONS, Cue, CueList
from plugin_host.cues.rows import Row
from plugin_host.cues.source import Sheet, Source, at_line
from plugin_host.cues.units import UNIT_WORDS, Units, heading_words
from synth_core.errors import GrainwalkError, warn

Columns = dict[str, int]  # by role

# A list of shots may have the times of each source too. These words tell the cut's own.
_OF_THE_CUT = ("record", "rec", "timeline", "sequence", "seq", "master", "program", "dest")
_RECORD_IN, _RECORD_OUT = (
    ", ".join(f"{word} {edge}" for word in _OF_THE_CUT for edge in edges)
    for edges in (("in", "start"), ("out", "end"))
)
# Each role's headings, the surest first, in lower case and without accents.
HEADINGS = {
    role: headings.split(", ")
    for role, headings in {
        "name": "name, scene name, marker name, cue name, region name, clip name, label, title, "
        "scene, cue, marker, region, clip, location, nom, nombre, nome, naam, szene, escena, "
        "slug, slug line, slugline, scene heading, scene number, scene no, shot name, shot",
        "start": f"{_RECORD_IN}, start, in, in point, begin, from, position, timecode, tc, "
        "time, timestamp, anfang, beginn, debut, inicio, inizio",
        "end": f"{_RECORD_OUT}, end, out, out point, stop, finish, to, ende, fin, fine, fim",
        "duration": "duration, length, dur, dauer, lange, duree, duracion, durata",
        "texture": "texture, recording, ambience, ambiance, atmos, sound, source, file, textur",
        "track": "track, track name, layer, spur, piste, pista, traccia",
        "gain": "gain, gain db, db, level db, volume db",
        "description": "description, comment, comments, notes, note, text, annotation",
        "unit": "unit, units",
    }.items()
}
_TIMES = ("start", "end", "duration")
_COUNTS = {word for word, unit in UNIT_WORDS.items() if unit in ("frames", "samples")}
_WITHOUT_HEADER = {"name": 0, "start": 1, "end": 2, "texture": 3}
_FILLER = re.compile(r"time|timecode|tc|at|\d*(?:fps|k?hz)?")
_NO_VALUE = {"", "-", "--", "\u2013", "\u2014", "n/a", "na", "null", "none"}
_GAIN = re.compile(r"([-+]?) ?((?:\d{1,3}[.,]?\d{0,20}|[.,]\d{1,20})(?:e[-+]\d\d?)?) ?(?:db)?")
_NAME_THE_COLUMNS = "Put name, start and end above them."


def read(source: Source) -> CueList | None:
    table = source.table(_is_header)
    return None if table is None else _cue_list(source, table, columns_under(table.header))


def read_without_header(source: Source) -> CueList | None:
    """The columns in their usual order, under no header or one in another language."""
    table = source.plain_table(_is_scene)
    if table is None:
        return None
    columns, found = dict(_WITHOUT_HEADER), columns_under(table.header)
    if any(3 in row.time_columns for row in table.rows) or not _can_be_starts(table, found):
        raise GrainwalkError(
            f"it has no header to say which columns hold the times. {_NAME_THE_COLUMNS}"
        )
    for role, column in found.items():
        if column > columns["start"]:
            columns = {other: at for other, at in columns.items() if at != column} | {role: column}
    if table.header.cells:
        warn(f"'{table.header.cell(1)}' is no heading that grainwalk knows, and was read as start.")
    width = max(len(row.cells) for row in table.rows)
    header = Row(table.header.line, tuple(map(table.header.cell, range(width))))
    return _cue_list(source, replace(table, header=header), columns)


def columns_under(header: Row) -> Columns:
    """Find the roles. "Start TC" and "start (ms)" are both a start."""
    bare = list(map(_bare, header.cells))
    # Of "Start Frame" and "Start Timecode", the count needs a rate and may begin at 1.
    counts = [not _COUNTS.isdisjoint(heading_words(cell)) for cell in header.cells]
    times = {name for name, is_count in zip(bare, counts, strict=True) if not is_count}
    kept = ("" if counts[at] and name in times else name for at, name in enumerate(bare))
    plain = Row(0, tuple(kept))
    found = {role: plain.column(headings) for role, headings in HEADINGS.items()}
    if found["unit"] is None:
        found["unit"] = header.column(["time format"])
    if "%" in header.cell(found["gain"]):
        found["gain"] = None
    return {role: column for role, column in found.items() if column is not None}


def _bare(heading: str) -> str:
    """Without its unit: "time in seconds" is "time"."""
    kept = [word for word in heading_words(heading) if word not in UNIT_WORDS]
    if len(kept) > 1 and kept[-1] == "in" and heading_words(heading)[-1] != "in":
        kept = kept if kept[0] in (*_OF_THE_CUT, "source", "src") else kept[:-1]
    telling = [word for word in kept if not _FILLER.fullmatch(word)]
    return " ".join(
        telling or [word for word in kept if word.isalpha()][:1] or heading_words(heading)
    )


def _is_header(row: Row) -> bool:
    if sum(map(bool, row.cells)) < 2 or row.time_columns:
        return False
    columns = columns_under(row)
    return "start" in columns and bool(columns.keys() & {"name", "end", "duration", "description"})


def _is_scene(row: Row) -> bool:
    return looks_like_time(row.cell(1)) and (looks_like_time(row.cell(2)) or not row.cell(2))


def _can_be_starts(table: Sheet, found: Columns) -> bool:
    """Names and numbers are any table at all, unless the numbers lie as a timeline's do."""
    if 1 in found.values() or {"source", "src", "media"} & set(heading_words(table.header.cell(1))):
        return False
    starts = [row.cell(1) for row in table.rows]
    ends = [row.cell(2) for row in table.rows]
    if not all(map(str.isdecimal, starts)):
        return True
    # Layers overlap, but some then begin at zero, or where another ends.
    if any(ends) and (not table.header.cells or {"0", *ends} & set(starts)):
        return True
    times = [time for row in zip(starts, ends, strict=True) for time in row if time.isdecimal()]
    return times == sorted(times, key=lambda time: (len(time), time))


def _cue_list(source: Source, table: Sheet, columns: Columns) -> CueList:
    # A spreadsheet parts its cells with semicolons just where its decimals have commas.
    cues = read_rows(source, table, columns, decimal_comma=table.delimiter == ";")
    _name_unused(table, columns)
    found = source.marker_list("a spreadsheet", cues)
    named = tuple(track for track in found.tracks if track not in (REGIONS, MARKERS))
    return replace(found, scene_tracks=(*named, *found.scene_tracks), named_tracks=named)


def _name_unused(table: Sheet, columns: Columns) -> None:
    used = set(columns.values())
    if all(row.cell(columns.get("name")) for row in table.rows):
        used.discard(columns.get("description", -1))
    unused = [
        f"'{heading}'" if heading else f"column {column + 1}"
        for column, heading in enumerate(table.header.cells)
        if column not in used and (heading or any(row.cell(column) for row in table.rows))
    ]
    if unused:
        warn(
            f"Not used from the cue list: {', '.join(unused)}. The columns that count are name, "
            "start, end or duration, texture, track and gain."
        )


def read_rows(source: Source, table: Sheet, columns: Columns, decimal_comma: bool) -> list[Cue]:
    units = _units(source, table, columns)
    tracks: dict[str, str] = {}  # each in its first spelling

    def cell(row: Row, role: str) -> str:
        text = row.cell(columns.get(role))
        return "" if role != "name" and text.casefold() in _NO_VALUE else text

    def time(row: Row, role: str) -> Fraction | None:
        if not cell(row, role):
            return None
        own = units[role].under(cell(row, "unit"), source.clock)
        return own.time(cell(row, role), source.clock, decimal_comma)

    cues = []
    for row in table.rows:
        name = cell(row, "name") or cell(row, "description")
        with at_line(row.line):
            _refuse_spill(row, table.header)
            start, end = time(row, "start"), time(row, "end")
            if start is None and end is not None:
                raise GrainwalkError(f"'{name}' has an end but no start. Fill it in.")
            if start is None:
                text = next(filter(None, row.cells))
                warn(f"Line {row.line} of the cue list ('{text}') has no start and was left out.")
                continue
            if end is None and (duration := time(row, "duration")) is not None:
                end = start + duration
            cue = source.marker(name, start, end, row.cell(columns.get("texture")))
            track = " ".join(cell(row, "track").split())
            track = track and tracks.setdefault(folded(track), track)
            cues.append(replace(cue, track=track or cue.track, gain_db=_gain(cell(row, "gain"))))
    return cues


def _units(source: Source, table: Sheet, columns: Columns) -> dict[str, Units]:
    """An end with no unit of its own has the start's, and the other way round."""
    stated = source.stated_units(table.header.line)
    headings = {role: table.header.cell(columns.get(role)) for role in _TIMES}
    for role in ("end", "start"):
        stated = stated.under(headings[role], source.clock)
    return {role: stated.under(heading, source.clock) for role, heading in headings.items()}


def _refuse_spill(row: Row, header: Row) -> None:
    if any(row.cells[len(header.cells) :]):
        raise GrainwalkError(
            "the row has more cells than the header. Put quotes round any name or number that "
            "holds a comma or a semicolon."
        )


def _gain(text: str) -> float:
    plain = re.sub("[\u2013\u2212]", "-", unicodedata.normalize("NFKC", text)).casefold()
    if match := _GAIN.fullmatch(plain.lstrip("'") or "0"):
        return float(match[1] + match[2].replace(",", "."))
    raise GrainwalkError(f"'{text}' is not a gain. Write decibels, as in -6 or -6 dB.")
