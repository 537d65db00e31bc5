"""A source that can slip a little forward or back, as two clocks drift apart."""

import numpy as np

from plugin_host.effects.buffers import joined
from synth_core.arrays import Audio
from synth_core.grain import Fade
from synth_core.layers import Source

LONGEST_SLIP_S = 0.25
_SEARCH_S = 0.01  # either way, which covers a period of mains hum
_SPLICE_S = 0.01
_PULL_TO_AIM = 0.3  # in units of correlation, at the edge of the search


class Tape:
    """Slips by a crossfade between two places, so all other samples are the source's own."""

    def __init__(self, source: Source, channels: int, sample_rate: int) -> None:
        self._source = source
        self._search, self._splice = round(_SEARCH_S * sample_rate), round(_SPLICE_S * sample_rate)
        self._kept = round(LONGEST_SLIP_S * sample_rate) + self._search
        self._audio = np.zeros((channels, 0), np.float32)
        self.wind_to(0)

    def wind_to(self, sample: int) -> None:
        """The source has been moved to `sample`."""
        self.sample = self._first = sample
        self._audio = self._audio[:, :0]
        self._spliced = self._audio

    def read(self, samples: int) -> Audio:
        self._fetch(self.sample + samples)
        audio = self._between(self.sample, self.sample + samples)
        if self._spliced.size:
            head, self._spliced = self._spliced[:, :samples], self._spliced[:, samples:]
            audio = joined([head, audio[:, head.shape[1] :]])
        self.sample += samples
        return audio

    def slip(self, samples: int, block_samples: int) -> None:
        """Move by about `samples`, to where the sound agrees best.

        No call reads more than a block further ahead, so a long slip has to be asked for again.
        """
        low = max(self.sample + samples - self._search, self._first)
        high = max(self.sample + samples + self._search, low)
        needed = max(high, self.sample) + self._splice
        self._fetch(min(needed, self._end + 2 * block_samples))
        if self._end < needed or self._spliced.size:
            return
        leaving = self._between(self.sample, self.sample + self._splice)
        agreement = _correlations(leaving, self._between(low, high + self._splice))
        distance = np.abs(np.arange(low, high + 1) - self.sample - samples) / self._search
        around = np.pad(agreement, 1, constant_values=-1)
        is_peak = agreement >= np.maximum(around[:-2], around[2:])  # or a tone would lose phase
        best = int(np.argmax(np.where(is_peak, agreement - _PULL_TO_AIM * distance, -np.inf)))
        fade = Fade(self._splice, float(np.clip(agreement[best], 0, 1)))
        falling, rising = fade.gains(0, self._splice)
        self.sample = low + best
        entering = self._between(self.sample, self.sample + self._splice)
        self._spliced = leaving * falling + entering * rising

    @property
    def _end(self) -> int:
        return self._first + self._audio.shape[1]

    def _between(self, start: int, stop: int) -> Audio:
        return self._audio[:, start - self._first : stop - self._first]

    def _fetch(self, stop: int) -> None:
        if stop > self._end:
            first = max(self._first, self.sample - self._kept)
            self._audio = joined([self._between(first, self._end), self._source(stop - self._end)])
            self._first = first


def _correlations(pattern: Audio, audio: Audio) -> np.ndarray:
    """Normalised, at each lag. The two loudest channels stand for all."""
    channels = np.argsort(np.square(pattern).sum(axis=1))[-2:]
    pattern, audio = pattern[channels].astype(np.float64), audio[channels].astype(np.float64)
    products = sum(np.correlate(row, part) for row, part in zip(audio, pattern, strict=True))
    energy = np.correlate(np.square(audio).sum(axis=0), np.ones(pattern.shape[1]))
    return np.asarray(products / np.sqrt(energy * np.square(pattern).sum() + 1e-30))
