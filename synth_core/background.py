"""What a texture sounds like under its events, place by place, and near a target."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from synth_core.analysis.hops import HOP_S
from synth_core.analysis.names import DESCRIPTORS
from synth_core.arrays import Array, decibels, smoothed
from synth_core.corpus import Corpus
from synth_core.shared import Shared
from synth_core.steering import TimbreSpace, distances

_HOPS_PER_STEP = 4  # about 0.1 s, over which even a low band's power is steady
_STEPS_PER_ROW = 3
_WINDOW_S = 5.0  # what lasts less is an event or a gust, and what lasts longer is the background
_FLOOR_PERCENTILE = 25
_SMOOTHING_S = 1.5
_SURVEY_HOPS = 2000
# A walk that holds a target ranges over about this much of the sound nearest to it.
_NEAR_S, _MOST_NEAR_SHARE, _FEWEST_NEAR = 30.0, 0.3, 16
_LEANING_SHARE = 0.15
_MAD_TO_DEVIATION = 1.48
_STRETCH_S = 2.5  # of a steered walk
# The least change that is worth a drift, as an amount and as a share of the value. Most textures
# have no pitch to speak of.
_NOTICEABLE = {
    "loudness": (1.5, 0),
    "pitch": (np.inf, 0),
    "noisiness": (0.08, 0),
    "centroid": (0, 0.1),
    "spread": (0, 0.12),
    "slope": (0.5, 0),
}
_AMOUNTS, _SHARES = np.array([_NOTICEABLE[name] for name in DESCRIPTORS]).T


def noticeable(descriptors: Array) -> Array:
    return _AMOUNTS + _SHARES * descriptors


@dataclass(frozen=True, eq=False)
class Usual(Shared):
    """A sound's background in each analysis band, and its descriptors apart from events."""

    bands_db: Array
    descriptors: Array


@dataclass(frozen=True, eq=False)
class _Rows:
    """One recording, about every quarter of a second."""

    samples: Array
    bands_db: Array
    trend: Array  # the descriptors' running medians


class Background(Shared):
    """Holds a survey: hops spread evenly over all that may be played, one to each array's row."""

    def __init__(self, corpus: Corpus, space: TimbreSpace) -> None:
        self._corpus, self._space = corpus, space
        ranges = [np.r_[corpus.hops_in(span)] for span in corpus.spans]
        owners = np.repeat([span.recording for span in corpus.spans], list(map(len, ranges)))
        hops = np.concatenate(ranges)
        self._rows = {
            index: _measure(corpus, index, hops[owners == index], corpus.character[owners == index])
            for index in np.unique(owners).tolist()
        }
        chosen = slice(None, None, -(-len(hops) // _SURVEY_HOPS))
        self.recordings, self.hops = owners[chosen], hops[chosen]
        self._character = corpus.character[chosen]
        self._coordinates = space.coordinates(self._character)
        # The means of the stretch that a walk plays in order to visit each hop.
        self.stretches = smoothed(corpus.character, round(_STRETCH_S / HOP_S))[chosen].copy()
        places = [
            (rows, _nearest_rows(rows, self.hops[self.recordings == index] * corpus.hop))
            for index, rows in self._rows.items()
        ]
        self._bands_db = np.concatenate([rows.bands_db[at] for rows, at in places])
        self.trend = np.concatenate([rows.trend[at] for rows, at in places])
        self._free = self._usual(np.arange(len(self.hops)))

    def at(self, recording: int | None, sample: int, usual: Usual) -> Array:
        """The background of each band in dB. Audio that a method has made is taken to be usual."""
        if recording is None or (rows := self._rows.get(recording)) is None:
            return usual.bands_db
        return rows.bands_db[_nearest_rows(rows, sample)]

    def near(self, point: Array) -> Array:
        """The survey's rows that a walk plays while it holds a point. All, if that names none."""
        if np.isnan(point).all():
            return np.arange(len(self.hops))
        share = min(_NEAR_S / self._corpus.usable_s, _MOST_NEAR_SHARE)
        away = distances(self._coordinates, point)
        rank = min(max(int(share * len(away)), _FEWEST_NEAR), len(away) - 1)
        return np.flatnonzero(away <= np.partition(away, rank)[rank])

    def usual(self, point: Array) -> Usual:
        return self._free if np.isnan(point).all() else self._usual(self.near(point))

    def leaning(self, own: Usual, other: Usual) -> Array:
        """The point at which this texture is most like another, by its background alone.

        It names only descriptors that get further that way than they move by themselves from
        second to second. To hold any other would pick events, or cut the swells out of surf.
        """
        least = np.maximum(self._flutter, noticeable(own.descriptors))
        moves = self._travels & (np.abs(other.descriptors - own.descriptors) > least)
        wanted = np.where(moves, self._space.coordinates(other.descriptors), np.nan)
        if not moves.any():
            return wanted
        away = distances(self._trend_coordinates, wanted)
        likest = np.median(self.trend[away <= np.quantile(away, _LEANING_SHARE)], axis=0)
        gained = (likest - own.descriptors) * np.sign(other.descriptors - own.descriptors)
        return np.where(moves & (gained > least), self._space.coordinates(likest), np.nan)

    @cached_property
    def _trend_coordinates(self) -> Array:
        return self._space.coordinates(self.trend)

    @cached_property
    def _flutter(self) -> Array:
        return _MAD_TO_DEVIATION * np.median(np.abs(self._character - self.trend), axis=0)

    @cached_property
    def _travels(self) -> Array:
        low, high = np.quantile(self.trend, [_LEANING_SHARE / 2, 1 - _LEANING_SHARE / 2], axis=0)
        return high - low > 2 * self._flutter

    def _usual(self, rows: Array) -> Usual:
        return Usual(np.median(self._bands_db[rows], axis=0), np.median(self.trend[rows], axis=0))


def floor_db(bands: Array) -> Array:
    """The background of a few seconds of band powers, shaped (hops, bands)."""
    return np.percentile(_step_levels_db(bands), _FLOOR_PERCENTILE, axis=0)


def _step_levels_db(bands: Array) -> Array:
    steps = np.arange(0, len(bands), _HOPS_PER_STEP)
    return decibels(np.add.reduceat(bands, steps) / np.diff(steps, append=len(bands))[:, None])


def _nearest_rows(rows: _Rows, samples: Array | int) -> Array:
    return np.minimum(np.searchsorted(rows.samples, samples), len(rows.samples) - 1)


def _measure(corpus: Corpus, recording: int, hops: Array, character: Array) -> _Rows:
    steps = np.arange(0, len(hops), _HOPS_PER_STEP)
    levels_db = _step_levels_db(corpus.analyses[recording].bands[hops])
    width = round(_SMOOTHING_S / (HOP_S * _HOPS_PER_STEP * _STEPS_PER_ROW))
    return _Rows(
        samples=(hops[steps[::_STEPS_PER_ROW]] + _HOPS_PER_STEP * _STEPS_PER_ROW / 2) * corpus.hop,
        bands_db=smoothed(_running(levels_db, _FLOOR_PERCENTILE), width),
        trend=_running(character[steps], 50).reshape(-1, len(DESCRIPTORS)),
    )


def _running(steps: Array, percentile: int) -> Array:
    """For each row, a percentile of the steps around it."""
    reach = round(_WINDOW_S / (HOP_S * _HOPS_PER_STEP) / 2)
    padded = np.pad(steps, ((reach, reach), (0, 0)), mode="symmetric")
    rank = 2 * reach * percentile // 100
    columns = [
        np.partition(sliding_window_view(column, 2 * reach + 1)[::_STEPS_PER_ROW], rank)[
            :, rank
        ].copy()
        for column in padded.T
    ]
    return np.stack(columns, axis=1)
