"""The background of each octave, and how far it strays from a straight line."""

import numpy as np


def backgrounds_db(audio, rate, window_s=2):
    """Shaped (windows, octaves from 125 Hz): the lower quartile of levels over 0.1 s."""
    size = rate // 10
    pieces = audio[:, : audio.shape[1] // size * size].reshape(len(audio), -1, size)
    power = (np.abs(np.fft.rfft(pieces * np.hanning(size))) ** 2).sum(axis=0)
    edges = np.rint(12.5 * 2 ** (np.arange(8) - 0.5)).astype(int)
    octaves = np.add.reduceat(power, edges[edges < size // 2], axis=1)[:, :-1]
    count = round(10 * window_s)
    windows = octaves[: len(octaves) // count * count].reshape(-1, count, octaves.shape[1])
    return 10 * np.log10(np.quantile(windows, 0.25, axis=1) + 1e-30)


def off_the_line_db(audio, rate, start_s, stop_s, window_s=2):
    """The worst octave's RMS distance from the line between what comes before and after."""
    before, inside, after = np.split(audio, [round(start_s * rate), round(stop_s * rate)], axis=1)
    first, last = (backgrounds_db(it, rate, it.shape[1] // rate)[0] for it in (before, after))
    inside = backgrounds_db(inside, rate, window_s)
    line = first + (last - first) * (np.arange(len(inside))[:, None] + 0.5) / len(inside)
    return np.sqrt(np.mean((inside - line) ** 2, axis=0)).max()
