"""How a WAV stores its samples, and the writing of new ones among the old."""

import struct
from dataclasses import dataclass

import numpy as np

from plugin_host.media.riff import EXTENSIBLE_FORMAT, has_padded_samples

_PCM, _FLOAT = 1, 3


@dataclass(frozen=True)
class SampleFormat:
    channels: int
    width: int  # bytes
    bits: int  # those in use, at the top of the bytes
    is_float: bool

    @classmethod
    def of(cls, fmt: bytes) -> "SampleFormat | None":
        """From a `fmt ` chunk. None where the samples are compressed or padded."""
        if len(fmt) < 16 or has_padded_samples(fmt):
            return None
        tag, channels, _, _, _, bits = struct.unpack_from("<HHIIHH", fmt)
        width = -(-bits // 8)
        if tag == EXTENSIBLE_FORMAT and len(fmt) >= 26:
            used, _, tag = struct.unpack_from("<HIH", fmt, 18)
            bits = used if 8 <= used < bits else bits
        if (tag == _PCM and 1 <= width <= 4) or (tag == _FLOAT and width in (4, 8)):
            return cls(channels, width, bits, tag == _FLOAT)
        return None

    @property
    def block_align(self) -> int:
        return self.channels * self.width

    @property
    def step(self) -> float:
        return 0.0 if self.is_float else 2.0 ** (1 - self.bits)

    def encode(self, samples: np.ndarray) -> np.ndarray:
        """The bytes of each sample, along a new last axis."""
        if self.is_float:
            return samples.astype(f"<f{self.width}")[..., None].view(np.uint8)
        top = 1 << (self.bits - 1)
        whole = np.clip(np.rint(samples.astype(float) * top), -top, top - 1).astype("<i8")
        whole <<= 8 * self.width - self.bits
        if self.width == 1:
            whole += 128  # 8-bit WAV alone is unsigned
        return whole[..., None].view(np.uint8)[..., : self.width]
