"""Files that are full of timecode and would pass for cue lists, but place nothing in a cut."""

import re

from plugin_host.cues.rows import Row
from plugin_host.cues.source import Source
from synth_core.errors import GrainwalkError

_ALE = re.compile(r"^\W*(?:FIELD_DELIM\b|Column\W*\n[^\n]*\n\W*Data\W*$)", re.I | re.MULTILINE)
# SubRip and WebVTT, SubViewer, SubStation, Scenarist, Spruce, and Avid's captions.
_SUBTITLE = re.compile(
    r"^(?:[\d:]{5,8}[.,]\d{2,3} --> \d|[\d:]{7,8}\.\d{3},[\d:]{7,8}\.\d{3}\n[^\d\n]"
    r"|\[Script Info\]|Scenarist_SCC|\$Font\w+ *=|<begin subtitles>)",
    re.MULTILINE,
)
_TELECINE_LOG = "000 Manufacturer"  # FLEx
_OF_MEDIA = {
    *("tape", "tape name", "clip directory", "camroll", "soundroll", "media start"),
    *("cam roll", "sound roll", "drive", "shot frame rate", "video codec", "user bits", "ubits"),
    *("circled", "trk 1", "track 1"),
}
_OF_A_CUT = {"record in", "rec in", "record tc", "texture"}
_HEAD_CHARACTERS = 10_000
_CURE = "Export the sequence as an EDL, AAF or XML, or export its markers."


def read(source: Source) -> None:
    head = source.text[:_HEAD_CHARACTERS]
    if _ALE.search(head):
        raise GrainwalkError(f"it is an ALE, a log of source clips, and no timeline. {_CURE}")
    if _SUBTITLE.search(head):
        raise GrainwalkError(f"it holds subtitles, and no scenes. {_CURE}")
    if head.startswith(_TELECINE_LOG) or source.has_header(_is_log):
        raise GrainwalkError(f"it is a log of takes or source clips, and no timeline. {_CURE}")


def _is_log(row: Row) -> bool:
    headings = set(row.headings)
    timed = any(heading.startswith(("start", "media start", "tc")) for heading in headings)
    has_files = headings & {"file name", "filename", "source file"}
    of_media = headings & _OF_MEDIA or (has_files and headings & {"take", "tracks"})
    return timed and bool(of_media) and not headings & _OF_A_CUT and not row.time_columns
