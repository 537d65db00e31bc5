"""Names of tracks and scenes as file names that are safe, and distinct, on every system."""

import re
import unicodedata
from collections.abc import Iterable

# By some file system, or in the line or the XML attribute by which a DAW project links the file.
_FORBIDDEN = re.compile(r'[\x00-\x1f\x7f-\x9f\u2028\u2029\ufffe\uffff/\\:*?"<>|]')
_WINDOWS_DEVICE = re.compile(r"(con|prn|aux|nul|com\d|lpt\d)(?= *(\.|$))", re.IGNORECASE)
_MAX_BYTES = 120  # of the usual 255, leaving room for a number and a suffix


def safe_name(name: str) -> str:
    """One plain file name, without a suffix. Accents stay; slashes and the like become _."""
    name = _FORBIDDEN.sub("_", unicodedata.normalize("NFC", name))
    name = name.encode(errors="ignore")[:_MAX_BYTES].decode(errors="ignore").strip(" .")
    device = _WINDOWS_DEVICE.match(name)
    return f"{device[0]}_{name[device.end() :]}" if device else name or "untitled"


def safe_names(names: Iterable[str]) -> list[str]:
    """A safe name for each, numbered where two would be one file on a disk that ignores case."""
    wanted = [safe_name(name) for name in names]
    reserved = {name.casefold() for name in wanted}
    chosen: dict[str, str] = {}
    for name in wanted:
        candidate, number = name, 1
        while candidate.casefold() in chosen or (number > 1 and candidate.casefold() in reserved):
            number += 1
            candidate = f"{name} {number}"
        chosen[candidate.casefold()] = candidate
    return list(chosen.values())
