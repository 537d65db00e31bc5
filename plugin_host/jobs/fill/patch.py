"""A copy of a WAV, byte for byte, but for some of its samples and with more markers."""

import struct
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import BinaryIO

import numpy as np
import xxhash

from plugin_host.jobs.fill.samples import SampleFormat
from plugin_host.media.bwf import DS64, MAX_RIFF_BYTES, Marker, marker_chunks
from plugin_host.media.riff import SIZE_UNKNOWN, Chunk, list_chunks, pack_chunk, read_chunk
from plugin_host.media.seal import WAV_SEAL_BYTES, wav_seal

# Sizes and checksums of the old file, which would be false in the new one.
_STALE = (b"ds64", b"gwlk", b"MD5 ")
_BLOCK_SAMPLES = 1 << 16


@dataclass(frozen=True)
class Patch:
    start: int
    channels: tuple[int, ...]
    audio: np.ndarray

    @property
    def stop(self) -> int:
        return self.start + self.audio.shape[1]


def sample_format(path: Path) -> SampleFormat | None:
    """None for a file that cannot be patched: any but an uncompressed little-endian WAV."""
    chunks = list_chunks(path)
    with path.open("rb") as file:
        if file.read(4) == b"RIFX" or all(chunk.name != b"data" for chunk in chunks):
            return None
    return SampleFormat.of(read_chunk(path, chunks, b"fmt "))


def write_patched(
    source: Path,
    target: Path,
    stored: SampleFormat,
    audio: np.ndarray,
    patches: Sequence[Patch],
    markers: Sequence[Marker],
    *,
    on_silence: bool,
) -> None:
    """`audio` is the source as it was read. With `on_silence`, only the patches are heard."""
    samples = audio.shape[1]
    starts, stops = np.array([(it.start, it.stop) for it in patches], int).reshape(-1, 2).T
    chunks = list_chunks(source)
    data = next(chunk for chunk in chunks if chunk.name == b"data")
    with source.open("rb") as old, target.open("wb") as new:
        kind = old.read(4)
        before, after = _metadata(old, chunks, data, samples * stored.block_align, markers)
        header = _header(kind, before, samples, stored.block_align, len(after) + WAV_SEAL_BYTES)
        new.write(bytes(len(header)))  # until the end, so that an unfinished file is no WAV
        digest = xxhash.xxh3_128()
        old.seek(data.offset)
        for start, block in _blocks(None if on_silence else old, stored, audio):
            for index in np.flatnonzero((starts < start + len(block)) & (stops > start)).tolist():
                _apply(patches[index], block, start, stored)
            digest.update(block.data)
            new.write(block.data)
        digest.update(after)
        new.write(after + wav_seal(digest, header))
        new.seek(0)
        new.write(header)


def _metadata(
    file: BinaryIO, chunks: list[Chunk], data: Chunk, data_bytes: int, markers: Sequence[Marker]
) -> tuple[bytes, bytes]:
    """What goes before the samples, and what goes after them."""
    before, after, points, notes = b"", bytes(data_bytes % 2), b"", b""
    for chunk in chunks:
        # In a file that was never closed, what looks like a later chunk is audio.
        if chunk.name in _STALE or data.offset <= chunk.offset < data.offset + data_bytes:
            continue
        file.seek(chunk.offset)
        contents = file.read(chunk.size)
        if markers and chunk.name == b"cue ":
            points = contents
        elif markers and chunk.name.upper() == b"LIST" and contents[:4] == b"adtl":
            notes += contents[4:] + bytes(len(contents) % 2)
        elif chunk.offset < data.offset:
            before += pack_chunk(chunk.name, contents)
        else:
            after += pack_chunk(chunk.name, contents)
    return before, after + marker_chunks(markers, points, notes)


def _header(kind: bytes, chunks: bytes, samples: int, block_align: int, after_bytes: int) -> bytes:
    data_bytes = samples * block_align
    riff_bytes = 4 + len(chunks) + 8 + data_bytes + after_bytes
    if kind in (b"RF64", b"BW64") or riff_bytes > MAX_RIFF_BYTES:
        ds64 = DS64.pack(riff_bytes + 8 + DS64.size, data_bytes, samples, 0)
        kind, chunks = kind if kind == b"BW64" else b"RF64", pack_chunk(b"ds64", ds64) + chunks
        riff_bytes = data_bytes = SIZE_UNKNOWN
    else:
        kind = b"RIFF"
    opening = struct.pack("<4sI4s", kind, riff_bytes, b"WAVE")
    return opening + chunks + struct.pack("<4sI", b"data", data_bytes)


def _blocks(
    file: BinaryIO | None, stored: SampleFormat, audio: np.ndarray
) -> Iterator[tuple[int, np.ndarray]]:
    """The stored samples, or silence, as bytes shaped (samples, channels, width)."""
    for start in range(0, audio.shape[1], _BLOCK_SAMPLES):
        read = audio[:, start : start + _BLOCK_SAMPLES].T
        shape = (*read.shape, stored.width)
        if file is None:
            yield start, np.full(shape, stored.encode(np.zeros(1))[0, 0], np.uint8)
            continue
        contents = bytearray(file.read(len(read) * stored.block_align))
        if stored.is_float:  # where the reader repaired a sample, keep the repair
            samples = np.frombuffer(contents, f"<f{stored.width}").reshape(read.shape)
            np.copyto(samples, read, where=~(np.abs(samples - read) < 1))
        yield start, np.frombuffer(contents, np.uint8).reshape(shape)


def _apply(patch: Patch, block: np.ndarray, start: int, stored: SampleFormat) -> None:
    first, stop = max(patch.start, start), min(patch.stop, start + len(block))
    samples = patch.audio[:, first - patch.start : stop - patch.start]
    block[first - start : stop - start, list(patch.channels)] = stored.encode(samples.T)
