"""Small signals with known contents, and files of them."""

import numpy as np
import soundfile

RATE = 48_000


def noise(seconds, channels=2, rate=RATE, seed=0):
    """White noise at -20 dBFS, on the grid of 24-bit samples."""
    samples = np.random.default_rng(seed).normal(0, 0.1, (channels, round(seconds * rate)))
    return (np.rint(samples * 2**23) / 2**23).astype(np.float32)


def tone(hz, seconds, rate=RATE, channels=1):
    wave = 0.25 * np.sin(2 * np.pi * hz * np.arange(round(seconds * rate)) / rate)
    return np.tile(wave, (channels, 1)).astype(np.float32)


def save(path, audio, rate=RATE, subtype="PCM_24", **options):
    path.parent.mkdir(parents=True, exist_ok=True)
    exact = np.rint(audio * 2.0**31).astype(np.int32) if subtype.startswith("PCM") else audio
    soundfile.write(path, exact.T, rate, subtype, **options)
    return path


def load(path):
    return soundfile.read(path, dtype="float32", always_2d=True)[0].T


def level_db(audio):
    return 10 * np.log10(np.mean(np.square(audio, dtype=np.float64)) + 1e-30)
