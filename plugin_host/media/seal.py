"""Telling our own untouched files from everyone else's, by a hash of all their bytes.

A WAV or PNG carries its hash in a chunk of its own. Other formats have no safe place for one,
so theirs are listed in one hidden file in their folder.
"""

import contextlib
import json
import os
import struct
import zlib
from collections.abc import Iterable
from pathlib import Path
from typing import BinaryIO

import xxhash

from plugin_host.media.riff import pack_chunk

RECORD_NAME = ".grainwalk-written"
WAV_SEAL_BYTES = 32
_WAV_SEAL = b"gwlk"
_PNG_SEAL = b"gwLK"  # the letters' case marks it as optional, private and not to be copied
_PNG_END = bytes.fromhex("0000000049454e44ae426082")
_PNG_TAIL_BYTES = 28 + len(_PNG_END)
_READ_BYTES = 1 << 20


def wav_seal(body: "xxhash.xxh3_128", header: bytes) -> bytes:
    """A WAV's last chunk. The header is hashed last, since it is finished last."""
    body.update(header)
    return pack_chunk(_WAV_SEAL, struct.pack("<Q", len(header)) + body.digest())


def seal(path: Path) -> str | None:
    """Seal a finished file. Returns the hash to `record` where the file cannot hold it."""
    with path.open("r+b") as file:
        size, tail = _size_and_tail(file)
        if _has_wav_seal(tail):
            return None
        if not tail.endswith(_PNG_END):
            return _hash(file, [(0, size)]).hex()
        file.write(_png_tail(file, size - len(_PNG_END)))
    return None


def record(folder: Path, hashes: dict[str, str]) -> None:
    """Note the hashes of files in `folder`. If that fails, replacing them will need --force."""
    known = {name: value for name, value in _recorded(folder).items() if (folder / name).exists()}
    with contextlib.suppress(OSError):
        (folder / RECORD_NAME).unlink(missing_ok=True)  # never write through a link
        (folder / RECORD_NAME).write_text(json.dumps(known | hashes, indent=1), encoding="ascii")


def is_untouched(path: Path) -> bool:
    """Whether grainwalk wrote this file, and not a byte of it has changed since."""
    with path.open("rb") as file:
        size, tail = _size_and_tail(file)
        if _has_wav_seal(tail):
            header_bytes = min(size, int.from_bytes(tail[-24:-16], "little"))
            spans = [(header_bytes, size - WAV_SEAL_BYTES), (0, header_bytes)]
            return _hash(file, spans) == tail[-16:]
        if tail[4:8] == _PNG_SEAL:
            return _png_tail(file, size - _PNG_TAIL_BYTES) == tail
        expected = _recorded(path.parent).get(path.name)
        return expected is not None and _hash(file, [(0, size)]).hex() == expected


def is_rendered_wav(path: Path) -> bool:
    """Whether the file ends in a seal, true or not. Only its last bytes are read."""
    try:
        with path.open("rb") as file:
            return _has_wav_seal(_size_and_tail(file)[1])
    except OSError:
        return False


def _has_wav_seal(tail: bytes) -> bool:
    return tail[-WAV_SEAL_BYTES:].startswith(_WAV_SEAL + struct.pack("<I", WAV_SEAL_BYTES - 8))


def _png_tail(file: BinaryIO, picture_bytes: int) -> bytes:
    """The seal and the end of a PNG. Leaves the file at the place where they belong."""
    chunk = _PNG_SEAL + _hash(file, [(0, picture_bytes)])
    return (
        struct.pack(">I", len(chunk) - 4) + chunk + struct.pack(">I", zlib.crc32(chunk)) + _PNG_END
    )


def _size_and_tail(file: BinaryIO) -> tuple[int, bytes]:
    size = file.seek(0, os.SEEK_END)
    file.seek(max(0, size - _PNG_TAIL_BYTES))
    return size, file.read()


def _hash(file: BinaryIO, spans: Iterable[tuple[int, int]]) -> bytes:
    digest = xxhash.xxh3_128()
    for start, stop in spans:
        file.seek(start)
        for offset in range(start, stop, _READ_BYTES):
            digest.update(file.read(min(_READ_BYTES, stop - offset)))
    return digest.digest()


def _recorded(folder: Path) -> dict[str, str]:
    try:
        hashes = json.loads((folder / RECORD_NAME).read_bytes())
    except (OSError, ValueError, RecursionError):
        return {}
    return hashes if isinstance(hashes, dict) else {}
