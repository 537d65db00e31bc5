"""Tells the events apart: which cells are one call, one phrase, one passing car.

Peaks of the spectrogram are joined unless a deep valley parts them. Pieces that rise and fall
together are then one sound (Bregman 1990), and like sounds in quick succession one phrase.
"""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy import ndimage

from synth_core.arrays import Array, decibels
from synth_core.events.spectra import Bands

HOPS_PER_STEP = 3
_VALLEY_DB = 6.0  # under the lower of two peaks, and at least halfway from it to the floor
_TOGETHER = 0.6  # the cosine between two pieces' courses in time
_SLIGHT = 0.05  # of a sound's weight: a piece this slight that touches it is a part of it
_BODY = 0.15  # of a sound's greatest weight at one step
_ROLL_S, _ROLL_SHARE, _ROLL_BANDS, _UNBROKEN_DB = 1.5, 0.3, 0.9, 2.0
_ALIKE = 0.6  # the cosine between two sounds' colours
_PAUSE_S = 0.3  # a longer one ends a phrase
_PHRASE_S, _CLATTER_S = 4.0, 0.7  # a longer run is cut at its longest pauses
_CLICK_S, _FEWEST_CLICKS = 0.35, 4
_BROAD = 0.4  # of the bands
_IN_TIME = 0.25  # the gaps' deviation over their mean
_BUCKET_STEPS = 32


@dataclass(eq=False)
class _Sound:
    pieces: list[int]
    first: int  # step
    course: Array  # its weight at each step; a cell weighs its squared dB over the floor
    colour: Array  # its weight in each band

    @property
    def stop(self) -> int:
        return self.first + len(self.course)

    @cached_property
    def body(self) -> tuple[int, int]:
        loud = np.flatnonzero(self.course >= _BODY * self.course.max())
        return self.first + int(loud[0]), self.first + int(loud[-1]) + 1


class _Sets:
    """Disjoint sets of the numbers up to `count`."""

    def __init__(self, count: int) -> None:
        self.parents = list(range(count))

    def root(self, member: int) -> int:
        parents = self.parents
        while parents[member] != member:
            parents[member] = parents[parents[member]]
            member = parents[member]
        return member

    def roots(self) -> Array:
        return np.array([self.root(member) for member in range(len(self.parents))], int)


def label_events(ratio: Array, cells: Array, bands: Bands, edges: Sequence[int]) -> Array:
    """Each cell's event, counted from 1, or 0. All three arrays are shaped (hops, bands).

    No phrase takes in a sound at one of `edges`, the samples at which the recording is cut.
    """
    starts = np.arange(0, len(ratio), HOPS_PER_STEP)
    pooled = np.add.reduceat(ratio, starts, dtype=np.float64) / HOPS_PER_STEP
    height_db = decibels(ndimage.uniform_filter(pooled, (2, 3), mode="nearest").clip(1))
    pieces = _pieces(height_db, np.logical_or.reduceat(cells, starts))
    step_s = HOPS_PER_STEP * bands.hop_s
    sounds = _sounds(pieces, height_db, step_s)
    event_of_piece = np.zeros(pieces.max() + 1, np.int32)
    phrases = _phrases(sounds, step_s, np.array(edges) / bands.hop * bands.hop_s)
    for sound, phrase in zip(sounds, np.unique(phrases, return_inverse=True)[1], strict=True):
        event_of_piece[sound.pieces] = phrase + 1
    return np.repeat(event_of_piece[pieces], HOPS_PER_STEP, axis=0)[: len(ratio)]


def _pieces(height_db: Array, cells: Array) -> Array:
    """A watershed, whose basins are joined from the highest pass down."""
    basins, peaks = _basins(np.where(cells, height_db, -1))
    sets, peaks_db = _Sets(len(peaks)), peaks.tolist()
    for one, other, pass_db in _passes(basins, height_db):
        high, low = sets.root(one), sets.root(other)
        if peaks_db[high] < peaks_db[low]:
            high, low = low, high
        if peaks_db[low] - pass_db < max(_VALLEY_DB, pass_db):
            sets.parents[low] = high
    return np.unique(sets.roots(), return_inverse=True)[1].astype(np.int32)[basins]


def _basins(height_db: Array) -> tuple[Array, Array]:
    """The peak that each cell climbs to, counted from 1, and the height of each."""
    steps, width = height_db.shape
    padded = np.pad(height_db, 1, constant_values=-1)
    places = np.arange(height_db.size).reshape(steps, width)
    best_db, uphill = height_db.copy(), places.copy()
    for later, higher in np.ndindex(3, 3):
        beside_db = padded[later : later + steps, higher : higher + width]
        better = (beside_db > best_db) & (height_db >= 0)
        best_db[better] = beside_db[better]
        uphill[better] = places[better] + (later - 1) * width + higher - 1
    tops = uphill.ravel()
    while not np.array_equal(further := tops[tops], tops):
        tops = further
    is_peak = (tops == places.ravel()) & (height_db.ravel() >= 0)
    numbers = np.cumsum(is_peak) * is_peak
    return numbers[tops].reshape(steps, width), np.r_[0, height_db.ravel()[is_peak]]


def _passes(labels: Array, height_db: Array) -> list[tuple[int, int, float]]:
    """Each two labels that touch, and the highest point of their border, highest first."""
    found = []
    for one, other in ((np.s_[1:], np.s_[:-1]), (np.s_[:, 1:], np.s_[:, :-1])):
        border = (labels[one] != labels[other]) & (labels[one] > 0) & (labels[other] > 0)
        sides = np.sort([labels[one][border], labels[other][border]], axis=0).astype(np.int64)
        found.append((sides, np.minimum(height_db[one][border], height_db[other][border])))
    sides, passes_db = (np.concatenate(part, axis=-1) for part in zip(*found, strict=True))
    order = np.argsort(-passes_db, kind="stable")
    highest = order[np.sort(np.unique((sides[0] << 32 | sides[1])[order], return_index=True)[1])]
    return list(zip(*sides[:, highest].tolist(), passes_db[highest].tolist(), strict=True))


def _sounds(pieces: Array, height_db: Array, step_s: float) -> list[_Sound]:
    """From the weightiest down, each piece joins a sound that it moves with, or begins one."""
    found = []
    for number, (steps, _) in enumerate(ndimage.find_objects(pieces), 1):
        weights = np.where(pieces[steps] == number, height_db[steps] ** 2 + 1e-6, 0)
        found.append(_Sound([number], steps.start, weights.sum(axis=1), weights.sum(axis=0)))
    passes_db: dict[int, dict[int, float]] = defaultdict(dict)
    for one, other, pass_db in _passes(pieces, height_db):
        passes_db[one][other] = passes_db[other][one] = pass_db
    sounds: list[_Sound] = []
    sound_of: dict[int, _Sound] = {}
    sounding: dict[int, list[_Sound]] = defaultdict(list)
    for piece in sorted(found, key=lambda piece: -piece.colour.sum()):
        (number,), (begins, ends) = piece.pieces, piece.body
        touched = [sound_of[other] for other in passes_db[number] if other in sound_of]
        fits = [
            (_fit(piece, sound, sound in touched), sound)
            for sound in sounding[(begins + ends) // 2 // _BUCKET_STEPS]
        ]
        fits += [
            (_TOGETHER, sound_of[other])
            for other, pass_db in passes_db[number].items()
            if other in sound_of
            and pass_db > _UNBROKEN_DB
            and _rolls_on(piece, found[other - 1], sound_of[other], step_s)
        ]
        fit, sound = max(fits, key=lambda pair: pair[0], default=(0, piece))
        if fit >= _TOGETHER:
            sound.pieces.append(number)
            sound.colour = sound.colour + piece.colour
        else:
            sounds.append(sound := piece)
            for bucket in range(piece.first // _BUCKET_STEPS, piece.stop // _BUCKET_STEPS + 1):
                sounding[bucket].append(piece)
        sound_of[number] = sound
    return sorted(sounds, key=lambda sound: sound.body)


def _rolls_on(piece: _Sound, before: _Sound, sound: _Sound, step_s: float) -> bool:
    """Whether a piece is one more swell in the long decay of a sound, as in thunder."""
    is_long = (sound.body[1] - sound.body[0]) * step_s > _ROLL_S
    is_weaker = piece.course.max() < min(_ROLL_SHARE * sound.course.max(), 2 * before.course.max())
    in_its_bands = piece.colour[sound.colour > _BODY * sound.colour.max()].sum()
    follows = piece.body[0] > before.body[0]
    return is_long and follows and is_weaker and in_its_bands > _ROLL_BANDS * piece.colour.sum()


def _fit(piece: _Sound, sound: _Sound, touches: bool) -> float:
    low, high = max(piece.first, sound.first), min(piece.stop, sound.stop)
    if low >= high:
        return 0.0
    own, other = (it.course[low - it.first : high - it.first] for it in (piece, sound))
    fit = float(own @ other / np.linalg.norm(piece.course) / np.linalg.norm(sound.course))
    slight = piece.course.sum() < _SLIGHT * sound.course.sum() and own.max() < other.max()
    struck_together = abs(piece.body[0] - sound.body[0]) <= 1
    return max(fit, _TOGETHER * (struck_together or (touches and slight)))


def _phrases(sounds: list[_Sound], step_s: float, edges_s: Array) -> Array:
    """A number for each sound's phrase."""
    bodies = np.reshape([sound.body for sound in sounds], (-1, 2)) * step_s
    colours = np.array([np.sqrt(sound.colour / sound.colour.sum()) for sound in sounds])
    around = np.searchsorted(edges_s, bodies + np.array([-2, 2]) * step_s)
    is_whole = around[:, 0] == around[:, 1]
    reaches = np.searchsorted(bodies[:, 0], bodies[:, 1] + _PAUSE_S)
    links = []
    for one in np.flatnonzero(is_whole).tolist():
        for other in range(one + 1, reaches[one]):
            alike = float(colours[one] @ colours[other])
            if alike > _ALIKE and is_whole[other] and around[one, 0] == around[other, 0]:
                pause = max(bodies[other, 0] - bodies[one, 1], 0) / _PAUSE_S
                links.append((pause + (1 - alike) / (1 - _ALIKE), one, other))
    links.sort()
    limits_s = np.full(len(sounds), np.inf)
    runs = defaultdict(list)
    for sound, run in enumerate(_linked(bodies, links, limits_s)):
        runs[run].append(sound)
    for members in runs.values():
        weights = np.array([sounds[member].course.max() for member in members])
        plain = np.array(members)[weights >= _BODY * weights.max()]
        limits_s[members] = _CLATTER_S if _is_clatter(bodies[plain], colours[plain]) else _PHRASE_S
    return _linked(bodies, links, limits_s)


def _is_clatter(bodies: Array, colours: Array) -> bool:
    """Brief, broad and out of time: dishes or crackle, and not a song or a woodpecker."""
    if len(bodies) < _FEWEST_CLICKS or np.median(np.diff(bodies)) > _CLICK_S:
        return False
    gaps_s = np.diff(bodies[:, 0])
    breadth = np.median(colours.sum(axis=1) ** 2) / colours.shape[1]
    return bool(breadth > _BROAD and gaps_s.std() > _IN_TIME * gaps_s.mean())


def _linked(bodies: Array, links: list[tuple[float, int, int]], limits_s: Array) -> Array:
    """Follows the links in turn, but for those that would make a run longer than its limit."""
    sets, extents = _Sets(len(bodies)), bodies.tolist()
    for _, one, other in links:
        one, other = sets.root(one), sets.root(other)
        both = [min(extents[one][0], extents[other][0]), max(extents[one][1], extents[other][1])]
        if both[1] - both[0] <= limits_s[one]:
            sets.parents[other], extents[one] = one, both
    return sets.roots()
