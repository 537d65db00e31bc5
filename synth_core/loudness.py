"""Integrated loudness by ITU-R BS.1770, kept open until the channels' gains are known."""

from collections.abc import Iterable

import numpy as np

from synth_core.arrays import Array, Audio

BLOCK_S = 0.4
_OFFSET_DB, _RELATIVE_GATE_LU = -0.691, -10.0
# The standard's shelf and high-pass, as numerators and denominators at its rate.
_FILTER_RATE = 48_000
_K_FILTERS = (
    ((1.53512486, -2.69169619, 1.19839281), (1, -1.69065929, 0.73248077)),
    ((1, -2, 1), (1, -1.99004745, 0.99007225)),
)


def k_weighted_products(halves: Iterable[Audio], sample_rate: int) -> Array:
    """The mean product of each two channels in each block, shaped (blocks, channels, channels).

    `halves` are half a block each. The weighting is done on spectra, since importing a
    recursive filter would take longer than all of this.
    """
    products, earlier, window, weights = [], None, np.empty(0), np.empty(0)
    for half in halves:
        if earlier is None:
            window, weights = _window_and_weights(2 * half.shape[1], sample_rate)
        else:
            block = np.concatenate([earlier, half], axis=1)
            sounding = np.flatnonzero(block.any(axis=1))
            spectra = np.fft.rfft(block[sounding] * window) * weights
            products.append(np.zeros((len(block), len(block))))
            parts = spectra.view(spectra.real.dtype)  # `@` rounds by the number of cores
            products[-1][np.ix_(sounding, sounding)] = np.einsum("af,bf->ab", parts, parts)
        earlier = half
    return np.array(products)


def _window_and_weights(samples: int, sample_rate: int) -> tuple[Array, Array]:
    window = np.sin(np.pi * (np.arange(samples) + 0.5) / samples)  # its squares overlap to one
    hertz = np.minimum(np.fft.rfftfreq(samples, 1 / sample_rate), _FILTER_RATE / 2)
    z = np.exp(2j * np.pi * hertz / _FILTER_RATE)
    gains = np.prod([np.abs(np.polyval(b, z) / np.polyval(a, z)) for b, a in _K_FILTERS], axis=0)
    return window.astype(np.float32), (2 / samples * gains).astype(np.float32)


def integrated_lufs(products: Array, matrix: Array, channel_weights: Array) -> float | None:
    """Of the channels that `matrix` makes from those measured. None for silence.

    There is no absolute gate, so that a gain of so many decibels is as many units of loudness.
    """
    powers = np.einsum("o,oi,bij,oj->b", channel_weights, matrix, products, matrix)
    if not powers.mean() > 0:
        return None
    gated = powers[powers > powers.mean() * 10 ** (_RELATIVE_GATE_LU / 10)]
    return float(_OFFSET_DB + 10 * np.log10(gated.mean()))
