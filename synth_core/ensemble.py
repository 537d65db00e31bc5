"""A voice with further walks of its texture's bed, for surrounds or for the width of a mono one."""

from collections.abc import Iterator, Sequence
from copy import deepcopy
from dataclasses import dataclass
from functools import partial

import numpy as np

from synth_core.arrays import Array, Audio
from synth_core.corpus import Moment
from synth_core.head import HeadPlanner
from synth_core.methods.weave.clearance import Clearance
from synth_core.methods.weave.walk import WeaveMethod
from synth_core.parameters import JUMP_FADE
from synth_core.shared import Shared
from synth_core.steering import Place
from synth_core.texture import Texture
from synth_core.voice import Voice

_HEAD_START_S = 45  # of a head's first walk over the others: more than any stretch of theirs
_NOTICE_S, _RIDE_S = 2.0, 0.25

Route = tuple[tuple[int, int, float], ...]  # to a channel, from a channel, at a gain


@dataclass(frozen=True)
class Spread(Shared):
    gain: float  # of the first walk, which stays on its own channels
    routes: tuple[Route, ...]  # one for each further walk


def voice_of(texture: Texture, spread: Spread | None, seed: int, loop_samples: int | None) -> Voice:
    """Only `weave` can keep walks apart."""
    if spread is None or not isinstance(texture.method, WeaveMethod):
        return Voice(texture, seed=seed, loop_frames=loop_samples)
    seeds = np.random.SeedSequence([seed, 3]).generate_state(len(spread.routes)).tolist()
    ensemble = Ensemble(texture, spread, seed=seed)
    ensemble.join([Voice(texture.parted or texture, seed=each) for each in seeds])
    return ensemble


class Ensemble(Voice):
    """The first walk is the one that the voice would make alone. The others give way to it and to
    each other, and follow its targets. All choose in step, so block sizes change nothing.
    """

    def __init__(
        self, texture: Texture, spread: Spread, *, seed: int = 0, start_from: Place | None = None
    ) -> None:
        super().__init__(texture, seed=seed, start_from=start_from)
        self._spread = spread
        self._further: list[Voice] = []
        self._clearances: list[Clearance] = []  # its own first; none in a head, which is planned
        self._ahead: tuple[Voice, Clearance] | None = None
        self._steered_at = 0

    def join(self, further: Sequence[Voice]) -> None:
        """Before any has made a choice."""
        self._further = list(further)
        for voice in self._voices():
            clearance = Clearance(self._sample_rate, self._clearances, gives_way=voice is not self)
            rng = np.random.default_rng(voice._seed)
            voice._walk = _method_of(voice).walk(rng, voice._course, clearance)

    def pieces(self, samples: int) -> Iterator[Audio]:
        for piece in super().pieces(samples):
            yield self._mixed(piece, [voice.render(piece.shape[1]) for voice in self._further])

    def skip(self, frames: int) -> None:
        end = self._now + frames
        while self._now < end:
            count = min(end, self._make_due_choices()) - self._now
            super().skip(count)
            for voice in self._further:
                voice.skip(count)

    def jump(self, place: Place, fade_s: float = JUMP_FADE.default) -> None:
        """The others follow to a description, but cannot follow to a time."""
        super().jump(place, fade_s)
        self._ahead = None
        position = self._jump[0] if self._jump else self._start_position
        for voice in () if isinstance(position, Moment) else self._further:
            if self._jump and voice._grain is not None:
                voice._jump = self._jump
            else:
                voice._start_position = position

    def aim(self, goal: Array, over_samples: int) -> None:
        super().aim(goal, over_samples)
        for voice in self._further:
            voice.aim(goal, over_samples)

    def release(self) -> None:
        super().release()
        for voice in self._further:
            voice.release()

    def lead_in(self, samples: int) -> Audio:
        return self._mixed(super().lead_in(samples), [it.lead_in(samples) for it in self._further])

    def head(self, samples: int) -> tuple[Voice, int]:
        clearances: list[Clearance] = []
        planners = []
        for voice, opening in zip(self._voices(), self._openings(), strict=True):
            clearance = Clearance(self._sample_rate, clearances, voice is not self, direction=-1)
            clearance.open_on(opening)
            method = _method_of(voice)
            walk_back = partial(method.walk_back, clearance=clearance)
            planners.append(HeadPlanner(method, voice._course, opening, voice._seed, walk_back))
        first, *others = planners
        head_start = _HEAD_START_S * self._sample_rate
        # In an order that does not depend on `samples`, or a longer head would be another.
        while (next_up := min(others, key=lambda it: it.samples)).samples < samples + head_start:
            while first.samples < next_up.samples + head_start:
                first.plan_one()
            next_up.plan_one()
        ensemble, own = Ensemble(self.texture, self._spread), first.head(samples)
        ensemble._walk = own
        for voice, planner in zip(self._further, others, strict=True):
            head = planner.head(own.samples)
            ensemble._further.append(voice._playing(head))
            ensemble._further[-1].skip(head.samples - own.samples)
        return ensemble, own.samples

    def stand_in(self, seed: int, start_from: float) -> Voice:
        """The further walks go on from where they are."""
        bed = self.texture.parted or self.texture
        other = Ensemble(bed, self._spread, seed=seed, start_from=start_from)
        other._further, other._clearances = deepcopy((self._further, self._clearances))
        if other._clearances:
            own = other._clearances[0]
            own.time_offset, own.foreseen = own.time_offset + self._now, []
            other._walk = _method_of(other).walk(np.random.default_rng(seed), other._course, own)
        return other

    def _voices(self) -> list[Voice]:
        return [self, *self._further]

    def _make_due_choices(self) -> int:
        due = super()._make_due_choices() - self._now
        if self._clearances and self._clearances[0].has_changed:
            self._clearances[0].has_changed = False
            self._look_ahead(self._clearances[0], due)
            for voice, clearance in zip(self._further, self._clearances[1:], strict=True):
                if clearance.claims and clearance.is_in_the_way(voice._now):
                    voice._reconsider_at = voice._now
        return self._now + min(due, *(it._make_due_choices() - it._now for it in self._further))

    def _course_changed(self) -> None:
        super()._course_changed()
        self._ahead, self._steered_at = None, self._now

    def _look_ahead(self, own: Clearance, due: int) -> None:
        """Under a target, stretches are too short to give notice. So a copy walks ahead, except
        while a controller moves and would soon prove it wrong.
        """
        is_ridden = 0 < self._steered_at > self._now - _RIDE_S * self._sample_rate
        if not self._course.active or is_ridden:
            own.foreseen = []
            return
        if self._ahead is None:
            alone: dict[int, object] = {id(self._further): [], id(self._clearances): []}
            alone[id(self._on_grain)] = None
            state, clearance = deepcopy((vars(self), own), alone)
            self._ahead = Voice.__new__(Voice), clearance
            vars(self._ahead[0]).update(state)
        voice, clearance = self._ahead
        voice.skip(max(self._now + due + round(_NOTICE_S * self._sample_rate) - voice._now, 0))
        own.foreseen = [*clearance.claims, *filter(None, [clearance.planned])]

    def _mixed(self, first: Audio, further: Sequence[Audio]) -> Audio:
        audio = first * np.float32(self._spread.gain)
        for route, theirs in zip(self._spread.routes, further, strict=True):
            for to, source, gain in route:
                audio[to] += np.float32(gain) * theirs[source]
        return audio


def _method_of(voice: Voice) -> WeaveMethod:
    assert isinstance(voice.texture.method, WeaveMethod)
    return voice.texture.method
