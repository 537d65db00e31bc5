"""Where each scene falls in the stems, to the sample, and the gain and fades laid over it."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from fractions import Fraction
from itertools import pairwise

from plugin_host.base.timecode import to_samples
from plugin_host.session.model import Scene, Session
from synth_core.arrays import Audio
from synth_core.errors import warn
from synth_core.grain import NO_FADE, Fade

DECLICK_S = Fraction(5, 1000)
PERSPECTIVE_CUT_S = Fraction(20, 1000)  # half a picture frame: prompt, yet smooth in the bass


@dataclass(frozen=True, eq=False)
class Clip:
    """A scene, placed. Samples count from the session's start, and intervals are half open."""

    track: int
    scene: Scene
    walk: tuple[Scene, ...]  # this scene and all that `continues` joins to it
    origin: int  # where the walk's first scene starts
    start: int
    end: int  # as written
    stop: int  # later than `end` where it sounds on under the scene that continues it
    fade_in: Fade = NO_FADE
    fade_out: Fade = NO_FADE

    @property
    def samples(self) -> int:
        return self.stop - self.start

    @property
    def gain(self) -> float:
        return 10 ** (self.scene.gain_db / 20)

    def shape(self, audio: Audio, first: int) -> None:
        """Apply the gain and fades, in place, to audio from `first` samples into the clip."""
        if self.scene.gain_db:
            audio *= self.gain
        if first < self.fade_in.samples:
            head = audio[:, : self.fade_in.samples - first]
            head *= self.fade_in.gains(first, head.shape[1])[1]
        into_fade = first - (self.samples - self.fade_out.samples)
        if into_fade + audio.shape[1] > 0:
            tail = audio[:, max(-into_fade, 0) :]
            tail *= self.fade_out.gains(max(into_fade, 0), tail.shape[1])[0]


def place_clips(session: Session, track: int) -> tuple[Clip, ...]:
    """A track's clips, in order of time. A muted scene has none."""
    scenes = session.tracks[track].scenes
    clips = [clip for walk in _walks(scenes) for clip in _place_walk(session, track, walk)]
    clips.sort(key=lambda clip: clip.scene.start)
    for before, after in pairwise(clips):
        _warn_of_bare_overlap(before, after, session)
    return tuple(_faded(clip, session) for clip in clips)


def _walks(scenes: Sequence[Scene]) -> Iterator[tuple[Scene, ...]]:
    firsts = [index for index, scene in enumerate(scenes) if not scene.continues]
    for first, stop in zip(firsts, [*firsts[1:], len(scenes)], strict=False):
        yield tuple(scenes[first:stop])


def _place_walk(session: Session, track: int, walk: tuple[Scene, ...]) -> list[Clip]:
    # Only the origin is rounded to the timeline. A picture frame at 29.97 is 1601.6 samples, so
    # rounding both ends would let a move change a scene's length, and with it its fade.
    origin, rate = session.sample_at(walk[0].start), session.sample_rate
    clips: list[Clip] = []
    for scene in (scene for scene in walk if not scene.mute):
        start = origin + to_samples(scene.start - walk[0].start, rate)
        end = origin + to_samples(scene.end - walk[0].start, rate)
        clip = Clip(track, scene, walk, origin, start, end, stop=end)
        if clips and scene.start <= clips[-1].scene.end < scene.end:
            clips[-1], clip = _joined(clips[-1], clip, rate)
        clips.append(clip)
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
    if before.scene.fade_out is None or after.scene.fade_in is None:
        length = round(float(shared_s), 3)
        warn(
            f"{session.path}: '{before.scene.name}' and '{after.scene.name}' overlap without a "
            f"crossfade. For one, give the first fade_out = {length:g} and the second "
            f"fade_in = {length:g}."
        )
