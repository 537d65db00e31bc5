"""Warnings, gathered from every thread for the page to show."""

import threading
import warnings
from collections import deque
from collections.abc import Iterator
from contextlib import contextmanager

from synth_core.errors import GrainwalkWarning

_MOST_WAITING = 20


class Notices:
    def __init__(self) -> None:
        self._waiting: deque[str] = deque(maxlen=_MOST_WAITING)
        self._seen: set[str] = set()
        self._lock = threading.Lock()
        self._thread = threading.local()

    @contextmanager
    def gathering(self) -> Iterator[None]:
        """Enter once, on the main thread: `catch_warnings` is not safe for one request to use."""
        with warnings.catch_warnings():
            warnings.simplefilter("always", GrainwalkWarning)
            warnings.showwarning = self._gather
            yield

    @contextmanager
    def kept_apart(self) -> Iterator[list[str]]:
        """This thread's warnings go to the list instead."""
        self._thread.apart = []
        try:
            yield self._thread.apart
        finally:
            del self._thread.apart

    def take(self) -> list[str]:
        """Each is given once, though every edit reads the session and warns again."""
        with self._lock:
            taken = list(self._waiting)
            self._waiting.clear()
        return taken

    def _gather(self, message: Warning | str, *_details: object, **_more: object) -> None:
        if not isinstance(message, GrainwalkWarning):
            return
        if hasattr(self._thread, "apart"):
            self._thread.apart.append(str(message))
            return
        with self._lock:
            if str(message) not in self._seen:
                self._seen.add(str(message))
                self._waiting.append(str(message))
