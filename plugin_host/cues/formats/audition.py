"""Adobe Audition markers: name, start, duration, time format, type, description."""

import re
from fractions import Fraction

from plugin_host.cues.clock import looks_like_time, stated_rate, whole_number
from plugin_host.cues.model import CueList
from plugin_host.cues.rows import Row
from plugin_host.cues.source import Source, at_line
from plugin_host.cues.units import UNIT_WORDS

_SAMPLES = re.compile(r"([1-9]\d{3,5}) ?hz", re.IGNORECASE)
_SMPTE = re.compile(r"(\d{1,3}(?:[.,]\d+)?) ?fps(.*)", re.IGNORECASE)
_DECIMAL = re.compile(r"d[eé][cz]imale?", re.IGNORECASE)


def read(source: Source) -> CueList | None:
    table = source.table(lambda row: {"start", "time format"} <= set(row.headings))
    if table:
        rows = table.rows
        columns = [table.header.column([n]) for n in ("name", "start", "duration", "time format")]
        # A sheet may have such a column too. Audition has no ends, and names no unit in it.
        if "end" in table.header.headings or any(
            row.cell(columns[-1]).casefold() in UNIT_WORDS for row in rows
        ):
            return None
    else:  # the header is in another language, but the columns keep their order
        rows, columns = source.rows_from(_is_marker), [0, 1, 2, 3]
        if not rows:
            return None
    cues = []
    for row in rows:
        name, start_text, duration, time_format = map(row.cell, columns)
        if start_text or duration:  # any other row is the rest of a description
            with at_line(row.line):
                start = _time(source, start_text, time_format)
                end = start + _time(source, duration, time_format) if duration else None
            cues.append(source.marker(name, start, end))
    return source.marker_list("an Audition marker list", cues)


def _is_marker(row: Row) -> bool:
    named = any(form.fullmatch(row.cell(3)) for form in (_SAMPLES, _SMPTE, _DECIMAL))
    return named and looks_like_time(row.cell(1)) and looks_like_time(row.cell(2))


def _time(source: Source, text: str, time_format: str) -> Fraction:
    if samples := _SAMPLES.fullmatch(time_format):
        return Fraction(whole_number(text), int(samples[1]))
    if smpte := _SMPTE.search(time_format):
        words = smpte[2].lower()
        drop = ";" in text or (("drop" in words or "df" in words) and "n" not in words)
        source.clock.state_rate(stated_rate(smpte[1] + "df" * drop))
        return source.clock.frames(text) if text.isdigit() else source.clock.timecode(text)
    return source.clock.time(text)
