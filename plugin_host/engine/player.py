"""The dry part of a chain: one voice at a time, steered at exact samples."""

import heapq
import itertools
import math
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager
from functools import partial

import numpy as np

from plugin_host.base.actions import ChangeTexture, Drift, Jump, Release
from plugin_host.engine.checkpoints import INTERVAL_S, Checkpoints, histories
from plugin_host.engine.fade_pile import SHORTEST_FADE_S, FadePile
from plugin_host.engine.targets import Targets
from plugin_host.plan.sessions import changed_to
from plugin_host.plan.walks import WalkPlan
from synth_core.arrays import Audio
from synth_core.ensemble import voice_of
from synth_core.errors import GrainwalkError, warn
from synth_core.grain import NO_FADE, Fade, Grain
from synth_core.layers import Layers
from synth_core.shaping.morphing_voice import MorphingVoice, OneVoice
from synth_core.shaping.reaching_voice import ReachingVoice
from synth_core.steering import Place
from synth_core.texture import Texture
from synth_core.voice import OnGrain

Steering = ChangeTexture | Jump | Drift | Release
OnVoice = Callable[[int, Fade], OnGrain]

# What a checkpoint leaves out. All else must be fit for `copy.deepcopy`.
_OWN = ("_textures", "_walk", "_agenda", "_order", "_on_grain", "_on_voice", "_checkpoints")


class Player:
    """Plays a walk from sample 0. At negative samples is a lead-in or, with `has_head`, its head.

    Changes and jumps that fall on one sample make one crossfade. While there is no room for
    another fade, only the latest request waits, so a flood of notes makes bounded work.
    """

    def __init__(
        self,
        textures: Mapping[str, Texture],
        walk: WalkPlan,
        *,
        first_sample: int = 0,
        has_head: bool = False,
        on_grain: OnGrain | None = None,
        on_voice: OnVoice | None = None,
        checkpoints: Checkpoints | None = None,
    ) -> None:
        """`on_grain` follows the newest voice. `on_voice` is told each voice's first sample and
        fade, and gives what is to be told its grains, also while it fades out.
        """
        self.name = walk.texture
        self.now = first_sample
        self.targets = Targets()
        self.voice: OneVoice | MorphingVoice | None = None
        self._textures, self._walk, self._has_head = textures, walk, has_head
        self._on_grain, self._on_voice, self._checkpoints = on_grain, on_voice, checkpoints
        self._sample_rate = textures[self.name].corpus.sample_rate
        self._lead_in_samples = -first_sample
        self._head: OneVoice | None = None
        self._lead_in: Audio | None = None
        self._layers = Layers()
        self._agenda: list[tuple[int, int, Steering]] = []
        self._order = itertools.count()
        self._voices_begun = 0
        self._change: ChangeTexture | None = None
        self._jump: Jump | None = None
        self._texture_fades = FadePile(self._sample_rate)
        self._jump_fades = FadePile(self._sample_rate)

    @property
    def heard_voice(self) -> OneVoice | MorphingVoice:
        assert self.voice is not None
        return self._head if self._head is not None and self.now < 0 else self.voice

    def schedule(self, sample: int, action: Steering) -> None:
        heapq.heappush(self._agenda, (sample, next(self._order), action))

    def read(self, samples: int) -> Audio:
        """The next samples, in an array that is the caller's own."""
        return np.concatenate(list(self.pieces(samples)), axis=1)

    def pieces(self, samples: int) -> Iterator[Audio]:
        """The next samples, in arrays that must not be written to."""
        for count in self._stretches(samples):
            start, self.now = self.now, self.now + count
            if start >= 0:
                self._lead_in = self._head = None
                yield from self._layers.pieces(count)
            elif self._head is not None:
                yield from self._head.pieces(count)
            else:
                yield self._made_lead_in()[:, start : self.now or None]

    def skip(self, samples: int) -> None:
        end = self.now + samples
        if self.voice is None and self._checkpoints is not None:
            self._skip_by(self._checkpoints, end)
        self._skip_to(end)

    def _skip_to(self, end: int) -> None:
        if self.voice is None:
            self._open()
        if self._head is None:  # a lead-in is made only if it is heard
            self.now = max(self.now, min(end, 0))
        for count in self._stretches(end - self.now):
            (self._head if self._head is not None and self.now < 0 else self._layers).skip(count)
            self.now += count

    def _skip_by(self, checkpoints: Checkpoints, end: int) -> None:
        """Set off from the last checkpoint before `end`, and leave those that are missing."""
        step = INTERVAL_S * self._sample_rate
        self._agenda.sort()
        events = [
            (at, repr((it, [id(self._textures[name]) for name in changed_to([it])])))
            for at, _, it in self._agenda
        ]
        first = (self.now // step + 1) * step if self._has_head else step
        stops = list(histories(self._opening(), events, range(first, end + 1, step)))
        for index, (_, key, taken) in reversed(list(enumerate(stops))):
            if state := checkpoints.restore(key, self):
                vars(self).update(state)
                del self._agenda[:taken], stops[: index + 1]
                for voice in filter(None, (self._head, self.voice)):
                    voice.watch()
                break
        for sample, key, _ in stops:
            self._skip_to(sample)
            if self._textures[self.name].method.runs_in_real_time:  # the others' state is audio
                checkpoints.save(key, self, {k: v for k, v in vars(self).items() if k not in _OWN})

    def _opening(self) -> str:
        """All that decides the samples, but for the actions."""
        return repr(
            (self._walk.opening, id(self._textures[self.name]), self._has_head and self.now)
        )

    def _made_lead_in(self) -> Audio:
        if self._lead_in is None:
            assert self.voice is not None
            self._lead_in = self.voice.lead_in(self._lead_in_samples)
        return self._lead_in

    def _stretches(self, samples: int) -> Iterator[int]:
        """The lengths between the samples at which something is due, doing each in its turn."""
        if self.voice is None:
            self._open()
        end = self.now + samples
        while self.now < end:
            if self.now < 0:
                yield min(end, 0) - self.now
                continue
            self._take_due(self.now)
            until = min(end, self._agenda[0][0]) if self._agenda else end
            if self._change or self._jump:
                until = int(min(until, self._cross_over()))
            yield until - self.now

    def _open(self) -> None:
        self._take_due(0)
        place = self._walk.start_from
        if self._change is not None and self._change.name != self.name:
            self.name, place = self._change.name, None
        voice = self._new_voice(self.name, 0, self._jump.place if self._jump else place)
        change, self._change, self._jump = self._change, None, None
        if self._has_head:
            self._head, samples = voice.head(-self.now)
            self._watch(self._head, -samples, NO_FADE)
            self._head.skip(samples + self.now)
        self._bring_in(voice, 0, NO_FADE)
        if change is not None and len(change.weights) > 1:
            self._morph_to(change.weights, 0, 0)

    def _take_due(self, now: int) -> None:
        due = []
        while self._agenda and self._agenda[0][0] <= now:
            sample, _, action = heapq.heappop(self._agenda)
            due.append((sample, action))
        for sample, action in _without_overruled(due) if len(due) > 1 else due:
            match action:
                case ChangeTexture() if action.morph or self._is_between():
                    self._change, self._jump = action, None
                case ChangeTexture() if action.name != (self._change or self).name:
                    self._change, self._jump = action if action.name != self.name else None, None
                case Jump():
                    self._jump = action
                case Drift():
                    self.targets.aim(
                        action.target, sample, round(action.over_s * self._sample_rate)
                    )
                    if self.voice is not None:
                        with _ignored_if_impossible():
                            self.voice.drift(action.target, action.over_s)
                case Release():
                    self.targets.release(action.descriptor)
                    if self.voice is not None:
                        self.voice.release()
                        self._aim(self.voice, now)

    def _cross_over(self) -> float:
        """Begin the change or jump that waits. Returns when to try again, if there is no room."""
        change, jump = self._change, self._jump
        if change and self._morphs_to(change):
            self._change = None
            return self._cross_over() if jump else math.inf
        fades = self._texture_fades if change else self._jump_fades
        if (room_at := fades.room_at(self.now)) > self.now:
            return room_at
        self._change = self._jump = None
        if change:
            self.name = change.name
            fade = Fade(fades.begin(self.now, change.fade_s))
            voice = self._new_voice(self.name, self.now, jump.place if jump else None)
            self._bring_in(voice, self.now, fade)
        elif jump and self.voice:
            with _ignored_if_impossible():
                self.voice.jump(jump.place, fades.begin(self.now, jump.fade_s) / self._sample_rate)
        return math.inf

    def _is_between(self) -> bool:
        return isinstance(self.voice, MorphingVoice) and self.voice.is_between

    def _morphs_to(self, change: ChangeTexture) -> bool:
        """Begin the change as a morph, if it is one and the mix has room for it."""
        if change.weights == {self.name: 1} and not self._is_between():
            return True  # it is there already, or on its way
        is_full = isinstance(self.voice, MorphingVoice) and not self.voice.has_room_for(
            change.weights
        )
        if is_full or not (change.morph or change.name == self.name):
            return False
        samples = round(max(change.fade_s, SHORTEST_FADE_S) * self._sample_rate)
        self._morph_to(change.weights, self.now, samples)
        return True

    def _morph_to(self, weights: Mapping[str, float], now: int, samples: int) -> None:
        def new_voice(name: str) -> OneVoice:
            voice = self._new_voice(name, now, None)
            self._watch(voice, now, Fade(samples))
            return voice

        assert self.voice is not None
        if not isinstance(self.voice, MorphingVoice):
            self.voice = MorphingVoice(self.name, self.voice)
            self._layers.replace_newest(self.voice.render, self.voice.pieces, self.voice.skip)
        self.voice.move(weights, samples, new_voice)
        self.name = next(iter(weights))

    def _new_voice(self, name: str, now: int, place: Place | None) -> OneVoice:
        # A texture that comes back takes a new walk, or it would repeat its first visit.
        visit = np.random.SeedSequence([self._walk.seed, self._voices_begun])
        seed = int(visit.generate_state(1)[0]) if self._voices_begun else self._walk.seed
        loop_samples, reach_db = self._walk.loop_samples, self._walk.reach_db
        plain = voice_of(self._textures[name], self._walk.spread, seed, loop_samples)
        voice = ReachingVoice(plain, reach_db, loop_samples) if reach_db else plain
        self._voices_begun += 1
        if place is not None:
            with _ignored_if_impossible():
                voice.jump(place)
        self._aim(voice, now)
        return voice

    def _aim(self, voice: OneVoice | MorphingVoice, now: int) -> None:
        for target, samples in self.targets.drifts_from(now):
            with _ignored_if_impossible():
                voice.drift(target, samples / self._sample_rate)

    def _bring_in(self, voice: OneVoice, now: int, fade: Fade) -> None:
        self.voice = voice
        self._watch(voice, now, fade)
        self._layers.push(voice.render, fade, voice.pieces, voice.skip)

    def _watch(self, voice: OneVoice, began: int, fade: Fade) -> None:
        its_own = self._on_voice(began, fade) if self._on_voice else None
        voice.watch(partial(self._tell, began, self._voices_begun, its_own))

    def _tell(
        self, began: int, number: int, its_own: OnGrain | None, sample: int, grain: Grain
    ) -> None:
        if its_own is not None:
            its_own(began + sample, grain)
        if self._on_grain is not None and number == self._voices_begun:
            self._on_grain(began + sample, grain)


def _without_overruled(due: list[tuple[int, Steering]]) -> list[tuple[int, Steering]]:
    """Drops a drift that is re-aimed on its own first sample, as a chased ride is many times."""
    aimed, kept = set(), []
    for sample, action in reversed(due):
        if isinstance(action, Drift):
            aim = sample, frozenset(action.target.values)
            if action.over_s and aim in aimed:
                continue
            aimed.add(aim)
        kept.append((sample, action))
    return kept[::-1]


@contextmanager
def _ignored_if_impossible() -> Iterator[None]:
    """A note that this texture cannot follow must not stop a performance."""
    try:
        yield
    except GrainwalkError as error:
        warn(f"A jump or target was ignored. {error}")
