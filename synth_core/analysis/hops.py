"""One pass over a recording that measures all that the methods need, on 23 ms hops."""

from collections.abc import Mapping
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass, fields
from functools import cache
from typing import Self

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from synth_core.analysis import descriptors
from synth_core.arrays import Array, Audio, decibels, fast_fft_size
from synth_core.cores import usable_cores

ANALYSIS_VERSION = 4  # raise it with any change to the figures: it is part of the cache's key
HOP_S = 0.023
HOPS_PER_LONG_HOP = 4
STEPS_PER_HOP = 8
_MOST_THREADS = 4  # the transforms release the interpreter; the rest does not
_IMAGE_SPLIT_HZ = 500.0
_CHANNEL_HOPS_PER_BATCH = 128  # small enough to stay in the processor's cache

# Evenly spaced on the ERB scale of Glasberg and Moore (1990), which is log(hertz + 229).
BAND_EDGES_HZ = np.r_[20.0, np.geomspace(50 + 228.8, 17_000 + 228.8, 28) - 228.8]
SEMITONE_EDGES_HZ = 100 * 2 ** (np.arange(66) / 12)


@dataclass(frozen=True)
class Analysis:
    """A recording's measurements. Powers are means over the channels, never of their sum."""

    descriptors: Array  # (hops, 6), in the order of DESCRIPTORS
    bands: Array  # (hops, bands) power in bands about an auditory filter wide
    semitones: Array  # (hops / 4, bands) power, from windows long enough to resolve notes
    image: Array  # (hops, 2, 2 * channels - 1) low and high: channel powers, neighbours' products
    dropouts: Array  # (hops,) whether the hop holds digital silence

    def to_arrays(self) -> dict[str, Array]:
        return {field.name: getattr(self, field.name) for field in fields(self)}

    @classmethod
    def from_arrays(cls, arrays: Mapping[str, Array]) -> Self:
        return cls(**{field.name: arrays[field.name] for field in fields(cls)})


def hop_samples(sample_rate: int) -> int:
    """Samples in one analysis hop."""
    return round(HOP_S * sample_rate / STEPS_PER_HOP) * STEPS_PER_HOP


def band_edges_hz(sample_rate: int) -> Array:
    """The edges of `Analysis.bands`. A low sample rate has fewer."""
    size = fast_fft_size(3 * hop_samples(sample_rate))
    return _edge_bins(BAND_EDGES_HZ, sample_rate / size, size // 2 + 1) * (sample_rate / size)


def analyse(audio: Audio, sample_rate: int) -> Analysis:
    """Measure every whole hop of `audio`, which must hold at least one."""
    hop = hop_samples(sample_rate)
    count = audio.shape[1] // hop
    step = max(_CHANNEL_HOPS_PER_BATCH // len(audio) // 4, 1) * HOPS_PER_LONG_HOP
    offset = audio.mean(axis=1, keepdims=True, dtype=np.float64).astype(np.float32)

    def measure(first: int) -> dict[str, Array]:
        return _measure(audio, offset, first, min(step, count - first), sample_rate).to_arrays()

    with ThreadPoolExecutor(min(usable_cores(), _MOST_THREADS)) as threads:
        batches = list(threads.map(measure, range(0, count, step)))
    return Analysis.from_arrays(
        {name: np.concatenate([batch.pop(name) for batch in batches]) for name in list(batches[0])}
    )


def _measure(audio: Audio, offset: Array, first: int, count: int, sample_rate: int) -> Analysis:
    hop = hop_samples(sample_rate)
    long_hop = HOPS_PER_LONG_HOP * hop
    raw = audio[:, first * hop : (first + count) * hop]
    around = _with_margins(audio, first * hop, (first + count) * hop, 2 * long_hop) - offset
    inside = around[:, 2 * long_hop :][:, : count * hop]

    short_size, wide_size = fast_fft_size(hop), fast_fft_size(3 * hop)
    long_size = fast_fft_size(2 * long_hop)
    short = power_of(windowed_spectra(inside, hop, hop, count, short_size)).mean(axis=0)
    # Two hops wide: one cannot hold two periods of a low hum, and its window hides clicks.
    wide = windowed_spectra(around[:, 2 * long_hop - hop // 2 :], 2 * hop, hop, count, wide_size)
    long_count = -(-count // HOPS_PER_LONG_HOP)
    long = windowed_spectra(
        around[:, 3 * long_hop // 2 :], 2 * long_hop, long_hop, long_count, long_size
    )
    channel_power = power_of(wide)
    power, bin_hz = channel_power.mean(axis=0), sample_rate / wide_size
    window_power = power_of(np.fft.rfft(_hann(2 * hop), wide_size))

    is_zero = (_mean_squares(raw, count * 4) == 0).reshape(count, 4)
    columns = (
        decibels(_mean_squares(inside, count) * ~is_zero.all(axis=1)),
        *descriptors.pitch_and_noisiness(power, window_power, bin_hz),
        *descriptors.centroid_and_spread(short, sample_rate / short_size),
        descriptors.slope(short, sample_rate / short_size),
    )
    return Analysis(
        descriptors=np.stack(columns, axis=1).astype(np.float32),
        bands=_band_sums(power, BAND_EDGES_HZ, bin_hz),
        semitones=_band_sums(
            power_of(long).mean(axis=0), SEMITONE_EDGES_HZ, sample_rate / long_size
        ),
        image=_image(wide, channel_power, bin_hz),
        dropouts=is_zero.any(axis=1),
    )


def _with_margins(audio: Audio, start: int, stop: int, margin: int) -> Audio:
    """Mirrored at the recording's ends, where zeros would look like a fade."""
    low, high = max(start - margin, 0), min(stop + margin, audio.shape[1])
    missing = (low - (start - margin), stop + margin - high)
    return np.pad(audio[:, low:high], ((0, 0), missing), mode="reflect")


@cache
def _hann(width: int) -> Array:
    return np.hanning(width + 1)[:-1].astype(np.float32)


def windowed_spectra(audio: Audio, width: int, hop: int, count: int, size: int) -> Array:
    """Shaped (channels, count, bins), and scaled so that the powers sum to the mean square."""
    window = _hann(width) * np.sqrt(2 / np.sum(_hann(width) ** 2))
    padded = np.zeros((len(audio), count, size), np.float32)
    windows = sliding_window_view(audio, width, axis=1)[:, ::hop][:, :count]
    np.multiply(windows, window, out=padded[:, :, :width])
    return np.fft.rfft(padded, norm="ortho")


def power_of(spectra: Array) -> Array:
    return spectra.real**2 + spectra.imag**2


def _mean_squares(audio: Audio, pieces: int) -> Array:
    cut = audio.reshape(len(audio), pieces, -1)
    return np.einsum("cps,cps->p", cut, cut) / np.float32(cut.shape[0] * cut.shape[2])


def _edge_bins(edges_hz: Array, bin_hz: float, bins: int) -> Array:
    return np.unique(np.minimum(np.round(edges_hz / bin_hz).astype(int), bins - 1))


def _band_sums(power: Array, edges_hz: Array, bin_hz: float) -> Array:
    return np.add.reduceat(power, _edge_bins(edges_hz, bin_hz, power.shape[-1]), axis=-1)[..., :-1]


def _image(spectra: Array, channel_power: Array, bin_hz: float) -> Array:
    products = spectra.real[1:] * spectra.real[:-1] + spectra.imag[1:] * spectra.imag[:-1]
    edges_hz = np.array([BAND_EDGES_HZ[1], _IMAGE_SPLIT_HZ, BAND_EDGES_HZ[-1]])
    sums = [_band_sums(part, edges_hz, bin_hz) for part in (channel_power, products)]
    return np.concatenate(sums).transpose(1, 2, 0)
