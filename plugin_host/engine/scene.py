"""One scene as one run of one chain: after its effects, before its gain and fades."""

import hashlib
from collections.abc import Callable, Iterator
from dataclasses import replace
from fractions import Fraction
from itertools import pairwise

from plugin_host.base.actions import Action, ChangeTexture, Drift, Jump, SetGain, SetParameter
from plugin_host.base.timecode import to_samples
from plugin_host.engine.reel import Reel
from plugin_host.engine.texture_chain import TextureChain
from plugin_host.plan.automation import Automation, is_momentary
from plugin_host.plan.clips import Clip
from plugin_host.session.model import Scene
from synth_core.arrays import Audio
from synth_core.errors import GrainwalkError, located
from synth_core.grain import Fade, Grain

LEAD_IN_S = 2  # heard by the effects before a scene, so that a reverb is full at its start
BLOCK_SAMPLES = 1 << 16
_READ_AHEAD_S = 12  # the most that one effect hears ahead of what it gives
_CONTINUED_FADE_S = 0.25  # where a scene that continues names another texture or place
_HANDLE_SPLICE_S = Fraction(1, 20)

OnGrain = Callable[[Clip, int, Grain], None]  # with the sample, from the session's start


def scene_seed(session_seed: int, scene: Scene) -> int:
    digest = hashlib.sha256(f"{session_seed}/{scene.take}/{scene.name}".encode()).digest()
    return int.from_bytes(digest[:8], "big") >> 1


def opening_sample(clip: Clip, sample_rate: int) -> int:
    """When the scene's chain begins to run, unheard.

    It runs in step with the timeline from then on, so it never needs a message before its time.
    That is what lets a live performance and its render give the same samples.
    """
    return max(clip.origin - LEAD_IN_S * sample_rate, 0)


class SceneStream:
    """Samples count from the session's start. Make it, `run_to` a sample, then `read`.

    `first_sample` is where reading will begin, by default the clip's start; the effects start a
    lead-in earlier. Making one builds its effects, and reading it loads nothing.
    """

    def __init__(
        self,
        reel: Reel,
        clip: Clip,
        *,
        automation: Automation | None = None,
        first_sample: int | None = None,
        on_grain: OnGrain | None = None,
        live: bool = False,
    ) -> None:
        rate = reel.session.sample_rate
        self.clip = clip
        self._opens = opening_sample(clip, rate)
        self._automation = automation or reel.automation[clip.track]
        self._effects_from = (
            clip.start if first_sample is None else first_sample
        ) - LEAD_IN_S * rate
        self._has_effects = bool(reel.effect_specs(clip))
        self._has_chased = False
        self._where = reel.place_of(clip)
        first = clip.walk[0]
        with located(self._where):
            self.chain = TextureChain(
                reel.textures(clip.track),
                reel.effects(clip),
                seed=scene_seed(reel.session.seed, first),
                texture=first.texture,
                start_from=first.start_from,
            ).stream(
                rate,
                reel.layouts[clip.track],
                lead_in_samples=max(LEAD_IN_S * rate, clip.origin - self._effects_from),
                on_grain=on_grain and (lambda at, grain: on_grain(clip, clip.origin + at, grain)),
                live=live,
            )
        for seconds, action in _written_actions(clip.walk):
            self.chain.schedule(to_samples(seconds, rate), action)
        horizon = clip.stop + _READ_AHEAD_S * rate * len(reel.effect_specs(clip))
        for sample, action in self._automation.between(self._opens, horizon):
            self.hear(sample, action)

    @property
    def sample(self) -> int:
        """The next to be read."""
        return self.clip.origin + self.chain.sample

    @property
    def earliest_sample(self) -> int:
        """The first at which an action can still begin. Effects with latency read ahead."""
        return self.clip.origin + self.chain.earliest_sample + 1 if self._has_chased else 0

    def hear(self, sample: int, action: Action) -> None:
        """Follow an action of the track's automation. Those up to the opening are chased."""
        offset = sample - self.clip.origin
        if sample <= self._opens or (is_momentary(action) and offset < 0):
            return
        # The lead-in is made backward from the first grain, which by now has been chosen.
        self._schedule(offset if _follows_texture(action) else max(offset, 1), action)

    def run_to(self, sample: int) -> None:
        """Move on unheard, running the effects only over the lead-in."""
        if not self._has_chased:
            self._chase()
        cold = min(sample, self._effects_from) if self._has_effects else sample
        if cold > self.sample:
            self.chain.skip(cold - self.sample)
        while self.sample < sample:
            self.read(min(sample - self.sample, BLOCK_SAMPLES))

    def read(self, samples: int) -> Audio:
        try:
            return self.chain.read(samples)
        except GrainwalkError as error:  # such as an effect that has blown up
            raise GrainwalkError(f"{self._where}: {error}") from None

    def for_chain(self, action: SetParameter) -> SetParameter | None:
        """A map numbers the track's effects, which come after the scene's. None if it is absent."""
        if isinstance(action.effect, int):
            action = replace(action, effect=action.effect + len(self.clip.scene.effects))
        return action if self.chain.has_effect(action.effect) else None

    def _chase(self) -> None:
        self._has_chased = True
        origin = self.clip.origin
        for sample, action in self._automation.standing_at(self._opens):
            self._schedule(
                self.chain.sample if _follows_texture(action) else sample - origin, action
            )
        if self._opens == origin:  # a scene at the session's very start opens on the notes there
            for _, action in self._automation.between(origin - 1, origin):
                if is_momentary(action):
                    self._schedule(0, action)

    def _schedule(self, offset: int, action: Action) -> None:
        addressed = self.for_chain(action) if isinstance(action, SetParameter) else action
        if addressed is not None:
            self.chain.schedule(offset, addressed)


def _follows_texture(action: Action) -> bool:
    """Whether it acts after the texture in the chain, and so also on the lead-in."""
    return isinstance(action, SetGain | SetParameter)


def _written_actions(walk: tuple[Scene, ...]) -> Iterator[tuple[Fraction, Action]]:
    """What the session file does to a walk, in seconds from its start."""
    for before, scene in pairwise(walk):
        if scene.texture != before.texture:
            yield scene.start - walk[0].start, ChangeTexture(scene.texture, _CONTINUED_FADE_S)
        if scene.start_from is not None:
            yield scene.start - walk[0].start, Jump(scene.start_from, _CONTINUED_FADE_S)
    for scene in walk:
        for each in scene.targets:
            yield scene.start - walk[0].start + each.at, Drift(each.target, float(each.over))


def scene_blocks(
    reel: Reel, clip: Clip, *, head: int = 0, tail: int = 0, on_grain: OnGrain | None = None
) -> Iterator[Audio]:
    """The audio from `head` samples before the clip's start to `tail` samples after its stop.

    The handles change no sample between. To get the stem's share, apply `clip.shape`.
    `on_grain` is told every grain from the walk's beginning, which may be before the clip's.
    """
    inside = SceneStream(reel, replace(clip, stop=clip.stop + tail), on_grain=on_grain)
    if head:
        # A longer lead-in would change the effects' state, so the handle is a run of its own.
        handle = SceneStream(reel, clip, first_sample=clip.start - head)
        splice = min(head, to_samples(_HANDLE_SPLICE_S, reel.session.sample_rate))
        yield from _blocks(handle, clip.start - head, clip.start - splice)
        inside.run_to(clip.start - splice)
        falling, rising = Fade(splice, linear=True).gains(0, splice)
        yield handle.read(splice) * falling + inside.read(splice) * rising
    yield from _blocks(inside, clip.start, clip.stop + tail)


def _blocks(stream: SceneStream, start: int, stop: int) -> Iterator[Audio]:
    stream.run_to(start)
    while stream.sample < stop:
        yield stream.read(min(stop - stream.sample, BLOCK_SAMPLES))


def check_mapped_effects(reel: Reel) -> None:
    """Refuse now a map entry for an effect or a parameter that no scene has."""
    reachable = [reel.midi_map.reachable(track) for track in range(len(reel.clips))]
    streams: dict[Clip, SceneStream] = {}

    def some_scene_follows(action: SetParameter) -> bool:
        for clip in reel.all_clips:
            if action in reachable[clip.track] and reel.effect_specs(clip):
                if clip not in streams:
                    streams[clip] = SceneStream(reel, clip, automation=Automation())
                if addressed := streams[clip].for_chain(action):
                    streams[clip].chain.check(addressed)
                    return True
        return False

    for entry in reel.midi_map.entries:
        with located(f"{reel.session.path}, [[midi.map]] for {entry}"):
            for action in (entry.action(0), entry.action(127)):
                if isinstance(action, SetParameter) and not some_scene_follows(action):
                    which = action.effect + 1 if isinstance(action.effect, int) else action.effect
                    raise GrainwalkError(
                        f"its track has no effect {which!r}. Give the type of one of the track's "
                        "or its scenes' effects, or a place in the track's list, from 1."
                    )
