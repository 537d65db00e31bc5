"""Plugins are freed on the main thread: on any other, an Audio Unit waits for ever.

Python frees a cycle on whichever thread happens to collect it, so no owner can see to this.
"""

import gc
import threading
from collections import deque
from typing import Any

_rescued: deque[Any] = deque()


class _Guard:
    """Lies in a cycle with its plugin, so the collector asks it before the plugin goes."""

    def __init__(self, plugin: Any) -> None:
        self._plugin = plugin

    def __del__(self) -> None:
        if not on_main_thread():
            _rescued.append(self._plugin)


def on_main_thread() -> bool:
    # Not current_thread(), which may take a lock that the collector has interrupted.
    return threading.get_ident() == threading.main_thread().ident


def guard(plugin: Any) -> None:
    """One that was loaded on another thread is left alone: the main one may never come for it."""
    if on_main_thread():
        vars(plugin)["_grainwalk_guard"] = _Guard(plugin)


def free_rescued() -> None:
    """On the main thread, free the plugins that other threads would have."""
    if _rescued and on_main_thread():
        while _rescued:
            guard(_rescued.pop())  # anew, since a guard is asked only once
        gc.collect()
