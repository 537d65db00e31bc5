"""Small recordings with known answers, and the grains that a voice plays from them."""

import warnings
from itertools import pairwise

import numpy as np
from scipy import signal

from synth_core.corpus import Corpus, Recording
from synth_core.errors import GrainwalkWarning
from synth_core.texture import Texture
from synth_core.voice import Voice

RATE = 16_000


def samples(seconds):
    return round(seconds * RATE)


def times(seconds):
    return np.arange(samples(seconds)) / RATE


def noise(seconds, seed=0, below_hz=None):
    white = np.random.default_rng(seed).normal(0, 0.05, samples(seconds + 0.1))
    if below_hz is not None:
        white = signal.sosfilt(signal.butter(8, below_hz, fs=RATE, output="sos"), white)
    return white[samples(0.1) :]


def weather(seconds, seed=0):
    """Noise whose level and brightness wander, each at its own pace."""
    t = times(seconds)
    bright = 0.5 + 0.45 * np.sin(2 * np.pi * t / 7.3)
    mix = bright * noise(seconds, seed) + 3 * (1 - bright) * noise(seconds, seed + 1, below_hz=600)
    return mix * 10 ** (6 * np.sin(2 * np.pi * t / 11.9) / 20)


def corpus_of(*sounds, avoid=()):
    return Corpus(
        [
            Recording(f"take {number}", np.atleast_2d(sound).astype(np.float32), avoid)
            for number, sound in enumerate(sounds, 1)
        ],
        RATE,
    )


def fitted_texture(corpus, method, settings=None):
    """A texture for a test that is not about the warnings of a short source."""
    with warnings.catch_warnings(action="ignore", category=GrainwalkWarning):
        return Texture(corpus, method, settings)


def played(texture, seconds, **keywords):
    """The grains of a voice, in order."""
    grains = []
    voice = Voice(texture, on_grain=lambda _, grain: grains.append(grain), **keywords)
    voice.skip(round(seconds * texture.corpus.sample_rate))
    return grains


def levels_db(audio, window):
    """The level in each whole window of that many samples."""
    power = np.mean(np.atleast_2d(audio) ** 2, axis=0)
    return 10 * np.log10(power[: len(power) // window * window].reshape(-1, window).mean(axis=1))


def peak_above(audio, hertz, rate=RATE):
    """The largest sample of what lies above a frequency, once the filter has settled."""
    high = signal.sosfilt(signal.butter(10, hertz, "high", fs=rate, output="sos"), audio)
    return np.abs(high[..., rate // 10 :]).max()


def steps_taken(grains, atom):
    """Each (from, to) between grains that start on a grid of `atom` samples."""
    assert all(grain.start % atom == 0 for grain in grains)
    return set(pairwise(grain.start // atom for grain in grains))


def nearest_others(exits, entries, count):
    """Each (from, to) where `to` is among the `count` nearest to `from`, by brute force."""
    steps = np.linalg.norm(exits[:, None] - entries, axis=2)
    np.fill_diagonal(steps, np.inf)
    return {(one, other) for one, row in enumerate(steps) for other in np.argsort(row)[:count]}
