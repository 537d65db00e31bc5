"""The list that REAPER's Region/Marker Manager exports, in the units of the project's ruler."""

from plugin_host.cues.formats.spreadsheet import columns_under, read_rows
from plugin_host.cues.model import CueList
from plugin_host.cues.rows import Row
from plugin_host.cues.source import Source
from synth_core.errors import warn

_HEADINGS = {"#", "name", "start", "end", "length", "color", ""}


def read(source: Source) -> CueList | None:
    table = source.table(_is_header)
    if table is None:
        return None
    columns = columns_under(table.header)
    cues = read_rows(source, table, columns, decimal_comma=True)
    times = [row.cell(columns.get(role)) for row in table.rows for role in ("start", "end")]
    if "".join(times).isdigit():  # REAPER itself writes seconds with decimals
        warn(
            "The cue list's times are whole numbers, and were read as seconds. If REAPER's ruler "
            "showed frames or samples, set it to seconds or timecode and export again."
        )
    return source.marker_list("a REAPER region list", cues)


def _is_header(row: Row) -> bool:
    return {"#", "name", "start"} <= set(row.headings) <= _HEADINGS
