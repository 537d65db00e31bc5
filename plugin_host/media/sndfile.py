"""Decoding with libsndfile: WAV and its kin, AIFF, CAF, FLAC, Ogg and MP3."""

import contextlib
import io
import os
import struct
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path
from typing import Any, BinaryIO

import numpy as np
import soundfile

from plugin_host.media.header import BLOCK_FRAMES, MAX_SAMPLES, Header, check_format
from plugin_host.media.ixml import RecorderNotes, parse_ixml
from plugin_host.media.layout import FUMA, Layout, from_mask, unlabelled
from plugin_host.media.riff import SIZE_UNKNOWN, Chunk, list_chunks, read_chunk
from synth_core.errors import GrainwalkError, warn

_EXTENSIBLE = 0xFFFE
_B_FORMAT_GUID_TAIL = bytes.fromhex("2107d3118644c8c1ca000000")
_RAW_SUBTYPES = {
    **{(1, 8): "PCM_U8", (1, 16): "PCM_16", (1, 24): "PCM_24", (1, 32): "PCM_32"},
    **{(3, 32): "FLOAT", (3, 64): "DOUBLE"},
}
# FLAC and Ogg fix the speakers by their number. Four channels are left alone: often B-format.
_XIPH_MASKS = {3: 0x7, 5: 0x37, 6: 0x3F, 7: 0x70F, 8: 0x63F}
_OGG_TO_WAV_ORDER = {
    3: [0, 2, 1],
    5: [0, 2, 1, 3, 4],
    6: [0, 2, 1, 5, 3, 4],
    7: [0, 2, 1, 6, 5, 3, 4],
    8: [0, 2, 1, 7, 5, 6, 3, 4],
}
_LENGTH_UNKNOWN = 1 << 62


class _Sequential(soundfile.SoundFile):
    """soundfile seeks after every read, which upsets the MP3 decoder, unless told it cannot."""

    def seekable(self) -> bool:
        return False


class _Window(io.RawIOBase):
    """A file from some offset on."""

    def __init__(self, file: BinaryIO, start: int) -> None:
        self._file, self._start = file, start
        file.seek(start)

    def readinto(self, buffer: Any) -> int:
        contents = self._file.read(len(buffer))
        buffer[: len(contents)] = contents
        return len(contents)

    def seek(self, offset: int, whence: int = os.SEEK_SET) -> int:
        shift = self._start if whence == os.SEEK_SET else 0
        return self._file.seek(offset + shift, whence) - self._start


@dataclass(frozen=True)
class _Decoder:
    path: Path
    # Where a WAV's sizes cannot be trusted: its samples' offset, and their format.
    raw: tuple[int, dict[str, Any]] | None

    @contextlib.contextmanager
    def open(self) -> Iterator[soundfile.SoundFile]:
        # Opened here and not by name, so that any name works and the contents decide the format.
        with self.path.open("rb", buffering=0) as file:
            if self.raw:
                sound = _Sequential(_Window(file, self.raw[0]), format="RAW", **self.raw[1])
            elif os.name == "nt":  # its C libraries do not share file descriptors
                sound = _Sequential(self.path)
            else:
                sound = _Sequential(os.dup(file.fileno()))
            with sound:
                yield sound

    def __call__(self) -> Iterator[np.ndarray]:
        with self.open() as sound:
            order = _OGG_TO_WAV_ORDER.get(sound.channels) if sound.format == "OGG" else None
            done = 0
            while (block := self._read(sound, done)).size:
                done += len(block)
                yield block.T[order] if order else block.T
                if len(block) < BLOCK_FRAMES:
                    break

    def _read(self, sound: soundfile.SoundFile, done: int) -> np.ndarray:
        try:
            return sound.read(BLOCK_FRAMES, dtype="float32", always_2d=True)
        except soundfile.SoundFileError:
            if not done:
                raise GrainwalkError(f"{self.path} is damaged. Export or copy it again.") from None
            warn(f"{self.path} is damaged after {done / sound.samplerate:.1f} s; the rest is lost.")
            return np.empty((0, sound.channels), np.float32)


def sndfile_header(path: Path) -> Header | None:
    """None where libsndfile does not know the format."""
    chunks = list_chunks(path)
    fmt = read_chunk(path, chunks, b"fmt ")
    decoder = _Decoder(path, _unfinished_samples(path, chunks, fmt))
    try:
        with decoder.open() as sound:
            rate, channels, frames = sound.samplerate, sound.channels, sound.frames
            container, subtype = sound.format, sound.subtype
    except soundfile.SoundFileError:
        return None
    check_format(path, rate, channels)
    if frames >= _LENGTH_UNKNOWN:
        frames = _count_frames(decoder)
    notes = parse_ixml(read_chunk(path, chunks, b"iXML"))
    layout = _layout(container, channels, fmt, notes)
    return Header(path, rate, frames, subtype, layout, decoder, notes)


def _count_frames(decoder: _Decoder) -> int:
    frames = 0
    for block in decoder():
        frames += block.shape[1]
        if frames > MAX_SAMPLES:
            break
    return frames


def _layout(container: str, channels: int, fmt: bytes, notes: RecorderNotes) -> Layout:
    if container in ("FLAC", "OGG"):
        return from_mask(_XIPH_MASKS.get(channels, 0), channels)
    stated = unlabelled(channels)
    if len(fmt) >= 40 and int.from_bytes(fmt[:2], "little") == _EXTENSIBLE:
        if fmt[28:40] == _B_FORMAT_GUID_TAIL and channels == FUMA.channels:
            return FUMA
        stated = from_mask(int.from_bytes(fmt[20:24], "little"), channels)
    noted = notes.layout(channels)
    # Many programs fill in a mask by habit, so channels that are named as no speakers win.
    return noted if noted and not (noted.mask and stated.mask) else stated


def _unfinished_samples(
    path: Path, chunks: list[Chunk], fmt: bytes
) -> tuple[int, dict[str, Any]] | None:
    """A recorder that loses power, or a program that writes to a pipe, fills in no sizes."""
    data = next((chunk for chunk in chunks if chunk.name == b"data"), None)
    if data is None or len(fmt) < 16:
        return None
    file_size = path.stat().st_size
    held = file_size - data.offset
    if data.size == 0:
        last = chunks[-1]
        if last.offset + last.size + last.size % 2 == file_size:
            return None  # truly empty, perhaps with metadata after it
    elif data.size <= held:
        return None
    tag, channels, rate, _, _, bits = struct.unpack_from("<HHIIHH", fmt)
    tag = int.from_bytes(fmt[24:26], "little") if tag == _EXTENSIBLE else tag
    if (tag, bits) not in _RAW_SUBTYPES:
        return None
    check_format(path, rate, channels)
    fault = (
        "was never closed" if data.size in (0, SIZE_UNKNOWN) else "is shorter than its header says"
    )
    warn(f"{path} {fault}. The {held * 8 / (bits * channels * rate):.1f} s that it holds are used.")
    subtype = _RAW_SUBTYPES[tag, bits]
    return data.offset, {
        "samplerate": rate,
        "channels": channels,
        "subtype": subtype,
        "endian": "LITTLE",
    }
