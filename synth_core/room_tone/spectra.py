"""Measuring a short piece of tone in third octaves, and equalising it to match."""

from functools import lru_cache

import numpy as np
from scipy import fft

from synth_core.arrays import fast_fft_size

_MOST_EQ_DB = 12.0
_MOST_TRIM_DB = 6.0
_RING_S = 0.015
_NARROWEST_BAND_HZ = 11.0


def rise(samples: int) -> np.ndarray:
    """A smooth fade-in whose power, added to that of its mirror image, is constant."""
    ramp = (np.arange(samples, dtype=np.float32) + 0.5) / max(samples, 1)
    return np.sin(np.pi / 2 * np.sin(np.pi / 2 * ramp) ** 2)


def taper(samples: int, fade_in: int, fade_out: int) -> np.ndarray:
    window = np.ones(samples, np.float32)
    window[:fade_in] *= rise(fade_in)
    window[samples - fade_out :] *= rise(fade_out)[::-1]
    return window


@lru_cache
def cell_window(samples: int) -> np.ndarray:
    return taper(samples, samples // 4, samples // 4)


@lru_cache
def band_edges_hz(sample_rate: int) -> np.ndarray:
    """From 0 to half the rate. Every third edge from 354 Hz up is a standard octave's."""
    edges = [0.0]
    for hz in 1000 * 2 ** (np.arange(-16.5, 24) / 3):
        if hz - edges[-1] >= _NARROWEST_BAND_HZ and hz < 0.47 * sample_rate:
            edges.append(hz)
    return np.array([*edges, sample_rate / 2])


def band_centres_hz(sample_rate: int) -> np.ndarray:
    edges = band_edges_hz(sample_rate)
    return (edges[:-1] + edges[1:]) / 2


@lru_cache
def octave_of_bands(sample_rate: int) -> np.ndarray:
    """The octave that each band lies in, counting all under 44 Hz as the first."""
    octaves = np.floor(np.log2(band_centres_hz(sample_rate) / (1000 * 2**-5.5))).clip(0, 9)
    return np.unique(octaves, return_inverse=True)[1]


def octaves_db(density: np.ndarray, sample_rate: int) -> np.ndarray:
    """(..., channels, bands) summed to (..., octaves)."""
    return channel_octaves_db(density.sum(axis=-2), sample_rate)


def channel_octaves_db(density: np.ndarray, sample_rate: int) -> np.ndarray:
    """(..., bands) summed to (..., octaves)."""
    firsts = np.unique(octave_of_bands(sample_rate), return_index=True)[1]
    power = density * np.diff(band_edges_hz(sample_rate))
    return 10 * np.log10(np.add.reduceat(power, firsts, axis=-1))


def transform(audio: np.ndarray, window: np.ndarray, size: int) -> np.ndarray:
    """The spectrum without its offset, scaled so that white noise reads its own variance."""
    centred = audio - (audio @ window / window.sum())[:, None]
    return fft.rfft(centred * (window / np.linalg.norm(window)), size)


def band_density(power: np.ndarray, sample_rate: int) -> np.ndarray:
    """The mean of a power spectrum in each band, as (channels, bands)."""
    bins = power.shape[-1]
    edges = np.ceil(band_edges_hz(sample_rate) * 2 * (bins - 1) / sample_rate).astype(int)
    edges[-1] = bins
    return np.add.reduceat(power, edges[:-1], axis=-1) / np.diff(edges) + 1e-30


@lru_cache(maxsize=12)
def _band_shapes(size: int, sample_rate: int) -> np.ndarray:
    """Overlapping triangles that sum to 1, as (bands, bins)."""
    hz, centres_hz = fft.rfftfreq(size, 1 / sample_rate), band_centres_hz(sample_rate)
    return np.array([np.interp(hz, centres_hz, row) for row in np.eye(len(centres_hz))], "f4")


def trimmed(audio: np.ndarray, inside: slice, due_db: np.ndarray, sample_rate: int) -> np.ndarray:
    """`audio`, gently equalised so that its samples `inside` have the octave levels `due_db`."""
    samples, length = audio.shape[1], inside.stop - inside.start
    size = fast_fft_size(samples + sample_rate // 8)
    window = taper(length, *[min(round(_RING_S * sample_rate), length // 4)] * 2)
    power = np.abs(transform(audio[:, inside], window, size)) ** 2
    hz, centres_hz = fft.rfftfreq(size, 1 / sample_rate), band_centres_hz(sample_rate)
    error_db = due_db - octaves_db(band_density(power, sample_rate), sample_rate)
    gain_db = error_db.clip(-_MOST_TRIM_DB, _MOST_TRIM_DB)[octave_of_bands(sample_rate)]
    gains = np.interp(hz, centres_hz, 10 ** (gain_db / 20)).astype(np.float32)
    return fft.irfft(fft.rfft(audio, size) * gains, size)[:, :samples]


def equalised(
    audio: np.ndarray, window: np.ndarray, wanted: np.ndarray, sample_rate: int
) -> np.ndarray:
    """`audio` under `window`, with the band densities `wanted`. No phase is changed."""
    samples = audio.shape[1]
    size = fast_fft_size(samples + sample_rate // 8)
    spectrum = transform(audio, window, size)
    power = np.abs(spectrum) ** 2
    gain_db = np.zeros(wanted.shape, np.float32)
    gains = np.ones_like(power)
    for _ in range(2):  # the curve is smooth, so each band's gain spills into its neighbours
        gain_db += 10 * np.log10(wanted / band_density(power * gains**2, sample_rate))
        overall_db = np.sort(gain_db)[:, wanted.shape[1] // 2, None]
        gain_db = np.clip(gain_db, overall_db - _MOST_EQ_DB, overall_db + _MOST_EQ_DB)
        gains = 10 ** (gain_db / 20) @ _band_shapes(size, sample_rate)
    # The filter rings past both ends, where a plain cut would tick.
    ends = taper(samples, round(_RING_S * sample_rate), round(_RING_S * sample_rate))
    return fft.irfft(spectrum * gains, size)[:, :samples] * (ends * np.linalg.norm(window))
