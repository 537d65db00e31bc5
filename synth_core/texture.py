"""A corpus made ready for one method."""

import math
from collections.abc import Mapping
from functools import cached_property

from synth_core.arrays import Array
from synth_core.background import Background
from synth_core.corpus import Corpus
from synth_core.errors import GrainwalkError, require, warn
from synth_core.leaps import Gap, find_gaps
from synth_core.methods.base import StartPosition
from synth_core.methods.catalog import DEFAULT_METHOD, method_class
from synth_core.parameters import as_number, resolve
from synth_core.shared import Shared
from synth_core.steering import Place, Target, TimbreSpace

_SHORTEST_TRAVEL_S = 2.0  # a quicker drift is meant as a switch
_CURE = "To close the rest with gain and tilt, set reach_db, or --reach on the command line."


class Texture(Shared):
    """Recordings and a method. All analysis happens here, so any number of voices can share it."""

    has_events = False  # apart from what its method plays, as a parted one has

    def __init__(
        self,
        corpus: Corpus,
        method: str = DEFAULT_METHOD,
        settings: Mapping[str, object] | None = None,
    ) -> None:
        require(corpus, Corpus, "A texture's corpus", "Corpus([Recording(name, audio)], rate)")
        chosen = method_class(method)
        values = resolve(chosen.parameters, settings or {}, f"The method '{method}'")
        self.corpus = corpus
        self.method_name, self.settings = method, values
        self.parted: Texture | None = None  # its bed and events, kept here once they are asked for
        self.space = TimbreSpace(corpus)
        self.method = chosen(corpus, self.space, values)

    @cached_property
    def background(self) -> Background:
        return Background(self.corpus, self.space)

    def check(self, place: Place) -> None:
        """Raise or warn now, as a voice would on starting from this place."""
        self.position_at(place)

    def position_at(self, place: Place | None) -> StartPosition:
        if place is None:
            return None
        if isinstance(place, Target):
            self._require(self.method.follows_descriptions, "start from or jump to a description")
            return self.space.locate(place)
        time_s = as_number(place)
        if time_s is None:
            raise GrainwalkError(f"{place!r} is not a place; give a time in seconds or a Target.")
        self._require(self.method.follows_times, "start from or jump to a time")
        return self.corpus.moment_at(time_s)

    def goal_of(self, target: Target, reach_db: float = 0.0) -> Array:
        """The point to drift to. Raises or warns as a voice would on being given this target."""
        require(target, Target, "A target", 'Target({"loudness": "90%"})')
        self._require(self.method.follows_targets, "follow a target")
        if not target.adjustable:
            return self.space.locate(target)
        if not reach_db:
            return self.space.locate(target, _CURE)
        if rest := {
            name: it for name, it in target.values.items() if name not in target.adjustable
        }:
            self.space.locate(Target(rest))
        return self.space.point_of(target)

    def check_drift(self, origin: Array, goal: Array, over_s: float) -> None:
        """Warn if the recordings hold no sound for some of the way between two points."""
        # A gap in a descriptor that the target names is the one that will be understood.
        for gap in sorted(self._gaps, key=lambda gap: math.isnan(goal[gap.column])):
            if gap.holds(self.space.values(goal)) or (
                over_s >= _SHORTEST_TRAVEL_S and gap.lies_between(self.background, origin, goal)
            ):
                warn(
                    f"{self.corpus.name} holds no lasting sound with {gap}, so a drift there can "
                    "only pick out events or leap. To travel evenly, make the two sounds two "
                    "textures and morph between them (morph = true, or extend --into)."
                )
                return

    @cached_property
    def _gaps(self) -> list[Gap]:
        return find_gaps(self.background)

    def _require(self, able: bool, ability: str) -> None:
        if not able:
            raise GrainwalkError(
                f"The method '{self.method_name}' cannot {ability}; "
                f"leave that out, or use '{DEFAULT_METHOD}'."
            )
