"""A chain as it plays: actions go in at exact samples, and samples come out."""

from __future__ import annotations

import math
import warnings
from collections.abc import Callable, Iterable, Sequence
from contextlib import suppress
from functools import partial
from typing import TYPE_CHECKING, Any, cast
from weakref import WeakSet

import numpy as np

from plugin_host.base.actions import (
    GAIN,
    GAIN_GLIDE_S,
    TEXTURE_FADE,
    Action,
    ChangeLocation,
    ChangeTexture,
    Drift,
    FireEvent,
    Jump,
    SetDensity,
    SetGain,
    SetParameter,
)
from plugin_host.base.glide import Glide
from plugin_host.base.layout import Layout
from plugin_host.effects.spec import no_such_effect
from plugin_host.engine.overlap_player import Half, OverlapPlayer, Unmorphed
from plugin_host.engine.player import Player
from plugin_host.plan.walks import WalkPlan
from synth_core.arrays import Audio
from synth_core.errors import GrainwalkError, GrainwalkWarning
from synth_core.parameters import DENSITY, DRIFT_TIME, JUMP_FADE
from synth_core.shaping.sound import Sound
from synth_core.shaping.tilt import Spectra
from synth_core.steering import Target
from synth_core.texture import Texture
from synth_core.voice import Voice

if TYPE_CHECKING:
    from plugin_host.effects.rack import EffectRack
    from plugin_host.effects.slot import Slot
    from plugin_host.engine.event_player import EventPlayer
    from plugin_host.engine.parted_player import PartedPlayer
    from synth_core.events.pauses import Pauses
    from synth_core.events.texture import PartedTexture

_LONGEST_DISCARD = 1 << 16
_REHEARSED: WeakSet[Texture] = WeakSet()


class ChainStream:
    """Texture, then effects, then gain. For one thread at a time.

    Sample 0 is the walk's zero. What is scheduled for the texture by sample 0, and for gain
    or an effect by the first sample read, is how the stream opens, with no fade. The samples
    depend on the samples of the actions, never on the sizes of the reads.
    """

    def __init__(
        self,
        load: Callable[[str], Texture],
        walk: WalkPlan,
        effects: Sequence[Any],
        layout: Layout,
        *,
        live: bool = False,
        halves: Sequence[Half] = (),
        pauses: Pauses | None = None,
        **playing: Any,
    ) -> None:
        """`playing` is for the `Player`. With `live`, an effect that cannot stream is refused."""
        self.layout = layout
        self._load = load if walk.events is None else partial(_load_parted, load)
        self._live = live
        self._textures = {walk.texture: self._load(walk.texture)}
        self.sample_rate = self._textures[walk.texture].corpus.sample_rate
        if walk.start_from is not None:
            self._textures[walk.texture].check(walk.start_from)
        self._reach_db, self._morphs = walk.reach_db, bool(halves)
        self._part_for_morphs()
        player = partial(OverlapPlayer, halves=halves) if halves else Player
        self._player = player(self._textures, walk, **playing)
        self._source: Player | PartedPlayer = self._player
        self._events: EventPlayer | None = None
        if walk.events is not None and walk.part != "bed":
            self._add_events(walk, halves, pauses, playing)
        self.sample = self._player.now  # the next to be read
        self._gain = Glide(1.0, round(GAIN_GLIDE_S * self.sample_rate), self.sample)
        self._rack: EffectRack | None = None
        self._has_read = False
        self.set_effects(effects)
        for sample, action in walk.actions:
            self.schedule(sample, action)

    @property
    def texture(self) -> str:
        """The name of the texture that is playing, or fading in."""
        return self._player.name

    @property
    def targets(self) -> dict[str, float | str]:
        return self._player.targets.goals

    @property
    def dry(self) -> Sound:
        """What it plays into its effects, to look at once it has been read or skipped."""
        return Unmorphed(self._player)

    @property
    def earliest_sample(self) -> int:
        """The first sample at which any action can still begin. Effects with latency read ahead."""
        return self._player.now

    @property
    def cannot_stream(self) -> list[str]:
        """The effects that are run on long windows, and so read seconds ahead."""
        return self._rack.cannot_stream if self._rack else []

    def has_effect(self, effect: int | str) -> bool:
        with suppress(GrainwalkError):
            return self._slot(effect) is not None
        return False

    def check(self, action: Action) -> None:
        """Raise if the stream, on its present texture, could not follow the action."""
        self._prepare(action)
        if isinstance(action, Jump):
            self._textures[self.texture].check(action.place)
        elif isinstance(action, Drift):
            self._textures[self.texture].goal_of(action.target, self._reach_db)

    def schedule(self, sample: int, action: Action) -> int:
        """Have `action` begin at `sample` or, if that has passed, at the sample returned.

        Loads a texture that has not played yet. A jump or a target that the texture playing by
        then cannot follow is ignored with a warning.
        """
        setting = self._prepare(action)
        if self._player.voice is not None:
            sample = max(
                sample, self.sample if isinstance(action, SetGain) else self.earliest_sample
            )
        if isinstance(action, SetGain):
            self._gain.schedule(sample, setting)
        elif isinstance(action, SetParameter):
            self._slot(action.effect).glide(sample, action.name, setting)
        else:
            if self._events and isinstance(action, ChangeTexture | SetDensity | FireEvent):
                self._events.schedule(sample, action)
            if not isinstance(action, SetDensity | FireEvent | ChangeLocation):
                self._player.schedule(sample, action)
        return sample

    def read(self, samples: int) -> Audio:
        """The next samples, shaped (channels, samples), in an array that is the caller's own."""
        if samples <= 0:
            return np.zeros((self.layout.channels, 0), np.float32)
        self._has_read = True
        if self._rack is None:
            return self._with_gain(self._source.read(samples))
        return self._with_gain(self._rack.read(samples).copy())

    def pieces(self, samples: int) -> Iterable[Audio]:
        """The same samples, uncopied where they can be, in arrays that must not be written to."""
        self._gain.advance(self.sample)
        is_steady = self._gain.next_change >= self.sample + samples
        if self._rack or self._gain.goal != 1 or self._gain.is_moving(self.sample) or not is_steady:
            return [self.read(samples)]
        self._has_read = True
        self.sample += samples
        return self._source.pieces(samples)

    def skip(self, samples: int) -> None:
        """Move on. Before the first read the effects are not run, and so start empty."""
        if self._has_read:
            for start in range(0, samples, _LONGEST_DISCARD):
                self.read(min(_LONGEST_DISCARD, samples - start))
            return
        self._source.skip(samples)
        self.sample += samples
        if self._rack is not None:
            self._rack.start_at(self.sample)

    def set_effects(self, effects: Sequence[Any]) -> None:
        """Follow the caller's edits to the list of effects, and to the effects' own settings."""
        if self._rack is not None:
            self._rack.replace(effects)
            self._rack.follow_edits(self.earliest_sample)
        elif effects:
            from plugin_host.effects.rack import EffectRack

            self._rack = EffectRack(
                effects,
                self.sample_rate,
                self.layout,
                self._source.read,
                first_sample=self.sample,
                live=self._live,
            )

    def rehearse(self, name: str) -> None:
        """Load a texture and steer a spare voice of it, so that its first real use is quick."""
        texture = self._textures[name] = self._load(name)
        if self._reach_db:
            Spectra.of(texture)
        if self._events is not None:
            self._events.prepare(name)
        if texture in _REHEARSED:
            return
        _REHEARSED.add(texture)
        voice, target = Voice(texture), Target({"loudness": "50%"})
        with warnings.catch_warnings():
            warnings.simplefilter("ignore", GrainwalkWarning)
            voice.skip(self.sample_rate // 10)
            for steer in (voice.jump, voice.drift):
                with suppress(GrainwalkError):  # not every method can be steered
                    steer(target)
                voice.skip(self.sample_rate // 10)

    def _add_events(
        self, walk: WalkPlan, halves: Sequence[Half], pauses: Pauses | None, playing: dict[str, Any]
    ) -> None:
        from plugin_host.engine.event_player import EventPlayer
        from plugin_host.engine.parted_player import PartedPlayer

        shared = {key: it for key, it in playing.items() if key not in ("on_grain", "on_voice")}
        textures = cast("dict[str, PartedTexture]", self._textures)
        self._events = EventPlayer(textures, walk, halves=halves, pauses=pauses, **shared)
        self._source = PartedPlayer(
            self._player, self._events, walk, self.sample_rate, self.layout.channels
        )

    def _prepare(self, action: Action) -> float:
        """Check an action's own numbers and names. Returns the setting, where it has one."""
        match action:
            case ChangeTexture():
                (DRIFT_TIME if action.morph else TEXTURE_FADE).check(action.fade_s)
                for name in action.weights.keys() - self._textures.keys():
                    self._textures[name] = self._load(name)
                self._morphs |= action.morph
                self._part_for_morphs()
            case Jump():
                JUMP_FADE.check(action.fade_s)
            case Drift():
                DRIFT_TIME.check(action.over_s)
            case SetDensity():
                DENSITY.check(action.density)
                DRIFT_TIME.check(action.over_s)
            case SetGain() if action.gain_db != -math.inf:
                return float(10 ** (GAIN.check(action.gain_db) / 20))
            case SetParameter():
                return self._slot(action.effect).setting_for(action.name, action.value)
        return 0.0

    def _part_for_morphs(self) -> None:
        """In a morph even a texture that plays whole has its events apart from its bed."""
        if self._morphs:
            from plugin_host.media.parted import ready_to_morph

            for texture in self._textures.values():
                ready_to_morph(texture)

    def _slot(self, effect: int | str) -> Slot:
        if self._rack is None:
            raise no_such_effect(effect, ())
        return self._rack.find(effect)

    def _with_gain(self, audio: Audio) -> Audio:
        self._gain.apply(audio, self.sample)
        self.sample += audio.shape[1]
        return audio


def _load_parted(load: Callable[[str], Texture], name: str) -> Texture:
    from plugin_host.media.parted import parted

    return parted(load(name))
