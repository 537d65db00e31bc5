"""The broad shape of a spectrum.

A wavelet's skirts are shallow, so where two subtrees meet, strong bands splash into weak ones
and are heard as a click. A flattened spectrum has no weak bands.
"""

import numpy as np

from synth_core.analysis.hops import power_of
from synth_core.arrays import Array

_POINTS_PER_OCTAVE = 12
_FEWEST_BINS = 32  # a narrower band would follow chance, and the filter would ring
_STEEPEST_SLOPE = 2  # 12 dB an octave
_MOST_LIFT = 2**0.5  # 3 dB: a tree that lost the one thunderclap must not make it up in rain


def envelope(spectrum: Array) -> Array:
    """The smoothed magnitude at each bin of spectra shaped (channels, bins)."""
    power = power_of(spectrum).mean(axis=0, dtype=np.float64)
    power[0] = power[1]  # an offset is not a colour
    edges = [0]
    while (width := max(edges[-1] // _POINTS_PER_OCTAVE, _FEWEST_BINS)) * 2 < len(power) - edges[
        -1
    ]:
        edges.append(edges[-1] + width)
    widths = np.diff(edges, append=len(power))
    means = np.add.reduceat(power, edges) / widths
    means += 1e-14 * means.max() + 1e-30
    return np.sqrt(np.interp(np.arange(len(power)), edges + widths / 2, means)).astype(np.float32)


def without_cliffs(magnitudes: Array) -> Array:
    """An envelope with its steep sides eased, so that flattening never lifts a stopband."""
    tilt = np.arange(1.0, len(magnitudes) + 1) ** _STEEPEST_SLOPE
    from_below = np.maximum.accumulate(magnitudes * tilt) / tilt
    from_above = np.maximum.accumulate((magnitudes / tilt)[::-1])[::-1] * tilt
    return np.maximum(from_below, from_above).astype(np.float32)


def recoloured(spectrum: Array, shape: Array) -> Array:
    """A spectrum filtered toward an envelope."""
    gains = np.minimum(shape / envelope(spectrum), _MOST_LIFT)
    gains[0] = 1
    return spectrum * gains
