"""The random walk through timbre space of Schwarz and O'Leary (2015), over any features.

Step numbers are the paper's. Targets are its proposed future work, and ours in the detail.
"""

from abc import abstractmethod
from collections import deque
from collections.abc import Mapping
from typing import Any

import numpy as np

from synth_core.arrays import Array
from synth_core.corpus import Atoms, Corpus, Moment
from synth_core.errors import GrainwalkError, warn
from synth_core.grain import Fade, Grain, cut_grain
from synth_core.methods.base import Method, Seed, Walk
from synth_core.parameters import Parameter
from synth_core.steering import Course, TimbreSpace, distances

TIMING_PARAMETERS = (
    Parameter("grain_s", 0.8, "length of the grains that are analysed", 0.05, 30, "s"),
    Parameter("shortest_s", 0.6, "least duration of a played grain", 0.02, 30, "s"),
    Parameter("longest_s", 1.0, "greatest duration of a played grain", 0.02, 30, "s"),
    Parameter("offset_s", 0.2, "largest random shift of a grain's start", 0, 10, "s"),
    Parameter("overlap_s", 0.2, "length of the equal-power crossfade", 0.002, 10, "s"),
)
SEARCH_PARAMETERS = (
    Parameter("candidates", 5, "how many nearest grains to choose among", 1, 1000),
    Parameter("apart_s", 1.0, "a successor this near in the recording is passed over", 0, 600, "s"),
)
_FEWEST_GRAINS = 4
# While a target is held: the share of the grains that counts as near it, and its least size.
_NEAR_SHARE = 0.15
_FEWEST_NEAR = 10


class GrainMethod(Method):
    """Steps 1, 5 and 6: the corpus in grains, and how one of them is played."""

    def __init__(self, corpus: Corpus, space: TimbreSpace, settings: Mapping[str, Any]) -> None:
        super().__init__(corpus, space, _fitted(corpus, settings))
        self.atoms = corpus.atoms(self.settings["grain_s"])
        self.coordinates = space.coordinates(self.atoms.descriptors)
        self.fade = Fade(self.frames(self.settings["overlap_s"]))

    @abstractmethod
    def successors(self, atom: int) -> Array:
        """The grains that may follow one."""

    def nearest_among(self, atom: int, choices: Array) -> Array:
        """The successors of a grain when only `choices` are open."""
        return choices

    def walk(self, rng: np.random.Generator, course: Course) -> Walk:
        return GrainWalk(self, rng, course)


class NeighbourMethod(GrainMethod):
    """Steps 3 and 4: a successor is one of the nearest grains, but not from close by in time."""

    def __init__(self, corpus: Corpus, space: TimbreSpace, settings: Mapping[str, Any]) -> None:
        from scipy.spatial import KDTree

        super().__init__(corpus, space, settings)
        features, weights = self.weighted_features(self.atoms)
        deviation = features.std(axis=0)
        self.points = features * np.divide(
            weights, deviation, where=deviation > 0, out=np.zeros(len(weights))
        )
        count = min(self.settings["candidates"] + 1, len(self.atoms))
        self._neighbours = KDTree(self.points).query(self.points, count)[1]

    @abstractmethod
    def weighted_features(self, atoms: Atoms) -> tuple[Array, Array]:
        """Features shaped (grains, n), and the user's n multipliers of their weights."""

    def successors(self, atom: int) -> Array:
        nearest = self._neighbours[atom]
        allowed = self._apart_from(atom, nearest[nearest != atom][: self.settings["candidates"]])
        # The paper would draw for ever where every candidate is too close: search further.
        return allowed if len(allowed) else self.nearest_among(atom, np.arange(len(self.atoms)))

    def nearest_among(self, atom: int, choices: Array) -> Array:
        apart = self._apart_from(atom, choices)
        choices = apart if len(apart) else choices
        steps = np.linalg.norm(self.points[choices] - self.points[atom], axis=1)
        return choices[np.argsort(steps, kind="stable")[: self.settings["candidates"]]]

    def _apart_from(self, atom: int, others: Array) -> Array:
        atoms = self.atoms
        gaps = np.abs(atoms.start[others] - atoms.start[atom])
        elsewhere = atoms.recording[others] != atoms.recording[atom]
        return others[elsewhere | (gaps > self.frames(self.settings["apart_s"]))]


class GrainWalk(Walk):
    """Steps 2 and 7: from a seed grain, each choice becomes the next query."""

    def __init__(self, method: GrainMethod, rng: np.random.Generator, course: Course) -> None:
        self._method, self._rng, self._course = method, rng, course
        count = len(method.atoms)
        self._near_count = min(max(round(_NEAR_SHARE * count), _FEWEST_NEAR), max(count // 3, 3))
        self._recent: deque[int] = deque(maxlen=max(self._near_count * 2 // 3, 1))
        self.atom = 0

    def start(self, seed: Seed, fade: Fade, now: int) -> Grain:
        atoms = self._method.atoms
        if isinstance(seed, Moment):
            elsewhere = atoms.recording != seed.span.recording
            gaps = np.abs(atoms.start + atoms.length // 2 - seed.frame) + elsewhere * 2**40
            return self._play(int(gaps.argmin()), fade, seed)
        if seed is None:
            return self._play(int(self._rng.integers(len(atoms))), fade)
        return self._play(int(distances(self._method.coordinates, seed).argmin()), fade)

    def next(self, now: int) -> Grain:
        if self._course.active:
            near = self._near_target(now)
            rested = near[~np.isin(near, self._recent)]
            choices = self._method.nearest_among(self.atom, rested if len(rested) else near)
        else:
            choices = self._method.successors(self.atom)
        return self._play(int(self._rng.choice(choices)), self._method.fade)

    def reconsider(self, grain: Grain, played: int, now: int) -> int:
        astray = self._course.active and self.atom not in self._near_target(now)
        return played if astray else grain.length

    def _near_target(self, now: int) -> Array:
        point = self._course.point(now + self._method.atoms.length // 2)
        away = distances(self._method.coordinates, point)
        return np.argsort(away, kind="stable")[: self._near_count]

    def _play(self, atom: int, fade: Fade, exactly: Moment | None = None) -> Grain:
        method, settings = self._method, self._method.settings
        self.atom = atom
        self._recent.append(atom)
        duration = method.frames(self._rng.uniform(settings["shortest_s"], settings["longest_s"]))
        offset = method.frames(self._rng.uniform(-1, 1) * settings["offset_s"])
        if exactly is None:
            span = method.corpus.spans[method.atoms.span[atom]]
            start = max(min(method.atoms.start[atom] + offset, span.stop - duration), span.start)
        else:
            span, start = exactly.span, exactly.frame
        duration = min(duration, span.stop - start)
        length = max(duration - method.fade.frames, duration // 2)
        return cut_grain(method.corpus, span, start, length, fade)


def _fitted(corpus: Corpus, settings: Mapping[str, Any]) -> dict[str, Any]:
    """The settings, with every time scaled down if the recordings are too short for them."""
    if settings["shortest_s"] > settings["longest_s"]:
        raise GrainwalkError("shortest_s is more than longest_s; swap them.")
    if 2 * settings["overlap_s"] > settings["shortest_s"]:
        raise GrainwalkError("overlap_s is more than half of shortest_s; shorten the overlap.")
    scale = 1.0
    while (
        sum(
            len(span) // round(scale * settings["grain_s"] * corpus.sample_rate)
            for span in corpus.spans
        )
        < _FEWEST_GRAINS
    ):
        scale *= 0.8
    if scale < 1:
        warn(
            f"{corpus.name} is too short for grains of {settings['grain_s']:g} s, "
            f"so all of the method's times are scaled by {scale:.2f}."
        )
    return {
        name: value * scale if name.endswith("_s") else value for name, value in settings.items()
    }
