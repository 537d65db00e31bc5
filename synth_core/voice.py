"""Turns a walk's grains into a stream of samples."""

from collections.abc import Callable, Iterator
from copy import deepcopy
from dataclasses import dataclass, replace
from typing import cast

import numpy as np

from synth_core.analysis.names import DESCRIPTORS
from synth_core.arrays import Array, Audio
from synth_core.corpus import CHARACTER_S
from synth_core.errors import GrainwalkError, require
from synth_core.grain import NO_FADE, Fade, Grain
from synth_core.head import Head, HeadPlanner
from synth_core.layers import Layers
from synth_core.lead_in import lead_in
from synth_core.looping import LoopedWalk
from synth_core.methods.base import StartPosition
from synth_core.parameters import DRIFT_TIME, JUMP_FADE, Parameter
from synth_core.steering import Course, Place, Target
from synth_core.texture import Texture

_SAMPLES = Parameter("frames", 0, "a number of samples")
_SHORTEST_FADE_S = 0.005
# A controller ride changes the target hundreds of times a second; cutting at each would stutter.
_RECONSIDER_EVERY_S = 0.5
_OPENING_S = 30  # of the walk, which its head keeps from giving away

OnGrain = Callable[[int, Grain], None]  # with the output sample at which it begins


class Voice:
    """An endless stream of one texture, shaped (channels, samples).

    `frames` and `loop_frames` count samples, as in pedalboard.
    The samples depend on the seed and on the samples at which it is steered, never on the sizes
    of the blocks asked for. With `loop_frames`, that many samples run seamlessly into sample 0.
    `on_grain` is told each grain as it begins, with the output sample; its length may yet change.
    """

    def __init__(
        self,
        texture: Texture,
        *,
        seed: int = 0,
        start_from: Place | None = None,
        loop_frames: int | None = None,
        on_grain: OnGrain | None = None,
    ) -> None:
        require(texture, Texture, "A voice's texture", "Texture(corpus)")
        if not isinstance(seed, int | np.integer) or seed < 0:
            raise GrainwalkError(f"The seed is {seed!r}; make it a whole number of 0 or more.")
        self.texture = texture
        self._sample_rate = texture.corpus.sample_rate
        self._seed = int(seed)
        self._on_grain = on_grain
        self._course = Course()
        self._walk = texture.method.walk(np.random.default_rng(self._seed), self._course)
        if loop_frames is not None:
            self._walk = LoopedWalk(texture.method, self._walk, _SAMPLES.check(loop_frames))
        self._layers = Layers()
        self._now = 0
        self._start_position = texture.position_at(start_from)
        self._jump: tuple[StartPosition, int] | None = None
        self._first: Grain | None = None
        self._grain: Grain | None = None
        self._grain_began = 0
        self._fade_room = 0
        self._reconsider_at: int | None = None
        self._may_reconsider_from = 0

    def render(self, frames: int) -> Audio:
        """The next samples, in a new array."""
        samples = _SAMPLES.check(frames)
        output = np.empty((self.texture.corpus.channels, samples), np.float32)
        filled = 0
        for piece in self.pieces(samples):
            output[:, filled : filled + piece.shape[1]] = piece
            filled += piece.shape[1]
        return output

    def skip(self, frames: int) -> None:
        """Move on as if the samples had been rendered."""
        end = self._now + _SAMPLES.check(frames)
        while self._now < end:
            count = min(end, self._make_due_choices()) - self._now
            self._layers.skip(count)
            self._now += count

    def jump(self, place: Place, fade_s: float = JUMP_FADE.default) -> None:
        """Crossfade to a time in the recording, or to a description, from the next sample."""
        position = self.texture.position_at(place)
        fade_s = max(JUMP_FADE.check(fade_s), _SHORTEST_FADE_S)
        if self._grain is None:
            self._start_position = position
        else:
            self._jump = position, round(fade_s * self._sample_rate)

    def drift(self, target: Target, over_s: float = DRIFT_TIME.default) -> None:
        """Move to a target and stay near it. Targets for other descriptors still hold."""
        goal, over_s = self.texture.goal_of(target), DRIFT_TIME.check(over_s)
        over_samples = round(over_s * self._sample_rate)
        self.aim(goal, over_samples)
        self.texture.check_drift(self.point(), self.point(over_samples), over_s)

    def aim(self, goal: Array, over_samples: int) -> None:
        """Drift to a point in the texture's timbre space."""
        sounding = self._sounding_point() if over_samples else goal
        self._course.aim(goal, sounding, self._now, over_samples)
        self._course_changed()

    def release(self) -> None:
        """Drop every target, and wander freely again."""
        if self._course.active:
            self._course.release()
            self._course_changed()

    def lead_in(self, samples: int) -> Audio:
        """Audio that runs into sample 0, for effects to hear."""
        self._present_grain()
        assert self._first is not None
        return lead_in(self.texture.corpus, self._first, _SAMPLES.check(samples), self._seed)

    def head(self, samples: int) -> "tuple[Voice, int]":
        """Before the first sample: a voice that leads up to it, and how long that takes."""
        (opening,) = self._openings()
        head = HeadPlanner(self.texture.method, self._course, opening, self._seed).head(samples)
        return self._playing(head), head.samples

    def stand_in(self, seed: int, start_from: float) -> "Voice":
        """Another walk to take this one's place: of the bed, if the texture has been parted."""
        return Voice(self.texture.parted or self.texture, seed=seed, start_from=start_from)

    def unwatched(self) -> "Voice":
        """A copy that will make the same choices, and tell nobody."""
        return deepcopy(self, {id(self._on_grain): None})

    def watch(self, on_grain: OnGrain | None = None) -> None:
        """Tell it, or else the present watcher, the grain that sounds and each that follows."""
        self._on_grain = on_grain or self._on_grain
        if self._on_grain is not None and self._grain is not None:
            self._on_grain(self._grain_began, self._grain)

    def point(self, after: int = 0) -> Array:
        """Where its targets will have it be, so many samples from now."""
        return self._course.point(self._now + after)

    def added_db(self) -> Array | float:
        """What it adds to each band of the recordings: nothing."""
        return 0.0

    def sounding(self) -> list[tuple[Grain, int, float]]:
        """Each grain, the newest first, with its next sample and its share of the power."""
        self._present_grain()
        playheads = cast(list[tuple[_Playhead, float]], self._layers.shares())
        return [(playhead.grain, playhead.sample, share) for playhead, share in playheads]

    def pieces(self, samples: int) -> Iterator[Audio]:
        """The next samples without a copy: fades, and read-only slices of the recordings."""
        end = self._now + samples
        while self._now < end:
            until = min(end, self._make_due_choices())
            piece = self._layers.read(self._layers.until_change(until - self._now))
            self._now += piece.shape[1]
            yield piece

    def _voices(self) -> "list[Voice]":
        """Itself, and any that play with it."""
        return [self]

    def _openings(self) -> list[list[Grain]]:
        """The first grains of each of those, at the lengths for which they will be played."""
        trial = self.unwatched()
        begun: list[dict[int, Grain]] = [{} for _ in trial._voices()]
        for voice, its in zip(trial._voices(), begun, strict=True):
            voice.watch(its.__setitem__)
        trial.skip(_OPENING_S * self._sample_rate)
        return [
            list(map(Grain.lasting, its.values(), np.diff([*its, trial._now]).tolist()))
            for its in begun
        ]

    def _playing(self, head: Head) -> "Voice":
        voice = Voice(self.texture)
        voice._walk = head
        return voice

    def _make_due_choices(self) -> int:
        """Returns the sample at which the next choice falls due."""
        grain = self._present_grain()
        played = self._now - self._grain_began
        if self._jump is not None:
            (position, fade_samples), self._jump = self._jump, None
            grain = self._begin(self._walk.start(position, Fade(fade_samples), self._now))
        elif self._reconsider_at is not None and self._reconsider_at <= self._now:
            self._reconsider_at = None
            self._may_reconsider_from = self._now + round(_RECONSIDER_EVERY_S * self._sample_rate)
            grain = self._grain = grain.lasting(self._walk.reconsider(grain, played, self._now))
        while self._grain_began + grain.length <= self._now:
            length = self._walk.prolong(grain, self._now)
            if length > grain.length:
                grain = self._grain = grain.lasting(length)
            else:
                grain = self._begin(self._walk.next(self._now))
        if self._reconsider_at is None:
            return self._grain_began + grain.length
        self._reconsider_at = max(self._reconsider_at, self._now + 1)
        return min(self._grain_began + grain.length, self._reconsider_at)

    def _present_grain(self) -> Grain:
        if self._grain is None:
            position = self._start_position
            if position is None and self._course.active:
                position = self._course.point(0)
            return self._begin(self._walk.start(position, NO_FADE, 0))
        return self._grain

    def _begin(self, grain: Grain) -> Grain:
        # A grain that never sounded is replaced, so the one under it still sets the room.
        if self._grain is not None and self._now > self._grain_began:
            self._fade_room = self._grain_began + self._grain.length + self._grain.tail - self._now
        if grain.fade.samples > self._fade_room:
            grain = replace(grain, fade=replace(grain.fade, samples=self._fade_room))
        if self._now == 0:
            self._first = grain
        self._grain, self._grain_began = grain, self._now
        self._layers.push(_Playhead(grain, grain.start), grain.fade)
        if self._on_grain is not None:
            self._on_grain(self._now, grain)
        return grain

    def _course_changed(self) -> None:
        if self._grain is not None and self._reconsider_at is None:
            self._reconsider_at = max(self._now, self._may_reconsider_from)

    def _sounding_point(self) -> Array:
        grain = self._present_grain()
        recording, sample = grain.recording, grain.start + self._now - self._grain_began
        if recording is None:
            return np.full(len(DESCRIPTORS), 0.5)
        reach = round(CHARACTER_S * self._sample_rate / 2)
        around = self.texture.corpus.mean_descriptors(
            recording, max(sample - reach, 0), sample + reach
        )
        return self.texture.space.coordinates(around)


@dataclass
class _Playhead:
    grain: Grain
    sample: int

    def __call__(self, samples: int) -> Audio:
        self.sample += samples
        piece = self.grain.audio[:, self.sample - samples : self.sample]
        piece.flags.writeable = False  # a gain applied in place would change the recording
        return piece
