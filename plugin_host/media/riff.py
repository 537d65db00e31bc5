"""The chunks of a WAV, RIFX, RF64 or Wave64 file, found without reading the audio."""

import os
import struct
from dataclasses import dataclass
from pathlib import Path
from typing import BinaryIO

SIZE_UNKNOWN = 0xFFFFFFFF
EXTENSIBLE_FORMAT = 0xFFFE
B_FORMAT_GUID_TAIL = bytes.fromhex("2107d3118644c8c1ca000000")
_MAX_CHUNKS = 1000
_MAX_METADATA_BYTES = 1 << 20
_WAVE64_HEADER_BYTES = 40


@dataclass(frozen=True)
class Chunk:
    name: bytes
    offset: int  # of its contents
    size: int  # as stated, so a file that was cut short holds less


def list_chunks(path: Path) -> list[Chunk]:
    """The chunks in order, up to the first that makes no sense. Other formats have none."""
    with path.open("rb") as file:
        head = file.read(_WAVE64_HEADER_BYTES)
        if head[:4] == b"riff" and head[24:28] == b"wave":
            return _walk(file, _WAVE64_HEADER_BYTES, struct.Struct("<4s12xQ"), wave64=True)
        if head[:4] in (b"RIFF", b"RIFX", b"RF64", b"BW64") and head[8:12] == b"WAVE":
            return _walk(file, 12, struct.Struct(">4sI" if head[:4] == b"RIFX" else "<4sI"))
    return []


def read_chunk(path: Path, chunks: list[Chunk], name: bytes) -> bytes:
    """The contents of the first metadata chunk of that name; empty where there is none."""
    for chunk in chunks:
        if chunk.name == name:
            with path.open("rb") as file:
                file.seek(chunk.offset)
                return file.read(min(chunk.size, _MAX_METADATA_BYTES))
    return b""


def has_padded_samples(fmt: bytes) -> bool:
    """Whether 24 bits lie in 4 bytes, with no word on which of them or whether as float."""
    if len(fmt) < 16:
        return False
    channels, block_align, bits = struct.unpack_from("<2xH8xHH", fmt)
    return bits == 24 and block_align == 4 * channels


def pack_chunk(name: bytes, contents: bytes) -> bytes:
    return name + struct.pack("<I", len(contents)) + contents + bytes(len(contents) % 2)


def _walk(file: BinaryIO, offset: int, header: struct.Struct, wave64: bool = False) -> list[Chunk]:
    chunks: list[Chunk] = []
    end = file.seek(0, os.SEEK_END)
    long_data_size = None
    while offset + header.size <= end and len(chunks) < _MAX_CHUNKS:
        file.seek(offset)
        name, size = header.unpack(file.read(header.size))
        size -= header.size if wave64 else 0
        if size < 0 or not all(32 <= letter < 127 for letter in name):
            break
        if name == b"ds64":
            long_data_size = int.from_bytes(file.read(16)[8:], "little")
        elif name == b"data" and size == SIZE_UNKNOWN and long_data_size is not None:
            size = long_data_size
        chunks.append(Chunk(name, offset + header.size, size))
        offset += header.size + size + -size % (8 if wave64 else 2)
    return chunks
