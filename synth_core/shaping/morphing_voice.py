"""Voices in a morph, steered as one."""

from collections.abc import Callable, Iterator, Mapping

from synth_core.arrays import Array, Audio
from synth_core.errors import GrainwalkError
from synth_core.grain import Grain
from synth_core.shaping.morph import Morph
from synth_core.shaping.reaching_voice import ReachingVoice
from synth_core.shaping.scout import Scout
from synth_core.shaping.side import SHORTEST_DRIFT_S
from synth_core.shaping.sound import background_db
from synth_core.steering import Place, Target
from synth_core.texture import Texture
from synth_core.voice import OnGrain, Voice

OneVoice = Voice | ReachingVoice
MOST_TEXTURES = 4


class MorphingVoice:
    """Takes a playing voice's place. Targets are for every texture, and the rest for the one that
    it is nearest to becoming.
    """

    def __init__(self, name: str, voice: OneVoice) -> None:
        self._morph = Morph(name, {name: voice})
        self._voices, self._nearest = {name: voice}, voice
        self._name = name
        self.is_between = False  # whether it is to stay between textures

    @property
    def texture(self) -> Texture:
        return self._nearest.texture

    def has_room_for(self, names: Mapping[str, float]) -> bool:
        return len({*self._morph.sides, *names}) <= MOST_TEXTURES

    def move(
        self, weights: Mapping[str, float], samples: int, new_voice: Callable[[str], OneVoice]
    ) -> None:
        """The first of `weights` is the greatest."""
        self._let_go()
        for name in reversed(list(weights)):
            if name not in self._voices:
                self._voices[name] = new_voice(name)
                self._morph.add(name, self._voices[name])
        self._name, self.is_between = next(iter(weights)), len(weights) > 1
        self._nearest = self._voices[self._name]
        self._morph.move(weights, samples)
        is_long = samples >= SHORTEST_DRIFT_S * self.texture.corpus.sample_rate
        for name, side in self._morph.sides.items():
            if self.is_between or not is_long:
                side.hold(None)
            elif side.is_alone:
                side.hold(background_db(side.sound, side.usual) - side.usual.bands_db)
            elif name == self._name and self.texture.method.runs_in_real_time:
                side.hold(Scout(self._nearest.unwatched(), samples))

    def render(self, frames: int) -> Audio:
        return self._morph.render(frames)

    def pieces(self, samples: int) -> Iterator[Audio]:
        yield self._morph.render(samples)

    def skip(self, frames: int) -> None:
        self._morph.skip(frames)

    def jump(self, place: Place, fade_s: float) -> None:
        self._nearest.jump(place, fade_s)
        self._morph.sides[self._name].jump(place, fade_s)

    def drift(self, target: Target, over_s: float) -> None:
        self._let_go()
        refusals = []
        for voice in self._voices.values():
            try:
                voice.drift(target, over_s)
            except GrainwalkError as refusal:
                refusals.append(refusal)
        if refusals:
            raise refusals[0]

    def release(self) -> None:
        for voice in self._voices.values():
            voice.release()

    def lead_in(self, samples: int) -> Audio:
        return self._nearest.lead_in(samples)

    def watch(self, on_grain: OnGrain | None = None) -> None:
        self._nearest.watch(on_grain)

    def point(self) -> Array:
        return self._nearest.point()

    def stand_in(self, seed: int, start_from: float) -> Voice:
        return self._nearest.stand_in(seed, start_from)

    def sounding(self) -> list[tuple[Grain, int, float]]:
        return self._nearest.sounding()

    def added_db(self) -> Array | float:
        return self._nearest.added_db()

    def _let_go(self) -> None:
        self._voices = {name: self._voices[name] for name in self._morph.sides}
