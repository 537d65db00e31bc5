"""How alike two pieces of sound are, and the fade that suits them."""

import numpy as np

from synth_core.arrays import POWER_FLOOR, Array, Audio
from synth_core.grain import Fade


def correlation(one: Array, other: Array) -> float:
    one, other = (x - x.mean(axis=-1, keepdims=True, dtype=np.float64) for x in (one, other))
    return float(np.sum(one * other) / np.sqrt(np.sum(one**2) * np.sum(other**2) + POWER_FLOOR**2))


def matched_fade(leaving: Audio, entering: Audio) -> Fade:
    """The fade over two pieces that keeps the power steady: sounds in step add up to more."""
    return Fade(leaving.shape[1], max(correlation(leaving, entering), 0.0))
