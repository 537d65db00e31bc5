"""Two ways to run one plugin as an endless source, aligned with its input to the sample."""

import math
from collections.abc import Iterator

import numpy as np

from plugin_host.base.glide import Glide
from plugin_host.base.layout import MAX_CHANNELS
from plugin_host.effects.buffers import Fifo, joined
from plugin_host.effects.instance import Instance
from plugin_host.effects.probe import FIXED_BLOCK, LONGEST_LATENCY_S
from synth_core.arrays import Audio, fast_fft_size
from synth_core.errors import GrainwalkError
from synth_core.grain import Fade
from synth_core.layers import Source

# A plugin takes one value a call, so a glide is a staircase: fine steps, and twice a fader's time.
_GLIDE_S = 0.1
_GLIDE_STEP = 8
# pedalboard can take a block with fewer samples than channels for (samples, channels).
_GLIDE_STEP_IN_FIXED_BLOCKS = 2 * MAX_CHANNELS

WINDOW_S = 10.0
_CONTEXT_S = 0.5
_OVERLAP_S = 0.4
_JOINS_TRIED = 10
_LARGEST_SHIFT_S = 0.02
_WORTH_SHIFTING = 0.5  # a correlation that noise does not reach by chance


class StreamingStage:
    """Feeds a plugin just what the output asked for needs, or else blocks on a fixed grid."""

    def __init__(
        self, instance: Instance, channels: int, source: Source, fixed: bool, first_sample: int
    ) -> None:
        self.instance = instance
        self._channels = channels
        self._source = source
        self._fixed = fixed
        self._step = _GLIDE_STEP_IN_FIXED_BLOCKS if fixed else _GLIDE_STEP
        self._first_sample = first_sample
        self._output = Fifo()
        self._to_drop = instance.restart(channels)
        self._glides: dict[str, Glide] = {}
        self._settings = instance.settings()
        self._begun = False
        self.start_at(first_sample)

    def start_at(self, sample: int) -> None:
        self._now = sample
        self._grid_origin = sample if self._fixed else 0

    def glide(self, sample: int, name: str, setting: float) -> None:
        if name not in self._glides:
            length = (
                round(_GLIDE_S * self.instance.sample_rate) if self.instance.glides(name) else 1
            )
            by_ratio = self.instance.is_frequency(name)
            self._glides[name] = Glide(self._settings[name], length, self._first_sample, by_ratio)
        self._glides[name].schedule(sample, setting)

    def read(self, samples: int) -> Audio:
        if not self._begun:
            self._begun = True
            if self._set_parameters():
                self._to_drop += self.instance.settle(self._channels)
        fruitless = 0
        while (missing := samples + self._to_drop - self._output.samples) > 0:
            size, before = FIXED_BLOCK if self._fixed else missing, self._output.samples
            self._output.push(self.instance.process_in_parts(self._source(size), self._steps(size)))
            fruitless = fruitless + size if self._output.samples == before else 0
            if fruitless > LONGEST_LATENCY_S * self.instance.sample_rate:
                raise GrainwalkError(f"{self.instance.name} has stopped giving sound; remove it.")
        self._output.take(self._to_drop)
        self._to_drop = 0
        return self._output.pop(samples)

    def _steps(self, samples: int) -> Iterator[int]:
        """Sets the parameters, and yields how far into the next `samples` they hold, in turn."""
        start = self._now
        while self._now < start + samples:
            self._set_parameters()
            self._now = int(min(start + samples, self._next_change()))
            yield self._now - start

    def _set_parameters(self) -> bool:
        """Each value is that of the end of its step, so a glide moves on its very first sample."""
        changed = False
        for name, glide in self._glides.items():
            glide.advance(self._now)
            setting = glide.at(self._on_grid(self._now + 1))
            if setting != self._settings[name]:
                self.instance.set(name, setting)
                self._settings[name], changed = setting, True
        return changed

    def _next_change(self) -> float:
        sample = math.inf
        for glide in self._glides.values():
            sample = min(sample, glide.next_change)
            if glide.is_moving(self._now):
                sample = min(sample, self._on_grid(self._now + 1))
        return self._on_grid(int(sample)) if self._fixed and sample < math.inf else sample

    def _on_grid(self, sample: int) -> int:
        """The first step of the grid at or after `sample`."""
        return sample + (self._grid_origin - sample) % self._step


class WindowedStage:
    """Runs an effect that cannot stream on long overlapping windows, so memory stays bounded.

    A pitch shifter gives a tone a new phase in each window. So each is slid a little, and joined
    where it agrees best with the last; the fade's law follows the agreement that was found.
    """

    def __init__(self, instance: Instance, source: Source) -> None:
        self.instance = instance
        self._source = source
        self._hop, self._context, self._overlap, self._shift = (
            round(seconds * instance.sample_rate)
            for seconds in (WINDOW_S, _CONTEXT_S, _OVERLAP_S, _LARGEST_SHIFT_S)
        )
        self._output = Fifo()
        self._carried: tuple[Audio, Audio] | None = None  # input to hear again, output to fade

    def read(self, samples: int) -> Audio:
        while self._output.samples < samples:
            self._next_window()
        return self._output.pop(samples)

    def _next_window(self) -> None:
        if self._carried is None:
            dry = self._source(self._hop + self._overlap + self._context)
            wet = self.instance.process(dry, reset=True)
        else:
            dry = joined([self._carried[0], self._source(self._hop)])
            wet = self._continuing(self._carried[1], self.instance.process(dry, reset=True))
        self._output.push(wet[:, : self._hop])
        self._carried = (
            dry[:, -(self._overlap + 2 * self._context) :].copy(),
            wet[:, self._hop : self._hop + self._overlap].copy(),
        )

    def _continuing(self, ending: Audio, wet: Audio) -> Audio:
        """`wet` from the end of its context on, taking over from the last window's `ending`."""
        length, reach = self._overlap // _JOINS_TRIED, self._shift
        wet = wet[:, self._context - reach :]
        agreement = np.array(
            [
                _correlations(ending[:, at : at + length], wet[:, at : at + length + 2 * reach])
                for at in range(0, _JOINS_TRIED * length, length)
            ]
        )
        join, slide = np.unravel_index(agreement.argmax(), agreement.shape)
        if agreement[join, slide] < _WORTH_SHIFTING:
            join, slide = agreement[:, reach].argmax(), np.intp(reach)
        wet, over = wet[:, slide:], slice(join * length, (join + 1) * length)
        falling, rising = Fade(length, float(agreement[join, slide].clip(0, 1))).gains(0, length)
        wet[:, : over.start] = ending[:, : over.start]
        wet[:, over] = ending[:, over] * falling + wet[:, over] * rising
        return wet


def _correlations(pattern: Audio, audio: Audio) -> np.ndarray:
    """The normalised correlation of `pattern` with each stretch of `audio` of its length."""
    length, size = pattern.shape[1], fast_fft_size(audio.shape[1])
    spectrum = (np.fft.rfft(audio, size) * np.fft.rfft(pattern, size).conj()).sum(axis=0)
    products = np.fft.irfft(spectrum, size)[: audio.shape[1] - length + 1]
    energy = np.concatenate([[0], np.cumsum(np.square(audio, dtype=np.float64).sum(axis=0))])
    scale = (energy[length:] - energy[:-length]) * np.square(pattern, dtype=np.float64).sum()
    return np.asarray(products / np.sqrt(scale + 1e-30))
