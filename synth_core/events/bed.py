"""The bed's audio: the recording, with noise like its floor in place of the cells given.

Turning those cells down instead would keep their fine structure, which is heard as a ghost.
"""

import numpy as np
from scipy import ndimage

from synth_core.analysis.hops import power_of
from synth_core.arrays import POWER_FLOOR, Array, Audio
from synth_core.events.spectra import OVERLAP, Bands

_SURVEY_BATCHES = 48
_AROUND_S, _MOSTLY = 0.5, 0.6
_PATTER_S, _PATTER_CEILING = 0.1, 1.3  # times the floor
# Events raise a lower quartile, the more the thicker they are: by about this where they never stop.
_COVERED_DB = 0.5
_SEED = 0  # a recording has one bed; the walk over it is what a seed changes
_NO_DIRECTION = 1e-6  # of the strongest: less is rounding, and would widen a dual-mono file


def make_bed(audio: Audio, bands: Bands, floor: Array, ratio: Array, replaced: Array) -> Audio:
    """`floor`, the power's `ratio` to it and `replaced` are shaped (hops, bands)."""
    # What little is left between thick events is their dips, and would show as holes.
    around = ndimage.uniform_filter(replaced.astype(np.float32), (bands.hops(_AROUND_S), 7))
    replaced = replaced | (around > _MOSTLY)
    # The soft edge lies wholly outside the cells, where there is only bed to fade.
    share = ndimage.maximum_filter(replaced, 3).astype(np.float32)
    share = ndimage.uniform_filter1d(share, 3, axis=0).clip(0, 1)
    share[share < 0.1] = 0
    floor = floor * 10 ** (-_COVERED_DB / 10 * replaced.mean(axis=0, dtype=np.float32))
    usual = np.median(floor, axis=0)
    colour = _colour(audio, bands, floor, ratio, replaced, usual)
    bed, rng = audio.copy(), np.random.default_rng(_SEED)
    for hops in bands.batches(0, len(floor), len(audio)):
        if not share[hops].any():
            continue
        spectra, taken = bands.forward(audio, hops), bands.to_bins(share[hops])
        white = rng.standard_normal((*spectra.shape, 2), np.float32).view(np.complex64)[..., 0]
        noise = sum(colour[:, column, None] * white[column] for column in range(len(audio)))
        # Windows of unrelated noise add in power, not in amplitude.
        noise *= np.sqrt(taken * bands.to_bins(floor[hops] / usual) * (OVERLAP / 2))
        noise += spectra * (np.sqrt(1 - taken) - 1)
        bands.add_inverse(noise, bed, bands.first_sample(hops.start))
    return bed


def patter_share(ratio: Array, bands: Bands) -> Array:
    """The share of each cell's power that stays in a bed which is itself a patter of events.

    Noise at that floor would be a hiss that the recording never had, so a limiter serves.
    """
    box = bands.hops(_PATTER_S), 3
    mean = ndimage.uniform_filter(ratio.astype(np.float64), box, mode="mirror")
    return (_PATTER_CEILING / np.maximum(mean, _PATTER_CEILING)).astype(np.float32)


def _colour(
    audio: Audio, bands: Bands, floor: Array, ratio: Array, replaced: Array, usual: Array
) -> Array:
    """Shaped (channels, channels, bins): mixes white noise into the bed's spectrum and image.

    It is the square root of each bin's covariance between the channels, in the cells that stay.
    """
    batches = list(bands.batches(0, len(floor), len(audio)))
    covariance = np.zeros((bands.bins, len(audio), len(audio)), np.complex128)
    for hops in batches[:: -(-len(batches) // _SURVEY_BATCHES)]:
        # In a band that is never free of events, the faintest of them have to serve.
        weights = np.where(replaced[hops], 0.05 / np.maximum(ratio[hops], 1) ** 3, 1)
        weights = np.sqrt(weights * usual / floor[hops]).astype(np.float32)
        spectra = (bands.forward(audio, hops) * bands.to_bins(weights)).transpose(2, 0, 1)
        spectra = np.ascontiguousarray(spectra, np.complex128)
        covariance += spectra @ spectra.conj().transpose(0, 2, 1)
    strengths, directions = np.linalg.eigh(covariance)
    strengths[strengths < _NO_DIRECTION * strengths[:, -1:]] = 0
    root = (directions * np.sqrt(strengths)[:, None]) @ directions.conj().transpose(0, 2, 1)
    gains = np.ones(bands.bins)
    by_bin = power_of(root).sum(axis=(1, 2))
    for _ in range(3):  # lines between the bands' centres do not quite meet each band's sum
        lack = usual / (bands.summed(by_bin * gains) + POWER_FLOOR**2)
        gains *= np.exp(bands.to_bins(np.log(lack)))
    return (root * np.sqrt(gains)[:, None, None]).transpose(1, 2, 0).astype(np.complex64)
