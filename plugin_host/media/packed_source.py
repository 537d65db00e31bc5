"""Recordings encoded once, so that what a long render takes from them unchanged is only copied."""

from collections.abc import Iterable

import numpy as np

from plugin_host.media.pcm import Packer
from synth_core.arrays import Audio

_MAX_BYTES = 128 << 20


class PackedSources:
    """Holds the recordings that fit, and that need no report of clipping."""

    def __init__(self, recordings: Iterable[Audio], sample_rate: int, bits: int) -> None:
        self._packed: list[tuple[Audio, np.ndarray]] = []
        room = _MAX_BYTES
        for audio in recordings:
            packer = Packer(sample_rate, len(audio), bits, dither=False)
            size = audio.shape[1] * packer.block_align
            if size > room or audio.strides[1] != audio.itemsize:
                continue
            encoded = np.empty(size + 1, np.uint8)
            packer.pack(audio, encoded)
            if not packer.clipping.count:
                self._packed.append((audio, encoded[:size].reshape(audio.shape[1], -1)))
                room -= size

    def bytes_of(self, piece: Audio) -> np.ndarray | None:
        """The encoded samples, shaped (samples, bytes), if `piece` is a slice of a recording."""
        for audio, encoded in self._packed:
            first = (piece.ctypes.data - audio.ctypes.data) // audio.itemsize
            if 0 <= first < audio.shape[1] and piece.strides == audio.strides:
                return encoded[first : first + piece.shape[1]]
        return None
