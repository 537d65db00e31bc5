"""A signal of 2**n samples as a complete binary tree of wavelet coefficients.

A tree is shaped (2**n, channels). Row 0 is the signal's mean, row 1 the root, and the children
of row k are rows 2k and 2k + 1. The signal is taken to be a circle.
"""

import numpy as np
import pywt

from synth_core.arrays import Array, Audio

_CIRCULAR = "periodization"


def to_tree(audio: Audio, moments: int) -> Array:
    """The Daubechies transform with that many vanishing moments, down to a single root."""
    tree = np.empty(audio.shape[::-1], np.float32)
    coarse = audio
    while (width := coarse.shape[1] // 2) > 0:
        coarse, details = pywt.dwt(coarse, f"db{moments}", _CIRCULAR)
        tree[width : 2 * width] = details.T
    tree[0] = coarse[:, 0]
    return tree


def to_audio(tree: Array, moments: int) -> Audio:
    levels = np.split(tree.T, 2 ** np.arange(len(tree).bit_length() - 1), axis=1)
    return pywt.waverec(levels, f"db{moments}", _CIRCULAR)


def threshold(tree: Array, percent: float) -> float:
    """2a, where the interval from -a to a holds `percent` of the coefficients."""
    return 2 * float(np.percentile(_sizes(tree), percent)) if percent else 0.0


def free_top_levels(tree: Array, levels: int) -> None:
    """Scale the levels under the root down to the size of a typical coefficient.

    They hold inaudible rumble that is often far above the threshold. Then no path resembles
    another, and the new tree is a copy of the old.
    """
    sizes = _sizes(tree)
    typical = np.median(sizes)
    for width in 2 ** np.arange(1, levels + 1):
        level = slice(width, 2 * width)
        if width < len(tree) and (size := np.median(sizes[level])) > typical:
            tree[level] *= typical / size


def _sizes(tree: Array) -> Array:
    return np.einsum("nc->n", np.abs(tree)) / tree.shape[1]
