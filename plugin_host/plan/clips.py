"""A scene as it lies in the stems, to the sample, with the gain and fades laid over it."""

from dataclasses import dataclass, field, replace
from fractions import Fraction
from functools import cached_property

from plugin_host.effects.spec import EffectSpec
from plugin_host.plan.gain import Fader, GainPoints, Ramp, at_the_ends
from plugin_host.plan.morphs import Overlap
from plugin_host.plan.walks import WalkPlan
from plugin_host.session.model import Scene
from synth_core.arrays import Array, Audio
from synth_core.grain import NO_FADE, Fade

DECLICK_S = Fraction(5, 1000)
ENDLESS = 1 << 52  # a sample that never comes, and that JavaScript can still hold


@dataclass(frozen=True)
class Level:
    lufs: float
    effects: tuple[EffectSpec, ...]  # those that count toward it: no perspective cut's


@dataclass(frozen=True, eq=False)
class Clip:
    """A scene, placed. Samples count from the session's start, and intervals are half open."""

    track: int
    scene: Scene
    walk: WalkPlan  # shared with all that `continues` joins to it
    zero: int  # of the scene's own clock, which is the walk's unless it continues another
    start: int
    end: int  # as written
    stop: int  # later than `end` where it sounds on under the scene that continues it
    fade_in: Fade = NO_FADE
    fade_out: Fade = NO_FADE
    morph_in: Overlap | None = None  # in the sound itself, as a DAW has no fade that could do it
    morph_out: Overlap | None = None
    effects: tuple[EffectSpec, ...] = ()  # the scene's, then the track's, as in a DAW
    hears_notes_from: int = 0  # earlier changes of texture or place were for another scene
    fader: Fader = Fader()  # noqa: RUF009 (it is frozen)
    level: Level | None = None  # `Engine.gain` has the gain that it takes
    gain_points: GainPoints | None = None
    image: Array | None = None  # what no fader can do, shaped (channels, channels)
    further_ramps: tuple[Ramp, ...] = ()  # those that do not lie at its own ends
    has_lead_in: bool = True
    identity: object = field(default_factory=object)  # kept when a note cuts it short
    where: str = ""  # for messages

    @property
    def samples(self) -> int:
        return self.stop - self.start

    @cached_property
    def ramps(self) -> list[Ramp]:
        """In order of time, so that their product is rounded alike however the clip is cut."""
        falling = Ramp(self.stop - self.fade_out.samples, self.fade_out, rising=False)
        ramps = Ramp(self.start, self.fade_in, rising=True), falling, *self.further_ramps
        return sorted(ramps, key=lambda ramp: (ramp.start, ramp.stop, ramp.rising))

    def is_unshaped(self, start: int, stop: int) -> bool:
        """Whether all those samples are heard, and just as they come."""
        if self.fader != Fader() or self.level or self.gain_points or self.image is not None:
            return False
        is_clear = not any(ramp.reaches(start, stop) for ramp in self.ramps)
        return is_clear and self.start <= start and stop <= self.stop

    def shape(self, audio: Audio, first: int) -> None:
        """Apply the fader, points and fades, in place, to audio that begins at sample `first`."""
        self.fader.apply(audio)
        if self.gain_points:
            self.gain_points.apply(audio, first)
        for ramp in self.ramps:
            ramp.apply(audio, first)

    def window(self, start: int, stop: int, *ramps: Ramp) -> "Clip":
        """Some of it, under all of its own fades and these too."""
        start, stop = max(start, self.start), min(stop, self.stop)
        rest = [ramp for ramp in (*self.ramps, *ramps) if ramp.reaches(start, stop)]
        fade_in, fade_out, rest = at_the_ends(rest, start, stop)
        return replace(
            self,
            start=start,
            end=min(self.end, stop),
            stop=stop,
            fade_in=fade_in,
            fade_out=fade_out,
            further_ramps=tuple(rest),
        )
