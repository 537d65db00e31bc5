"""A scene's sound: after its effects, before its gain and fades.

It is a fixed function of time, of which a clip is a window. So the effects always set off from the
scene's own zero, wherever it was trimmed to. Before that zero they cannot, and the sound is laid
from further runs, which begin at fixed distances from it and are spliced end to end.
"""

from bisect import bisect_right
from collections.abc import Iterable, Iterator
from dataclasses import replace
from fractions import Fraction
from typing import Any

import numpy as np

from plugin_host.base.actions import Action
from plugin_host.base.timecode import to_samples
from plugin_host.effects.buffers import joined
from plugin_host.engine.chain import ChainStream
from plugin_host.engine.engine import Engine
from plugin_host.engine.run import BLOCK_SAMPLES, LEAD_IN_S, ChainRun
from plugin_host.media.mixing import mixed
from plugin_host.plan.clips import Clip
from plugin_host.plan.gain import Ramp
from synth_core.arrays import Audio
from synth_core.grain import Fade

_SPLICE_S = Fraction(1, 20)
_NEAREST_RUN_S, _RUN_GROWTH = 4, 4  # so a handle takes one short run, and an hour's head six


def opening_sample(clip: Clip, sample_rate: int) -> int:
    """When the first of its chains begins to run, unheard."""
    morphs = (it.start for it in (clip.morph_in, clip.morph_out) if it)
    return max(
        min(*_run_starts(clip, sample_rate), clip.walk.zero, *morphs) - LEAD_IN_S * sample_rate, 0
    )


def _run_starts(clip: Clip, sample_rate: int) -> list[int]:
    starts, zero = [clip.zero], clip.walk.zero
    while starts[0] > clip.start:
        origin = zero if starts[0] <= zero else clip.zero
        start = origin - max(_RUN_GROWTH * (origin - starts[0]), _NEAREST_RUN_S * sample_rate)
        start = start if clip.effects else clip.start
        starts.insert(0, max(start, zero) if starts[0] > zero else start)
    return starts


def _from(sample: int, starts: list[int]) -> list[int]:
    """Of the run that plays at a sample, and of those after it."""
    return starts[max(bisect_right(starts, sample) - 1, 0) :]


class SceneStream:
    """Samples count from the session's start. Make it, `run_to` a sample, then `read`.

    `options` are those of a `ChainRun`.
    """

    def __init__(self, engine: Engine, clip: Clip, **options: Any) -> None:
        rate = engine.plan.session.sample_rate
        self.clip, self.level_gain = clip, engine.level_gain(clip)
        self._splice = Fade(to_samples(_SPLICE_S, rate), linear=True)
        starts = _run_starts(clip, rate)
        if (heard_from := options.get("heard_from")) is not None:  # a long head is slow to plan
            starts = _from(heard_from, starts)
        overlap = clip.morph_in if clip.effects else None
        self._runs = [
            ChainRun(engine, clip, start, **options)
            for start in starts
            if overlap is None or start < overlap.stop
        ]
        if overlap is not None:
            # The effects remember the morph, so what follows it comes from runs that had none.
            for start in _from(overlap.stop, starts):
                self._runs.append(ChainRun(engine, replace(clip, morph_in=None), start, **options))
                self._runs[-1].takes_over = max(start, overlap.stop)

    @property
    def chain(self) -> ChainStream:
        return self._runs[0].chain

    @property
    def sample(self) -> int:
        """The next to be read."""
        return self._runs[0].sample

    @property
    def earliest_sample(self) -> int:
        return max(run.earliest_sample for run in self._runs)

    def hear(self, sample: int, action: Action) -> None:
        for run in self._runs:
            run.hear(sample, action)

    def run_to(self, sample: int) -> None:
        while len(self._runs) > 1 and self._runs[1].takes_over <= sample:
            del self._runs[0]
        self._runs[0].run_to(sample)

    def read(self, samples: int) -> Audio:
        audio, image = self._spliced(samples), self.clip.image
        return audio if image is None else mixed(image, audio, np.zeros_like(audio))

    def _spliced(self, samples: int) -> Audio:
        if len(self._runs) == 1:
            return self._runs[0].read(samples)
        end, blocks = self.sample + samples, []
        while self.sample < end:
            blocks.append(self._read_until(end))
        for run in self._runs[1:]:  # in step, so that no block has a whole lead-in to run
            if self.sample >= run.opens:
                run.run_to(self.sample)
        return joined(blocks)

    def pieces(self, samples: int) -> Iterable[Audio]:
        return self.chain.pieces(samples) if len(self._runs) == 1 else [self.read(samples)]

    def _read_until(self, end: int) -> Audio:
        """As far as the present run goes. Its last samples fade into the next one's lead-in."""
        first, (run, *later) = self.sample, self._runs
        stop = min(end, later[0].takes_over) if later else end
        audio = run.read(stop - first)
        if later and (splice := later[0].takes_over - self._splice.samples) < stop:
            later[0].run_to(max(splice, first))
            entering = later[0].read(stop - later[0].sample)
            Ramp(splice, self._splice, rising=False).apply(audio, first)
            Ramp(splice, self._splice, rising=True).apply(entering, max(splice, first))
            audio[:, -entering.shape[1] :] += entering
            self.run_to(stop)
        return audio


def scene_blocks(engine: Engine, clip: Clip, handle: int = 0) -> Iterator[Audio]:
    """The clip's audio, with `handle` samples more at each end. They change no sample between."""
    start, stop = clip.start - handle, clip.stop + handle
    stream = SceneStream(engine, replace(clip, start=start, stop=stop))
    stream.run_to(start)
    while stream.sample < stop:
        yield stream.read(min(stop - stream.sample, BLOCK_SAMPLES))
