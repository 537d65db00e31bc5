"""MP3s that state no length.

libsndfile guesses theirs from the first frame and stops there, which at a variable bit rate can
lose most of the recording. It reads a copy to the end if that copy claims to be very long.
"""

import contextlib
import shutil
import struct
import tempfile
from collections.abc import Iterator
from pathlib import Path

_SAMPLE_RATES = (44_100, 48_000, 32_000)
_RATE_DIVISORS = {3: 1, 2: 2, 0: 4}  # by the header's version bits: MPEG 1, 2 and 2.5
_ID3_HEADER_BYTES = 10
_CLAIMED_FRAMES = 1 << 24


def states_no_length(path: Path) -> bool:
    frame = _first_frame(path)[1]
    is_layer_3 = len(frame) > 4 and frame[0] == 0xFF and frame[1] & 0xE6 == 0xE2
    legal = is_layer_3 and frame[1] >> 3 & 3 in _RATE_DIVISORS and frame[2] >> 2 & 3 < 3
    return legal and b"Xing" not in frame and b"Info" not in frame


@contextlib.contextmanager
def copy_with_length(path: Path) -> Iterator[Path]:
    offset, frame = _first_frame(path)
    with tempfile.TemporaryDirectory(prefix="grainwalk-") as folder:
        copy = Path(folder, "copy.mp3")
        with path.open("rb") as source, copy.open("wb") as target:
            target.write(_xing_frame(frame))
            source.seek(offset)
            shutil.copyfileobj(source, target)
        yield copy


def _first_frame(path: Path) -> tuple[int, bytes]:
    """Its offset, after any ID3 tag, and enough of it to hold a Xing header's name."""
    with path.open("rb") as file:
        tag, offset = file.read(_ID3_HEADER_BYTES), 0
        if tag.startswith(b"ID3"):
            offset = _ID3_HEADER_BYTES + sum(byte << 7 * n for n, byte in enumerate(tag[:5:-1]))
        file.seek(offset)
        return offset, file.read(48)


def _xing_frame(first: bytes) -> bytes:
    """A frame like the first, at bit rate number 9, without checksum or padding."""
    divisor, is_mono = _RATE_DIVISORS[first[1] >> 3 & 3], first[3] >> 6 == 3
    sample_rate = _SAMPLE_RATES[first[2] >> 2 & 3] // divisor
    if divisor == 1:
        size, side_bytes = 144 * 128_000 // sample_rate, 17 if is_mono else 32
    else:
        size, side_bytes = 72 * 80_000 // sample_rate, 9 if is_mono else 17
    header = bytes([0xFF, first[1] | 1, 0x90 | first[2] & 0x0C, first[3]])
    xing = struct.pack(">4sII", b"Xing", 1, _CLAIMED_FRAMES)
    return (header + bytes(side_bytes) + xing).ljust(size, b"\0")
