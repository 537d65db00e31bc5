"""Rooms and takes for the tests of room tone."""

import numpy as np
from scipy import signal

from benchmarks.dialogue import rms, speak_over
from benchmarks.fill_measures import errors_db, within_limits
from synth_core.room_tone.filling import fill_holes
from synth_core.room_tone.holes import find_silences
from tests.support import program

RATE = 24000
LEVEL = 0.003


def room(seconds, *, seed=0, pole=0.9, correlation=0.6, channels=2, rate=RATE, level=LEVEL):
    """Noise that leans to the bass as `pole` nears 1."""
    white = np.random.default_rng(seed).standard_normal((channels + 1, round(seconds * rate)))
    mixed = np.sqrt(correlation) * white[:1] + np.sqrt(1 - correlation) * white[1:]
    noise = signal.lfilter([1], [1, -pole], mixed)
    return (noise * level / rms(noise)).astype(np.float32)


def hum(seconds, mains_hz=50.0, level=2 * LEVEL):
    turns = mains_hz * np.arange(round(seconds * RATE)) / RATE
    tones = sum(np.sin(2 * np.pi * n * turns + n) / n for n in (1, 2, 3))
    return (level * np.array([tones, -0.7 * tones])).astype(np.float32)


def take(background, *, rate=RATE, above_db=25, seed=0, **how):
    program("espeak-ng")
    return speak_over(background, rate, above_db=above_db, seed=seed, **how)


def part(audio, start_s, stop_s, rate=RATE):
    return audio[..., round(start_s * rate) : round(stop_s * rate)]


def holed(audio, *spans_s, rate=RATE):
    audio = audio.copy()
    for span_s in spans_s:
        part(audio, *span_s, rate)[:] = 0
    return audio


def filled(audio, rate=RATE, **how):
    fills = list(fill_holes(audio, rate, find_silences(audio, rate), **how))
    result = audio.copy()
    for fill in fills:
        result[list(fill.hole.channels), fill.start : fill.stop] = fill.applied_to(audio)
    return result, fills


def assert_matches(result, true_room, start_s, stop_s, rate=RATE):
    """Against the whole of a steady room, which has none of a short stretch's chance."""
    errors = errors_db(part(result, start_s, stop_s, rate), true_room, rate)
    assert within_limits(*errors), errors


def in_bits(audio, bits=16):
    return (np.rint(audio * 2 ** (bits - 1)) / 2 ** (bits - 1)).astype(np.float32)
