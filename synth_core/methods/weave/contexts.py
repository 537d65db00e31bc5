"""What the sound is like before and after each hop, and so how surprising a join would be."""

from dataclasses import dataclass

import numpy as np

from synth_core.analysis.events import audible_levels_db
from synth_core.analysis.hops import HOP_S, HOPS_PER_LONG_HOP
from synth_core.arrays import POWER_FLOOR, Array, decibels, smoothed, window_means
from synth_core.corpus import Corpus, Span
from synth_core.methods.weave.grid import Grid


@dataclass(frozen=True)
class _View:
    """Means of one measurement on both sides of a hop, leaving a gap for the fade."""

    measurement: str
    gap_s: float
    width_s: float
    weight: float


_VIEWS = (
    _View("octaves", 0.0, 0.1, 0.15),
    _View("bands", 0.09, 0.25, 1.5),
    _View("bands", 0.25, 1.0, 1.2),
    _View("semitones", 0.15, 0.5, 2.8),
    _View("image", 0.0, 0.25, 0.8),
)
_COMPARED_DEPTH_DB = 43.0  # under the strongest band
_NO_CHANGE_DB = 0.3  # however steady the recording is
_IMAGE_DB_PER_CORRELATION = 6.0
# Contexts are kept as 16-bit integers, which halves their memory. An ordinary change in a view
# of weight 1 is a vector of this length.
_UNIT = 32.0
_LARGEST = 1000
# A join's own step counts this many times as much as the likeness of what precedes its two
# sides, or of what follows them.
_STEP_WEIGHT = 12
_BLUR_SHARE = 0.4
_STEP_PERCENTILES = (50, 84, 96)  # an ordinary step, one a standard deviation up, and the rarest
_SPREAD_RANGE = (0.15, 0.75)


class Contexts:
    """Surprise is in standard deviations of the recording's own changes: 0 is ordinary."""

    def __init__(self, corpus: Corpus, grid: Grid) -> None:
        measurements = _measurements(corpus)
        views = (_before_and_after(measurements[view.measurement], view) for view in _VIEWS)
        self._hops = _Sides(np.concatenate(sum(zip(*views, strict=True), ()), axis=1))
        before, after = np.split(self._hops.vectors, 2, axis=1)
        self._cells = _Sides(np.rint(grid.cell_means(self._hops.vectors)))
        # A mean hides the differences between a cell's hops, so a share is added back.
        for own, of_hops in zip(self._cells.squares, self._hops.squares, strict=True):
            own += _BLUR_SHARE * np.maximum(grid.cell_means(of_hops) - own, 0)

        own_steps = np.log(_squared_lengths(after - before) + 1)
        ordinary, high, rarest = np.percentile(own_steps, _STEP_PERCENTILES).tolist()
        self._ordinary = ordinary
        # A few loud events would make every other difference look small.
        self._spread = float(np.clip(high - ordinary, *_SPREAD_RANGE))
        rare = max((high - ordinary) / self._spread, 1.0)
        self.rare_surprises = rare, max((rarest - ordinary) / self._spread, rare + 0.3)

        # The image is a few numbers beside many bands, so it is weighted to count as much.
        bands_db, image_db = (
            grid.cell_means(np.concatenate(measurements[name])) for name in ("bands", "image")
        )
        levels_db = np.hstack([part / np.sqrt(part.shape[1]) for part in (bands_db, image_db)])
        second = max(round(1 / grid.cell_s), 1)
        self._levels_db = window_means(levels_db, -second, 0), window_means(levels_db, 0, second)

    @property
    def cell_vectors(self) -> Array:
        return self._cells.vectors

    def between_cells(self, exits: Array, entries: Array) -> Array:
        """About the surprise of the best join from each exit cell to each entry cell."""
        return self._surprise(self._cells.mismatches(exits, entries))

    def between_hops(self, exits: Array, entries: Array) -> Array:
        """For hops shaped (..., m) and (..., n), the surprises shaped (..., m, n)."""
        return self._surprise(self._hops.mismatches(exits, entries))

    def step_db(self, exit_cells: Array, entry_cells: Array) -> Array:
        """The change in levels and image from the second before to the second after."""
        before, after = self._levels_db
        return np.sqrt(_squared_lengths(after[entry_cells] - before[exit_cells]))

    def _surprise(self, mismatches: Array) -> Array:
        return (np.log(mismatches + 1) - self._ordinary) / self._spread


class _Sides:
    """Vectors that hold the context before a place, then the context after it."""

    def __init__(self, vectors: Array) -> None:
        self.vectors = vectors
        self._half = vectors.shape[1] // 2
        before = _squared_lengths(vectors[:, : self._half])
        after = _squared_lengths(vectors[:, self._half :])
        self.squares = (_STEP_WEIGHT + 1) * before + after, before + (_STEP_WEIGHT + 1) * after

    def mismatches(self, exits: Array, entries: Array) -> Array:
        """The weighted mean of three squared distances, multiplied out into one product."""
        leaving = self.vectors[exits].astype(np.float32, copy=False)
        entering = self.vectors[entries].astype(np.float32, copy=False)
        leaving[..., self._half :] += _STEP_WEIGHT * leaving[..., : self._half]
        products = leaving @ np.swapaxes(entering, -1, -2)
        squares = self.squares[0][exits][..., :, None] + self.squares[1][entries][..., None, :]
        return np.maximum(squares - 2 * products, 0) / (_STEP_WEIGHT + 2)


def _squared_lengths(vectors: Array) -> Array:
    return np.einsum("...d,...d->...", vectors, vectors, dtype=np.float32, casting="unsafe")


def _measurements(corpus: Corpus) -> dict[str, list[Array]]:
    """Each kind of measurement in dB, as one array for each span."""
    bands, semitones = [], []
    for span in corpus.spans:
        analysis, hops = corpus.analyses[span.recording], corpus.hops_in(span)
        bands.append(analysis.bands[hops])
        semitones.append(analysis.semitones[np.r_[hops] // HOPS_PER_LONG_HOP])
    octaves = [np.add.reduceat(power, np.arange(0, power.shape[1], 4), axis=1) for power in bands]
    ends = np.cumsum([len(power) for power in bands])[:-1]
    powers = {"octaves": octaves, "bands": bands, "semitones": semitones}
    return {
        name: np.split(audible_levels_db(np.concatenate(spans), _COMPARED_DEPTH_DB), ends)
        for name, spans in powers.items()
    } | {"image": [_image_db(corpus, span) for span in corpus.spans]}


def _image_db(corpus: Corpus, span: Span) -> Array:
    """Each channel's share of the power, and its correlation with the next."""
    image = smoothed(corpus.analyses[span.recording].image[corpus.hops_in(span)], 5)
    powers, products = image[..., : corpus.channels], image[..., corpus.channels :]
    powers = powers + 1e-3 * powers.mean(axis=2, keepdims=True) + POWER_FLOOR
    shares_db = decibels(powers / powers.sum(axis=2, keepdims=True))
    correlations = products / np.sqrt(powers[..., 1:]) / np.sqrt(powers[..., :-1])
    both = np.concatenate([shares_db, _IMAGE_DB_PER_CORRELATION * correlations], axis=2)
    return both.reshape(len(both), -1)


def _before_and_after(spans: list[Array], view: _View) -> tuple[Array, Array]:
    """Scaled so that an ordinary change has the same size in every recording."""
    width = round(view.width_s / HOP_S)
    reach = width + round(view.gap_s / HOP_S)
    befores, afters = [], []
    for series in spans:
        means = window_means(np.pad(series, ((reach, reach), (0, 0)), "symmetric"), 0, width)
        befores.append(means[: len(series)])
        afters.append(means[2 * reach - width :][: len(series)])
    before, after = np.concatenate(befores), np.concatenate(afters)
    ordinary = max(np.median(_squared_lengths(after - before)), _NO_CHANGE_DB**2 * before.shape[1])
    scale, centre = _UNIT * np.sqrt(view.weight / ordinary), before.mean(axis=0)
    for side in (before, after):
        side -= centre
        side *= scale
        np.clip(np.rint(side, out=side), -_LARGEST, _LARGEST, out=side)
    return before.astype(np.int16), after.astype(np.int16)
