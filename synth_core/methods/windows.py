"""Random windows of the recording: RND in the comparison of 2021."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from synth_core.corpus import Corpus, Span
from synth_core.grain import Fade, Grain, cut_grain
from synth_core.methods import fitting
from synth_core.methods.base import Method, StartPosition, Walk
from synth_core.methods.places import Places, any_sample
from synth_core.parameters import Parameter
from synth_core.steering import Course, TimbreSpace


class WindowsMethod(Method):
    parameters = (
        Parameter("shortest_s", 0.5, "least length of a window, with its fades", 0.02, 600, "s"),
        Parameter("longest_s", 1.0, "greatest length of a window, with its fades", 0.02, 600, "s"),
        Parameter("fade_s", 0.2, "length of the equal-power crossfade", 0.002, 10, "s"),
        Parameter("unbiased", False, "play the recording's ends as often as its middle"),
    )
    follows_targets = False

    def __init__(self, corpus: Corpus, space: TimbreSpace, settings: Mapping[str, Any]) -> None:
        fitting.require_ordered(settings)
        fitting.require_room_to_fade(settings, "shortest_s")
        self.sizes = np.array([len(span) for span in corpus.spans])
        scale = min(self.sizes.max() / corpus.sample_rate / settings["longest_s"], 1.0)
        windows = f"windows of {settings['longest_s']:g} s"
        super().__init__(corpus, space, fitting.with_times_scaled(corpus, settings, scale, windows))
        self.fade = Fade(max(self.samples(self.settings["fade_s"]), 1))
        self.places = Places(corpus, space)
        least = 2 * self.fade.samples if settings["unbiased"] else self.window(0.0)
        self.open_spans = self.sizes >= least
        used = [span.recording for span in corpus.spans if len(span) >= least]
        fitting.warn_of_unused(corpus, used, least / corpus.sample_rate)

    def window(self, share: float) -> int:
        """The length in samples that lies `share` of the way from the shortest to the longest."""
        low, high = self.settings["shortest_s"], self.settings["longest_s"]
        return max(self.samples(low + share * (high - low)), 2 * self.fade.samples)

    def walk(self, rng: np.random.Generator, course: Course) -> Walk:
        return WindowsWalk(self, rng)


class WindowsWalk(Walk):
    """First a length, then an entry from which that much of the recording remains."""

    def __init__(self, method: WindowsMethod, rng: np.random.Generator) -> None:
        self._method, self._rng = method, rng

    def start(self, position: StartPosition, fade: Fade, now: int) -> Grain:
        method = self._method
        length = method.window(self._rng.random()) - method.fade.samples
        if position is None:
            span, start, length = self._place(length)
        else:
            moment = method.places.moment(position)
            span, start = moment.span, moment.sample
            wanted = max(length, fade.samples)
            length = fitting.length_before_fade(wanted, span.stop - start, method.fade.samples)
        return cut_grain(method.corpus, span, start, length, fade)

    def next(self, now: int) -> Grain:
        return self.start(None, self._method.fade, now)

    def _place(self, length: int) -> tuple[Span, int, int]:
        method, fade = self._method, self._method.fade.samples
        # A window that may hang over a span's ends, and is cut there, covers every moment alike.
        overhang = length - fade if method.settings["unbiased"] else 0
        entries = method.sizes - fade - length + 2 * overhang + 1
        index, entry = any_sample(np.maximum(entries, 0) * method.open_spans, self._rng)
        span = method.corpus.spans[index]
        start = span.start + entry - overhang
        stop = min(start + length, span.stop - fade)
        return span, max(start, span.start), stop - max(start, span.start)


METHOD = WindowsMethod
