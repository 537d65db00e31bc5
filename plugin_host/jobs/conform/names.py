"""Which cue of the old cut is which of the new, by name, for lists with no source timecode.

A dialogue scene uses the same few clips over and over, so a name alone settles little. Lengths
and order settle the rest.
"""

from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace
from fractions import Fraction
from typing import NamedTuple

import numpy as np

from plugin_host.cues.model import Cue
from plugin_host.jobs.conform.moves import Move
from plugin_host.jobs.spot.scenes import end_of
from plugin_host.session.edit import TIME_STEP_S

_SAME_LENGTH_WEIGHT = 0.9  # less than a match, so that no scene is lost to suit a length
_NEARNESS_WEIGHT = 0.01  # only to break ties
_TOLERANCE_S = 1e-4


class Interval(NamedTuple):
    start: Fraction
    end: Fraction | None
    name: str

    @property
    def length_s(self) -> float:
        return np.nan if self.end is None else float(self.end - self.start)


def match_names(old: Sequence[Cue], new: Sequence[Cue], named: Sequence[str]) -> dict[Cue, Cue]:
    """A row of a sheet goes first to one on the track that it names."""
    pairs: dict[Cue, Cue] = {}
    for track in (*(name.casefold() for name in named), None):
        taken = set(pairs.values())
        before, after = (
            {
                Interval(cue.start, cue.end, cue.name.casefold()): cue
                for cue in sorted(cues, key=lambda cue: cue.start)
                if cue not in done and track in (None, cue.track.casefold())
            }
            for cues, done in ((old, pairs), (new, taken))
        )
        if before and after:
            found = match_spans(list(before), list(after))
            pairs |= {before[one]: after[other] for one, other in found.items()}
    return pairs


def named_move(old: Cue, new: Cue) -> Move:
    """With no word of which end was trimmed, sound goes with the cue's start.

    A last marker says nothing of the length. Nor may rounding in a list change one.
    """
    length = end_of(old) - old.start
    if new.end is None or abs(new.end - new.start - length) <= 2 * TIME_STEP_S:
        new = replace(new, end=new.start + length)
    length = min(length, end_of(new) - new.start)
    return Move(old, new, old.start, old.start + length, new.start - old.start)


def match_spans(old: Sequence[Interval], new: Sequence[Interval]) -> dict[Interval, Interval]:
    """Pair spans of one name, one to one. Both lists are in time order."""
    pairs = _unchanged(old, new)
    if len(pairs) == len(new):
        return pairs
    pairs = dict(_told_apart_by_length(old, new))
    taken = set(pairs.values())
    # Settled pairs stay in the alignment, where they hold their neighbours in place.
    old_keys = [pairs.get(span, span.name) for span in old]
    new_keys = [span if span in taken else span.name for span in new]
    pairs.update(_aligned(old, new, old_keys, new_keys))
    pairs.update(_reordered(old, new, pairs))
    return pairs


def _by_name(spans: Iterable[Interval]) -> dict[str, list[Interval]]:
    groups = defaultdict(list)
    for span in spans:
        groups[span.name].append(span)
    return groups


def _same_length(first: Interval, second: Interval) -> bool:
    return abs(first.length_s - second.length_s) < _TOLERANCE_S


def _unchanged(old: Sequence[Interval], new: Sequence[Interval]) -> dict[Interval, Interval]:
    places = defaultdict(list)
    for span in old:
        places[span.name, round(span.start, 4)].append(span)
    return {
        before: span
        for span in new
        for before in places[span.name, round(span.start, 4)][::-1]
        if span.end is None or _same_length(before, span)
    }


def _told_apart_by_length(
    old: Sequence[Interval], new: Sequence[Interval]
) -> Iterator[tuple[Interval, Interval]]:
    """Namesakes that were only moved, added or cut out: each has one twin of the same length."""
    new_groups = _by_name(new)
    for name, befores in _by_name(old).items():
        afters = new_groups[name]
        lengths = [np.array([span.length_s for span in group]) for group in (befores, afters)]
        rows, columns = np.nonzero(np.abs(lengths[0][:, None] - lengths[1]) < _TOLERANCE_S)
        if len(rows) == min(len(befores), len(afters)) == len(set(rows)) == len(set(columns)):
            yield from ((befores[r], afters[c]) for r, c in zip(rows, columns, strict=True))


def _aligned(
    old: Sequence[Interval],
    new: Sequence[Interval],
    old_keys: list[Interval | str],
    new_keys: list[Interval | str],
) -> Iterator[tuple[Interval, Interval]]:
    """The best pairing that keeps the order: a weighted longest common subsequence."""
    codes = {key: code for code, key in enumerate(new_keys)}
    new_codes = np.array([codes[key] for key in new_keys])
    lengths_s = np.array([span.length_s for span in new])
    starts_s = np.array([float(span.start) for span in new])
    best = np.zeros(len(new) + 1)  # so far, against the first 0, 1, 2... new spans
    paired_at = []
    for span, key in zip(old, old_keys, strict=True):
        weight = 1 + _SAME_LENGTH_WEIGHT * (np.abs(lengths_s - span.length_s) < _TOLERANCE_S)
        weight += _NEARNESS_WEIGHT / (1 + np.abs(starts_s - float(span.start)))
        paired = np.where(new_codes == codes.get(key, -1), best[:-1] + weight, 0)
        improved = np.maximum.accumulate(np.concatenate([[0], np.maximum(best[1:], paired)]))
        paired_at.append((improved[1:] > best[1:], paired == improved[1:]))
        best = improved
    count = len(new)
    for span, (gains, pairs_here) in zip(reversed(old), reversed(paired_at), strict=True):
        if count and gains[count - 1]:
            count = int(np.flatnonzero(pairs_here[:count])[-1])
            yield span, new[count]


def _reordered(
    old: Sequence[Interval], new: Sequence[Interval], pairs: dict[Interval, Interval]
) -> list[tuple[Interval, Interval]]:
    """Pair what is left by name: equal lengths first, and then in order."""
    taken = set(pairs.values())
    free = _by_name(span for span in new if span not in taken)
    left = [span for span in old if span not in pairs]
    found: dict[Interval, Interval] = {}
    for fits in (_same_length, lambda *_: True):
        for span in (span for span in left if span not in found):
            if after := next((each for each in free[span.name] if fits(span, each)), None):
                free[span.name].remove(after)
                found[span] = after
    return list(found.items())
