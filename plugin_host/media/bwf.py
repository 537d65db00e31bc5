"""Broadcast WAV (EBU Tech 3285), which becomes RF64 (EBU Tech 3306) past 4 GiB."""

import contextlib
import os
import struct
import time
import unicodedata
from collections import deque
from collections.abc import Sequence
from concurrent.futures import Future, ThreadPoolExecutor
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING, BinaryIO, Self

import numpy as np
import xxhash

from plugin_host.base.layout import FUMA, Layout
from plugin_host.media.ixml import format_ixml
from plugin_host.media.open_files import created_file
from plugin_host.media.pcm import Packer
from plugin_host.media.preallocate import preallocate
from plugin_host.media.riff import B_FORMAT_GUID_TAIL, EXTENSIBLE_FORMAT, SIZE_UNKNOWN, pack_chunk
from plugin_host.media.seal import WAV_SEAL_BYTES, wav_seal
from synth_core.errors import GrainwalkError, warn

if TYPE_CHECKING:
    from plugin_host.base.timecode import FrameRate

BIT_DEPTHS = (16, 24, 32)
MAX_RIFF_BYTES = SIZE_UNKNOWN - 1
_METADATA_ALLOWANCE_BYTES = 1 << 16
_BUFFER_BYTES = 1 << 20
_BUFFERS = 8
_SPEAKERS_GUID_TAIL = bytes.fromhex("00001000800000aa00389b71")
DS64 = struct.Struct("<QQQI")
_CUE_POINT = struct.Struct("<II4s8xI")


@dataclass(frozen=True)
class Marker:
    name: str
    sample: int  # from the file's start
    length: int = 0


def wav_bytes(samples: int, channels: int, bits: int) -> int:
    """About how large the file will be, for the check of disk space."""
    return samples * channels * bits // 8 + _METADATA_ALLOWANCE_BYTES


class BwfWriter:
    """Streams float32 (channels, samples) to a path or a seekable file; 32 `bits` are float.

    The header is written last, so an unfinished file is no WAV at all. `samples`, where given,
    is the length that the file must come to.
    """

    def __init__(
        self,
        file: str | os.PathLike[str] | BinaryIO,
        *,
        sample_rate: int,
        layout: Layout,
        bits: int = 24,
        time_reference: int = 0,
        frame_rate: "FrameRate | None" = None,
        markers: Sequence[Marker] = (),
        description: str = "",
        samples: int | None = None,
        dither: bool = False,
        dither_seed: int = 0,
        dither_from: int = 0,
    ) -> None:
        if bits not in BIT_DEPTHS:
            raise GrainwalkError(f"bits is {bits!r}; make it 16, 24 or 32 (which is float).")
        if not 0 <= time_reference < 1 << 64:
            raise GrainwalkError("A file cannot be stamped with that time. Start it at 0 or later.")
        self._metadata = (
            _bext(sample_rate, layout, bits, time_reference, description)
            + _fmt(sample_rate, layout, bits)
            + pack_chunk(
                b"iXML",
                _even(
                    format_ixml(sample_rate, layout, bits, time_reference, frame_rate, description)
                ),
            )
        )
        self._cues = marker_chunks(markers)
        self._channels, self._is_float, self._promised_samples = (
            layout.channels,
            bits == 32,
            samples,
        )
        self._packer = Packer(sample_rate, layout.channels, bits, dither, dither_seed)
        self._packer.skip_dither(dither_from)
        self.clipping = self._packer.clipping
        self._digest = xxhash.xxh3_128()
        self._buffer, self._filled = np.empty(_BUFFER_BYTES + 1, np.uint8), 0
        self._pending: deque[Future[None]] = deque()
        self._spare: list[np.ndarray] = []
        self._cleanup = contextlib.ExitStack()
        if isinstance(file, str | os.PathLike):
            self._opened = self._cleanup.enter_context(created_file(Path(file)))
        else:
            self._opened = lambda: contextlib.nullcontext(file)
        self._disk = self._cleanup.enter_context(ThreadPoolExecutor(1, "bwf"))
        with self._opened() as opened:
            if samples:
                preallocate(opened, samples * self._packer.block_align)
            opened.write(bytes(len(self._header(0))))

    def __enter__(self) -> Self:
        return self

    def __exit__(self, kind: object, error: object, traceback: object) -> None:
        with self._cleanup:
            if error is None:
                self._finish()

    def write(self, audio: np.ndarray) -> None:
        if audio.ndim != 2 or len(audio) != self._channels:
            raise ValueError(f"Expected {self._channels} channels of audio, not {audio.shape}")
        block_align = self._packer.block_align
        while audio.shape[1]:
            room = (_BUFFER_BYTES - self._filled) // block_align
            part, audio = audio[:, :room], audio[:, room:]
            self._packer.pack(part, self._buffer[self._filled :])
            self._filled += part.shape[1] * block_align
            if audio.shape[1]:
                self._hand_over()

    def write_encoded(self, samples: np.ndarray) -> None:
        """Samples that are already in the file's format, shaped (samples, bytes), and stay so."""
        if self._filled:
            self._hand_over()
        self._packer.samples += len(samples)
        self._queue(samples.reshape(-1), samples.size, reusable=False)

    def _hand_over(self) -> None:
        self._queue(self._buffer, self._filled, reusable=True)
        self._buffer = self._spare.pop() if self._spare else np.empty_like(self._buffer)
        self._filled = 0

    def _queue(self, buffer: np.ndarray, size: int, reusable: bool) -> None:
        """Hashing and writing release the interpreter, so they overlap with the next render."""
        self._pending.append(self._disk.submit(self._store, buffer, size, reusable))
        if len(self._pending) >= _BUFFERS:
            self._pending.popleft().result()

    def _store(self, buffer: np.ndarray, size: int, reusable: bool = False) -> None:
        self._digest.update(buffer.data[:size])
        with self._opened() as file:
            file.write(buffer.data[:size])
        if reusable:
            self._spare.append(buffer)

    def _finish(self) -> None:
        samples = self._packer.samples
        if self._promised_samples not in (None, samples):
            raise ValueError(f"{samples} samples were written of {self._promised_samples} promised")
        for job in self._pending:
            job.result()
        self._store(self._buffer, self._filled)
        tail = bytes(samples * self._packer.block_align % 2) + self._cues
        self._digest.update(tail)
        header = self._header(samples)
        with self._opened() as file:
            file.write(tail + wav_seal(self._digest, header))
            file.seek(0)
            file.write(header)

    def _header(self, samples: int) -> bytes:
        """Of one length either way: a plain WAV keeps the room for `ds64` as `JUNK`."""
        chunks = self._metadata
        if self._is_float:
            chunks += pack_chunk(b"fact", struct.pack("<I", min(samples, SIZE_UNKNOWN)))
        data_bytes = samples * self._packer.block_align
        after_data = data_bytes % 2 + len(self._cues) + WAV_SEAL_BYTES
        riff_bytes = 4 + (8 + DS64.size) + len(chunks) + 8 + data_bytes + after_data
        kind, sizes = b"RIFF", pack_chunk(b"JUNK", bytes(DS64.size))
        if riff_bytes > MAX_RIFF_BYTES:
            kind, sizes = (
                b"RF64",
                pack_chunk(b"ds64", DS64.pack(riff_bytes, data_bytes, samples, 0)),
            )
            riff_bytes = data_bytes = SIZE_UNKNOWN
        opening = struct.pack("<4sI4s", kind, riff_bytes, b"WAVE")
        return opening + sizes + chunks + struct.pack("<4sI", b"data", data_bytes)


def _fmt(sample_rate: int, layout: Layout, bits: int) -> bytes:
    """Mono and stereo get the plain format, which is the one that every workstation reads."""
    tag = 3 if bits == 32 else 1
    block_align = layout.channels * bits // 8
    shape = struct.pack(
        "<HIIHH", layout.channels, sample_rate, sample_rate * block_align, block_align, bits
    )
    if layout.channels <= 2:
        return pack_chunk(b"fmt ", struct.pack("<H", tag) + shape + bytes(2 if bits == 32 else 0))
    guid_tail = B_FORMAT_GUID_TAIL if layout == FUMA else _SPEAKERS_GUID_TAIL
    extension = struct.pack("<HHII", 22, bits, layout.mask, tag) + guid_tail
    return pack_chunk(b"fmt ", struct.pack("<H", EXTENSIBLE_FORMAT) + shape + extension)


def _bext(sample_rate: int, layout: Layout, bits: int, time_reference: int, text: str) -> bytes:
    """Version 1: version 2 adds loudness fields, and we measure none."""
    fields = struct.pack(
        "<256s32s32s18sQH254x",
        unicodedata.normalize("NFKD", text).encode("ascii", "ignore"),
        b"grainwalk",
        os.urandom(12).hex().encode(),  # workstations tell one render from the next by this
        time.strftime("%Y-%m-%d%H:%M:%S").encode(),
        time_reference,
        1,
    )
    mode = {1: "mono", 2: "stereo"}.get(layout.channels, "multitrack")
    history = f"A=PCM,F={sample_rate},W={bits},M={mode},T=grainwalk\r\n".encode()
    return pack_chunk(b"bext", fields + history + bytes(len(history) % 2))


def _even(xml: bytes) -> bytes:
    """Some readers forget the pad byte after a chunk of odd size."""
    return xml + b"\n" * (len(xml) % 2)


def marker_chunks(markers: Sequence[Marker], old_cue: bytes = b"", old_notes: bytes = b"") -> bytes:
    """The `cue ` chunk and the `adtl` list, with the entries of existing ones left unchanged."""
    fitting = [marker for marker in markers if 0 <= marker.sample <= SIZE_UNKNOWN]
    if len(fitting) < len(markers):
        warn(f"{len(markers) - len(fitting)} marker(s) are too far into the WAV to be written.")
    if not fitting:
        return b""
    kept = min(int.from_bytes(old_cue[:4], "little"), len(old_cue[4:]) // _CUE_POINT.size)
    points, labels, ranges = [old_cue[4 : 4 + kept * _CUE_POINT.size]], [], []
    count, taken = kept + len(fitting), {point[0] for point in _CUE_POINT.iter_unpack(points[0])}
    numbers = (number for number in range(1, count + 1) if number not in taken)
    for marker, number in zip(sorted(fitting, key=lambda it: it.sample), numbers, strict=False):
        points.append(_CUE_POINT.pack(number, marker.sample, b"data", marker.sample))
        name = marker.name.replace("\0", " ").encode(errors="replace")
        labels.append(pack_chunk(b"labl", struct.pack("<I", number) + name + b"\0"))
        if marker.length > 0:
            length = min(marker.length, SIZE_UNKNOWN)
            ranges.append(pack_chunk(b"ltxt", struct.pack("<II4s8x", number, length, b"rgn ")))
    # Labels first: ffmpeg stops reading the list at the first entry that is not one.
    notes = pack_chunk(b"LIST", b"".join([b"adtl", *labels, old_notes, *ranges]))
    return pack_chunk(b"cue ", struct.pack("<I", count) + b"".join(points)) + notes
