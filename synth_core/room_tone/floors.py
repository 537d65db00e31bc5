"""The room under a line that has no pause: the level on which each octave's dips come to rest.

A hop is either the room alone, which scatters about its level as noise does, or the room and a
voice, which lies anywhere above it. The floor is the level that makes the hops likeliest.
"""

from dataclasses import dataclass
from functools import lru_cache
from itertools import pairwise

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from scipy import fft, ndimage

from synth_core.arrays import decibels, fast_fft_size
from synth_core.room_tone import spectra
from synth_core.room_tone.levels import HOP_S, hop_length, hops

STEP_DB = 0.5
LEVELS_DB = np.arange(-180, 20, STEP_DB)
VOICED = slice(2, 9)  # the octaves from 125 Hz to 8 kHz
_BASS = slice(VOICED.start)
_RINGING_S = 0.4  # of pauses, in which the bass is clear of the words around them
_LOWEST_HZ = 10.0
_SKIRT_OCTAVES = 0.4
_DEGREES = 4.0  # time by bandwidth, that each level is averaged over
_WANDER = 0.2  # of a steady room's power, beyond chance
# Shares of hops: the room alone, a voice that dies away into it, and a voice well above it.
_SHARES, _RUMBLE_SHARES = (0.15, 0.05, 0.8), (0.5, 0.05, 0.45)
_DYING_DB, _VOICE_RANGE_DB = 6.0, 50.0
_UNDER_THE_ROOM = 1e-8  # a dB's chance, as in a drop-out
_REST_DB = 2.0  # over the floor, and beyond chance
_LEAST_SPREAD_DB = 0.6
_HIDDEN_DB = 2.5
_USUALLY_HIDDEN = 0.3
_ALONE = 0.2  # of `over_floor`
_UNSEEN_DB, _SEEN_S = 14.0, 0.03
_QUIET_SHARE = 0.1
_LIFTED_DB = 2.0


@dataclass(frozen=True)
class RoomFloor:
    """Each is (channels, octaves)."""

    level_db: np.ndarray
    spread_db: np.ndarray  # its standard error
    hidden_db: np.ndarray  # how much lower it may be, where the dips never come to rest

    @property
    def expected_db(self) -> np.ndarray:
        return self.level_db - _USUALLY_HIDDEN * self.hidden_db.clip(max=2 * _HIDDEN_DB)

    def variance_db2(self, over_db: np.ndarray) -> np.ndarray:
        """Of a room that lies so far over it. A voice can hide a lower one, but never a higher."""
        return self.spread_db**2 + (over_db < 0) * self.hidden_db**2


@lru_cache
def _edges_hz(sample_rate: int) -> np.ndarray:
    firsts = np.unique(spectra.octave_of_bands(sample_rate), return_index=True)[1]
    return np.array([_LOWEST_HZ, *spectra.band_edges_hz(sample_rate)[firsts[1:]], sample_rate / 2])


def widths_hz(sample_rate: int) -> np.ndarray:
    return np.diff(_edges_hz(sample_rate))


def _averaged_hops(sample_rate: int) -> np.ndarray:
    return np.round(_DEGREES / widths_hz(sample_rate) / HOP_S).astype(int) | 1


def _degrees(sample_rate: int) -> np.ndarray:
    """The shape of the gamma distribution that a steady room's power has in each octave."""
    # A room's power leans to one end of an octave, so only part of the width counts.
    chance = 1 / (1 + 0.7 * widths_hz(sample_rate) * _averaged_hops(sample_rate) * HOP_S)
    return 1 / (chance + _WANDER**2)


def octave_powers(audio: np.ndarray, sample_rate: int) -> np.ndarray:
    """(channels, octaves, hops), on the scale of `spectra.octaves_db`.

    These are envelopes and not a spectrogram, so that the treble shows dips of 10 ms and the
    bass is still parted from the voice.
    """
    hop = hop_length(sample_rate)
    count = audio.shape[1] // hop
    pad = min(hops(0.1), count - 1)
    # Mirrored, so that a cut neither clicks nor fades.
    audio = np.pad(audio[:, : count * hop], ((0, 0), (pad * hop, pad * hop)), "reflect")
    audio -= audio.mean(axis=1, keepdims=True)
    audio *= spectra.taper(audio.shape[1], pad * hop, pad * hop)
    padded = fast_fft_size(count + 2 * pad)
    spectrum, powers = fft.rfft(audio, padded * hop), []
    for first, gains in _filters(padded * hop, sample_rate):
        per_hop = fast_fft_size(-(-len(gains) // padded))
        bins = spectrum[:, first : first + len(gains)] * gains
        envelope = np.abs(fft.ifft(bins, padded * per_hop, overwrite_x=True)) ** 2
        power = envelope.reshape(len(audio), padded, per_hop) @ np.ones(per_hop, np.float32)
        powers.append(power[:, pad : pad + count] * (sample_rate * per_hop / hop**2))
    return np.stack(powers, axis=1)


@lru_cache(maxsize=16)
def _filters(size: int, sample_rate: int) -> list[tuple[int, np.ndarray]]:
    """Each octave's first bin, and its gains from there. Gentle skirts ring only briefly."""
    hz, filters = fft.rfftfreq(size, 1 / sample_rate), []
    for low_hz, high_hz in pairwise(_edges_hz(sample_rate)):
        first, stop = hz.searchsorted([low_hz / 2**_SKIRT_OCTAVES, high_hz * 2**_SKIRT_OCTAVES])
        inside = np.minimum(np.log2(hz[first:stop] / low_hz), np.log2(high_hz / hz[first:stop]))
        gains = np.sin(np.pi / 4 * (1 + (inside / _SKIRT_OCTAVES).clip(-1, 1)))
        filters.append((int(first), gains.astype(np.float32)))
    return filters


def averaged_db(power: np.ndarray, sample_rate: int) -> np.ndarray:
    """`octave_powers`, with the narrow octaves averaged for long enough to show their level."""
    rows = [
        ndimage.correlate1d(power[..., octave, :], np.ones(width) / width)
        for octave, width in enumerate(_averaged_hops(sample_rate))
    ]
    return decibels(np.stack(rows, axis=-2))


@lru_cache
def log_odds(sample_rate: int, voiced_shares: tuple[float, ...] = _SHARES) -> np.ndarray:
    """[octave, floor, level]: the log of the chance of a hop's level, given the floor's."""
    over_db = STEP_DB * np.arange(1 - len(LEVELS_DB), len(LEVELS_DB))
    ratio, rows = 10 ** (over_db.clip(max=30) / 10), []
    for octave, degrees in enumerate(_degrees(sample_rate)):
        room = np.exp(degrees * (np.log(ratio) - ratio + 1))
        room /= room.sum()
        above = np.cumsum(room)
        dying = above * np.exp(-over_db.clip(0) / _DYING_DB)
        shares = voiced_shares if octave else _RUMBLE_SHARES
        parts = (room / STEP_DB, dying / dying.sum() / STEP_DB, above / _VOICE_RANGE_DB)
        rows.append(np.log(np.dot(shares, parts) + _UNDER_THE_ROOM))
    windows = sliding_window_view(np.array(rows, np.float32), len(LEVELS_DB), axis=1)
    return np.ascontiguousarray(windows[:, ::-1])


def steps_of(level_db: np.ndarray) -> np.ndarray:
    """The nearest index in LEVELS_DB."""
    return np.rint((level_db - LEVELS_DB[0]) / STEP_DB).clip(0, len(LEVELS_DB) - 1).astype(int)


def likelihoods(level_db: np.ndarray, weights: np.ndarray, sample_rate: int) -> np.ndarray:
    """The log-likelihood of each floor in LEVELS_DB, as (channels, octaves, floors)."""
    steps, size = steps_of(level_db), len(LEVELS_DB)
    rows = np.arange(steps[..., 0].size).reshape(*steps.shape[:2], 1)
    each = np.broadcast_to(weights, steps.shape)
    counts = np.bincount((rows * size + steps).ravel(), each.ravel(), rows.size * size)
    by_octave = counts.reshape(*steps.shape[:2], size).astype(np.float32).transpose(1, 2, 0)
    return (log_odds(sample_rate) @ by_octave).transpose(2, 0, 1)


def over_floor(level_db: np.ndarray, floor_db: np.ndarray, sample_rate: int) -> np.ndarray:
    """How far each hop lies over the floor, where 1 is as far as the room itself goes."""
    reach_db = _REST_DB + 10 / np.log(10) / np.sqrt(_degrees(sample_rate))
    return (level_db - floor_db[..., None]) / reach_db[:, None]


def floor_under(level_db: np.ndarray, weights: np.ndarray, sample_rate: int) -> RoomFloor:
    """`level_db` is from `averaged_db`, and `weights` say how much each hop counts, up to 1."""
    each = np.broadcast_to(weights, level_db.shape).copy()
    quiet = _quietest(level_db, weights, sample_rate)
    lift_db = (level_db[:, _BASS] @ (weights / weights.sum() - quiet / quiet.sum())).clip(0)
    # The lowest octave is too slow to dip between syllables, so a close voice passes for a room.
    each[:, 0] = quiet + (weights - quiet) * np.exp(-((lift_db[:, :1] / _LIFTED_DB) ** 2))
    floor_db = LEVELS_DB[likelihoods(level_db, each, sample_rate).argmax(axis=-1)]
    over = over_floor(level_db, floor_db, sample_rate)
    resting, passing = (np.sum(each * (abs(over - at) < 1), axis=-1) for at in (0, 2))
    looks = resting / np.maximum(_averaged_hops(sample_rate), 2) + 0.1
    chance_db = 10 / np.log(10) / np.sqrt(_degrees(sample_rate) * looks / 2)
    # Dips that only turn round are as often a little above their lowest as at it.
    hidden_db = _HIDDEN_DB * ((passing + 2) / (resting + 2)).clip(max=1) ** 2
    # The room alone is low in every octave at once. The less of that, the less was seen of it.
    alone_s = (np.sort(over[:, VOICED], axis=1)[:, :-1].mean(axis=1) < _ALONE) @ weights * HOP_S
    hidden_db = np.hypot(hidden_db, _UNSEEN_DB / (1 + alone_s[:, None] / _SEEN_S))
    ringing_db = lift_db.clip(max=2 * _HIDDEN_DB) / (1 + (alone_s[:, None] / _RINGING_S) ** 2)
    hidden_db[:, _BASS] = np.maximum(hidden_db[:, _BASS], ringing_db)
    return RoomFloor(floor_db, np.hypot(chance_db, _LEAST_SPREAD_DB), hidden_db)


def _quietest(level_db: np.ndarray, weights: np.ndarray, sample_rate: int) -> np.ndarray:
    """`weights`, for the hops that have least of the voice."""
    voice_db = ndimage.maximum_filter1d(
        level_db[:, VOICED].mean(axis=(0, 1)), _averaged_hops(sample_rate)[0] // 2
    )
    return weights * (voice_db <= np.quantile(voice_db[weights > 0], _QUIET_SHARE))
