"""Where a dialogue guide has speech. It holds little else, so its level is enough to tell."""

from collections.abc import Iterable

import numpy as np

from synth_core.analysis.hops import power_of
from synth_core.arrays import Array, Audio, decibels, runs, smoothed, window_maxima

_HOP_S = 0.016
_BAND_HZ = (250.0, 4000.0)  # lower, there is more rumble than voice
_SMOOTHING_HOPS = 3
_SILENCE_DB = -100.0
_ROOM_S, _ROOM_PERCENTILE = 20.0, 8
_LOUD_PERCENTILE = 98
_OVER_ROOM_DB, _FAINT_DB = 9.0, 4.0  # a line is somewhere the first, and lasts while the second
_UNDER_LOUD_DB = (12.0, 40.0)  # nearer is always speech, and further never is
_SHORTEST_S, _BREATH_S = 0.1, 0.35


def speech_levels_db(blocks: Iterable[Audio], sample_rate: int) -> Array:
    """Each hop's level in the band of speech, over all channels. The blocks may have any size."""
    hop = _hop(sample_rate)
    window = np.hanning(2 * hop).astype(np.float32) / hop
    low, high = (round(hertz * 2 * hop / sample_rate) for hertz in _BAND_HZ)
    powers, left = [np.zeros(0, np.float32)], None
    for block in blocks:
        left = np.pad(block, ((0, 0), (hop // 2, 0))) if left is None else np.hstack([left, block])
        if (count := left.shape[1] // hop - 1) > 0:
            windows = np.lib.stride_tricks.sliding_window_view(left, 2 * hop, axis=1)[:, ::hop]
            spectra = np.fft.rfft(windows[:, :count] * window)[..., low:high]
            powers.append(power_of(spectra).sum(axis=(0, 2)))
            left = left[:, count * hop :]
    return decibels(np.concatenate(powers))


def find_lines_s(level_db: Array, sample_rate: int) -> Array:
    """The start and the end of each run of speech, in seconds, shaped (lines, 2)."""
    hop_s, sounds = _hop(sample_rate) / sample_rate, level_db > _SILENCE_DB
    if not sounds.any():
        return np.zeros((0, 2))
    level_db = smoothed(np.maximum(level_db, _SILENCE_DB), _SMOOTHING_HOPS)
    loud_db = np.percentile(level_db[sounds], _LOUD_PERCENTILE)
    # A guide is cut from many takes, each with its own room, and often with silence between.
    room_db = np.full(len(level_db), _SILENCE_DB)
    room_db[sounds] = _room_db(level_db[sounds], round(_ROOM_S / hop_s))
    limit_db = np.maximum(room_db + _OVER_ROOM_DB, loud_db - _UNDER_LOUD_DB[1])
    if loud_db - np.percentile(level_db, 1) > _UNDER_LOUD_DB[0] + _FAINT_DB:
        limit_db = np.minimum(limit_db, loud_db - _UNDER_LOUD_DB[0])
    voiced = sounds & (level_db > limit_db - _OVER_ROOM_DB + _FAINT_DB)
    for start, stop in runs(voiced):
        voiced[start:stop] = (level_db[start:stop] > limit_db[start:stop]).any()
    breath = round(_BREATH_S / hop_s / 2)
    joined = ~window_maxima(~window_maxima(voiced, -breath, breath + 1), -breath, breath + 1)
    lines_s = runs(joined) * hop_s
    return lines_s[lines_s[:, 1] - lines_s[:, 0] >= _SHORTEST_S]


def _hop(sample_rate: int) -> int:
    return 1 << round(np.log2(_HOP_S * sample_rate))


def _room_db(level_db: Array, width: int) -> Array:
    middles = np.arange(0, len(level_db), max(width // 4, 1))
    around = (level_db[max(at - width // 2, 0) : at + width // 2] for at in middles)
    lows_db = [np.percentile(part, _ROOM_PERCENTILE) for part in around]
    return np.interp(np.arange(len(level_db)), middles, lows_db)
