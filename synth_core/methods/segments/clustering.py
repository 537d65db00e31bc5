"""Section 3.1 of Heittola et al. (2014): from recordings to segments that are alike within."""

import warnings
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import groupby

import numpy as np
from sklearn.cluster import KMeans
from sklearn.exceptions import ConvergenceWarning

from synth_core.analysis.mfcc import mfccs, with_deltas
from synth_core.arrays import Array
from synth_core.corpus import Corpus, Span


@dataclass(frozen=True)
class Segment:
    """Samples `start` up to `stop` of a span: the chunks from `first` to `last`."""

    span: Span
    start: int
    stop: int
    first: int
    last: int


def cut_chunks(corpus: Corpus, length: int, margin: int) -> list[Segment]:
    """Segments of one chunk each, which leave a margin for a fade at both ends of every span."""
    starts = [
        (span, start)
        for span in corpus.spans
        for start in range(span.start + margin, span.stop - margin - length + 1, length)
    ]
    return [
        Segment(span, start, start + length, index, index)
        for index, (span, start) in enumerate(starts)
    ]


def chunk_features(
    corpus: Corpus, chunks: Sequence[Segment], count: int, window: int
) -> list[Array]:
    """MFCCs and their deltas on half-overlapping windows, standardised over all the chunks."""
    pieces = (
        corpus.recordings[chunk.span.recording].audio[:, chunk.start : chunk.stop]
        for chunk in chunks
    )
    static = mfccs(pieces, corpus.sample_rate, count, window=window, hop=window // 2)
    features = np.array([with_deltas(series) for series in static], np.float64)
    features -= features.mean(axis=(0, 1))
    features /= features.std(axis=(0, 1)) + 1e-9
    return list(features)


def cluster_rows(distances: Array, clusters: int) -> Array:
    """Each chunk's cluster, where a chunk is described by its distances from all the others."""
    # Identical chunks make fewer clusters than were asked for, which does no harm.
    with warnings.catch_warnings(action="ignore", category=ConvergenceWarning):
        return KMeans(clusters, n_init=4, random_state=0).fit_predict(distances)


def merge_chunks(chunks: Sequence[Segment], labels: Array) -> list[Segment]:
    """Chunks that follow one another and share a cluster become one segment."""
    groups = groupby(chunks, lambda chunk: (chunk.span, labels[chunk.first]))
    members = (list(group) for _, group in groups)
    return [
        Segment(run[0].span, run[0].start, run[-1].stop, run[0].first, run[-1].last)
        for run in members
    ]
