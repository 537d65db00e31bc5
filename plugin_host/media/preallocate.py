"""Ask for a file's disk space in one piece, where the system can do that cheaply."""

import contextlib
import ctypes
import sys
from typing import BinaryIO

_KEEP_SIZE = 1


def preallocate(file: BinaryIO, size_bytes: int) -> None:
    """Only a hint: it makes the writes that follow cheaper, and failure changes nothing.

    `os.posix_fallocate` will not do, as on a network drive it writes the whole file first.
    """
    if sys.platform == "linux" and sys.maxsize > 1 << 32:
        with contextlib.suppress(OSError, AttributeError):
            span = ctypes.c_int64(0), ctypes.c_int64(size_bytes)
            ctypes.CDLL(None).fallocate(file.fileno(), _KEEP_SIZE, *span)
