"""The short-time Fourier transform on which a recording is parted, and its auditory bands."""

from collections.abc import Iterator

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from scipy import fft

from synth_core.analysis.hops import power_of
from synth_core.arrays import Array, Audio, excerpt, fast_fft_size

OVERLAP = 3  # the least at which Hann windows, applied twice, sum to a constant
BAND_ERB = 0.6
_HOP_S = 0.007
_LEAST_BINS = 2
_TOP_HZ = 16_000.0  # above this a band is half an octave: ultrasound must not outvote the rest
_ERB_CORNER_HZ, _ERB_PER_NEPER = 228.8, 9.265  # Glasberg and Moore (1990)
_BATCH_VALUES = 1 << 18
# Neighbouring bins and hops of a Hann window are correlated: so many count as one.
_BINS_PER_DEGREE, _HOPS_PER_DEGREE = 1.94, 1.4


class Transform:
    """Hop `i` is centred on sample `(i - 1/2) * hop`, so that every sample is fully covered."""

    def __init__(self, hop: int) -> None:
        self.hop, self.size = hop, OVERLAP * hop
        self.bins = self.size // 2 + 1
        hann = np.hanning(self.size + 1)[:-1]
        self._window = (hann / np.sqrt(np.sum(hann**2) / hop)).astype(np.float32)

    def hops_in(self, samples: int) -> int:
        return -(-samples // self.hop) + OVERLAP - 1

    def first_sample(self, hop_index: int) -> int:
        return (hop_index - OVERLAP + 1) * self.hop

    def batches(self, first: int, stop: int, channels: int) -> Iterator[slice]:
        """Runs of hops that are short enough to stay in the processor's cache."""
        step = max(_BATCH_VALUES // (self.size * channels), 4)
        return (slice(at, min(at + step, stop)) for at in range(first, stop, step))

    def forward(self, audio: Audio, hops: slice) -> Array:
        """Shaped (channels, hops, bins). The ends are mirrored, since zeros would click."""
        start, stop = self.first_sample(hops.start), hops.stop * self.hop
        low, high = max(start, 0), min(stop, audio.shape[1])
        around = excerpt(audio, low, high)
        if (low, high) != (start, stop):
            around = np.pad(around, ((0, 0), (low - start, stop - high)), mode="reflect")
        windows = sliding_window_view(around, self.size, axis=1)[:, :: self.hop]
        return fft.rfft(windows * self._window, norm="ortho", overwrite_x=True)

    def add_inverse(self, spectra: Array, output: Audio, start: int) -> None:
        """Overlap and add into `output`, with the first window beginning at sample `start`."""
        channels, count = spectra.shape[:2]
        windows = fft.irfft(spectra, self.size, norm="ortho")
        windows *= self._window
        thirds = windows.reshape(channels, count, OVERLAP, self.hop)
        summed = np.zeros((channels, count + OVERLAP - 1, self.hop), np.float32)
        for part in range(OVERLAP):
            summed[:, part : part + count] += thirds[:, :, part]
        samples = summed.reshape(channels, -1)
        low, high = max(start, 0), min(start + samples.shape[1], output.shape[1])
        if low < high:
            output[:, low:high] += samples[:, low - start : high - start]


class Bands(Transform):
    """Hops of about 8 ms, in bands of about 0.6 ERB. A *cell* is one band of one hop."""

    def __init__(self, sample_rate: int) -> None:
        super().__init__(fast_fft_size(round(_HOP_S * sample_rate)))
        self.hop_s = self.hop / sample_rate
        bin_hz = sample_rate / self.size
        edges = [0]
        while edges[-1] < self.bins:
            hertz = edges[-1] * bin_hz
            width_hz = (hertz + _ERB_CORNER_HZ) * BAND_ERB / _ERB_PER_NEPER
            if hertz > _TOP_HZ:
                width_hz = hertz * (np.sqrt(2) - 1)
            edges.append(edges[-1] + max(round(width_hz / bin_hz), _LEAST_BINS))
        edges[-1] = self.bins
        if edges[-1] - edges[-2] < (edges[-2] - edges[-3]) / 2:
            del edges[-2]
        self.edges, self.widths = np.array(edges), np.diff(edges)
        self.count = len(self.widths)
        centres = (self.edges[:-1] + self.edges[1:] - 1) / 2
        self.centres_hz = centres * bin_hz
        places = np.interp(np.arange(self.bins), centres, np.arange(self.count))
        below = np.minimum(places.astype(int), self.count - 2)
        self._bins_above, self._share = np.bincount(below), (places - below).astype(np.float32)

    def hops(self, seconds: float) -> int:
        return max(round(seconds / self.hop_s), 1)

    def powers(self, audio: Audio) -> Array:
        """The channels' summed power in each cell, shaped (hops, bands)."""
        return np.concatenate(
            [
                self.summed(power_of(self.forward(audio, hops)).sum(axis=0))
                for hops in self.batches(0, self.hops_in(audio.shape[1]), len(audio))
            ]
        )

    def summed(self, by_bin: Array) -> Array:
        return np.add.reduceat(by_bin, self.edges[:-1], axis=-1)

    def to_bins(self, by_band: Array) -> Array:
        """Values joined by lines between the bands' centres."""
        by_bin = np.repeat(np.diff(by_band), self._bins_above, axis=-1) * self._share
        by_bin += np.repeat(by_band[..., :-1], self._bins_above, axis=-1)
        return by_bin

    def filtered(self, audio: Audio, share: Array, first: int, start: int, stop: int) -> Audio:
        """Samples `start` to `stop`, with a `share` of each cell's power from hop `first` on."""
        output = np.zeros((len(audio), stop - start), np.float32)
        for hops in self.batches(first, first + len(share), len(audio)):
            gains = self.to_bins(np.sqrt(share[hops.start - first : hops.stop - first]))
            at = self.first_sample(hops.start) - start
            self.add_inverse(self.forward(audio, hops) * gains, output, at)
        return output

    def chance(self, deviations: float, hops: int, bands: int = 1) -> Array:
        """For each band, a quantile of steady noise's power in a box of cells, over its mean.

        The quantile is given in standard deviations, by Wilson and Hilferty's (1931) cube.
        """
        bins = np.convolve(self.widths, np.ones(bands), "same")
        degrees = (1 + (bins - 1) / _BINS_PER_DEGREE) * (1 + (hops - 1) / _HOPS_PER_DEGREE)
        cube_root = 1 - 1 / (9 * degrees) + deviations / (3 * np.sqrt(degrees))
        return (np.maximum(cube_root, 0.1) ** 3).astype(np.float32)
