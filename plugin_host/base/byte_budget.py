"""Keeps work that is shared among the cores from taking more memory with each core."""

import threading
from collections.abc import Iterator
from contextlib import contextmanager


class ByteBudget:
    """Jobs run together while their sizes fit. One that is larger than all of it runs alone."""

    def __init__(self, size_bytes: int) -> None:
        self._size_bytes, self._taken_bytes = size_bytes, 0
        self._freed = threading.Condition()

    @contextmanager
    def taking(self, size_bytes: int) -> Iterator[None]:
        size_bytes = min(size_bytes, self._size_bytes)
        with self._freed:
            self._freed.wait_for(lambda: self._taken_bytes + size_bytes <= self._size_bytes)
            self._taken_bytes += size_bytes
        try:
            yield
        finally:
            with self._freed:
                self._taken_bytes -= size_bytes
                self._freed.notify_all()
