"""Work handed to the main thread, which alone can copy or free a plugin and alone hears Ctrl-C."""

import queue
from collections.abc import Callable
from concurrent.futures import Future
from contextlib import suppress
from typing import Any, NoReturn, TypeVar

from plugin_host.effects.lifetime import free_rescued

T = TypeVar("T")

_WAKE_EVERY_S = 0.25  # on Windows, Ctrl-C does not interrupt a wait


class MainThread:
    def __init__(self) -> None:
        self._jobs: queue.SimpleQueue[tuple[Callable[[], Any], Future[Any]]] = queue.SimpleQueue()

    def submit(self, job: Callable[[], T]) -> Future[T]:
        future: Future[T] = Future()
        self._jobs.put((job, future))
        return future

    def work(self) -> NoReturn:
        while True:
            with suppress(queue.Empty):
                _run(*self._jobs.get(timeout=_WAKE_EVERY_S))
            free_rescued()


def _run(job: Callable[[], T], future: Future[T]) -> None:
    try:
        future.set_result(job())
    except Exception as error:
        future.set_exception(error)
