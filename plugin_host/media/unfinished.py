"""WAVs whose sizes are wrong: the recorder lost power, or the copy was cut short."""

import functools
import struct
from collections.abc import Iterator
from pathlib import Path

import numpy as np

from plugin_host.base.layout import unlabelled
from plugin_host.media.header import BLOCK_SAMPLES, Header, check_format
from plugin_host.media.riff import EXTENSIBLE_FORMAT, SIZE_UNKNOWN, Chunk, has_padded_samples
from synth_core.errors import warn

_SUBTYPES = {
    (1, 8): "PCM_U8",
    (1, 16): "PCM_16",
    (1, 24): "PCM_24",
    (1, 32): "PCM_32",
    (3, 32): "FLOAT",
    (3, 64): "DOUBLE",
}


def unfinished_header(path: Path, chunks: list[Chunk], fmt: bytes) -> Header | None:
    """A header for all the samples that the file holds; None where its own can be trusted."""
    data = next((chunk for chunk in chunks if chunk.name == b"data"), None)
    if data is None or len(fmt) < 16:
        return None
    file_bytes, last = path.stat().st_size, chunks[-1]
    is_whole = last.offset + last.size + last.size % 2 == file_bytes
    if is_whole:
        return None
    tag, channels, rate, byte_rate, _, bits = struct.unpack_from("<HHIIHH", fmt)
    if 0 < data.size <= file_bytes - data.offset:
        # What follows may be audio that the header never caught up with, or stale disk contents.
        fitting = [
            chunk.offset + chunk.size for chunk in chunks if chunk.offset + chunk.size <= file_bytes
        ]
        if 0 < byte_rate < (extra := file_bytes - max(fitting)):
            warn(
                f"{path} goes on for {extra / byte_rate:.0f} s past the end that its header gives. "
                "That part is left out; if the recording was interrupted, repair the file."
            )
        return None
    tag = int.from_bytes(fmt[24:26], "little") if tag == EXTENSIBLE_FORMAT else tag
    subtype = _SUBTYPES.get((tag, bits))
    if subtype is None or has_padded_samples(fmt):
        return None
    check_format(path, rate, channels)
    samples = (file_bytes - data.offset) * 8 // (bits * channels)
    never_closed = data.size in (0, SIZE_UNKNOWN)
    if samples:
        fault = "was never closed" if never_closed else "is shorter than its header says"
        warn(f"{path} {fault}. The {samples / rate:.1f} s that it holds are used.")
    decode = functools.partial(_decode, path, data.offset, channels, bits // 8, subtype)
    return Header(path, rate, samples, subtype, unlabelled(channels), decode)


def _decode(
    path: Path, offset: int, channels: int, width: int, subtype: str
) -> Iterator[np.ndarray]:
    block_align = channels * width
    with path.open("rb") as file:
        file.seek(offset)
        while samples := len(data := file.read(BLOCK_SAMPLES * block_align)) // block_align:
            stored = np.frombuffer(data, np.uint8, samples * block_align).reshape(-1, width)
            yield _as_float(stored, subtype).reshape(samples, channels).T


def _as_float(samples: np.ndarray, subtype: str) -> np.ndarray:
    """From one row of bytes a sample."""
    width = samples.shape[1]
    if not subtype.startswith("PCM"):
        with np.errstate(over="ignore", invalid="ignore"):
            return samples.view(f"<f{width}").astype(np.float32)
    padded = np.zeros((len(samples), 4), np.uint8)
    padded[:, -width:] = samples ^ 0x80 if subtype == "PCM_U8" else samples
    return padded.view("<i4").astype(np.float32) / 2**31
