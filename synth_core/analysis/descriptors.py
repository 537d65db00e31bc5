"""The descriptors of Schwarz and O'Leary (2015), from spectra shaped (hops, bins)."""

import numpy as np

from synth_core.arrays import POWER_FLOOR, Array, decibels

LOWEST_PITCH_HZ = 50.0
HIGHEST_PITCH_HZ = 4000.0
# Above this, lossy codecs and anti-alias filters say more than the sound does.
SLOPE_BAND_HZ = (100.0, 10_000.0)
# A multiple of the period correlates as well as the period, so the first good peak wins.
_GOOD_PEAK_SHARE = 0.9


def centroid_and_spread(power: Array, bin_hz: float) -> tuple[Array, Array]:
    """Mean and standard deviation of frequency, in Hz, weighted by magnitude."""
    magnitude = np.sqrt(power)
    hertz = (np.arange(power.shape[1]) * bin_hz).astype(np.float32)
    total = magnitude.sum(axis=1) + POWER_FLOOR
    centroid = np.einsum("fb,b->f", magnitude, hertz) / total
    second_moment = np.einsum("fb,b->f", magnitude, hertz**2) / total
    return centroid, np.sqrt(np.maximum(second_moment - centroid**2, 0))


def slope(power: Array, bin_hz: float) -> Array:
    """The spectrum's tilt in dB per octave: 0 for white noise, -3 for pink."""
    low, high = (round(hertz / bin_hz) for hertz in SLOPE_BAND_HZ)
    bins = np.arange(low, min(high, power.shape[1] - 1))
    weights = 1 / bins  # each octave counts the same
    octaves = np.log2(bins) - np.average(np.log2(bins), weights=weights)
    regression = weights * octaves / np.sum(weights * octaves**2)
    return np.einsum("fb,b->f", decibels(power[:, bins[0] : bins[-1] + 1]), regression)


def pitch_and_noisiness(power: Array, window_power: Array, bin_hz: float) -> tuple[Array, Array]:
    """Fundamental in Hz, and the share of the power that does not repeat at its period.

    The autocorrelation is divided by the window's own, after Boersma (1993), so the spectra
    must come from windows padded by at least the longest period.
    """
    bins = round(3 * HIGHEST_PITCH_HZ / bin_hz / 64) * 64
    lag_rate = 2 * bins * bin_hz
    shortest, longest = int(lag_rate / HIGHEST_PITCH_HZ), int(lag_rate / LOWEST_PITCH_HZ) + 1
    taper = np.fft.irfft(window_power, 2 * bins)[: longest + 2]
    curve = np.fft.irfft(power, 2 * bins)[:, : longest + 2] * (
        bins / power.sum(axis=1)[:, None].clip(POWER_FLOOR)
    )
    curve /= (taper / taper[0]).astype(np.float32)

    before, here, after = curve[:, :-2], curve[:, 1:-1], curve[:, 2:]
    # Rumble correlates with itself at any short lag: a peak counts once the curve has crossed zero.
    is_peak = (here > before) & (here >= after) & np.logical_or.accumulate(before < 0, axis=1)
    is_peak[:, : shortest - 1] = False
    heights = np.where(is_peak, here, 0)
    lag = (heights >= _GOOD_PEAK_SHARE * heights.max(axis=1, keepdims=True)).argmax(axis=1)

    rows = np.arange(len(lag))
    left, top, right = before[rows, lag], here[rows, lag], after[rows, lag]
    found = heights[rows, lag] > 0
    offset = np.clip(0.5 * (left - right) / np.minimum(left - 2 * top + right, -1e-9), -0.5, 0.5)
    pitch = np.where(found, lag_rate / (lag + 1 + offset), LOWEST_PITCH_HZ)
    periodicity = np.where(found, top - 0.25 * (left - right) * offset, 0)
    return pitch, np.clip(1 - periodicity, 0, 1)
