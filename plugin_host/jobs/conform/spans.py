"""Half-open stretches of the timeline."""

from bisect import bisect_left, bisect_right
from collections.abc import Callable, Iterable
from fractions import Fraction
from itertools import accumulate
from typing import Generic, TypeVar

from plugin_host.cues.model import Cue
from plugin_host.jobs.spot.scenes import end_of

Span = tuple[Fraction, Fraction]
_Item = TypeVar("_Item")


def span_of(cue: Cue) -> Span:
    return cue.start, end_of(cue)


def shared_s(one: Span, other: Span) -> Fraction:
    """Negative for two that lie apart."""
    return min(one[1], other[1]) - max(one[0], other[0])


def united(spans: Iterable[Span]) -> list[Span]:
    merged: list[Span] = []
    for start, end in sorted(spans):
        if merged and start <= merged[-1][1]:
            merged[-1] = merged[-1][0], max(merged[-1][1], end)
        elif start < end:
            merged.append((start, end))
    return merged


def without(span: Span, others: Iterable[Span]) -> list[Span]:
    (start, end), left = span, []
    for first, last in sorted(other for other in others if other[0] < end and start < other[1]):
        left.append((start, first))
        start = max(start, last)
    return [each for each in (*left, (start, end)) if each[0] < each[1]]


class SpanIndex(Generic[_Item]):
    """Finds the items that overlap a span, in order of time."""

    def __init__(self, items: Iterable[_Item], span: Callable[[_Item], Span]) -> None:
        self._items = sorted(((span(item), item) for item in items), key=lambda pair: pair[0])
        self.all = [item for _, item in self._items]
        self._starts = [start for (start, _), _ in self._items]
        self._reach = list(accumulate((end for (_, end), _ in self._items), max))

    def within(self, span: Span) -> list[_Item]:
        near = self._items[bisect_right(self._reach, span[0]) : bisect_left(self._starts, span[1])]
        return [item for (_, end), item in near if end > span[0]]
