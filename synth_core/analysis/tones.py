"""Steady tones, such as mains hum, and the shift that brings two moments of them into phase."""

from dataclasses import dataclass

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from synth_core.analysis.hops import power_of
from synth_core.arrays import POWER_FLOOR, Array, Audio, excerpt, fast_fft_size

_WINDOW_S = 0.32  # tells 50 Hz from 60 Hz with room to spare
_BAND_HZ = (20.0, 6000.0)
_SURVEY_WINDOWS = 24
_FLOOR_BINS = 41
# A tone this far above the noise of its own 3 Hz is about where it stops being masked.
_AUDIBLE_DB = 9.0
_CLEAR_DB = 15.0


@dataclass(frozen=True, eq=False)
class Tones:
    window: Array
    weights: Array  # for each bin up to the highest tone; 0 between the tones
    channel: int  # the one in which the tones are strongest
    clear: bool  # whether any tone is well above the noise, and not just audible


def find_tones(audio: Audio, sample_rate: int) -> Tones | None:
    """The tones that last through most of `audio`, or None where there are none."""
    size = fast_fft_size(round(_WINDOW_S * sample_rate))
    samples = audio.shape[1]
    count = int(np.clip(2 * samples // size - 1, 1, _SURVEY_WINDOWS))
    window = np.hanning(size).astype(np.float32)
    low, high = (min(round(hertz * size / sample_rate), size // 2) for hertz in _BAND_HZ)
    starts = np.linspace(0, max(samples - size, 0), count).astype(int)
    spectra = [np.fft.rfft(excerpt(audio, start, start + size) * window) for start in starts]
    by_channel = power_of(np.array(spectra)[..., :high])
    power = np.median(by_channel.mean(axis=1), axis=0) + POWER_FLOOR
    neighbours = sliding_window_view(np.pad(power, _FLOOR_BINS // 2, "reflect"), _FLOOR_BINS)
    floor = np.median(neighbours, axis=1) + 1e-9 * power.max()
    # With few windows, noise alone throws up taller peaks.
    threshold_db = max(_AUDIBLE_DB, 3 + 11 / np.sqrt(count))
    tonal = power > floor * 10 ** (threshold_db / 10)
    tonal[:low] = False
    if not tonal.any():
        return None
    tonal = np.convolve(tonal, np.ones(3), "same") > 0  # the whole of each peak
    weights = np.where(tonal, 1 / np.sqrt(power) / np.sqrt(floor), 0).astype(np.float32)
    strengths = (by_channel.mean(axis=0) * weights).sum(axis=1)
    clear = (power > floor * 10 ** (_CLEAR_DB / 10))[low:].any()
    return Tones(window, weights, int(strengths.argmax()), bool(clear))


def align_tones(
    tones: Tones, leaving: Audio, exit_sample: int, entering: Audio, entry_sample: int, reach: int
) -> tuple[int, float]:
    """How far to move the entry, at most `reach` samples, and the tones' correlation then."""
    size, bins = len(tones.window), len(tones.weights)
    around = np.concatenate(
        [
            excerpt(audio[tones.channel, None], sample - size // 2, sample + size // 2)
            for audio, sample in ((leaving, exit_sample), (entering, entry_sample))
        ]
    )
    # Near an end of the recording both sides are cut alike, or their phases would be biased.
    ahead = min(exit_sample, entry_sample)
    behind = min(leaving.shape[1] - exit_sample, entering.shape[1] - entry_sample)
    if min(ahead, behind) < size // 2:
        low, high = max(size // 2 - ahead, 0), min(size // 2 + behind, size)
        window = np.zeros(size, np.float32)
        window[low:high] = np.hanning(high - low)
    else:
        window = tones.window
    before, after = np.fft.rfft(around * window, norm="ortho")[:, :bins]
    cross = before.conj() * after * tones.weights
    curve = np.fft.irfft(cross, size)
    shifts = np.arange(-reach, reach + 1)
    # A hum fits once a period; of equal fits, take the nearest.
    shift = int(shifts[(curve[shifts] * (1 - 0.01 * np.abs(shifts) / reach)).argmax()])
    perfect = 2 / size * np.abs(cross).sum() + POWER_FLOOR
    return shift, float(curve[shift] / perfect)
