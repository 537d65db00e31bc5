"""Targets: where in timbre space the walk should be, and when."""

from collections.abc import Mapping
from typing import Self

import numpy as np

from synth_core.analysis.names import DESCRIPTORS, UNITS
from synth_core.arrays import Array
from synth_core.corpus import Corpus
from synth_core.errors import GrainwalkError, require, suggest, warn
from synth_core.parameters import as_number
from synth_core.shared import Shared

ADJUSTABLE = ("loudness", "centroid", "slope")
_RANKS = np.linspace(0, 1, 101)
_OUT_OF_REACH = 0.25  # a distance, where 1 is the whole range of the recordings
_SURVEY_POINTS = 2000
_SUFFIXES = {
    "dBFS": {"dbfs": 1, "db": 1},
    "Hz": {"khz": 1000, "k": 1000, "hz": 1},
    "dB/octave": {"db/octave": 1, "db/oct": 1, "db": 1},
}


class Target(Shared):
    """A description of a sound: any of the descriptors, each in its unit or as a rank.

    `Target({"loudness": "90%", "centroid": 2000})` is louder than nine tenths of the texture,
    with its centroid at 2 kHz. `a | b` has the descriptors of both, and `b`'s where they clash.
    """

    def __init__(self, values: Mapping[str, float | str]) -> None:
        require(values, Mapping, "A target's values", '{"loudness": "90%"}')
        if not values:
            raise GrainwalkError(f"A target names no descriptor. {suggest('', DESCRIPTORS)}")
        self.values = {name: _checked(name, value) for name, value in values.items()}

    @classmethod
    def like(cls, corpus: Corpus) -> Self:
        """The typical sound of other recordings."""
        return cls(
            dict(zip(DESCRIPTORS, np.median(corpus.character, axis=0).tolist(), strict=True))
        )

    @property
    def adjustable(self) -> dict[str, float]:
        """The values that gain and tilt can meet. A rank is the recordings' own, and needs none."""
        return {
            name: value
            for name, value in self.values.items()
            if name in ADJUSTABLE and not isinstance(value, str)
        }

    def __or__(self, other: "Target") -> "Target":
        return Target(self.values | other.values)

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Target) and self.values == other.values

    def __hash__(self) -> int:
        return hash(frozenset(self.values.items()))

    def __repr__(self) -> str:
        return f"Target({self.values!r})"

    def __str__(self) -> str:
        return ", ".join(
            f"{name} {value if isinstance(value, str) else with_unit(name, value)}"
            for name, value in self.values.items()
        )


Place = float | Target  # a number is seconds into the recordings laid end to end


def _checked(name: str, value: object) -> float | str:
    if name not in DESCRIPTORS:
        raise GrainwalkError(f"There is no descriptor '{name}'. {suggest(name, DESCRIPTORS)}")
    if isinstance(value, str) and value.strip().endswith("%"):
        percent = as_number(value.strip()[:-1])
        if percent is not None and 0 <= percent <= 100:
            return f"{percent:g}%"
    elif (number := _in_unit(name, value)) is not None:
        return number
    in_unit = f"in {UNITS[name]}" if UNITS[name] else "from 0 to 1"
    raise GrainwalkError(
        f'{name} is {value!r}; give a number {in_unit}, or a rank from "0%" to "100%".'
    )


def _in_unit(name: str, value: object) -> float | None:
    """A number, which may be written with its unit: -20 dB, 1000Hz, 2 kHz."""
    if isinstance(value, str):
        text = value.strip().lower().replace("\N{MINUS SIGN}", "-")
        for suffix, factor in _SUFFIXES.get(UNITS[name], {}).items():
            if text.endswith(suffix) and (number := as_number(text[: -len(suffix)])) is not None:
                return number * factor
        return as_number(text)
    return as_number(value)


def with_unit(name: str, value: float) -> str:
    return f"{value:.0f} Hz" if UNITS[name] == "Hz" else f"{value:.3g} {UNITS[name]}".rstrip()


class TimbreSpace:
    """Puts each descriptor of a corpus on a scale from 0 to 1.

    The scale is half rank and half value. By rank alone a drift would rush through sounds that
    the recordings hold little of; by value alone one thunderclap would squeeze all the rest.
    A *point* has six such coordinates, with NaN for a descriptor that is left free.
    """

    def __init__(self, corpus: Corpus) -> None:
        self._name = corpus.name
        self._quantiles = np.quantile(corpus.character.astype(np.float64), _RANKS, axis=0).T
        low, high = self._quantiles[:, 1:2], self._quantiles[:, -2:-1]
        by_value = np.clip((self._quantiles - low) / np.maximum(high - low, 1e-9), 0, 1)
        self._scales = (_RANKS + by_value) / 2
        step = -(-len(corpus.character) // _SURVEY_POINTS)
        self._survey = self.coordinates(corpus.character[::step])

    def coordinates(self, descriptors: Array) -> Array:
        """Points for descriptors shaped (..., 6)."""
        columns = [
            np.interp(descriptors[..., column], self._quantiles[column], self._scales[column])
            for column in range(len(DESCRIPTORS))
        ]
        return np.stack(columns, axis=-1).astype(np.float32)

    def values(self, point: Array) -> Array:
        """A point's descriptors, in their units."""
        return np.array(list(map(np.interp, point, self._scales, self._quantiles)))

    def point_of(self, target: Target) -> Array:
        point = np.full(len(DESCRIPTORS), np.nan, np.float32)
        for name, value in target.values.items():
            column = DESCRIPTORS.index(name)
            quantiles, scale = self._quantiles[column], self._scales[column]
            if isinstance(value, str):
                point[column] = np.interp(float(value[:-1]) / 100, _RANKS, scale)
            else:
                point[column] = np.interp(value, quantiles, scale)
        return point

    def locate(self, target: Target, cure: str = "") -> Array:
        """A target's point, with a warning if the recordings hold nothing near it."""
        point = self.point_of(target)
        lows, highs = self._quantiles[:, 0], self._quantiles[:, -1]
        reachable = all(
            lows[DESCRIPTORS.index(name)] <= value <= highs[DESCRIPTORS.index(name)]
            for name, value in target.values.items()
            if not isinstance(value, str)
        )
        # Values that each occur may still never occur together.
        if reachable and len(target.values) > 1:
            reachable = distances(self._survey, point).min() <= _OUT_OF_REACH
        if not reachable:
            ranges = ", ".join(self._range_text(name) for name in target.values)
            warn(
                f"{self._name} cannot reach {target}, so the nearest sound is used. "
                f"Its range is {ranges}. {cure}".rstrip()
            )
        return point

    def _range_text(self, name: str) -> str:
        low, high = self._quantiles[DESCRIPTORS.index(name), [0, -1]]
        return f"{name} {with_unit(name, low)} to {with_unit(name, high)}"


def distances(coordinates: Array, point: Array) -> Array:
    """Root mean square distance over the descriptors that the point (or points) names."""
    named = np.flatnonzero(~np.isnan(point.reshape(-1, len(DESCRIPTORS))[0]))
    return np.sqrt(np.mean((coordinates[..., named] - point[..., named]) ** 2, axis=-1))


class Course:
    """The moving point that a walk follows. Each descriptor has a straight ramp of its own."""

    def __init__(self) -> None:
        self.release()

    def release(self) -> None:
        self.active = False
        self._origin = np.full(len(DESCRIPTORS), np.nan)
        self._goal = self._origin.copy()
        self._begin = np.zeros(len(DESCRIPTORS))
        self._samples = np.ones(len(DESCRIPTORS))

    def aim(self, goal: Array, sounding: Array, now: int, over_samples: int) -> None:
        """Head for `goal` from the present point, or from the sound where there was none."""
        named, present = ~np.isnan(goal), self.point(now)
        origin = np.where(np.isnan(present), sounding, present) if over_samples else goal
        self._origin[named] = origin[named]
        self._goal[named] = goal[named]
        self._begin[named] = now
        self._samples[named] = max(over_samples, 1)
        self.active = True

    def is_moving(self, sample: int) -> bool:
        return bool((self._begin + self._samples > sample + 1).any())

    def point(self, samples: int | Array) -> Array:
        """Where the walk should be at an output sample, or at each of several."""
        progress = np.clip((np.asarray(samples)[..., None] - self._begin) / self._samples, 0, 1)
        return (self._origin + progress * (self._goal - self._origin)).astype(np.float32)
