"""Gains or loses a few milliseconds over some seconds, by a bend in speed of a few cents."""

import numpy as np

from synth_core.arrays import Audio, excerpt

_HALF_TAPS = 16


def bent(audio: Audio, start: int, stop: int, samples: int) -> Audio:
    """Samples `start` to `stop` played in `samples` samples, at their own speed at both ends."""
    progress = np.arange(samples) / samples
    eased = progress - np.sin(2 * np.pi * progress) / (2 * np.pi)
    places = np.arange(samples) + (stop - start - samples) * eased
    whole = np.floor(places).astype(int)
    around = excerpt(audio, start - _HALF_TAPS, stop + _HALF_TAPS + 1)
    output = np.zeros((len(audio), samples), np.float32)
    for tap in range(1 - _HALF_TAPS, _HALF_TAPS + 1):
        distance = (tap - (places - whole)).astype(np.float32)
        kernel = np.sinc(distance) * np.cos(np.pi / 2 / _HALF_TAPS * distance) ** 2
        output += around[:, whole + tap + _HALF_TAPS] * kernel
    return output
