"""DaVinci Resolve's Edit Index as CSV: clips and markers, with their record timecodes."""

import re
from dataclasses import replace

from plugin_host.cues.black import is_black
from plugin_host.cues.model import MARKERS, Cue, CueList, Footage
from plugin_host.cues.rows import Row
from plugin_host.cues.source import Source, at_line

_TRACK = re.compile(r"[VA]\d*")


def read(source: Source) -> CueList | None:
    table = source.table(_is_header)
    if table is None:
        return None
    cues = []
    for row in table.rows:
        if _cell(table.header, row, "record in"):
            with at_line(row.line):
                cues.append(_cue(source, table.header, row))
    shown = [cue for cue in cues if cue.track == MARKERS or not is_black(cue.name)]
    return source.cut_list("a Resolve edit index", shown)


def _is_header(row: Row) -> bool:
    """An editor's own sheet may have source times too, and columns that only a sheet has."""
    headings = set(row.headings)
    own = headings & {"#", "v", "c", "track"} and not headings & {"texture", "gain", "gain db"}
    return {"record in", "source in"} <= headings and bool(own)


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
        return Cue(clip or note, start, end, track, footage=_footage(source, header, row, clip))
    return replace(marker, track=MARKERS)


def _footage(source: Source, header: Row, row: Row, clip: str) -> Footage | None:
    start = source.clock.source_timecode(_cell(header, row, "source in"))
    reel = _cell(header, row, "reel", "reel name") or clip
    return Footage(reel, clip, start) if reel and start is not None else None


def _cell(header: Row, row: Row, *headings: str) -> str:
    """The first of these columns that holds something."""
    return next(filter(None, (row.cell(header.column([name])) for name in headings)), "")
