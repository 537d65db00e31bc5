"""Mel-frequency cepstral coefficients of any number of channels."""

from collections.abc import Iterable, Iterator

import numpy as np

from synth_core.arrays import Array, Audio, decibels

MEL_BANDS = 40
HIGHEST_HZ = 16_000.0  # above this, a lossy codec says more than the sound does
_DELTA_HOPS = 9


def mfccs(
    pieces: Iterable[Audio], sample_rate: int, count: int, *, window: int, hop: int
) -> Iterator[Array]:
    """Coefficients 0 to `count` - 1 of each piece, shaped (hops, count).

    They describe the channels' mean power, so a pair that is out of phase does not cancel.
    """
    import librosa

    top_hz = min(HIGHEST_HZ, sample_rate / 2)
    filters = librosa.filters.mel(sr=sample_rate, n_fft=window, n_mels=MEL_BANDS, fmax=top_hz)
    for audio in pieces:
        spectra = librosa.stft(audio, n_fft=window, hop_length=hop, center=False)
        power = np.mean(np.abs(spectra) ** 2, axis=0)
        yield librosa.feature.mfcc(S=decibels(filters @ power), n_mfcc=count).T


def with_deltas(series: Array) -> Array:
    """Coefficients shaped (hops, n), with their slopes over time as n more columns."""
    import librosa

    deltas = librosa.feature.delta(series, width=_DELTA_HOPS, axis=0, mode="nearest")
    return np.hstack([series, deltas])
