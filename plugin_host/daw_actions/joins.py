"""Where in a bed the crossfade with its clip is least noticed."""

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from plugin_host.daw_actions.clip_audio import correlation
from synth_core.arrays import decibels
from synth_core.room_tone.levels import band_powers, hop_length

_PARTS = 4  # of a crossfade, each compared on its own, so that a swell or a beat meets its like
_PHASE_REACH_S = 0.01  # half a period of 50 Hz
_PHASE_STEP_S = 0.0001
# Above it a linear crossfade strays less from the level than one of equal power does.
_COHERENT = 0.41


def best_join(edge: np.ndarray, bed: np.ndarray, sample_rate: int) -> tuple[int, bool]:
    """The sample of `bed` from which it is most like `edge`, and whether the two are in phase."""
    samples, hop = edge.shape[1], hop_length(sample_rate)
    part = max(samples // hop // _PARTS, 1)
    wanted_db = _levels_db(edge, sample_rate, part)[:, ::part]
    windows = sliding_window_view(_levels_db(bed, sample_rate, part), samples // hop - part + 1, 1)
    costs = np.mean((windows[..., ::part] - wanted_db[:, None]) ** 2, axis=(0, 2))
    nearest = int(costs.argmin()) * hop

    reach, step = (max(round(it * sample_rate), 1) for it in (_PHASE_REACH_S, _PHASE_STEP_S))
    starts = range(max(nearest - reach, 0), min(nearest + reach, bed.shape[1] - samples) + 1, step)
    edge = np.ascontiguousarray(edge)
    likeness = np.array([correlation(edge, bed[:, at : at + samples]) for at in starts])
    if likeness.max() > _COHERENT:
        return starts[likeness.argmax()], True
    return starts[abs(likeness).argmin()], False


def _levels_db(audio: np.ndarray, sample_rate: int, hops: int) -> np.ndarray:
    """From each hop on, over so many: each band's level, and the whole's with as much weight."""
    bands = np.sum([band_powers(channel, sample_rate) for channel in audio], axis=0)
    hop, count = hop_length(sample_rate), bands.shape[1]
    whole = np.mean(audio[:, : count * hop].reshape(len(audio), count, hop) ** 2, axis=(0, 2))
    powers = np.vstack([bands, np.broadcast_to(whole, bands.shape)])
    return decibels(sliding_window_view(powers, hops, axis=1).mean(axis=2))
