"""Writing to any number of files at once, where macOS lets a process have 256 open."""

import functools
import os
import threading
from collections.abc import Callable, Iterator
from contextlib import AbstractContextManager, contextmanager, nullcontext
from pathlib import Path
from typing import BinaryIO

_kept_open = threading.BoundedSemaphore(64)
_briefly_open = threading.BoundedSemaphore(8)

Opener = Callable[[], AbstractContextManager[BinaryIO]]


@contextmanager
def created_file(path: Path) -> Iterator[Opener]:
    """A way to add to a new file. Past the first few, each is open only while it is written."""
    if not _kept_open.acquire(blocking=False):
        path.write_bytes(b"")
        yield functools.partial(_reopened, path)
        return
    try:
        with path.open("wb") as file:
            yield lambda: nullcontext(file)
    finally:
        _kept_open.release()


@contextmanager
def _reopened(path: Path) -> Iterator[BinaryIO]:
    with _briefly_open, path.open("r+b") as file:
        file.seek(0, os.SEEK_END)
        yield file
