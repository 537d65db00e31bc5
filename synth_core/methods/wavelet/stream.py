"""Output of any length: a new tree from each stretch of the recordings in turn, round and round."""

from collections.abc import Iterator, Mapping
from dataclasses import replace
from typing import Any

import numpy as np

from synth_core.arrays import Audio
from synth_core.corpus import Corpus, Span
from synth_core.grain import NO_FADE, Fade, Grain
from synth_core.methods.base import Method, StartPosition, Walk
from synth_core.methods.likeness import matched_fade
from synth_core.methods.wavelet import colour
from synth_core.methods.wavelet.resample import resample
from synth_core.methods.wavelet.tree import free_top_levels, threshold, to_audio, to_tree
from synth_core.parameters import Parameter
from synth_core.steering import Course, TimbreSpace

_FADE_S = 0.02


class WaveletMethod(Method):
    parameters = (
        Parameter("percent", 65.0, "coefficients within half the threshold; 0 copies", 0, 100, "%"),
        Parameter("predecessors", 5, "how many nodes to the left are compared", 0, 32),
        Parameter("moments", 5, "vanishing moments of the Daubechies wavelet", 1, 20),
        Parameter("candidates", 16, "most candidates that a node hands to its children", 1, 64),
        Parameter("tree_s", 24.0, "most of the recording that one tree holds", 0.25, 100, "s"),
        Parameter("free_levels", 6, "top levels whose rumble does not hold nodes in place", 0, 24),
        Parameter("keep_colour", True, "resample a flattened spectrum, then restore its shape"),
    )
    follows_times = follows_descriptions = follows_targets = runs_in_real_time = False

    def __init__(self, corpus: Corpus, space: TimbreSpace, settings: Mapping[str, Any]) -> None:
        super().__init__(corpus, space, settings)
        self.fade = Fade(self.samples(_FADE_S))
        self.stretches = [stretch for span in corpus.spans for stretch in self._stretches(span)]

    def _stretches(self, span: Span) -> list[Span]:
        """Powers of two that cover a span, with a fade's length to spare and to overlap."""
        fade = self.fade.samples
        size = 1 << min(len(span) - fade, self.samples(self.settings["tree_s"])).bit_length() - 1
        last = span.stop - fade - size
        starts = [*range(span.start, last, size - 2 * fade), last]
        return [Span(span.recording, start, start + size) for start in starts]

    def synthesise(self, stretch: Span, rng: np.random.Generator) -> Audio:
        """New audio as long as a stretch, and like it."""
        settings, moments = self.settings, self.settings["moments"]
        circle = self._as_circle(stretch)
        guide = to_tree(circle, moments)
        limit = threshold(guide, settings["percent"])
        free_top_levels(guide, settings["free_levels"])
        origin = resample(guide, limit, settings["predecessors"], settings["candidates"], rng)
        del guide
        if not settings["keep_colour"]:
            return to_audio(to_tree(circle, moments)[origin], moments)
        spectrum = np.fft.rfft(circle)
        shape = colour.envelope(spectrum)
        tilt = colour.without_cliffs(shape)
        flat = to_tree(np.fft.irfft(spectrum / tilt).astype(np.float32, copy=False), moments)
        spectrum = np.fft.rfft(to_audio(flat[origin], moments)) * tilt
        return np.fft.irfft(colour.recoloured(spectrum, shape)).astype(np.float32, copy=False)

    def _as_circle(self, stretch: Span) -> Audio:
        """A step from the last sample to the first would be copied about the tree as a click."""
        audio, fade = self.corpus.recordings[stretch.recording].audio, self.fade.samples
        circle = audio[:, stretch.start : stretch.stop].copy()
        falling, rising = self.fade.gains(0, fade)
        circle[:, :fade] *= rising
        circle[:, :fade] += audio[:, stretch.stop : stretch.stop + fade] * falling
        return circle

    def walk(self, rng: np.random.Generator, course: Course) -> Walk:
        return WaveletWalk(self, rng)


class WaveletWalk(Walk):
    def __init__(self, method: WaveletMethod, rng: np.random.Generator) -> None:
        self._method = method
        self._key = int(rng.integers(2**63))
        self._count = 0
        self._tail = np.empty((0, 0), np.float32)

    def start(self, position: StartPosition, fade: Fade, now: int) -> Grain:
        self._count = 0
        return replace(self.next(now), fade=fade)

    def next(self, now: int) -> Grain:
        method, fade = self._method, self._method.fade.samples
        stretch, after = (
            method.stretches[(self._count + ahead) % len(method.stretches)] for ahead in (0, 1)
        )
        audio = method.synthesise(stretch, np.random.default_rng([self._key, self._count]))
        # Each tree begins where the last left off, so trees that are copies join up into one.
        start, stop = fade if self._count else 0, len(stretch) - fade
        if after.recording == stretch.recording and stretch.start < after.start < stretch.stop:
            stop = after.start + fade - stretch.start
        rising = matched_fade(self._tail, audio[:, fade : 2 * fade]) if self._count else NO_FADE
        self._count, self._tail = self._count + 1, audio[:, stop : stop + fade].copy()
        return Grain(audio, start, stop - start, rising, len(stretch) - stop)

    def laps(self, position: StartPosition, samples: int, fade: Fade) -> Iterator[Grain]:
        """Every lap is synthesised again, since to keep its grains would be to keep its audio."""
        head = self._method.fade.samples
        while True:
            first = self.start(position, NO_FADE, 0)
            grain, now = replace(first, start=head, length=first.length - head), head
            while now + grain.length < samples:
                yield grain
                now += grain.length
                grain = self.next(now)
            yield grain.lasting(samples - now)
            yield replace(first.lasting(head), fade=self._method.fade)
