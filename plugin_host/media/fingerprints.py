"""Knowing a recording again after it has moved, been renamed, or had its tags rewritten."""

import contextlib
import os
from collections.abc import Sequence
from pathlib import Path
from typing import BinaryIO

import xxhash

from plugin_host.media.cache import cache_folder, store_text
from plugin_host.media.riff import list_chunks

_BLOCK_BYTES, _BLOCKS = 1 << 14, 1024  # a longer file is sampled evenly from end to end
_ID3_HEADER_BYTES, _ID3_V1_BYTES = 10, 128


def fingerprint(files: Sequence[Path]) -> str:
    """Of the audio of these files, in this order. It begins with the first one's `glance`."""
    digest = xxhash.xxh3_64()
    for path in files:
        with path.open("rb", buffering=0) as file:
            start, size = _audio_span(path, file)
            digest.update(size.to_bytes(8, "little"))
            last = max(size - _BLOCK_BYTES, 0)
            count = min(_BLOCKS, last // _BLOCK_BYTES + 2)
            for index in range(count):
                file.seek(start + last * index // (count - 1))
                digest.update(file.read(min(size, _BLOCK_BYTES)))
    return glance(files[0]) + digest.hexdigest()


def glance(path: Path) -> str:
    """From the audio's size and one block, to rule out most files of a library quickly."""
    with path.open("rb", buffering=0) as file:
        start, size = _audio_span(path, file)
        file.seek(start + size // 2)
        return xxhash.xxh32_hexdigest(file.read(min(size // 2, _BLOCK_BYTES)), seed=size % 2**32)


def remember(source: Path, files: Sequence[Path]) -> str | None:
    """Note in the cache what a file, a folder or a pattern holds now. Returns the fingerprint."""
    try:
        states = (
            (path.name, (s := path.stat()).st_size, s.st_mtime_ns, s.st_ino) for path in files
        )
        stamp = xxhash.xxh3_64_hexdigest(ascii(list(states)).encode())
        known = _noted(source)
        if known[1:] != [stamp]:
            known = [fingerprint(files), stamp]
            store_text(_entry(source), " ".join(known))
    except OSError:
        return None
    return known[0]


def remembered(source: Path) -> str | None:
    """What it held when it was last spotted or played on this machine."""
    return next(iter(_noted(source)), None)


def _noted(source: Path) -> list[str]:
    with contextlib.suppress(OSError, UnicodeError):
        return _entry(source).read_text(encoding="ascii").split()
    return []


def _entry(source: Path) -> Path:
    place = os.path.normcase(os.path.realpath(source))
    return cache_folder() / "fingerprints" / xxhash.xxh3_128_hexdigest(os.fsencode(place))


def _audio_span(path: Path, file: BinaryIO) -> tuple[int, int]:
    """Where the audio starts and its size: all but the tags of a WAV, AIFF, FLAC or MP3."""
    end = os.fstat(file.fileno()).st_size
    for chunk in list_chunks(path):
        if chunk.name == b"data":  # a recorder that lost power leaves its size at 0
            return chunk.offset, min(chunk.size or end, end - chunk.offset)
    head, start = file.read(12), 0
    if head.startswith(b"FORM"):
        while len(header := file.read(8)) == 8:
            size = int.from_bytes(header[4:], "big")
            if header.startswith(b"SSND"):
                return file.tell(), min(size, end - file.tell())
            file.seek(size + size % 2, os.SEEK_CUR)
    elif head.startswith(b"fLaC"):
        start, is_last = 4, False
        while not is_last and start + 4 <= end:
            file.seek(start)
            header = file.read(4)
            start, is_last = start + 4 + int.from_bytes(header[1:], "big"), header[0] >= 0x80
    elif path.suffix.lower() == ".mp3":
        if head.startswith(b"ID3"):
            start = _ID3_HEADER_BYTES + sum(byte << 7 * n for n, byte in enumerate(head[9:5:-1]))
        file.seek(max(end - _ID3_V1_BYTES, 0))
        end -= _ID3_V1_BYTES * (file.read(3) == b"TAG")
    return min(start, end), max(end - start, 0)
