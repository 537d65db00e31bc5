"""A corpus made ready for one method."""

from collections.abc import Mapping

from synth_core.arrays import Array
from synth_core.corpus import Corpus
from synth_core.errors import GrainwalkError, require
from synth_core.methods.base import StartPosition
from synth_core.methods.catalog import DEFAULT_METHOD, method_class
from synth_core.parameters import as_number, resolve
from synth_core.shared import Shared
from synth_core.steering import Place, Target, TimbreSpace


class Texture(Shared):
    """Recordings and a method. All analysis happens here, so any number of voices can share it."""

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
        self.method_name = method
        self.space = TimbreSpace(corpus)
        self.method = chosen(corpus, self.space, values)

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

    def goal_of(self, target: Target) -> Array:
        """The point to drift to. Raises or warns as a voice would on being given this target."""
        require(target, Target, "A target", 'Target({"loudness": "90%"})')
        self._require(self.method.follows_targets, "follow a target")
        return self.space.locate(target)

    def _require(self, able: bool, ability: str) -> None:
        if not able:
            raise GrainwalkError(
                f"The method '{self.method_name}' cannot {ability}; "
                f"leave that out, or use '{DEFAULT_METHOD}'."
            )
