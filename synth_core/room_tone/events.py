"""Telling a lively room's own events (cutlery, crackles, waves) from those of a mouth.

In a steady room every event is kept out, which costs nothing. In a lively one that would leave
only the lulls, so what recurs, has no pitch and is not on the talker's scale is let back in.
"""

from collections.abc import Callable, Iterator
from itertools import compress

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from scipy import fft, ndimage

from synth_core.arrays import decibels, fast_fft_size, runs
from synth_core.room_tone.levels import (
    HOP_S,
    bands_between,
    clip_floors_db,
    habit,
    hop_length,
    hops,
    third_highest,
)
from synth_core.room_tone.masks import grown, mask_of

Span = tuple[int, int]
Cut = Callable[[int, int], np.ndarray]
_BREATH_HZ = (800, 4500)
_CLICK_HZ = (800, 13000)
_HELD_S = 0.15  # a knock is over sooner; a vowel or a breath is not
_TALKER_S = (0.5, 10.0)  # of speech: each measure of the talker's level, and their median
# How far under the talker a sound must be to count as the room's.
_UNDER_WORDS_DB = 14.0
_UNDER_BREATH_DB = 16.0
_UNDER_INHALING_DB = 26.0
_UNDER_WHISPER_DB = 32.0
_UNDER_CLICK_DB = 26.0
_STRUCK_DB = 8.0  # from a knock's peak down to what it holds
_CLEARANCE_S = (0.03, 0.1)  # before and after a mouth's sound
_BUMP_DB = (1.4, 2.2)  # the least height of a breath, in a steady room and in a lively one
_BUMP_HABITS = 3.0
_LONGEST_BREATH_S = 0.8
_INHALING_S = 0.6  # before a line
_CONSONANT_S = 0.25  # from a voiced sound
_ONSET_S = 0.08  # too little of a word to be known as one
_AROUND_S = 10.0  # of pauses, each way
_FLOOR_S = 6.0  # likewise
_FLOOR_STRIDE = 4
_OTHER_ROOM_DB = 8.0
_RECURRING = 5
_LIVELY_SHARE = 0.07
_KNOCKING_SHARE = 0.1
_LOUDEST_KNOCKS = (20, 31)  # a percentile, among so many
_PATTER_PER_S = 1.4  # no mouth clicks as often
_PITCH_HZ = (70, 450)
_HARMONICS_HZ = (150, 2500)
_PITCH_WINDOW_S = 0.05
_PERIODIC = 0.45


class Events:
    """Judges ranges of hops against the talker heard in `syllables`. `cut` reads samples."""

    def __init__(self, power: np.ndarray, syllables: np.ndarray, cut: Cut, rate: int) -> None:
        self._level_db, self._cut, self._rate = decibels(power), cut, rate
        spoken, size = np.flatnonzero(syllables), hops(_TALKER_S[0])
        self._talker_at = spoken[::size]
        self._talker_db = np.full((len(power), 1), np.inf)
        if len(spoken):
            sums = np.add.reduceat(power[:, spoken], np.arange(0, len(spoken), size), axis=1)
            count = round(_TALKER_S[1] / _TALKER_S[0]) | 1
            self._talker_db = ndimage.percentile_filter(decibels(sums / size), 70, (1, count))

    def words(self, syllables: np.ndarray, live: np.ndarray) -> np.ndarray:
        """`syllables` without the recurring knocks and rumbles that stand apart from any voice."""
        spans, length = _spans(syllables), len(syllables)
        voice = mask_of((span for span in spans if self._may_be_a_word(*span)), length)
        near = grown(voice, hops(_CONSONANT_S), hops(_CONSONANT_S)) | _cut_short(live)
        apart = [(start, stop) for start, stop in spans if not near[start:stop].any()]
        return syllables & ~mask_of(_recurring(apart, ~near, _KNOCKING_SHARE), length)

    def tone(
        self,
        clicks: np.ndarray,
        bumps: np.ndarray,
        pauses: np.ndarray,
        words: np.ndarray,
        live: np.ndarray,
    ) -> np.ndarray:
        """The `pauses`, without those `clicks` and `bumps` that are not the background's own."""
        length, cut_short = len(pauses), _cut_short(live)
        knocks, breaths = _spans(clicks & pauses), self._breaths(pauses, words, live)
        mouth = self._mouth_clicks(knocks, pauses) + breaths
        mouth += [span for span in knocks if cut_short[slice(*span)].any()]
        found = (clicks | bumps) & pauses
        mouth += [span for span in _spans(found) if self._has_pitch(*span)]
        before, after = map(hops, _CLEARANCE_S)
        found &= ~grown(mask_of(mouth, length) | (live & ~pauses), before, after)
        found &= ~grown(~live, hops(_ONSET_S), 0)
        lively = mask_of(
            self._in_one_room(_recurring(_spans(found), pauses, _LIVELY_SHARE), pauses), length
        )
        return pauses & (lively | ~(clicks | bumps)) & ~grown(mask_of(breaths, length), 2, 4)

    def _in_one_room(self, spans: list[Span], pauses: np.ndarray) -> Iterator[Span]:
        """Those with the same floor before and after. A change of room looks like an event too."""
        some = np.flatnonzero(pauses)[::_FLOOR_STRIDE]
        level_db, reach = self._level_db[:, some], hops(_FLOOR_S) // _FLOOR_STRIDE
        for span in spans:
            at = int(np.clip(np.searchsorted(some, span[0]), 1, len(some) - 1))
            sides = level_db[:, max(at - reach, 0) : at], level_db[:, at : at + reach]
            before_db, after_db = (np.sort(side)[:, side.shape[1] // 3] for side in sides)
            if third_highest(abs(after_db - before_db)) < _OTHER_ROOM_DB:
                yield span

    def _breaths(self, pauses: np.ndarray, words: np.ndarray, live: np.ndarray) -> list[Span]:
        """Held bumps in a breath's bands, on the talker's scale, or fainter before a line."""
        bands = bands_between(*_BREATH_HZ)
        level_db = self._level_db[bands].mean(axis=0)
        level_db[pauses] = ndimage.median_filter(level_db[pauses], hops(_HELD_S))
        bump_db = level_db - clip_floors_db(level_db[None], _LONGEST_BREATH_S, pauses, live)[0]
        inhaling = grown(words | ~live, hops(_INHALING_S), 0)
        least_bump_db = np.full(len(pauses), np.inf)
        usual_db = habit(bump_db[None, pauses], 40, 2 * _AROUND_S)[0]
        least_bump_db[pauses] = np.clip(_BUMP_HABITS * usual_db, *_BUMP_DB)
        breaths = []
        for start, stop in _spans(bump_db > least_bump_db / 2):
            height_db = bump_db[start:stop].max()
            added_db = 10 * np.log10(1 - 10 ** (-height_db / 10))
            least_db = _UNDER_INHALING_DB if inhaling[stop - 1] else _UNDER_BREATH_DB
            if (
                height_db > least_bump_db[start]
                and self._held_under_db(start, stop) - added_db < least_db
            ):
                breaths.append((start, stop))
        return breaths

    def _may_be_a_word(self, start: int, stop: int) -> bool:
        """Loud, or pitched, or held like a breath or a whisper where a knock would die away."""
        held_db = self._held_under_db(start, stop)
        struck = held_db - self._under_talker_db(start, stop, _BREATH_HZ).min() > _STRUCK_DB
        least_db = _UNDER_WORDS_DB if struck else _UNDER_WHISPER_DB
        return held_db < least_db or self._has_pitch(start, stop)

    def _mouth_clicks(self, knocks: list[Span], pauses: np.ndarray) -> list[Span]:
        """Those on the talker's scale; where knocks come all the time, only the loudest of them."""
        if not knocks:
            return []
        under_db = np.array([self._under_talker_db(*span, _CLICK_HZ).min() for span in knocks])
        patter = _around(knocks, pauses)[0] > _PATTER_PER_S * _pause_s(knocks, pauses)
        loudest = under_db <= ndimage.percentile_filter(under_db, *_LOUDEST_KNOCKS)
        return list(compress(knocks, (under_db < _UNDER_CLICK_DB) & (loudest | ~patter)))

    def _under_talker_db(self, start: int, stop: int, band_hz: tuple[int, int]) -> np.ndarray:
        bands = bands_between(*band_hz)
        nearest = max(int(np.searchsorted(self._talker_at, start)) - 1, 0)
        talker_db = self._talker_db[bands, nearest]
        return np.mean(talker_db[:, None] - self._level_db[bands, start:stop], axis=0)

    def _held_under_db(self, start: int, stop: int) -> float:
        under_db = self._under_talker_db(start, stop, _BREATH_HZ)
        windows = sliding_window_view(under_db, min(hops(_HELD_S), len(under_db)))
        return float(np.sort(windows)[:, windows.shape[1] * 2 // 3].min())

    def _has_pitch(self, start: int, stop: int) -> bool:
        hop = hop_length(self._rate)
        return any(_is_voiced(it, self._rate) for it in self._cut(start * hop, stop * hop))


def _spans(mask: np.ndarray) -> list[Span]:
    return [(start, stop) for start, stop in runs(mask)]


def _cut_short(live: np.ndarray) -> np.ndarray:
    """The hops that touch a hole. A sound there may be what is left of a word."""
    return grown(~live, 2, 2)


def _is_voiced(samples: np.ndarray, sample_rate: int) -> bool:
    """Whether the whitened spectrum is a comb of harmonics for three windows running."""
    width = round(_PITCH_WINDOW_S * sample_rate)
    if len(samples) < 2 * width:
        return False
    size = fast_fft_size(3 * width // 2)
    low, high = (round(hz * size / sample_rate) for hz in _HARMONICS_HZ)
    windowed = sliding_window_view(samples, width)[:: width // 2] * np.hanning(width).astype("f")
    power = np.abs(fft.rfft(windowed, size)[:, :high]).astype(float) ** 2
    flat = power / (
        ndimage.uniform_filter1d(power, round(_PITCH_HZ[1] * size / sample_rate)) + 1e-20
    )
    flat[:, :low] = 0
    echo = fft.irfft(flat, 4 * high)
    longest, shortest = (round(4 * high * sample_rate / size / hz) for hz in _PITCH_HZ)
    periodic = echo[:, shortest:longest].max(axis=1) > _PERIODIC * echo[:, 0]
    return bool((periodic[:-2] & periodic[1:-1] & periodic[2:]).any())


def _recurring(spans: list[Span], pauses: np.ndarray, least_share: float) -> list[Span]:
    """The spans that have enough others around them, in number and in their share of the pauses."""
    count, seconds = _around(spans, pauses)
    often = (count >= _RECURRING) & (seconds >= least_share * _pause_s(spans, pauses))
    return list(compress(spans, often))


def _around(spans: list[Span], pauses: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The number and the total seconds of the spans within reach of each."""
    at_s = _clock_s(spans, pauses)
    first, last = (np.searchsorted(at_s, at_s + side * _AROUND_S) for side in (-1, 1))
    total_s = np.cumsum([0, *(stop - start for start, stop in spans)]) * HOP_S
    return last - first, total_s[last] - total_s[first]


def _pause_s(spans: list[Span], pauses: np.ndarray) -> np.ndarray:
    """The seconds of pause within reach of each span."""
    at_s = _clock_s(spans, pauses)
    return np.minimum(at_s, _AROUND_S) + np.minimum(pauses.sum() * HOP_S - at_s, _AROUND_S)


def _clock_s(spans: list[Span], pauses: np.ndarray) -> np.ndarray:
    """When each span starts, on a clock that runs only in the pauses."""
    return np.cumsum(pauses)[[start for start, _ in spans]] * HOP_S
