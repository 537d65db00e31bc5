"""The random walk through timbre space of Schwarz and O'Leary (2015), over any features.

Step numbers are the paper's. Targets are its proposed future work, and ours in the detail.
"""

from abc import abstractmethod
from collections import deque
from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import numpy as np

from synth_core.arrays import Array
from synth_core.corpus import Corpus, Moment
from synth_core.errors import warn
from synth_core.grain import Fade, Grain, cut_grain
from synth_core.methods import fitting
from synth_core.methods.base import Method, StartPosition, Walk
from synth_core.parameters import Parameter
from synth_core.steering import Course, TimbreSpace, distances

TIMING_PARAMETERS = (
    Parameter("grain_s", 0.8, "length of the grains that are analysed", 0.05, 30, "s"),
    Parameter("shortest_s", 0.6, "least time from one grain to the next", 0.02, 30, "s"),
    Parameter("longest_s", 1.0, "greatest time from one grain to the next", 0.02, 30, "s"),
    Parameter("offset_s", 0.2, "largest random shift of a grain's start", 0, 10, "s"),
    Parameter("fade_s", 0.2, "length of the equal-power crossfade", 0.002, 10, "s"),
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
    """Steps 1, 5 and 6: the corpus in grains, any of which may follow any other."""

    def __init__(self, corpus: Corpus, space: TimbreSpace, settings: Mapping[str, Any]) -> None:
        super().__init__(corpus, space, _fitted(corpus, self.walk_settings(settings)))
        self.atoms = corpus.atoms(self.settings["grain_s"])
        fitting.warn_of_unused(corpus, self.atoms.recording, self.settings["grain_s"])
        self.coordinates = space.coordinates(self.atoms.descriptors)
        self.fade = Fade(max(self.samples(self.settings["fade_s"]), 1))

    def walk_settings(self, settings: Mapping[str, Any]) -> Mapping[str, Any]:
        """The user's settings, checked, and under the names of this module's parameters."""
        fitting.require_ordered(settings)
        fitting.require_room_to_fade(settings, "shortest_s")
        return settings

    def successors(self, atom: int) -> Array:
        """The grains that may follow one."""
        return np.arange(len(self.atoms))

    def successors_among(self, atom: int, choices: Array) -> Array:
        """The successors of a grain when only `choices` are open."""
        return choices

    def walk(self, rng: np.random.Generator, course: Course) -> Walk:
        return GrainWalk(self, rng, course)


class NeighbourMethod(GrainMethod):
    """Steps 3 and 4: a successor is one of the nearest grains, but not from close by in time."""

    def __init__(self, corpus: Corpus, space: TimbreSpace, settings: Mapping[str, Any]) -> None:
        from scipy.spatial import KDTree

        super().__init__(corpus, space, settings)
        self.candidates = self._fitted_candidates()
        ends = np.array(self.entries_and_exits(), np.float64)
        deviation = ends.std(axis=(0, 1))
        weights = self.weights() / np.where(deviation > 0, deviation, np.inf)
        self._entries, self._exits = ends * weights
        self._tree = KDTree(self._entries)

    @abstractmethod
    def entries_and_exits(self) -> tuple[Array, Array]:
        """The features by which each grain is found, and by which it looks for a successor."""

    def weights(self) -> Array:
        """The user's multipliers of the features' weights."""
        return np.ones(1)

    def successors(self, atom: int) -> Array:
        _, nearest = self._tree.query(self._exits[atom], self.candidates + 1)
        allowed = self._apart_from(atom, nearest[nearest != atom][: self.candidates])
        # The paper would draw for ever where every candidate is too close: search further.
        return allowed if len(allowed) else self.successors_among(atom, super().successors(atom))

    def successors_among(self, atom: int, choices: Array) -> Array:
        for narrower in (self._apart_from(atom, choices), choices[choices != atom], choices):
            if len(narrower):
                break
        steps = np.linalg.norm(self._entries[narrower] - self._exits[atom], axis=1)
        return narrower[np.argsort(steps, kind="stable")[: self.candidates]]

    def _apart_from(self, atom: int, others: Array) -> Array:
        atoms = self.atoms
        gaps = np.abs(atoms.start[others] - atoms.start[atom])
        elsewhere = atoms.recording[others] != atoms.recording[atom]
        return others[elsewhere | (gaps > self.samples(self.settings["apart_s"]))]

    def _fitted_candidates(self) -> int:
        wanted, grains = self.settings["candidates"], len(self.atoms)
        if wanted < grains:
            return int(wanted)
        fewer = max(grains // 2, _FEWEST_GRAINS - 1)
        warn(
            f"{self.corpus.name} is too short for a choice among {wanted} neighbours: "
            f"it has {grains} grains, so the choice is among {fewer}."
        )
        return fewer


class GrainWalk(Walk):
    """Steps 2 and 7: from a seed grain, each choice becomes the next query."""

    def __init__(self, method: GrainMethod, rng: np.random.Generator, course: Course) -> None:
        self._method, self._rng, self._course = method, rng, course
        count = len(method.atoms)
        self._near_count = min(max(round(_NEAR_SHARE * count), _FEWEST_NEAR), max(count // 3, 3))
        self._recent: deque[int] = deque(maxlen=max(self._near_count * 2 // 3, 1))
        self._atom = 0
        self._playing: tuple[int | None, int] = (None, 0)  # recording, source minus output sample

    def start(self, position: StartPosition, fade: Fade, now: int) -> Grain:
        atoms = self._method.atoms
        if isinstance(position, Moment):
            elsewhere = atoms.recording != position.span.recording
            gaps = np.abs(atoms.start + atoms.length // 2 - position.sample) + elsewhere * 2**40
            return self._play(int(gaps.argmin()), fade, now, position)
        if position is None:
            return self._play(int(self._rng.integers(len(atoms))), fade, now)
        return self._play(int(distances(self._method.coordinates, position).argmin()), fade, now)

    def next(self, now: int) -> Grain:
        if self._course.active:
            near = self._near_target(now)
            rested = near[~np.isin(near, self._recent)]
            choices = self._method.successors_among(self._atom, rested if len(rested) else near)
        else:
            choices = self._method.successors(self._atom)
        return self._play(int(self._rng.choice(choices)), self._method.fade, now)

    def reconsider(self, grain: Grain, played: int, now: int) -> int:
        astray = self._course.active and self._atom not in self._near_target(now)
        return played if astray else grain.length

    def _near_target(self, now: int) -> Array:
        point = self._course.point(now + self._method.atoms.length // 2)
        away = distances(self._method.coordinates, point)
        return np.argsort(away, kind="stable")[: self._near_count]

    def _play(self, atom: int, fade: Fade, now: int, exactly: Moment | None = None) -> Grain:
        method, settings = self._method, self._method.settings
        length = method.samples(self._rng.uniform(settings["shortest_s"], settings["longest_s"]))
        length = max(length, fade.samples)  # a jump's long fade is heard to its end
        offset = method.samples(self._rng.uniform(-1, 1) * settings["offset_s"])
        if exactly is None:
            span, start = method.corpus.spans[method.atoms.span[atom]], method.atoms.start[atom]
            latest = max(span.stop - length - method.fade.samples, start - abs(offset))
            start = max(min(start + offset, latest), span.start)
        else:
            span, start = exactly.span, exactly.sample
        length = fitting.length_before_fade(length, span.stop - start, method.fade.samples)
        playing = (span.recording, int(start) - now)
        if playing == self._playing:
            fade = replace(fade, correlation=1.0)  # the same audio twice would swell by 3 dB
        self._atom, self._playing = atom, playing
        self._recent.append(atom)
        return cut_grain(method.corpus, span, start, length, fade)


def _fitted(corpus: Corpus, settings: Mapping[str, Any]) -> dict[str, Any]:
    def fits(scale: float) -> bool:
        length = round(scale * settings["grain_s"] * corpus.sample_rate)
        return sum(len(span) // length for span in corpus.spans) >= _FEWEST_GRAINS

    grains = f"grains of {settings['grain_s']:g} s"
    return fitting.with_times_scaled(corpus, settings, fitting.largest_scale(fits), grains)
