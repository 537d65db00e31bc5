"""Steady noise with the spectrum and channel correlation of a few scraps."""

import numpy as np
from scipy import fft

from synth_core.arrays import fast_fft_size
from synth_core.room_tone import spectra
from synth_core.room_tone.tone import Tone

_PIECE_S = 1.5
# Wide enough to smooth away a short scrap's chance peaks, which would ring if held; narrow
# enough to keep the delay between spaced microphones.
_BAND_HZ = (12.0, 120.0)


class Synthesiser:
    def __init__(self, tone: Tone, sample_rate: int) -> None:
        self._samples = fast_fft_size(round(_PIECE_S * sample_rate))
        edges = _band_edges(self._samples, sample_rate)
        self._widths = np.diff(edges)
        cross = np.zeros((len(self._widths), len(tone.offset), len(tone.offset)), complex)
        for noise, weight in zip(tone.noises, tone.room.weights, strict=True):
            bins = spectra.transform(noise, spectra.cell_window(noise.shape[1]), self._samples)
            for channel, row in enumerate(bins):
                cross[:, channel] += weight * np.add.reduceat(row * bins.conj(), edges[:-1], 1).T
        powers, directions = np.linalg.eigh(cross / self._widths[:, None, None])
        powers[powers < 1e-6 * powers[:, -1:]] = 0  # dual mono stays dual mono
        self._mixes = (directions * np.sqrt(powers)[:, None]).astype(np.complex64)

    def piece(self, rng: np.random.Generator) -> np.ndarray:
        shape = (self._widths.sum(), self._mixes.shape[1], 2)
        white = rng.standard_normal(shape, np.float32).view(np.complex64)[..., 0]
        bins = np.einsum("fij,fj->if", np.repeat(self._mixes, self._widths, axis=0), white)
        return fft.irfft(bins, self._samples) * np.float32(np.sqrt(self._samples / 2))


def _band_edges(size: int, sample_rate: int) -> np.ndarray:
    edges_hz = [0.0]
    while edges_hz[-1] < sample_rate / 2 - 2 * _BAND_HZ[1]:
        edges_hz.append(edges_hz[-1] + min(max(edges_hz[-1] / 8, _BAND_HZ[0]), _BAND_HZ[1]))
    return np.append(np.round(np.array(edges_hz) * size / sample_rate).astype(int), size // 2 + 1)
