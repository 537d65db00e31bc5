"""Lifts each event out of the recording: its cells' power over the floor, in every channel alike.

Where another event covers its tail or its approach, it goes on at the rate at which it was
falling, so that it is whole in any company.
"""

from collections.abc import Iterator, Sequence

import numpy as np
from scipy import ndimage

from synth_core.arrays import Array, Audio, decibels, smoothed
from synth_core.events.event import Event
from synth_core.events.spectra import Bands

_HEARD_OVER_S = 0.1
_PROMINENT_BANDS = 3
_PLAIN_HZ = (180.0, 14_000.0)  # outside lie wind on the microphone, and what a codec leaves
_LOUDNESS_EXPONENT = 0.3  # Stevens's law
_BODY = 0.1  # of its greatest weight at one hop; a cell weighs its squared dB over the floor
_SLOWEST_FALL_DB_PER_S, _STRUCK_RISE_DB_PER_S = 12.0, 300.0
_ATTACK_S, _ATTACK = 0.04, 0.2  # a rise by this share of its greatest loudness
_BORROWED = 0.3  # of the bed's power, at most
_LONGEST_GUESS_S = 2.0
_GONE_DB, _NOTHING_DB = -13.0, -100.0  # from the floor
# Where the recording begins or ends: a share of its greatest loudness, or its prominence.
_CUT_OFF, _CUT_OFF_DB = 0.35, 15.0
_EDGE_HOPS, _EDGE_FADE_S = 4, 0.6


def lift_events(
    audio: Audio,
    bands: Bands,
    floor: Array,
    ratio: Array,
    share: Array,
    labels: Array,
    edges: Sequence[int],
) -> Iterator[Event]:
    """`share` is the part of each cell's power that is not the bed's.

    `edges` are the samples at which the recording begins, ends or was cut. An event that one of
    them cuts through cannot be had whole, and is left out.
    """
    for number, (hops, its_bands) in enumerate(ndimage.find_objects(labels), 1):
        reach = min(hops.stop - hops.start + _EDGE_HOPS, bands.hops(_LONGEST_GUESS_S))
        around = slice(max(hops.start - reach, 0), min(hops.stop + reach, len(labels)))
        own = labels[around] == number
        over = share[around] * ratio[around]  # in floors
        level, is_struck = (
            np.zeros_like(over),
            _is_struck(_loudness(over * own, floor[around]), bands),
        )
        level[:, its_bands] = _carried_on(over[:, its_bands], own[:, its_bands], is_struck, bands)
        # Under the floor a tail goes on in the bed's own noise, or it would sound gated alone.
        level = np.where(own, over, np.minimum(level, np.maximum(over, _BORROWED * ratio[around])))
        loudness = _loudness(level, floor[around])
        if not loudness.any():
            continue
        kept = _extent(level, loudness)
        peak_sample = bands.first_sample(around.start + int(loudness.argmax()) + 1)
        after = int(np.clip(np.searchsorted(edges, peak_sample, "right"), 1, len(edges) - 1))
        first, stop = around.start + kept.start, around.start + kept.stop
        whole = bands.first_sample(first), stop * bands.hop
        start, end = max(whole[0], edges[after - 1]), min(whole[1], edges[after])
        if start >= end or _is_cut(
            level, loudness, bands, around.start, edges[after - 1 : after + 1]
        ):
            continue
        gains = ndimage.uniform_filter1d(level / ratio[around], 2, axis=0)[kept].clip(0, 1)
        lifted = bands.filtered(audio, gains, first, start, end)
        yield _event(lifted, start, level[kept], loudness[kept], whole[0] - start, bands)


def _is_struck(loudness: Array, bands: Bands) -> bool:
    width = bands.hops(_ATTACK_S)
    steady = np.pad(smoothed(loudness, width), (width, 0), "edge")
    return bool((steady[width:] - steady[:-width]).max() > _ATTACK * steady.max())


def _carried_on(over: Array, own: Array, is_struck: bool, bands: Bands) -> Array:
    """Each band's level beyond the event's own cells, falling away from the nearest of them."""
    weight = smoothed(own, _EDGE_HOPS)
    level_db = decibels(smoothed(over * own, _EDGE_HOPS).clip(0) / np.maximum(weight, 0.1))
    level_db = np.where(own, np.minimum(level_db, decibels(2 * over)), _NOTHING_DB)
    # What is struck has no approach, and a slow one would sound like a tape played backward.
    rise_db_per_s = _STRUCK_RISE_DB_PER_S if is_struck else _SLOWEST_FALL_DB_PER_S
    tail_db = _falling_db(level_db, own, _SLOWEST_FALL_DB_PER_S, bands)
    approach_db = _falling_db(level_db[::-1], own[::-1], rise_db_per_s, bands)[::-1]
    return np.exp(np.maximum(tail_db, approach_db).clip(_NOTHING_DB) * np.float32(np.log(10) / 10))


def _falling_db(level_db: Array, own: Array, slowest_db_per_s: float, bands: Bands) -> Array:
    """From each band's last own cell on, at the rate at which it had fallen from its peak."""
    hops = np.arange(len(own), dtype=np.int32)[:, None]
    last = np.maximum.accumulate(hops * own, axis=0)
    last_db = np.take_along_axis(level_db, last, axis=0)
    fall_db = (level_db.max(axis=0) - last_db) / np.maximum(last - level_db.argmax(axis=0), 1)
    # A guess lasts no longer than what was seen of the event in that band.
    longest = own.sum(axis=0).clip(1, bands.hops(_LONGEST_GUESS_S))
    least_db = np.maximum((last_db - _GONE_DB) / longest, slowest_db_per_s * bands.hop_s)
    return (last_db - np.maximum(fall_db, least_db) * (hops - last)).astype(np.float32)


def _loudness(level: Array, floor: Array) -> Array:
    return (((1 + level) ** _LOUDNESS_EXPONENT - 1) * floor**_LOUDNESS_EXPONENT).sum(axis=1)


def _extent(level: Array, loudness: Array) -> slice:
    heard = np.flatnonzero(level.max(axis=1) >= min(10 ** (_GONE_DB / 10), level.max()))
    return slice(max(int(heard[0]) - 1, 0), min(int(heard[-1]) + 2, len(level)))


def _is_cut(level: Array, loudness: Array, bands: Bands, first: int, edges: Sequence[int]) -> bool:
    for edge in edges:
        at = edge // bands.hop - first
        beside = slice(max(at + 1 - _EDGE_HOPS, 0), max(at + 1 + _EDGE_HOPS, 0))
        if len(level[beside]) and (
            np.median(loudness[beside]) > _CUT_OFF * loudness.max()
            or _prominence_db(np.median(level[beside], axis=0), bands) > _CUT_OFF_DB
        ):
            return True
    return False


def _prominence_db(level: Array, bands: Bands) -> float:
    heard = level[..., (bands.centres_hz > _PLAIN_HZ[0]) & (bands.centres_hz < _PLAIN_HZ[1])]
    return float(decibels(1 + np.sort(heard)[..., -_PROMINENT_BANDS:]).mean(axis=-1).max())


def _event(
    audio: Audio, start: int, level: Array, loudness: Array, shift: int, bands: Bands
) -> Event:
    """`shift` is the sample of `audio` at which the first hop's window begins."""
    samples = audio.shape[1]

    def sample_of(hop: int) -> int:
        return int(np.clip(shift + (hop + 1) * bands.hop, 0, samples))

    weights = decibels(1 + level) ** 2
    course, colour = weights.sum(axis=1), weights.sum(axis=0)
    body = np.flatnonzero(course >= _BODY * course.max())
    onset, end = sample_of(body[0]), sample_of(body[-1] + 1)
    longest = bands.hops(_EDGE_FADE_S) * bands.hop
    width = bands.hops(_HEARD_OVER_S)
    held = ndimage.uniform_filter1d(loudness, width, mode="constant")
    peak = int(np.clip(sample_of(int(held.argmax())), onset, end))
    # An end at which the recording stops needs a longer fade than one that died away.
    stopped = shift + bands.size + (len(level) - 1) * bands.hop > samples
    rooms = (peak if shift < 0 else onset), samples - (peak if stopped else end)
    for side, room in zip((audio, audio[:, ::-1]), rooms, strict=True):
        fade = min(max(room // 2, bands.hop), longest, samples)
        side[:, :fade] *= np.sin(np.linspace(0, np.pi / 2, fade, dtype=np.float32))
    heard = ndimage.uniform_filter1d(level, width, axis=0, mode="constant").clip(0)
    return Event(
        audio,
        start,
        onset,
        peak,
        end,
        prominence_db=_prominence_db(heard, bands),
        loudness=float(held.max()),
        colour=np.sqrt(colour / colour.sum()).astype(np.float32),
        pitch_hz=float(np.exp(np.average(np.log(bands.centres_hz), weights=colour))),
    )
