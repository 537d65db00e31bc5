"""Made-up recordings whose right answers are known, and ways to measure a render of them."""

import numpy as np
import soundfile

from synth_core import Corpus, Recording, Texture, Voice
from tests.support import shared

RATE = 48_000


def hiss(seconds, level_db=-40, channels=2, seed=0, rate=RATE):
    noise = np.random.default_rng(seed).standard_normal((channels, round(seconds * rate)))
    return (noise * 10 ** (level_db / 20)).astype(np.float32)


def hum(seconds, hertz=59.93, level_db=-26, harmonics=5):
    time = np.arange(round(seconds * RATE)) / RATE
    wave = sum(np.sin(2 * np.pi * hertz * k * time + k) / k for k in range(1, harmonics + 1))
    return (wave * 10 ** (level_db / 20)).astype(np.float32)


def ping(seconds, hertz, decay_s, peak=0.5):
    time = np.arange(round(seconds * RATE)) / RATE
    return (peak * np.sin(2 * np.pi * hertz * time) * np.exp(-time / decay_s)).astype(np.float32)


def with_events(bed, event, times_s):
    audio = bed.copy()
    for time_s in times_s:
        start = round(time_s * RATE)
        audio[:, start : start + len(event)] += event[: audio.shape[1] - start]
    return audio


def swelling(seconds, from_db, to_db):
    gains = 10 ** (np.linspace(from_db, to_db, round(seconds * RATE)) / 20)
    return (hiss(seconds, 0) * gains).astype(np.float32)


def corpus_of(*audios, avoid=(), rate=RATE):
    return Corpus([Recording(f"take {i}", audio, avoid) for i, audio in enumerate(audios)], rate)


def texture_of(*audios, avoid=(), rate=RATE, **settings):
    return Texture(corpus_of(*audios, avoid=avoid, rate=rate), "weave", settings)


def field_recording(name):
    audio, rate = soundfile.read(shared(f"recordings/{name}"), dtype="float32", always_2d=True)
    return Corpus([Recording(name, np.ascontiguousarray(audio.T))], rate)


def play(texture, seconds, **voice_arguments):
    """The audio, and each grain with the output sample at which it begins."""
    grains = []
    voice = Voice(texture, on_grain=lambda *begun: grains.append(begun), **voice_arguments)
    audio = voice.render(round(seconds * texture.corpus.sample_rate))
    return audio, as_played(grains, audio.shape[1])


def as_played(grains, samples):
    ends = [*(began for began, _ in grains[1:]), samples]
    return [
        (began, grain.lasting(end - began))
        for (began, grain), end in zip(grains, ends, strict=True)
    ]


def levels_db(audio, window_s, rate=RATE):
    size = round(window_s * rate)
    windows = audio[:, : audio.shape[1] // size * size].reshape(len(audio), -1, size)
    return 10 * np.log10(np.mean(windows.astype(np.float64) ** 2, axis=(0, 2)) + 1e-20)


def onsets_s(audio, threshold=0.1, apart_s=0.2):
    loud = np.flatnonzero(np.abs(audio[0]) > threshold)
    return loud[np.diff(loud, prepend=-RATE) > apart_s * RATE] / RATE
