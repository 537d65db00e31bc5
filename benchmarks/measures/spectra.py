"""What the measures share: reading a file, power spectra and auditory bands."""

import os

import numpy as np
import soundfile
from numpy.lib.stride_tricks import sliding_window_view
from scipy import fft, signal

File = str | os.PathLike[str]
Figures = dict[str, float]

# The ERB-number scale of Glasberg and Moore (1990).
_ERBS_PER_DECADE, _ERB_PER_HZ = 21.4, 0.00437
_FLOOR = 1e-4  # 40 dB under the source's strongest band, nothing counts
_DECIMALS = 3


def read(path: File) -> tuple[np.ndarray, int]:
    """Audio shaped (samples, channels), and its rate."""
    return soundfile.read(path, dtype="float32", always_2d=True)


def resampled(audio: np.ndarray, from_hz: int, to_hz: int) -> np.ndarray:
    return signal.resample_poly(audio, to_hz, from_hz, axis=0)


def power(audio: np.ndarray, size: int, hop: int) -> np.ndarray:
    """Of audio shaped (..., samples), shaped (..., hops, bins)."""
    windows = sliding_window_view(audio, size, axis=-1)[..., ::hop, :]
    return np.abs(fft.rfft(windows * np.hanning(size).astype(np.float32))) ** 2


def centred_power(mono: np.ndarray, size: int, hop: int) -> np.ndarray:
    return power(np.pad(mono, size // 2), size, hop)


def erb_edges_hz(low_hz: float, high_hz: float, bands: int) -> np.ndarray:
    low, high = _ERBS_PER_DECADE * np.log10(1 + _ERB_PER_HZ * np.array([low_hz, high_hz]))
    return (10 ** (np.linspace(low, high, bands + 1) / _ERBS_PER_DECADE) - 1) / _ERB_PER_HZ


def in_bands(spectra: np.ndarray, edges_hz: np.ndarray, sample_rate: int) -> np.ndarray:
    """Spectra shaped (hops, bins) summed between the edges. A band under one bin wide is merged."""
    size = 2 * (spectra.shape[1] - 1)
    bins = np.unique(np.round(edges_hz * size / sample_rate).astype(int))
    return np.add.reduceat(spectra, bins, axis=1)[:, :-1]


def floor_of(source_energy: np.ndarray) -> float:
    return _FLOOR * source_energy.mean(axis=0).max() + 1e-20


def unit_rows(rows: np.ndarray) -> np.ndarray:
    return rows / (np.linalg.norm(rows, axis=1, keepdims=True) + 1e-9)


def rounded(figures: Figures) -> Figures:
    return {name: round(float(value), _DECIMALS) for name, value in figures.items()}
