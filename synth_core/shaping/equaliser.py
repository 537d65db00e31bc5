"""A gain for each analysis band, gliding from one setting to the next, with no latency."""

from collections.abc import Iterator
from functools import cache, cached_property
from typing import Protocol

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from synth_core.analysis.hops import band_edges_hz
from synth_core.arrays import Array, Audio, fast_fft_size
from synth_core.shared import Shared

_RESPONSE_S = 0.04  # resolves the lowest bands, which are 30 Hz wide
_DEEPEST_DB = 90.0  # under the highest gain
# Samples and taps are rounded to whole numbers, small enough that an FFT in double precision
# convolves them exactly. That is why no sample depends on where the blocks are cut.
_SAMPLE_SCALE, _TAP_SCALE = 2.0**24, 2.0**20
_LONGEST_DIRECT = 16  # samples; so few are quicker without an FFT
_SIZES = (4 / 3, 2, 4)  # of the transforms, in responses: few, so that spectra can be kept


def response_samples(sample_rate: int) -> int:
    """How far back a filter remembers."""
    return fast_fft_size(round(_RESPONSE_S * sample_rate))


@cache
def band_centres_hz(sample_rate: int) -> Array:
    edges = band_edges_hz(sample_rate)
    return (edges[:-1] + edges[1:]) / 2


class Stream(Protocol):
    def render(self, frames: int, /) -> Audio: ...

    def skip(self, frames: int, /) -> None: ...


class Setting(Shared):
    """Gains in dB at the bands' centres, joined by lines. Minus infinity is silence."""

    def __init__(self, gains_db: Array | float, sample_rate: int) -> None:
        self._gains_db, self._sample_rate = np.asarray(gains_db, np.float64), sample_rate
        self.peak = float(10 ** (self._gains_db.max() / 20))
        self.is_flat = bool(self._gains_db.max() == self._gains_db.min())
        self._spectra: dict[int, Array] = {}

    @cached_property
    def taps(self) -> Array:
        """Minimum phase, by the real cepstrum (Oppenheim and Schafer, 2010): nothing rings before
        an attack, and the flatter the gains, the nearer the filter is to a plain wire.
        """
        count = response_samples(self._sample_rate)
        size = 2 * count
        gains_db = np.maximum(self._gains_db - self._gains_db.max(), -_DEEPEST_DB)
        hertz = np.fft.rfftfreq(size, 1 / self._sample_rate)
        nepers = np.interp(hertz, band_centres_hz(self._sample_rate), gains_db * np.log(10) / 20)
        cepstrum = np.fft.irfft(nepers.astype(np.float32))[:count]
        cepstrum[1:] *= 2
        response = np.fft.irfft(np.exp(np.fft.rfft(cepstrum, size)))[:count]
        return np.rint(response * _taper(count) * _TAP_SCALE)

    def spectrum(self, size: int) -> Array:
        if size not in self._spectra:
            self._spectra[size] = np.fft.rfft(self.taps, size)
        return self._spectra[size]


@cache
def _taper(count: int) -> Array:
    return np.sin(np.pi / 2 * np.minimum(np.linspace(2, 0, count), 1)) ** 2


class Equaliser:
    """Filters audio shaped (channels, samples). At 0 dB it changes no sample."""

    def __init__(self, sample_rate: int, channels: int, gains_db: Array | float = 0.0) -> None:
        self._sample_rate = sample_rate
        self.memory = response_samples(sample_rate) - 1
        self._sizes = [fast_fft_size(round(it * (self.memory + 1))) for it in _SIZES]
        self._past = np.zeros((channels, self.memory), np.float32)
        self._from = self._to = Setting(gains_db, sample_rate)
        self._samples = self._done = 0

    @property
    def is_silent(self) -> bool:
        return not (self._from.peak or self._to.peak)

    def glide(self, gains_db: Array | float, samples: int) -> None:
        """Crossfade from the last gains given to these. The last glide must be over."""
        self._from, self._to = self._to, Setting(gains_db, self._sample_rate)
        self._samples, self._done = samples, 0
        if not samples:
            self._from = self._to

    def process(self, audio: Audio) -> Audio:
        """The filtered samples, in a new array."""
        longest = self._sizes[-1] - self.memory
        output, start = np.empty(audio.shape, np.float32), 0
        while start < audio.shape[1]:
            stop = start + min(self._samples - self._done or longest, longest)
            output[:, start:stop] = self._block(audio[:, start:stop])
            self.hear(audio[:, start:stop])
            start = stop
        return output

    def skip(self, source: Stream, samples: int) -> None:
        """Move both on, as if the source's samples had been filtered."""
        skipped = max(samples - self.memory, 0)
        source.skip(skipped)
        self._done += skipped
        self.hear(source.render(samples - skipped))

    def hear(self, audio: Audio) -> None:
        """Move on with no output."""
        self._past = np.concatenate(
            [self._past[:, audio.shape[1] :], audio[:, -self.memory :]], axis=1
        )
        self._done = min(self._done + audio.shape[1], self._samples)
        if self._done == self._samples:
            self._from = self._to

    def _block(self, audio: Audio) -> Array:
        if self._from is self._to:
            return self._filtered(audio, (self._to,))[0]
        before, after = self._filtered(audio, (self._from, self._to))
        progress = np.arange(self._done + 1, self._done + 1 + audio.shape[1]) / self._samples
        return before + (after - before) * progress

    def _filtered(self, audio: Audio, settings: tuple[Setting, ...]) -> list[Array]:
        shaped = [setting for setting in settings if not setting.is_flat]
        sums: Iterator[Array] = iter(self._convolved(audio, shaped) if shaped else ())
        return [
            audio * np.float64(setting.peak)
            if setting.is_flat
            # Adding 0 takes the sign off a zero.
            else next(sums) * (setting.peak / _SAMPLE_SCALE / _TAP_SCALE) + 0.0
            for setting in settings
        ]

    def _convolved(self, audio: Audio, settings: list[Setting]) -> Array:
        """Whole numbers, shaped (settings, channels, samples)."""
        whole = np.concatenate([self._past, audio], axis=1, dtype=np.float64)
        whole *= _SAMPLE_SCALE
        np.rint(whole, out=whole)
        if audio.shape[1] <= _LONGEST_DIRECT:
            taps = np.array([setting.taps[::-1] for setting in settings])
            return np.einsum("cst,ft->fcs", sliding_window_view(whole, self.memory + 1, 1), taps)
        size = next(size for size in self._sizes if size >= whole.shape[1])
        spectra = np.array([setting.spectrum(size) for setting in settings])
        sums = np.fft.irfft(np.fft.rfft(whole, size) * spectra[:, None], size)
        return np.rint(sums[..., self.memory : whole.shape[1]])


class Equalised:
    """A stream through an equaliser. What is taken in several pieces is filtered as one."""

    def __init__(self, stream: Stream, equaliser: Equaliser) -> None:
        self.equaliser = equaliser
        self._stream = stream
        self._taken: list[Audio] = []

    def take(self, samples: int) -> None:
        if self.equaliser.is_silent:
            self.skip(samples)
        else:
            self._taken.append(self._stream.render(samples))

    def add_to(self, mix: Audio) -> None:
        """All that was taken, which ends where `mix` does."""
        if self._taken:
            audio, self._taken = np.concatenate(self._taken, axis=1), []
            mix[:, -audio.shape[1] :] += self.equaliser.process(audio)

    def skip(self, samples: int) -> None:
        self.equaliser.skip(self._stream, samples)
