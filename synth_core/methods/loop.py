"""The crossfaded loop of the comparison of 2021, cut to whole periods where there is a period."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np

from synth_core.beat import find_beat
from synth_core.corpus import Corpus, Moment, Span
from synth_core.errors import warn
from synth_core.grain import Fade, Grain, cut_grain
from synth_core.methods import fitting
from synth_core.methods.base import Method, StartPosition, Walk
from synth_core.methods.loop_points import LoopPoints
from synth_core.methods.places import Places, any_sample, nearest_span
from synth_core.parameters import Parameter
from synth_core.steering import Course, TimbreSpace


@dataclass(frozen=True)
class Loop:
    """Part of a span. `fade` begins at `stop`, and leads into the start of the next loop."""

    span: Span
    start: int
    stop: int
    fade: Fade


class LoopMethod(Method):
    parameters = (
        Parameter("length_s", 0.0, "length of the loop; 0 is all there is", 0, 86_400, "s"),
        Parameter("fade_s", 0.045, "length of the equal-power crossfade", 0.002, 60, "s"),
        Parameter("whole_periods", True, "cut the loop to whole periods of a beat or a hum"),
    )
    follows_targets = False

    def __init__(self, corpus: Corpus, space: TimbreSpace, settings: Mapping[str, Any]) -> None:
        super().__init__(corpus, space, _fitted(corpus, settings))
        self.fade = Fade(max(self.samples(self.settings["fade_s"]), 1))
        self.length = self.samples(self.settings["length_s"])
        self.places = Places(corpus, space)
        whole = settings["whole_periods"]
        self._points = LoopPoints(corpus, find_beat(corpus), self.fade) if whole else None
        least = max(self.length, self.fade.samples) + self.fade.samples
        self.spans = [span for span in corpus.spans if len(span) >= least]
        used = (span.recording for span in self.spans)
        fitting.warn_of_unused(corpus, used, least / corpus.sample_rate)
        if self.length and len(corpus.recordings) > 1:
            warn(f"A loop with a length_s plays only one recording of {corpus.name}.")
        in_turn = zip(self.spans, [*self.spans[1:], self.spans[0]], strict=True)
        self._all = [
            self._loop(span, span.start, span.stop, Moment(after, after.start))
            for span, after in in_turn
            if not self.length
        ]

    def loops_around(self, moment: Moment) -> list[Loop]:
        """One turn of the loop: every span in order, or `length_s` from the moment on."""
        if not self.length:
            return self._all
        span = self.spans[nearest_span(self.spans, moment)]
        latest = span.stop - self.length - self.fade.samples
        start = max(min(moment.sample, latest), span.start)
        return [self._loop(span, start, start + self.length, Moment(span, start))]

    def _loop(self, span: Span, start: int, stop: int, entry: Moment) -> Loop:
        stop = min(stop, span.stop - self.fade.samples)
        if self._points is None:
            return Loop(span, start, stop, self.fade)
        return Loop(span, start, *self._points.exit_near(Moment(span, stop), start, entry))

    def walk(self, rng: np.random.Generator, course: Course) -> Walk:
        return LoopWalk(self, rng)


class LoopWalk(Walk):
    """A position only says where the loop is entered."""

    def __init__(self, method: LoopMethod, rng: np.random.Generator) -> None:
        self._method, self._rng = method, rng
        self._loops: list[Loop] = []
        self._index = 0
        self._overrun = 0

    def start(self, position: StartPosition, fade: Fade, now: int) -> Grain:
        method = self._method
        if position is None:
            sizes = np.array([len(span) - method.fade.samples for span in method.spans])
            index, offset = any_sample(sizes, self._rng)
            position = Moment(method.spans[index], method.spans[index].start + offset)
        moment = method.places.moment(position)
        self._loops = method.loops_around(moment)
        self._index = nearest_span([loop.span for loop in self._loops], moment)
        loop, room = self._loops[self._index], moment.span.stop - moment.sample
        ahead = loop.stop - moment.sample if loop.span == moment.span else 0
        length = fitting.length_before_fade(ahead if ahead > 0 else room, room, method.fade.samples)
        # A start in what was cut off the loop rejoins it as far past its beginning, on the beat.
        self._overrun = max(length - ahead, 0) if loop.span == moment.span else 0
        return cut_grain(method.corpus, moment.span, moment.sample, length, fade)

    def next(self, now: int) -> Grain:
        fade = self._loops[self._index].fade
        self._index = (self._index + 1) % len(self._loops)
        loop = self._loops[self._index]
        start = loop.start + self._overrun % (loop.stop - loop.start)
        self._overrun = 0
        return cut_grain(self._method.corpus, loop.span, start, loop.stop - start, fade)


def _fitted(corpus: Corpus, settings: Mapping[str, Any]) -> dict[str, Any]:
    if settings["length_s"]:
        fitting.require_room_to_fade(settings, "length_s")
    needed_s = max(settings["length_s"], 2 * settings["fade_s"]) + settings["fade_s"]
    # One sample to spare, since the length and the fade are each rounded.
    scale = min((max(map(len, corpus.spans)) - 1) / corpus.sample_rate / needed_s, 1.0)
    return fitting.with_times_scaled(corpus, settings, scale, f"a loop that needs {needed_s:g} s")


METHOD = LoopMethod
