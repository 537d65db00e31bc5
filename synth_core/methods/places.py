"""Start positions for the methods that keep no descriptors of their own."""

from collections.abc import Sequence

import numpy as np

from synth_core.arrays import Array
from synth_core.corpus import CHARACTER_S, Corpus, Moment, Span
from synth_core.steering import TimbreSpace, distances


class Places:
    """Finds where in the recordings a described sound begins."""

    def __init__(self, corpus: Corpus, space: TimbreSpace) -> None:
        self._spans = corpus.spans
        longest_s = max(map(len, corpus.spans)) / corpus.sample_rate
        self._atoms = corpus.atoms(min(CHARACTER_S, longest_s / 2))
        self._coordinates = space.coordinates(self._atoms.descriptors)

    def moment(self, position: Moment | Array) -> Moment:
        if isinstance(position, Moment):
            return position
        atom = int(np.argmin(distances(self._coordinates, position)))
        return Moment(self._spans[self._atoms.span[atom]], int(self._atoms.start[atom]))


def any_sample(sizes: Array, rng: np.random.Generator) -> tuple[int, int]:
    """One of all the samples of several stretches, each as likely: its stretch, and how far in."""
    ends = np.cumsum(sizes)
    drawn = rng.integers(ends[-1])
    index = int(np.searchsorted(ends, drawn, side="right"))
    return index, int(ends[index] - 1 - drawn)


def nearest_span(spans: Sequence[Span], moment: Moment) -> int:
    """The index of the span that holds a moment, or else comes nearest to it."""

    def gap(index: int) -> tuple[bool, int]:
        span = spans[index]
        samples = max(span.start - moment.sample, moment.sample + 1 - span.stop, 0)
        return span.recording != moment.span.recording, samples

    return min(range(len(spans)), key=gap)
