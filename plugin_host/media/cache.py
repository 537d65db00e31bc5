"""Analyses and partings kept between runs, found by the audio's content.

Losing any of it costs only time.
"""

import contextlib
import os
import time
import uuid
from collections.abc import Callable, Mapping
from pathlib import Path
from typing import Protocol, Self, TypeVar

import numpy as np
import xxhash

from plugin_host.base.scratch_memory import keep_scratch_memory
from synth_core.analysis.hops import ANALYSIS_VERSION, Analysis, analyse

MAX_CACHE_BYTES = 4 << 30
_ENTRY_SUFFIX, _PART_SUFFIX = ".analysis.npz", ".analysis.part"
_ABANDONED_AFTER_S = 3600


class Arrays(Protocol):
    def to_arrays(self) -> dict[str, np.ndarray]: ...

    @classmethod
    def from_arrays(cls, arrays: Mapping[str, np.ndarray]) -> Self: ...


_Kept = TypeVar("_Kept", bound=Arrays)


def cache_folder() -> Path:
    if chosen := os.environ.get("GRAINWALK_CACHE"):
        return Path(chosen)
    import platformdirs

    return platformdirs.user_cache_path("grainwalk", appauthor=False)


def cached_analysis(audio: np.ndarray, sample_rate: int) -> Analysis:
    recipe = f"{ANALYSIS_VERSION} {sample_rate}"
    return cached(Analysis, recipe, audio, lambda: analyse(audio, sample_rate))


def cached(kind: type[_Kept], recipe: str, audio: np.ndarray, make: Callable[[], _Kept]) -> _Kept:
    """What `make` gives. `recipe` says all that decides that, but for the audio."""
    key = _key(recipe, audio)
    entry = cache_folder() / f"{key}{_ENTRY_SUFFIX}"
    made = _load(kind, entry, key)
    if made is None:
        keep_scratch_memory()
        made = make()
        with contextlib.suppress(OSError):
            _store(entry, key, made)
            _trim(entry.parent)
    return made


def store_text(entry: Path, text: str) -> None:
    """Keep a small entry, whole or not at all. A cache that cannot be written is no fault."""
    part = entry.with_name(f"{uuid.uuid4().hex}{_PART_SUFFIX}")
    with contextlib.suppress(OSError):
        entry.parent.mkdir(parents=True, exist_ok=True)
        part.write_text(text, encoding="utf-8")
        part.replace(entry)


def _key(recipe: str, audio: np.ndarray) -> str:
    digest = xxhash.xxh3_128(f"{recipe} {audio.shape}".encode())
    for channel in audio:
        digest.update(np.ascontiguousarray(channel).data)
    return digest.hexdigest()


def _load(kind: type[_Kept], entry: Path, key: str) -> _Kept | None:
    try:
        with entry.open("rb") as file, np.load(file, allow_pickle=False) as archive:
            arrays = dict(archive)
        if str(arrays.pop("checksum")) != _checksum(key, arrays):
            return None
        made = kind.from_arrays(arrays)
    except Exception:  # damage surfaces as almost any error of zipfile's or numpy's
        return None
    with contextlib.suppress(OSError):
        os.utime(entry)
    return made


def _checksum(key: str, arrays: dict[str, np.ndarray]) -> str:
    digest = xxhash.xxh3_128(key.encode())
    for name, array in sorted(arrays.items()):
        digest.update(f"{name} {array.dtype} {array.shape}".encode())
        digest.update(np.ascontiguousarray(array).reshape(-1).view(np.uint8).data)
    return digest.hexdigest()


def _store(entry: Path, key: str, made: Arrays) -> None:
    """Written aside and renamed, so that another run sees all of it or nothing."""
    arrays = made.to_arrays()
    entry.parent.mkdir(parents=True, exist_ok=True)
    part = entry.with_name(f"{uuid.uuid4().hex}{_PART_SUFFIX}")
    try:
        with part.open("wb") as file:
            np.savez(file, checksum=_checksum(key, arrays), **arrays)  # type: ignore[arg-type]
        part.replace(entry)
    finally:
        part.unlink(missing_ok=True)


def _trim(folder: Path) -> None:
    """Drop what was used longest ago. The folder may be anyone's, so only our names are touched."""
    entries = []
    for path in folder.iterdir():
        with contextlib.suppress(OSError):  # another run may be trimming too
            if path.name.endswith(_ENTRY_SUFFIX):
                status = path.stat()
                entries.append((status.st_mtime_ns, status.st_size, path))
            elif (
                path.name.endswith(_PART_SUFFIX)
                and time.time() - path.stat().st_mtime > _ABANDONED_AFTER_S
            ):
                path.unlink()
    kept_bytes = 0
    for _, size, path in sorted(entries, reverse=True):
        kept_bytes += size
        if kept_bytes > MAX_CACHE_BYTES:
            path.unlink(missing_ok=True)
