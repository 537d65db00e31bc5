"""A session's dialogue guide. It is only ever measured, and so can reach no stem."""

from dataclasses import dataclass
from fractions import Fraction
from functools import lru_cache
from pathlib import Path

from plugin_host.media.read import read_header
from plugin_host.media.repair import without_bad_samples
from synth_core.arrays import Array
from synth_core.errors import warn
from synth_core.events.speech import find_lines_s, speech_levels_db


@dataclass(frozen=True, eq=False)
class Guide:
    lines_s: Array  # (lines, 2), from the file's start
    stamp_s: Fraction  # since 00:00:00:00; 0 where it has none
    duration_s: float


def speech_in_session_s(path: Path, start_s: Fraction, duration_s: float) -> Array:
    """The lines, in seconds from the start of a session that begins at `start_s`."""
    status = path.stat() if path.is_file() else None
    guide = _read(path, status and (status.st_mtime_ns, status.st_size))
    shift_s = float(guide.stamp_s - start_s) if guide.stamp_s else 0.0
    if not -guide.duration_s < shift_s < duration_s:
        warn(
            f"The time stamp of {path} lies outside the session, so it is laid from the session's "
            "start. If the stamp is right, set the session's start to match."
        )
        shift_s = 0.0
    if not len(guide.lines_s):
        warn(f"No speech was found in {path}, so clear_of_speech moves nothing.")
    return guide.lines_s + shift_s


@lru_cache(maxsize=4)
def _read(path: Path, version: object) -> Guide:
    header = read_header(path)
    rate = header.sample_rate
    level_db = speech_levels_db(without_bad_samples(header.decode(), rate, str(path)), rate)
    stamp_s = Fraction(header.time_reference, rate)
    return Guide(find_lines_s(level_db, rate), stamp_s, header.duration_s)
