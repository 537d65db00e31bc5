"""Scenes whose bed and events are known."""

from functools import cache

import numpy as np
from scipy import signal

from synth_core import Corpus, Recording
from synth_core.events.parting import part

RATE = 16_000
THRUSH_HZ, WREN_HZ, HUM_HZ = 2000, 5500, 119.7
THRUSH_S = (2.0, 8.2, 13.9, 20.1, 26.0)
WREN_S = (1.0, 3.4, 6.3, 8.4, 11.0, 15.2, 17.1, 21.5, 23.3, 27.9)


def air(seconds, channels=2, seed=0):
    """Noise whose channels have a correlation of 0.64, the last 6 dB down."""
    noise = np.random.default_rng(seed).standard_normal((channels + 1, round(seconds * RATE)))
    mixed = 0.8 * noise[:1] + 0.6 * noise[1:]
    mixed[-1] *= 0.5
    return (0.004 * signal.lfilter([1], [1, -0.7], mixed)).astype(np.float32)


def call(hertz, seconds, tail_s=0.15):
    times = np.arange(round((seconds + 6 * tail_s) * RATE)) / RATE
    envelope = np.minimum(times / 0.01, np.exp(-np.maximum(times - seconds, 0) / tail_s))
    return 0.1 * envelope * np.sin(2 * np.pi * hertz * times + 6 * np.sin(2 * np.pi * 14 * times))


def add(audio, sound, at_s, gains):
    part = audio[:, round(at_s * RATE) :][:, : len(sound)]
    part += np.outer(gains, sound[: part.shape[1]]).astype(np.float32)


def wood_audio(channels=2):
    """A thrush on the left every 6 s, a wren on the right, and a hum."""
    audio, left = air(30, channels), np.linspace(1, 0.25, channels)
    add(audio, 0.01 * np.sin(2 * np.pi * HUM_HZ * np.arange(30 * RATE) / RATE), 0, left**0)
    for at_s in THRUSH_S:
        add(audio, call(THRUSH_HZ, 0.8), at_s, left)
    for index, at_s in enumerate(WREN_S):
        add(audio, call(WREN_HZ, 0.15, 0.03) * 0.8**index * 2, at_s, left[::-1])
    return audio


def parted(audio, avoid=()):
    return part(Corpus([Recording("scene", audio, avoid)], RATE))


@cache
def wood():
    return parted(wood_audio())


def level_db(audio, low_hz, high_hz, step_s=0.05):
    band = signal.butter(4, [low_hz, high_hz], "bandpass", fs=RATE, output="sos")
    power = (signal.sosfiltfilt(band, audio) ** 2).sum(axis=0)
    step = round(step_s * RATE)
    return 10 * np.log10(power[: len(power) // step * step].reshape(-1, step).mean(axis=1) + 1e-20)


def heard_s(audio, hertz):
    """The start and the end of each call at a pitch."""
    loud = level_db(audio, hertz * 0.85, hertz * 1.15) > -40
    return np.flatnonzero(np.diff(loud, prepend=False, append=False)).reshape(-1, 2) * 0.05
