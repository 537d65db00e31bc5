"""Signals, plugins and measures for the tests of the chain and its effects."""

import itertools
from functools import cache
from pathlib import Path

import numpy as np
import pytest

from synth_core.arrays import excerpt
from synth_core.corpus import Corpus, Recording
from synth_core.texture import Texture

RATE = 48_000
RAGGED = (1, 2, 3, 6, 511, 4, 77, 9000, 16, 513)


def noise(channels, samples, level=0.1, seed=5):
    return (level * np.random.default_rng(seed).standard_normal((channels, samples))).astype("f")


def tone(hertz, samples, channels=2, level=0.25):
    return np.tile(
        level * np.sin(2 * np.pi * hertz * np.arange(samples) / RATE), (channels, 1)
    ).astype("f")


def source_of(audio):
    """Reads `audio`, then silence."""
    position = 0

    def read(samples):
        nonlocal position
        position += samples
        return excerpt(audio, position - samples, position)

    return read


def block_edges(samples, sizes):
    start = 0
    for size in itertools.cycle(sizes):
        if start >= samples:
            return
        yield start, min(start + size, samples)
        start += size


def read_in_blocks(reader, samples, sizes):
    blocks = [reader.read(stop - start) for start, stop in block_edges(samples, sizes)]
    return np.concatenate(blocks, axis=1)


def first_difference(one, other):
    return int(np.flatnonzero((one != other).any(axis=0))[0])


def level_db(audio):
    return 10 * np.log10(np.mean(np.square(audio, dtype=float)) + 1e-30)


def sharpest_corner(audio):
    """The largest second difference: a step of size s gives s, a low tone almost nothing."""
    return float(np.abs(np.diff(audio, 2)).max())


def vst3(name):
    """The path of one of Debian's zam-plugins."""
    path = Path("/usr/lib/vst3") / f"{name}.vst3"
    if not path.exists():
        pytest.skip(f"the VST3 {name} is not installed (zam-plugins)")
    return path


@cache
def hum(hertz, channels=2):
    """A texture so smooth that any click stands out."""
    return Texture(Corpus([Recording(f"{hertz} Hz", tone(hertz, 8 * RATE, channels))], RATE))


@cache
def swell(seed=1):
    """Noise that grows from -50 to -20 dB, with a while at each, so that it is not a fade-in."""
    gains = 10 ** (np.linspace(-45, 15, 24 * RATE, dtype="f").clip(-30, 0) / 20)
    return Texture(Corpus([Recording("swell", noise(2, 24 * RATE, seed=seed) * gains)], RATE))
