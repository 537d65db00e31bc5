"""Takes hum and rumble out before a parting, so that they run unbroken through the bed.

Left in, a hum would turn to noise under each event, and come back out of tune with it.
Rumble lies too low for the parting's short windows, which would smear it upward.
"""

import numpy as np
from scipy import ndimage

from synth_core.analysis.hops import power_of
from synth_core.arrays import POWER_FLOOR, Array, Audio, fast_fft_size
from synth_core.events.spectra import OVERLAP, Transform

_HOP_S = 0.12  # windows of three hops tell 50 Hz from 60 Hz
_BAND_HZ = (20.0, 18_000.0)
_SURVEY_HOPS = 80
_FEWEST_HOPS = 12
_NEIGHBOUR_BINS = 41
_AUDIBLE = 10 ** (7 / 10)  # a tone's lower quartile, over that of the noise beside it
_STEADY = 10 ** (5.5 / 10)  # from its lower quartile to its upper; noise has 6.8 dB
_RUMBLE_HZ, _RUMBLE_BINS, _THUMP = (45.0, 85.0), 9, 5.0
_LOBE = np.arange(-2, 3)
_BESIDE = np.r_[-7:-2, 3:8]
_DISTURBED = 2.5  # times the usual power, in the tone's bins or beside them


def hum_and_rumble(audio: Audio, sample_rate: int) -> Audio:
    """Steady tones, carried in phase across whatever covers them, and the usual deep rumble."""
    transform = Transform(fast_fft_size(round(_HOP_S * sample_rate)))
    count = transform.hops_in(audio.shape[1])
    peaks = _peaks(transform, audio, sample_rate) if count >= _FEWEST_HOPS else np.zeros(0, int)
    hertz = np.arange(transform.bins) * sample_rate / transform.size
    lowpass = np.interp(hertz[hertz < _RUMBLE_HZ[1]], _RUMBLE_HZ, (1, 0)).astype(np.float32)
    batches = list(transform.batches(0, count, len(audio)))
    lows, lobes, beside = [], [], []
    for hops in batches:
        spectra = transform.forward(audio, hops)
        lows.append(spectra[..., : len(lowpass)] * lowpass)
        lobes.append(spectra[..., peaks[:, None] + _LOBE])
        beside.append(power_of(spectra[..., peaks[:, None] + _BESIDE]).sum(axis=(0, 3)))
    rumble, tones = _usual_part(np.concatenate(lows, axis=1)), np.concatenate(lobes, axis=1)
    for index, noise in enumerate(np.concatenate(beside).T):
        _bridge(tones[:, :, index], noise)
    output = np.zeros_like(audio)
    for hops in batches:
        spectra = np.zeros((len(audio), hops.stop - hops.start, transform.bins), np.complex64)
        spectra[..., : len(lowpass)] = rumble[:, hops]
        spectra[..., peaks[:, None] + _LOBE] = tones[:, hops]
        transform.add_inverse(spectra, output, transform.first_sample(hops.start))
    return output


def _usual_part(rumble: Array) -> Array:
    """Thumps and thunder are turned down to the level of the rest."""
    power = ndimage.uniform_filter1d(power_of(rumble).sum(axis=0), _RUMBLE_BINS, axis=1).clip(0)
    usual = np.median(power, axis=0) + POWER_FLOOR
    loud = power > _THUMP * usual
    return rumble * np.sqrt(np.where(loud, usual / np.maximum(power, usual), 1))


def _peaks(transform: Transform, audio: Audio, sample_rate: int) -> Array:
    last = audio.shape[1] // transform.hop - 1
    surveyed = np.unique(np.linspace(OVERLAP - 1, last, _SURVEY_HOPS).astype(int))
    power = np.array(
        [power_of(transform.forward(audio, slice(at, at + 1))).sum(axis=(0, 1)) for at in surveyed]
    )
    lowest, low, middle, high = np.quantile(power, [0.1, 0.25, 0.6, 0.75], axis=0) + POWER_FLOOR
    noise = ndimage.median_filter(low, _NEIGHBOUR_BINS) + 1e-9 * low.max()
    # Where events cover the tone for much of the time, its quieter moments are still alike.
    steady = (high < _STEADY * low) | (middle < _STEADY * lowest)
    is_peak = steady & (low > _AUDIBLE * noise) & (low == ndimage.maximum_filter1d(low, len(_LOBE)))
    peaks = np.flatnonzero(is_peak)
    hertz = peaks * sample_rate / transform.size
    inside = (peaks >= _BESIDE.max()) & (peaks < transform.bins - _BESIDE.max())
    return peaks[inside & (hertz >= _BAND_HZ[0]) & (hertz <= _BAND_HZ[1])]


def _bridge(lobe: Array, beside: Array) -> None:
    """Redraw the disturbed hops of one tone, shaped (channels, hops, bins), in place."""
    power = power_of(lobe).sum(axis=(0, 2))
    usual = np.quantile(power, 0.35)
    clean = power < _DISTURBED * usual
    clean &= beside < _DISTURBED * np.quantile(beside, 0.35) + 0.01 * usual
    clean[: OVERLAP - 1] = clean[-OVERLAP:] = False  # mirrored, and so out of phase
    pairs = clean[1:] & clean[:-1]
    if not pairs.any():
        return
    advance = np.angle(np.sum(lobe[:, 1:][:, pairs] * lobe[:, :-1][:, pairs].conj()))
    hops, known = np.arange(len(power)), np.flatnonzero(clean)
    still = lobe[:, known] * np.exp(-1j * advance * known)[:, None]
    # One pattern over channels and bins, with a level and a phase that wander slowly.
    channel, peak = np.unravel_index(power_of(still).sum(axis=1).argmax(), still.shape[::2])
    pattern = np.mean(still * np.exp(-1j * np.angle(still[channel, :, peak]))[:, None], axis=1)
    course = np.einsum("chb,cb->h", still, pattern.conj()) / (power_of(pattern).sum() + POWER_FLOOR)
    level = np.interp(hops, known, ndimage.median_filter(np.abs(course), 9, mode="mirror"))
    phase = np.interp(hops, known, np.unwrap(np.angle(course))) + advance * hops
    lobe[:, ~clean] = pattern[:, None] * (level * np.exp(1j * phase))[~clean, None]
