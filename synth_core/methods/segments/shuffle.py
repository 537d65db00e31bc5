"""Section 3.2 of Heittola et al. (2014): the order in which segments are played."""

import math
from collections.abc import Mapping
from typing import Any

import numpy as np

from synth_core.analysis.mfcc import MEL_BANDS
from synth_core.corpus import Corpus, Span
from synth_core.errors import GrainwalkError, warn
from synth_core.grain import Fade, Grain, cut_grain
from synth_core.methods import fitting
from synth_core.methods.base import Method, StartPosition, Walk
from synth_core.methods.places import Places, nearest_span
from synth_core.methods.segments import clustering
from synth_core.methods.segments.mixtures import divergences, fit_mixture
from synth_core.parameters import Parameter
from synth_core.steering import Course, TimbreSpace

_CHUNK = Parameter("chunk_s", 4.0, "length of the chunks", 0.25, 60, "s")
_WINDOW_S = 0.02
_FEWEST_CHUNKS = 6
_MOST_CHUNKS = 2000  # every chunk is compared with every other
_FEWEST_SEGMENTS = 4  # two are barred at each step, and there must still be a choice
# Where a source is short: clusters for each chunk, and how much of the rest may be waiting.
_SHORT_SOURCE_SHARE = 2 / 3


class SegmentsMethod(Method):
    parameters = (
        _CHUNK,
        Parameter("coefficients", 16, "how many MFCCs, counting the zeroth", 1, MEL_BANDS),
        Parameter("gaussians", 8, "most Gaussians in a chunk's mixture", 1, 32),
        Parameter("clusters", 20, "how many clusters of chunks", _FEWEST_SEGMENTS, 1000),
        Parameter("candidates", 10, "how many of the best segments to choose among", 1, 1000),
        Parameter("wait_s", 20.0, "time from a segment's end until it may return", 0, 3600, "s"),
        Parameter("fade_s", 2.0, "length of the linear crossfade", 0.002, 30, "s"),
    )
    follows_targets = False

    def __init__(self, corpus: Corpus, space: TimbreSpace, settings: Mapping[str, Any]) -> None:
        settings = _with_times_fitted(corpus, settings)
        super().__init__(corpus, space, settings)
        self.fade = Fade(max(self.samples(settings["fade_s"]), 1), linear=True)
        self.places = Places(corpus, space)
        chunks = clustering.cut_chunks(corpus, self.samples(settings["chunk_s"]), self.fade.samples)
        used = (chunk.span.recording for chunk in chunks)
        fitting.warn_of_unused(corpus, used, settings["chunk_s"] + 2 * settings["fade_s"])

        window = self.samples(_WINDOW_S)
        features = clustering.chunk_features(corpus, chunks, settings["coefficients"], window)
        mixtures = [fit_mixture(each, settings["gaussians"]) for each in features]
        self.distances = divergences(features, mixtures)
        clusters, self.candidates = self._counts_for(len(chunks))
        self.labels = clustering.cluster_rows(self.distances, clusters)
        merged = clustering.merge_chunks(chunks, self.labels)
        # Only a recording that repeats itself exactly has so few.
        self.segments = merged if len(merged) >= _FEWEST_SEGMENTS else chunks
        self.wait = self._fitted_wait()

    def walk(self, rng: np.random.Generator, course: Course) -> Walk:
        return SegmentsWalk(self, rng)

    def _counts_for(self, chunks: int) -> tuple[int, int]:
        clusters, candidates = self.settings["clusters"], self.settings["candidates"]
        if clusters < chunks:
            return clusters, candidates
        fewer = round(_SHORT_SOURCE_SHARE * chunks)
        best = min(max(round(candidates * fewer / clusters), 2), candidates)
        warn(
            f"{self.corpus.name} is too short for {clusters} clusters: it has {chunks} chunks, "
            f"so there are {fewer} clusters and the choice is among the best {best}."
        )
        return fewer, best

    def _fitted_wait(self) -> int:
        """A wait so short that some segment is always free, whichever two are barred."""
        lengths = sorted(segment.stop - segment.start for segment in self.segments)
        played = sum(length + self.fade.samples for length in lengths[:-2])
        wanted, longest = self.samples(self.settings["wait_s"]), int(_SHORT_SOURCE_SHARE * played)
        if wanted > longest:
            warn(
                f"{self.corpus.name} is too short for a wait of {self.settings['wait_s']:.3g} s, "
                f"so a segment may return after {longest / self.corpus.sample_rate:.3g} s."
            )
        return min(wanted, longest)


class SegmentsWalk(Walk):
    """A grain is a segment and the fade before it, so all fades lie outside the boundaries."""

    def __init__(self, method: SegmentsMethod, rng: np.random.Generator) -> None:
        self._method, self._rng = method, rng
        self._first_chunks = np.array([segment.first for segment in method.segments])
        self._free_from = np.zeros(len(method.segments), np.int64)
        self._index = 0

    def start(self, position: StartPosition, fade: Fade, now: int) -> Grain:
        method = self._method
        if position is None:
            return self._play(int(self._rng.integers(len(method.segments))), fade, now)
        moment = method.places.moment(position)
        extents = [Span(part.span.recording, part.start, part.stop) for part in method.segments]
        index = nearest_span(extents, moment)
        segment, room = method.segments[index], moment.span.stop - moment.sample
        # The place is heard for a chunk at least, even if that runs past its segment.
        wanted = segment.stop - moment.sample if segment.span == moment.span else 0
        wanted = max(wanted, method.samples(method.settings["chunk_s"]), fade.samples)
        length = fitting.length_before_fade(wanted, room, method.fade.samples)
        self._hold(index, now + length)
        return cut_grain(method.corpus, moment.span, moment.sample, length, fade)

    def next(self, now: int) -> Grain:
        method, present = self._method, self._method.segments[self._index]
        waits = np.maximum(self._free_from - now, 0).astype(np.float64)
        waits[self._index] = math.inf
        for after in method.segments[self._index + 1 : self._index + 2]:
            if after.span.recording == present.span.recording:
                waits[self._index + 1] = math.inf
        allowed = np.flatnonzero(waits == waits.min())  # none wait at all, except after jumps
        steps = method.distances[present.last, self._first_chunks[allowed]]
        best = allowed[np.argsort(steps, kind="stable")[: method.candidates]]
        return self._play(int(self._rng.choice(best)), method.fade, now)

    def _play(self, index: int, fade: Fade, now: int) -> Grain:
        segment = self._method.segments[index]
        start = segment.start - self._method.fade.samples
        self._hold(index, now + segment.stop - start)
        return cut_grain(self._method.corpus, segment.span, start, segment.stop - start, fade)

    def _hold(self, index: int, until: int) -> None:
        self._index = index
        self._free_from[index] = until + self._method.wait


def _with_times_fitted(corpus: Corpus, settings: Mapping[str, Any]) -> dict[str, Any]:
    def chunks_at(scale: float) -> int:
        length, margin = (
            max(round(scale * settings[name] * corpus.sample_rate), 1)
            for name in ("chunk_s", "fade_s")
        )
        return sum(max(len(span) - 2 * margin, 0) // length for span in corpus.spans)

    if chunks_at(1) > _MOST_CHUNKS:
        raise GrainwalkError(
            f"{corpus.name} makes {chunks_at(1)} chunks, and 'segments' compares at most "
            f"{_MOST_CHUNKS}; raise chunk_s, or use less of the recordings."
        )
    least = _CHUNK.minimum / settings["chunk_s"]
    if chunks_at(least) < _FEWEST_CHUNKS:
        needed_s = least * (_FEWEST_CHUNKS * settings["chunk_s"] + 2 * settings["fade_s"])
        raise GrainwalkError(
            f"{corpus.name} is too short for 'segments', which needs {needed_s:.3g} s without "
            "a break; use a longer recording or another method."
        )
    scale = max(fitting.largest_scale(lambda scale: chunks_at(scale) >= _FEWEST_CHUNKS), least)
    chunks = f"{_FEWEST_CHUNKS} chunks of {settings['chunk_s']:g} s"
    return fitting.with_times_scaled(corpus, settings, scale, chunks)
