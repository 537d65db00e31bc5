"""iZotope RX markers and regions: name, start, end and comment, under a stated time format."""

import re

from plugin_host.cues.model import CueList
from plugin_host.cues.source import Source, at_line

_SIGNATURE = re.compile(r"\W*Marker file version", re.IGNORECASE)


def read(source: Source) -> CueList | None:
    if not _SIGNATURE.match(source.text):
        return None
    rows = source.rows_from(lambda row: 1 in row.time_columns)
    cues = []
    units = source.stated_units(rows[0].line if rows else 0)
    for row in rows:
        with at_line(row.line):
            start = units.time(row.cell(1), source.clock)
            end = units.time(row.cell(2), source.clock) if row.cell(2) else None
        cues.append(source.marker(row.cell(0) or row.cell(3), start, end))
    return source.marker_list("an RX marker list", cues)
