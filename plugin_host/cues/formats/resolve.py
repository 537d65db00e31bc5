"""DaVinci Resolve's Edit Index as CSV: clips and markers, with their record timecodes."""

import re
from dataclasses import replace

from plugin_host.cues.model import MARKERS, Cue, CueList
from plugin_host.cues.source import Row, Source, at_line

_TRACK = re.compile(r"[VA]\d*")


def read(source: Source) -> CueList | None:
    table = source.table(lambda row: {"record in", "source in"} <= set(row.headings))
    if table is None:
        return None
    cues = []
    for row in table.rows:
        if _cell(table.header, row, "record in"):
            with at_line(row.line):
                cues.append(_cue(source, table.header, row))
    return source.cut_list("a Resolve edit index", cues)


def _cue(source: Source, header: Row, row: Row) -> Cue:
    start = source.clock.timecode(_cell(header, row, "record in"))
    out = _cell(header, row, "record out")
    end = source.clock.timecode(out) if out else None
    track = _cell(header, row, "v", "track").upper()
    clip = _cell(header, row, "name", "clip name", "edl clip name", "reel")
    note = _cell(header, row, "marker name", "notes", "comments")
    marker = source.marker(note or clip, start, end)
    # A marker on a clip has that clip's track, but lasts a frame and carries a note.
    if _TRACK.fullmatch(track) and end not in (None, start) and not (marker.end is None and note):
        return Cue(clip or note, start, end, track)
    return replace(marker, track=MARKERS)


def _cell(header: Row, row: Row, *headings: str) -> str:
    """The first of these columns that holds something."""
    return next(filter(None, (row.cell(header.column([name])) for name in headings)), "")
