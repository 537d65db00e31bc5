"""A scene's half of a morph. The other half is the other scene's, and neither hears the other."""

from collections.abc import Iterator, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass
from typing import Any

import numpy as np

from plugin_host.engine.player import Player
from plugin_host.plan.walks import WalkPlan
from synth_core.arrays import Array, Audio
from synth_core.background import Usual
from synth_core.errors import GrainwalkError
from synth_core.grain import Grain
from synth_core.shaping.morph import Morph
from synth_core.shared import Shared
from synth_core.texture import Texture
from synth_core.voice import Voice

_OWN, _OTHER = "own", "other"


@dataclass(frozen=True, eq=False)
class Half(Shared):
    """Samples count from the walk's zero, and levels are as they would be before its effects."""

    start: int
    stop: int
    arrives: bool
    own: Usual
    own_offset_db: Array  # of the part that the walk plays at its end, from the usual sound
    other: Usual

    def __repr__(self) -> str:
        sounds = [(it.bands_db.tolist(), it.descriptors.tolist()) for it in (self.own, self.other)]
        return repr((self.start, self.stop, self.arrives, sounds))


class OverlapPlayer(Player):
    """It is silent before the morph by which it arrives, and after that by which it leaves."""

    def __init__(
        self,
        textures: Mapping[str, Texture],
        walk: WalkPlan,
        halves: Sequence[Half],
        **options: Any,
    ) -> None:
        super().__init__(textures, walk, **options)
        self._halves = list(halves)  # those that are not over, in order
        self._morph: Morph | None = None
        self._is_heard = not halves[0].arrives
        self._channels = textures[walk.texture].corpus.channels

    def pieces(self, samples: int) -> Iterator[Audio]:
        for count in self._spans(self.now + samples):
            if self._morph is not None:
                yield self._morph.render(count)
            elif self._is_heard:
                yield from super().pieces(count)
            else:
                super()._skip_to(self.now + count)
                yield np.zeros((self._channels, count), np.float32)

    def _skip_to(self, end: int) -> None:
        for count in self._spans(end):
            if self._morph is not None:
                self._morph.skip(count)
            else:
                super()._skip_to(self.now + count)

    def _opening(self) -> str:
        return super()._opening() + repr(self._halves)

    def _spans(self, end: int) -> Iterator[int]:
        """The lengths between the morphs' ends, beginning and ending each in its turn."""
        super()._skip_to(self.now)
        while self.now < end:
            if not self._halves:
                yield end - self.now
            elif self.now < (half := self._halves[0]).start:
                yield min(end, half.start) - self.now
            elif self.now < half.stop:
                self._morph = self._morph or self._begin(half)
                yield min(end, half.stop) - self.now
            else:
                self._morph, self._is_heard = None, self._halves.pop(0).arrives

    def _begin(self, half: Half) -> Morph:
        first, last = (_OTHER, _OWN) if half.arrives else (_OWN, _OTHER)
        morph = Morph(first, {_OWN: Unmorphed(self)}, {_OWN: half.own, _OTHER: half.other})
        morph.sides[_OWN].hold(half.own_offset_db)
        morph.move({last: 1.0}, half.stop - half.start)
        return morph

    def _cross_over(self) -> float:
        jump = None if self._change else self._jump
        again_at = super()._cross_over()
        if jump and not self._jump and self._morph is not None:
            with suppress(GrainwalkError):  # which the walk itself has warned of
                self._morph.sides[_OWN].jump(jump.place, jump.fade_s)
        return again_at


class Unmorphed:
    """What the player would play by itself."""

    def __init__(self, player: Player) -> None:
        self._player = player

    @property
    def texture(self) -> Texture:
        return self._player.heard_voice.texture

    def render(self, frames: int) -> Audio:
        pieces = list(Player.pieces(self._player, frames))
        return pieces[0] if len(pieces) == 1 else np.concatenate(pieces, axis=1)

    def skip(self, frames: int) -> None:
        Player._skip_to(self._player, self._player.now + frames)

    def point(self) -> Array:
        assert self._player.voice is not None
        return self._player.voice.point()

    def stand_in(self, seed: int, start_from: float) -> Voice:
        return self._player.heard_voice.stand_in(seed, start_from)

    def sounding(self) -> list[tuple[Grain, int, float]]:
        return self._player.heard_voice.sounding()

    def added_db(self) -> Array | float:
        return self._player.heard_voice.added_db()
