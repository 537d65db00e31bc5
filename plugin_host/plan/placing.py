"""From a track's scenes to its clips: their places, their fades, and how they join."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from fractions import Fraction
from itertools import pairwise

from plugin_host.base.timecode import to_samples
from plugin_host.plan.clips import DECLICK_S, ENDLESS, Clip, Level
from plugin_host.plan.gain import Fader, GainPoints, Ramp
from plugin_host.plan.morphs import with_morphs
from plugin_host.plan.walks import grouped, plan_walk, scene_seed
from plugin_host.session.model import Scene, Session
from synth_core.errors import warn
from synth_core.grain import NO_FADE, Fade

PERSPECTIVE_CUT_S = Fraction(20, 1000)  # half a picture frame: prompt, yet smooth in the bass


def place_clips(session: Session, track: int, scenes: Sequence[Scene], parted: bool) -> list[Clip]:
    """In order of time: none for a muted scene, and one for each shot. `parted` parts them all."""
    heard = () if session.tracks[track].mute else grouped(scenes)
    clips = [clip for walk in heard for clip in _place_walk(session, track, walk, parted)]
    clips.sort(key=lambda clip: clip.scene.start)
    clips = _with_notes(_spliced(_mended([_faded(clip, session) for clip in clips], session)))
    shots = [shot for clip in clips for shot in _shots(clip, session.sample_rate)]
    clips = with_morphs(sorted(shots, key=lambda clip: clip.start), session)
    for before, after in pairwise(clips):
        _warn_of_bare_overlap(before, after, session)
    return clips


def _place_walk(session: Session, track: int, scenes: Sequence[Scene], parted: bool) -> list[Clip]:
    walk = plan_walk(session, scenes, scene_seed(session, scenes[0]), parted)
    owner, rate = session.tracks[track], session.sample_rate
    usual_effects = *scenes[0].effects, *owner.effects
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
            fader=Fader(scene.gain_db),
            level=None if scene.level_lufs is None else Level(scene.level_lufs, usual_effects),
            gain_points=_gain_points(scene, zero, rate),
            where=f"{session.path}, track '{owner.name}', scene '{scene.name}'",
        )
        if clips and scene.start <= clips[-1].scene.end < scene.end:
            clips[-1], clip = _joined(clips[-1], clip, rate)
        clips.append(clip)
    return clips


def _gain_points(scene: Scene, zero: int, sample_rate: int) -> GainPoints | None:
    points = [(zero + to_samples(at, sample_rate), gain_db) for at, gain_db in scene.gain_points]
    return GainPoints(*zip(*points, strict=True)) if points else None


def _shots(clip: Clip, sample_rate: int) -> Iterator[Clip]:
    """Each side of a cut holds the same sound, so their gains sum to one."""
    cuts, own = clip.scene.cuts, len(clip.scene.effects)
    slip_s = (clip.scene.layer_of or clip.scene).zero - clip.scene.zero  # a layer's own offset
    starts = [clip.zero + to_samples(slip_s + cut.at, sample_rate) for cut in cuts]
    shot, rising = clip, list[Ramp]()
    for cut, start, following in zip(cuts, starts, [*starts[1:], ENDLESS], strict=False):
        if cut.at or cut is not cuts[0]:  # one at the zero is how the scene opens, head and all
            wanted = to_samples(PERSPECTIVE_CUT_S if cut.fade is None else cut.fade, sample_rate)
            fade = Fade(min(wanted, following - start), correlation=1.0, linear=True)
            ending = shot.window(0, start + fade.samples, *rising, Ramp(start, fade, rising=False))
            if ending.samples > 0:
                yield replace(ending, end=max(min(ending.end, start), ending.start))
            rising = [Ramp(start, fade, rising=True)]
        shot = replace(
            clip.window(start, ENDLESS) if rising else clip,
            zero=start,
            fader=Fader(clip.fader.gain_db + cut.gain_db),
            effects=(*clip.effects[:own], *cut.effects, *clip.effects[own:]),
            identity=(clip.identity, start),
        )
    if shot.samples > 0 or not cuts:
        yield shot.window(0, ENDLESS, *rising) if cuts else clip


def _shaping(clip: Clip) -> object:
    """Equal for two clips of one walk if they then give the same samples."""
    scene = clip.scene
    return (
        clip.zero,
        clip.fader,
        clip.effects,
        clip.level,
        clip.gain_points,
        scene.cuts,
        scene.pan,
        scene.width,
        scene.surround_db,
    )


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
        if _shaping(before) == _shaping(after):
            clips[found] = replace(before, fade_out=NO_FADE)
            clips[index] = replace(after, fade_in=NO_FADE)
        else:
            clips[found], clips[index] = _joined(before, after, session.sample_rate)
    return clips


def _spliced(clips: list[Clip]) -> list[Clip]:
    """Where pieces with one id meet with different sound, their short fades cross."""
    ending: dict[tuple[str, str, Fraction], int] = {}
    for index, after in enumerate(clips):
        scene = after.scene
        if (written_id := (scene.layer_of or scene).id) is None:
            continue
        found = ending.get((written_id, scene.texture, scene.start))
        ending[written_id, scene.texture, scene.end] = index
        if found is not None and after.fade_in.samples and not after.fade_in.linear:
            before = clips[found]
            if before.scene.fade_out is None and after.scene.fade_in is None:
                stop = after.start + after.fade_in.samples
                clips[found] = replace(before, stop=stop, fade_out=after.fade_in)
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
    takes_over = before.scene.start < after.scene.start and before.scene.end < after.scene.end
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
