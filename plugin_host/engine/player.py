"""The dry part of a chain: one voice at a time, steered at exact samples."""

import heapq
import itertools
import math
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager

import numpy as np

from plugin_host.base.actions import ChangeTexture, Drift, Jump, Release
from plugin_host.effects.buffers import joined
from plugin_host.engine.targets import Targets
from synth_core.arrays import Audio
from synth_core.errors import GrainwalkError, warn
from synth_core.grain import NO_FADE, Fade, Grain
from synth_core.layers import Layers
from synth_core.steering import Place
from synth_core.texture import Texture
from synth_core.voice import Voice

Steering = ChangeTexture | Jump | Drift | Release
OnGrain = Callable[[int, Grain], None]
OnVoice = Callable[[int, Fade], OnGrain]

MOST_FADES = 6
_SHORTEST_FADE_S = 0.005
_CLEARING_FADE_S = 0.02
_LONGEST_SKIP = 1 << 18


class Player:
    """Plays `textures[name]` from sample 0, after a lead-in at negative samples.

    Changes and jumps that fall on one sample make one crossfade. While there is no room for
    another fade, only the latest request waits, so a flood of notes makes bounded work.
    """

    def __init__(
        self,
        textures: Mapping[str, Texture],
        name: str,
        *,
        seed: int,
        start_from: Place | None,
        lead_in_samples: int,
        on_grain: OnGrain | None,
    ) -> None:
        self.name = name
        self.now = -lead_in_samples
        self.targets = Targets()
        self.voice: Voice | None = None
        self.on_voice: OnVoice | None = None
        self._textures = textures
        self._sample_rate = textures[name].corpus.sample_rate
        self._seed = seed
        self._start_from = start_from
        self._on_grain = on_grain
        self._lead_in: Audio | None = None
        self._layers = Layers()
        self._agenda: list[tuple[int, int, Steering]] = []
        self._order = itertools.count()
        self._voices_begun = 0
        self._change: ChangeTexture | None = None
        self._jump: Jump | None = None
        self._texture_fades = _FadePile(self._sample_rate)
        self._jump_fades = _FadePile(self._sample_rate)

    def schedule(self, sample: int, action: Steering) -> None:
        heapq.heappush(self._agenda, (sample, next(self._order), action))

    def read(self, samples: int) -> Audio:
        pieces = [self._next(count) for count in self._stretches(samples)]
        return joined(pieces)

    def skip(self, samples: int) -> None:
        for start in range(0, samples, _LONGEST_SKIP):
            for count in self._stretches(min(_LONGEST_SKIP, samples - start)):
                self._next(count)

    def _next(self, samples: int) -> Audio:
        start, self.now = self.now, self.now + samples
        if self._lead_in is not None and start < 0:
            return self._lead_in[:, start : self.now or None]
        self._lead_in = None
        return self._layers.read(samples)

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
        place = self._start_from
        if self._change is not None and self._change.name != self.name:
            self.name, place = self._change.name, None
        voice = self._begin_voice(0, self._jump.place if self._jump else place, NO_FADE)
        self._change = self._jump = None
        if self.now < 0:
            self._lead_in = voice.lead_in(-self.now)

    def _take_due(self, now: int) -> None:
        due = []
        while self._agenda and self._agenda[0][0] <= now:
            sample, _, action = heapq.heappop(self._agenda)
            due.append((sample, action))
        for sample, action in _without_overruled(due) if len(due) > 1 else due:
            match action:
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
                    self.targets.release()
                    if self.voice is not None:
                        self.voice.release()

    def _cross_over(self) -> float:
        """Begin the change or jump that waits. Returns when to try again, if there is no room."""
        change, jump = self._change, self._jump
        fades = self._texture_fades if change else self._jump_fades
        if (room_at := fades.room_at(self.now)) > self.now:
            return room_at
        self._change = self._jump = None
        if change:
            self.name = change.name
            fade = Fade(fades.begin(self.now, change.fade_s))
            self._begin_voice(self.now, jump.place if jump else None, fade)
        elif jump and self.voice:
            with _ignored_if_impossible():
                self.voice.jump(jump.place, fades.begin(self.now, jump.fade_s) / self._sample_rate)
        return math.inf

    def _begin_voice(self, now: int, place: Place | None, fade: Fade) -> Voice:
        watch = self.on_voice(now, fade) if self.on_voice else None
        number = self._voices_begun + 1  # not the voice itself, which would make a cycle

        def on_grain(sample: int, grain: Grain) -> None:
            if watch is not None:
                watch(now + sample, grain)
            if self._on_grain is not None and number == self._voices_begun:
                self._on_grain(now + sample, grain)

        # A texture that comes back takes a new walk, or it would repeat its first visit.
        visit = np.random.SeedSequence([self._seed, self._voices_begun])
        seed = int(visit.generate_state(1)[0]) if self._voices_begun else self._seed
        voice = self.voice = Voice(self._textures[self.name], seed=seed, on_grain=on_grain)
        self._voices_begun += 1
        if place is not None:
            with _ignored_if_impossible():
                voice.jump(place)
        for target, samples in self.targets.drifts_from(now):
            with _ignored_if_impossible():
                voice.drift(target, samples / self._sample_rate)
        self._layers.push(voice.render, fade)
        return voice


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


class _FadePile:
    """Keeps crossfades few. The last to fit is short, and so covers all the others.

    While that one lasts, and for as long as requests keep having to wait, they are let in one
    short fade's time apart.
    """

    def __init__(self, sample_rate: int) -> None:
        self._sample_rate = sample_rate
        self._ends: list[int] = []
        self._closed_until = 0
        self._kept_waiting = False

    def room_at(self, now: int) -> int:
        self._kept_waiting |= now < self._closed_until
        return max(now, self._closed_until)

    def begin(self, now: int, asked_s: float) -> int:
        """The length in samples that a fade may have."""
        over = [index for index, end in enumerate(self._ends) if end <= now]
        del self._ends[: max(over, default=-1) + 1]
        is_last = len(self._ends) == MOST_FADES - 1
        fade_s = min(max(asked_s, _SHORTEST_FADE_S), _CLEARING_FADE_S if is_last else math.inf)
        if is_last or self._kept_waiting:
            self._closed_until = now + round(_CLEARING_FADE_S * self._sample_rate)
        self._kept_waiting = False
        self._ends.append(now + round(fade_s * self._sample_rate))
        return self._ends[-1] - now


@contextmanager
def _ignored_if_impossible() -> Iterator[None]:
    """A note that this texture cannot follow must not stop a performance."""
    try:
        yield
    except GrainwalkError as error:
        warn(f"A jump or target was ignored. {error}")
