"""Stems of tracks that are gone. Left among the others, they would be imported with them."""

from collections.abc import Sequence
from contextlib import suppress
from pathlib import Path

from plugin_host.export.stems import MIX_MARK, STEM_MARK
from plugin_host.media.seal import is_untouched
from synth_core.errors import warn

OLD_STEMS = "old-stems"
_DESCRIPTION_WITHIN_BYTES = 128


def set_aside_stale_stems(folder: Path, current: Sequence[Path], sources: Sequence[Path]) -> None:
    """Move our own untouched stems and split mixes away, and point out any other stray WAV."""
    for path in sorted([*folder.iterdir(), *folder.parent.glob("mix.*.wav")]):
        is_wav = path.suffix.lower() == ".wav" and not path.name.startswith(".")
        if not (is_wav and path.is_file()) or _is_among(path, current):
            continue
        aside = folder.with_name(OLD_STEMS) / path.name
        if _moved(path, aside, sources):
            is_resplit = any(_track_of(path) == _track_of(each) for each in current)
            what = "an earlier render" if is_resplit else "a track that the session no longer has"
            warn(f"{path} is of {what}. It is now {aside}.")
        elif path.parent == folder:
            warn(f"{path} is not part of this render. Move it before you import the folder.")


def is_whole_mix(path: Path) -> bool:
    return path.is_file() and MIX_MARK.encode() in _opening(path)


def _opening(path: Path) -> bytes:
    with path.open("rb") as file:
        return file.read(_DESCRIPTION_WITHIN_BYTES)


def _track_of(path: Path) -> str:
    """The same for wind.wav and wind.L.wav."""
    return path.name.partition(".")[0]


def _moved(path: Path, aside: Path, sources: Sequence[Path]) -> bool:
    with suppress(OSError):
        if _is_spare_stem(path, sources) and (not aside.exists() or _is_spare_stem(aside, sources)):
            aside.parent.mkdir(exist_ok=True)
            path.replace(aside)
            return True
    return False


def _is_spare_stem(path: Path, sources: Sequence[Path]) -> bool:
    opening = _opening(path)
    is_stem = STEM_MARK.encode() in opening or MIX_MARK.encode() in opening
    return is_stem and not _is_among(path, sources) and is_untouched(path)


def _is_among(path: Path, others: Sequence[Path]) -> bool:
    return any(other.exists() and path.samefile(other) for other in others)
