"""Walks as they stood at regular samples, so that a locate replays seconds and not minutes."""

from collections.abc import Iterable, Iterator
from contextlib import suppress
from copy import deepcopy
from typing import Any

import xxhash

INTERVAL_S = 15
_MOST_KEPT = 4000  # 16 hours of walking
_NOBODY = object()


class Checkpoints:
    """Each is filed under all that led up to it, so an edit can never make one wrong."""

    def __init__(self) -> None:
        self._states: dict[bytes, dict[str, Any]] = {}

    def save(self, key: bytes, owner: object, state: dict[str, Any]) -> None:
        """Where the state refers to its owner, the copy will refer to whoever restores it."""
        self._states[key] = deepcopy(state, {id(owner): _NOBODY})
        if len(self._states) > _MOST_KEPT:
            with suppress(KeyError, RuntimeError):  # another thread got there first
                del self._states[next(iter(self._states))]

    def restore(self, key: bytes, owner: object) -> dict[str, Any] | None:
        return deepcopy(self._states.get(key), {id(_NOBODY): owner})


def histories(
    opening: str, events: Iterable[tuple[int, str]], samples: range
) -> Iterator[tuple[int, bytes, int]]:
    """Each sample with its key, and the number of `events`, which are in order, that precede it.

    Those up to sample 0 are how the walk opens, and so precede even its head.
    """
    digest, waiting, taken = xxhash.xxh3_128(ascii(opening).encode()), list(events), 0
    for sample in samples:
        while taken < len(waiting) and waiting[taken][0] < max(sample, 1):
            digest.update(ascii(waiting[taken]).encode())
            taken += 1
        yield sample, digest.digest() + sample.to_bytes(8, signed=True), taken
