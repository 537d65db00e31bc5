"""Where each scene falls in the stems, to the sample, and the gain and fades laid over it."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from fractions import Fraction
from itertools import pairwise

from plugin_host.base.timecode import to_samples
from plugin_host.effects.spec import EffectSpec
from plugin_host.plan.gain import Ramp
from plugin_host.plan.morphs import Overlap, with_morphs
from plugin_host.plan.walks import WalkPlan, grouped, plan_walk, scene_seed
from plugin_host.session.model import Scene, Session
from synth_core.arrays import Audio
from synth_core.errors import warn
from synth_core.grain import NO_FADE, Fade

DECLICK_S = Fraction(5, 1000)
PERSPECTIVE_CUT_S = Fraction(20, 1000)  # half a picture frame: prompt, yet smooth in the bass
ENDLESS = 1 << 52  # a sample that never comes, and that JavaScript can still hold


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
    where: str = ""  # for messages

    @property
    def samples(self) -> int:
        return self.stop - self.start

    @property
    def gain(self) -> float:
        return 10 ** (self.scene.gain_db / 20)

    @property
    def ramps(self) -> tuple[Ramp, Ramp]:
        falling = Ramp(self.stop - self.fade_out.samples, self.fade_out, rising=False)
        return Ramp(self.start, self.fade_in, rising=True), falling

    def is_unshaped(self, start: int, stop: int) -> bool:
        """Whether all those samples are heard, and just as they come."""
        clear = self.start + self.fade_in.samples, self.stop - self.fade_out.samples
        return self.gain == 1 and clear[0] <= start and stop <= clear[1]

    def shape(self, audio: Audio, first: int) -> None:
        """Apply the gain and fades, in place, to audio that begins at sample `first`."""
        if self.gain != 1:
            audio *= self.gain
        for ramp in self.ramps:
            ramp.apply(audio, first)


def place_clips(session: Session, track: int, parted: bool = False) -> tuple[Clip, ...]:
    """A track's clips, in order of time. A muted scene has none. `parted` parts them all."""
    walks = grouped(session.tracks[track].scenes)
    clips = [clip for scenes in walks for clip in _place_walk(session, track, scenes, parted)]
    clips.sort(key=lambda clip: clip.scene.start)
    clips = _with_notes(_mended([_faded(clip, session) for clip in clips], session))
    clips = with_morphs(clips, session)
    for before, after in pairwise(clips):
        _warn_of_bare_overlap(before, after, session)
    return tuple(clips)


def _place_walk(session: Session, track: int, scenes: Sequence[Scene], parted: bool) -> list[Clip]:
    walk = plan_walk(session, scenes, scene_seed(session, scenes[0]), parted)
    owner, rate = session.tracks[track], session.sample_rate
    clips: list[Clip] = []
    for scene in (scene for scene in scenes if not scene.mute):
        # Only the walk's zero is rounded to the timeline. A picture frame at 29.97 is 1601.6
        # samples, so rounding both ends would let a move change a scene's length and its fade.
        zero, start, end = (
            walk.zero + to_samples(time - scenes[0].zero, rate)
            for time in (scene.zero, scene.start, scene.end)
        )
        clip = Clip(
            track,
            scene,
            walk,
            zero,
            max(start, 0),
            end,
            stop=end,
            effects=(*scene.effects, *owner.effects),
            where=f"{session.path}, track '{owner.name}', scene '{scene.name}'",
        )
        if clips and scene.start <= clips[-1].scene.end < scene.end:
            clips[-1], clip = _joined(clips[-1], clip, rate)
        clips.append(clip)
    return clips


def _mended(clips: list[Clip], session: Session) -> list[Clip]:
    """The pieces of a split scene hold one sound, which fades that nobody wrote must not dent."""
    ending: dict[tuple[int, int], int] = {}
    for index, after in enumerate(clips):
        found = ending.get((after.walk.seed, after.start))
        ending[after.walk.seed, after.stop] = index
        if found is None or (before := clips[found]).walk is after.walk:
            continue
        is_bare = before.scene.fade_out is None and after.scene.fade_in is None
        if not (is_bare and before.walk.agrees_with(after.walk, after.start)):
            continue
        if (before.gain, before.effects, before.zero) == (after.gain, after.effects, after.zero):
            clips[found] = replace(before, fade_out=NO_FADE)
            clips[index] = replace(after, fade_in=NO_FADE)
        else:
            clips[found], clips[index] = _joined(before, after, session.sample_rate)
    return clips


def _with_notes(clips: list[Clip]) -> list[Clip]:
    """A trimmed walk hears the notes in its trimmed head, but not those under the scene before."""
    heard_from: dict[tuple[int, int], int] = {}
    for index, clip in enumerate(clips):
        walk = clip.walk.seed, clip.walk.zero
        if walk not in heard_from:
            earlier = clips[:index] if clip.scene.offset > 0 and not clip.scene.continues else []
            ends = (min(other.end, clip.start) for other in earlier if other.end < clip.end)
            heard_from[walk] = max([clip.walk.zero, *ends])
        clips[index] = replace(clip, hears_notes_from=heard_from[walk])
    return clips


def _joined(before: Clip, after: Clip, sample_rate: int) -> tuple[Clip, Clip]:
    """Both sides of a perspective cut hold the same sound, so their gains must sum to one."""
    wanted_s = after.scene.fade_in or before.scene.fade_out or PERSPECTIVE_CUT_S
    wanted = to_samples(min(wanted_s, after.scene.duration / 2), sample_rate)
    fade = Fade(max(before.end - after.start, wanted), correlation=1.0, linear=True)
    return (
        replace(before, stop=after.start + fade.samples, fade_out=fade),
        replace(after, fade_in=fade),
    )


def _faded(clip: Clip, session: Session) -> Clip:
    """A fade never depends on another walk's place, so moving one scene changes no other."""
    scene = clip.scene

    def equal_power(seconds: Fraction | None) -> Fade:
        return Fade(to_samples(DECLICK_S if seconds is None else seconds, session.sample_rate))

    fade_in = clip.fade_in if clip.fade_in.samples else equal_power(scene.fade_in)
    fade_out = clip.fade_out if clip.fade_out.samples else equal_power(scene.fade_out)
    if (scene.fade_in or 0) + (scene.fade_out or 0) > scene.duration:
        warn(
            f"{session.path}, scene '{scene.name}': fade_in and fade_out are longer than the "
            "scene, so they were shortened to fit."
        )
    excess = fade_in.samples + fade_out.samples - clip.samples
    if excess > 0:
        share = excess * fade_in.samples // (fade_in.samples + fade_out.samples)
        fade_in = replace(fade_in, samples=fade_in.samples - share)
        fade_out = replace(fade_out, samples=clip.samples - fade_in.samples)
    return replace(clip, fade_in=fade_in, fade_out=fade_out)


def _warn_of_bare_overlap(before: Clip, after: Clip, session: Session) -> None:
    """A scene wholly within another is a layer. One that takes over from it wants a crossfade."""
    shared_s = before.scene.end - after.scene.start
    takes_over = before.start < after.start and before.end < after.end
    if before.walk is after.walk or not takes_over or shared_s <= 2 * DECLICK_S:
        return
    if after.scene.morph or {before.morph_in, before.morph_out} & {
        after.morph_in,
        after.morph_out,
    } - {None}:
        return
    if before.scene.fade_out is None or after.scene.fade_in is None:
        length = round(float(shared_s), 3)
        warn(
            f"{session.path}: '{before.scene.name}' and '{after.scene.name}' overlap without a "
            f"crossfade. For one, give the first fade_out = {length:g} and the second "
            f"fade_in = {length:g}."
        )
