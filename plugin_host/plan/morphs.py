"""The overlaps across which one scene becomes the next."""

from __future__ import annotations

from dataclasses import dataclass, replace
from typing import TYPE_CHECKING

from plugin_host.session.locations import scenes_on
from plugin_host.session.model import Session
from synth_core.errors import warn
from synth_core.grain import Fade

if TYPE_CHECKING:
    from plugin_host.plan.clips import Clip

_SHORTEST_S = 0.01
# Effects ring on, and hear a little ahead. Neither may reach past the overlap's ends.
_TAIL_FADE_S, _LOOK_AHEAD_S, _MOST_SHARE = 0.5, 0.05, 0.1


@dataclass(frozen=True, eq=False)
class Overlap:
    """Samples count from the session's start. The clips are those that are heard at its ends."""

    start: int
    stop: int
    before: Clip
    after: Clip


def with_morphs(clips: list[Clip], session: Session) -> list[Clip]:
    """`clips` are a track's, in order of time. A morph goes through every shot of both walks."""
    for index in range(len(clips)):
        if clips[index].scene.morph and (overlap := _overlap(clips, clips[index], session)):
            clips = [_in_overlap(clip, overlap, session.sample_rate) for clip in clips]
    return clips


def _walk_of(clip: Clip) -> tuple[int, int]:
    """The same for the shots of a scene, and for the pieces of one that was split."""
    return clip.walk.seed, clip.walk.zero


def _last_shot(clips: list[Clip], clip: Clip) -> Clip:
    for later in clips:
        if _walk_of(later) == _walk_of(clip) and later.start <= clip.stop < later.stop:
            clip = later
    return clip


def _overlap(clips: list[Clip], after: Clip, session: Session) -> Overlap | None:
    rate, earlier = session.sample_rate, clips[: clips.index(after)]
    under = [it for it in earlier if it.stop > after.start]
    if any(_walk_of(it) == _walk_of(after) and it.stop >= after.start for it in earlier):
        return None  # a later piece, which goes on with the morph of the first
    if not under:
        muted = (scene for scene in scenes_on(session, after.track) if scene.mute)
        if not any(scene.start < after.scene.start < scene.end for scene in muted):
            _warn(
                after,
                "no scene is still playing when this one starts. Make the scene before it end "
                "later, by the time that the morph is to take.",
            )
        return None
    before = under[-1]
    start = max(after.start, before.morph_in.stop if before.morph_in else 0)
    stop = _last_shot(clips, before).stop
    if _last_shot(clips, after).stop < stop:
        _warn(after, f"this scene ends before '{before.scene.name}' does. Make it end later.")
        return None
    if before.morph_out or stop - start < _SHORTEST_S * rate:
        _warn(after, f"'{before.scene.name}' has no time left for it. Make their overlap longer.")
        return None
    if before.effects:
        start += min(round(_LOOK_AHEAD_S * rate), int(_MOST_SHARE * (stop - start)))
    shots = [it for it in clips if _walk_of(it) == _walk_of(after) and it.start < stop]
    return Overlap(start, stop, before, shots[-1])


def _warn(clip: Clip, cause: str) -> None:
    warn(f"{clip.where}: morph does nothing, since {cause}")


def _in_overlap(clip: Clip, overlap: Overlap, sample_rate: int) -> Clip:
    """The morph takes the place of the fades that the overlap would have had."""
    if _walk_of(clip) == _walk_of(overlap.after) and clip.start < overlap.stop:
        is_first = clip.scene.morph and clip.start <= overlap.start
        return replace(clip, morph_in=overlap, fade_in=Fade(0) if is_first else clip.fade_in)
    if _walk_of(clip) == _walk_of(overlap.before) and overlap.start < clip.stop <= overlap.stop:
        if clip.stop < overlap.stop:
            return replace(clip, morph_out=overlap)
        most = min(
            _MOST_SHARE * (overlap.stop - overlap.start), clip.samples - clip.fade_in.samples
        )
        tail = Fade(int(min(_TAIL_FADE_S * sample_rate, most)) if clip.effects else 0)
        return replace(clip, morph_out=overlap, fade_out=tail)
    return clip
