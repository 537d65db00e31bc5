"""One run of one chain along the timeline, with what MIDI does to it."""

from collections.abc import Callable
from dataclasses import replace
from functools import partial

from plugin_host.base.actions import (
    Action,
    ChangeLocation,
    ChangeTexture,
    FireEvent,
    Jump,
    MorphBetween,
    SetGain,
    SetParameter,
)
from plugin_host.engine.chain import ChainStream
from plugin_host.engine.checkpoints import INTERVAL_S
from plugin_host.engine.engine import Engine
from plugin_host.engine.player import OnVoice
from plugin_host.plan.automation import Automation, is_momentary
from plugin_host.plan.clips import Clip
from synth_core.arrays import Audio
from synth_core.errors import GrainwalkError, located
from synth_core.grain import Grain

LEAD_IN_S = 2  # heard by the effects before a scene, so that a reverb is full at its start
BLOCK_SAMPLES = 1 << 16
_READ_AHEAD_S = 12  # the most that one effect hears ahead of what it gives

OnClipGrain = Callable[[Clip, int, Grain], None]  # with the sample, from the session's start


class ChainRun:
    """Samples count from the session's start. Make it, `run_to` a sample, then `read`.

    It is good from `start`, and its effects set off a lead-in before that, or before `heard_from`
    if that is later. Making one builds its effects, and reading it loads nothing.
    """

    def __init__(
        self,
        engine: Engine,
        clip: Clip,
        start: int,
        *,
        automation: Automation | None = None,
        heard_from: int | None = None,
        on_grain: OnClipGrain | None = None,
        on_voice: OnVoice | None = None,
        live: bool = False,
    ) -> None:
        track, rate = engine.plan.tracks[clip.track], engine.plan.session.sample_rate
        self.clip, self.start, self._zero = clip, start, clip.walk.zero
        self.takes_over = start  # from the run before it
        halves = engine.halves(clip)
        first = min([start - self._zero, *(half.start for half in halves)])  # of the walk
        self._automation = automation or track.automation
        lead_in = LEAD_IN_S * rate
        # The chain runs in step with the timeline from here on, so it never needs a message before
        # its time. That is what lets a live performance and its render give the same samples.
        self.opens = max(self._zero + min(first, 0) - lead_in, 0)
        self._steered_after = max(self._zero - lead_in, 0)
        self._effects_from = max(start, start if heard_from is None else heard_from)
        self._effects_from -= lead_in * clip.has_lead_in
        self._first_of_track = max(len(clip.effects) - len(track.effects), 0)
        self._has_chased = False
        with located(clip.where):
            self.chain = ChainStream(
                engine.textures[clip.track].__getitem__,
                clip.walk,
                engine.effects(clip),
                track.layout,
                live=live,
                halves=halves,
                pauses=engine.pauses(clip),
                first_sample=min(first, 0) - lead_in,
                has_head=first < 0,
                on_grain=on_grain and partial(self._tell, on_grain),
                on_voice=on_voice,
                checkpoints=None if on_voice else engine.checkpoints,
            )
        for name in engine.textures[clip.track] if live else ():
            self.chain.rehearse(name)
        horizon = clip.stop + _READ_AHEAD_S * rate * len(clip.effects)
        for sample, action in self._automation.between(self.opens, horizon):
            self.hear(sample, action)
        self._is_planned = live and first < 0
        if self._is_planned:  # a head takes too long to plan in a block
            self._chase_steering()
            self.chain.skip(0)

    @property
    def sample(self) -> int:
        """The next to be read."""
        return self._zero + self.chain.sample

    @property
    def earliest_sample(self) -> int:
        """The first at which an action can still begin. Effects with latency read ahead."""
        return self._zero + self.chain.earliest_sample + 1 if self._has_chased else 0

    def hear(self, sample: int, action: Action) -> None:
        """Follow an action of the track's automation. Those up to the opening are chased."""
        if _follows_texture(action):
            if sample > self.opens:
                self._schedule(sample - self._zero, action)
        elif sample > self._steered_after and self._is_meant(sample, action):
            # The lead-in is made backward from the first grain, which by now has been chosen.
            self._schedule(max(sample - self._zero, 1), action)

    def run_to(self, sample: int) -> None:
        """Move on unheard, running the effects only from where they set off."""
        if not self._has_chased:
            self._chase()
        cold = min(sample, self._effects_from) if self.clip.effects else sample
        if cold > self.sample:
            self.chain.skip(cold - self.sample)
        while self.sample < sample:
            self.read(min(sample - self.sample, BLOCK_SAMPLES))

    def read(self, samples: int) -> Audio:
        try:
            return self.chain.read(samples)
        except GrainwalkError:  # such as an effect that has blown up
            with located(self.clip.where):
                raise

    def for_chain(self, action: SetParameter) -> SetParameter | None:
        """A map numbers the track's effects, which come after the scene's. None if it is absent."""
        if isinstance(action.effect, int):
            action = replace(action, effect=action.effect + self._first_of_track)
        return action if self.chain.has_effect(action.effect) else None

    def _is_meant(self, sample: int, action: Action) -> bool:
        if isinstance(action, ChangeLocation):  # that is for the track to follow
            return False
        if isinstance(action, MorphBetween) and self.clip.walk.texture in (
            action.name,
            action.other,
        ):
            return True  # the controller still stands between this texture and another
        return (
            not isinstance(action, ChangeTexture | Jump | FireEvent)
            or sample >= self.clip.hears_notes_from
        )

    def _chase(self) -> None:
        self._has_chased = True
        for _, action in self._automation.standing_at(self.opens):
            if _follows_texture(action):
                self._schedule(self.chain.sample, action)
        if not self._is_planned:
            self._chase_steering()

    def _chase_steering(self) -> None:
        for sample, action in self._automation.standing_at(self._steered_after):
            if not _follows_texture(action) and self._is_meant(sample, action):
                self._schedule(sample - self._zero, action)
        if self._zero <= 0:  # a scene at the session's very start opens on the notes there
            for _, action in self._automation.between(-1, 0):
                if is_momentary(action) and self._is_meant(0, action):
                    self._schedule(-self._zero, action)

    def _schedule(self, offset: int, action: Action) -> None:
        addressed = self.for_chain(action) if isinstance(action, SetParameter) else action
        if addressed is not None:
            self.chain.schedule(offset, addressed)

    def _tell(self, on_grain: OnClipGrain, sample: int, grain: Grain) -> None:
        on_grain(self.clip, self._zero + sample, grain)


def _follows_texture(action: Action) -> bool:
    """Whether it acts after the texture in the chain, and so also on the lead-in."""
    return isinstance(action, SetGain | SetParameter)


def check_mapped_effects(engine: Engine) -> None:
    """Refuse now a map entry for an effect or a parameter that no scene has."""
    plan = engine.plan
    reachable = [plan.midi_map.reachable(track) for track in range(len(plan.tracks))]
    runs: dict[Clip, ChainRun] = {}

    def some_scene_follows(action: SetParameter) -> bool:
        for clip in plan.clips:
            if action in reachable[clip.track] and clip.effects:
                if clip not in runs:
                    runs[clip] = ChainRun(engine, clip, clip.zero, automation=Automation())
                if addressed := runs[clip].for_chain(action):
                    runs[clip].chain.check(addressed)
                    return True
        return False

    for entry in plan.midi_map.entries:
        with located(f"{plan.session.path}, [[midi.map]] for {entry}"):
            for action in (entry.action(0), entry.action(127)):
                if isinstance(action, SetParameter) and not some_scene_follows(action):
                    which = action.effect + 1 if isinstance(action.effect, int) else action.effect
                    raise GrainwalkError(
                        f"its track has no effect {which!r}. Give the type of one of the track's "
                        "or its scenes' effects, or a place in the track's list, from 1."
                    )


def leave_checkpoints(engine: Engine, is_wanted: Callable[[], bool] = lambda: True) -> None:
    """Walk every scene once, dry, so that any place in it can then be reached at once."""
    step = INTERVAL_S * engine.plan.session.sample_rate
    for clip in {clip.walk: clip for clip in engine.plan.clips}.values():
        last = clip.stop - (clip.stop - clip.walk.zero) % step
        if last > clip.walk.zero and is_wanted():
            ChainRun(engine, replace(clip, effects=()), clip.walk.zero).run_to(last)
