"""What a folder of recordings holds, from their headers. A file is opened again once it changes."""

import contextlib
import json
import os
import warnings
from collections import Counter, defaultdict
from collections.abc import Iterator
from dataclasses import astuple, dataclass
from pathlib import Path
from typing import NamedTuple

import xxhash

from plugin_host.base import paths
from plugin_host.base.layout import unlabelled
from plugin_host.media import mp3
from plugin_host.media.cache import cache_folder, store_text
from plugin_host.media.descriptions import read_description
from plugin_host.media.ffmpeg import FFMPEG_SUFFIXES
from plugin_host.media.header import Header
from plugin_host.media.ixml import RecorderNotes
from plugin_host.media.read import read_header
from plugin_host.media.sources import AUDIO_SUFFIXES, long_enough, nothing_usable
from plugin_host.media.split_mono import join_split_mono
from synth_core.errors import GrainwalkError, warn

_SCAN_VERSION = 1
_PROBLEMS_SHOWN = 3


@dataclass(frozen=True)
class ScannedTake:
    files: tuple[Path, ...]  # several for a split-mono set
    description: str
    duration_s: float  # 0 where only the whole file would tell
    channels: int


class _Facts(NamedTuple):
    size: int
    modified_ns: int
    description: str = ""
    sample_rate: int = 0
    samples: int = 0
    channels: int = 0
    time_reference: int = 0
    notes: tuple = ()  # the fields of RecorderNotes


def scan(folder: Path) -> list[ScannedTake]:
    """Every usable recording at any depth, those of each folder before its subfolders'."""
    entry = cache_folder() / f"{xxhash.xxh3_128_hexdigest(os.fsencode(folder))}.library.json"
    known, facts, problems = _cached(entry), {}, []
    for file in paths.files_under(folder, AUDIO_SUFFIXES):
        try:
            status = file.stat()
            stamp, before = (status.st_size, status.st_mtime_ns), known.get(file.path)
            fresh = before if before and before[:2] == stamp else None
            facts[file.path] = fresh or _read(Path(file), *stamp)
        except OSError as error:
            problems.append(f"{file.path} cannot be read: {error.strerror}.")
        except GrainwalkError as problem:
            problems.append(str(problem))
    if not facts and not problems:
        raise GrainwalkError(f"The folder {folder} holds no audio files. Choose another.")
    for text in problems[:_PROBLEMS_SHOWN]:
        warn(f"Skipped: {text}")
    if more := len(problems[_PROBLEMS_SHOWN:]):
        warn(f"Skipped: {more:,} more of the files in {folder}, as too short or unreadable.")
    if not facts:
        raise nothing_usable([str(folder)])
    if facts != known:
        store_text(entry, json.dumps([_SCAN_VERSION, facts]))
    return list(_takes({Path(path): each for path, each in facts.items()}))


def _cached(entry: Path) -> dict[str, _Facts]:
    with contextlib.suppress(OSError, ValueError, TypeError, AttributeError):
        version, rows = json.loads(entry.read_bytes())
        if version == _SCAN_VERSION:
            return {path: _Facts(*row) for path, row in rows.items()}
    return {}


def _read(path: Path, size: int, modified_ns: int) -> _Facts:
    suffix = path.suffix.lower()
    if size and (suffix in FFMPEG_SUFFIXES or (suffix == ".mp3" and mp3.states_no_length(path))):
        return _Facts(size, modified_ns, read_description(path))
    with warnings.catch_warnings(action="ignore"):  # they come if the recording is used
        header = long_enough(read_header(path))
    shape = header.sample_rate, header.samples, header.layout.channels
    notes = astuple(header.notes)
    return _Facts(size, modified_ns, read_description(path), *shape, header.time_reference, notes)


def _takes(facts: dict[Path, _Facts]) -> Iterator[ScannedTake]:
    sets = {take.path: take for take in _sets(facts)}
    joined = {file for take in sets.values() for file in take.other_files}
    for path, each in facts.items():
        if path not in joined:
            whole = sets.get(path)
            yield ScannedTake(
                (path, *(whole.other_files if whole else ())),
                each.description,
                each.samples / each.sample_rate if each.sample_rate else 0,
                whole.layout.channels if whole else each.channels,
            )


def _sets(facts: dict[Path, _Facts]) -> Iterator[Header]:
    """The split-mono sets, which can only be among files of one folder and one length."""
    places = {
        path: (os.fspath(path).removesuffix(path.name), facts[path].samples) for path in facts
    }
    counts, alike = Counter(places.values()), defaultdict(list)
    for path, each in facts.items():
        if each.samples and counts[places[path]] > 1:
            family, index, first, functions, names = each.notes
            notes = RecorderNotes(family, index, first, tuple(functions), tuple(names))
            shape = each.sample_rate, each.samples, "", unlabelled(each.channels)
            alike[places[path]].append(Header(path, *shape, _no_audio, notes, each.time_reference))
    with warnings.catch_warnings(action="ignore"):
        takes = [
            take
            for headers in alike.values()
            for take in join_split_mono(headers, lookalikes=False)
        ]
    return (take for take in takes if take.other_files)


def _no_audio() -> Iterator:
    return iter(())
