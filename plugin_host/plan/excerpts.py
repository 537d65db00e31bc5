"""A range, a scene or some tracks of a plan, with the samples that they have in the whole."""

from collections.abc import Sequence
from dataclasses import replace

from plugin_host.base.timecode import is_timecode, parse_time, split_range
from plugin_host.plan.clips import Clip
from plugin_host.plan.model import Excerpt, Plan
from synth_core.errors import GrainwalkError, located, suggest, warn


def excerpt_of(plan: Plan, times: str | None, scenes: Sequence[str], tracks: Sequence[str]) -> Plan:
    """The clips that it leaves out are dropped, so their recordings are never loaded."""
    if times is None and not scenes and not tracks:
        return plan
    if times is not None and scenes:
        raise GrainwalkError("--range and --scene each say when to render. Leave one out.")
    names = [track.name for track in plan.tracks]
    chosen = sorted({index for name in tracks for index in _named("track", name, names)})
    for index in (index for index in chosen if not plan.tracks[index].clips):
        warn(f"--track: '{names[index]}' is muted or has no scene, so its stem is silent.")
    chosen = chosen or list(range(len(names)))
    clips, span = [clip for clip in plan.clips if clip.track in chosen], range(plan.samples)
    if scenes:
        titles = [clip.scene.name for clip in clips]
        its = [clips[index] for name in scenes for index in _named("scene", name, titles)]
        span = range(min(clip.start for clip in its), max(clip.stop for clip in its))
    elif times is not None:
        with located("--range"):
            span = _span(plan, times)
    heard = [clip for clip in clips if clip.start < span.stop and clip.stop > span.start]
    # A morph is measured on its other scene, whose texture is therefore needed too.
    partners = {it.identity: it for it in _morph_partners(heard)}
    for clip in heard:
        partners.pop(clip.identity, None)
    unheard = [replace(it, morph_in=None, morph_out=None) for it in partners.values()]
    excerpt = Excerpt(span, tuple(chosen), plan.samples)
    return replace(plan.with_clips([*heard, *unheard]), excerpt=excerpt)


def _named(kind: str, name: str, names: Sequence[str]) -> list[int]:
    found = [index for index, each in enumerate(names) if each.casefold() == name.casefold()]
    if not found:
        raise GrainwalkError(f"--{kind}: no {kind} '{name}' is heard. {suggest(name, names)}")
    return found


def _span(plan: Plan, times: str) -> range:
    """Timecode is a place on the timeline, and seconds count from the session's start."""
    session = plan.session
    start, stop = (
        session.sample_at(parse_time(time, session.frame_rate) - session.start * is_timecode(time))
        for time in split_range(times)
    )
    if not 0 <= start < min(stop, plan.samples):
        raise GrainwalkError(
            f"'{times}' is not a part of the session. Give a start and a later end, from "
            f"{session.label(0)} to {session.label(plan.samples)}."
        )
    return range(start, min(stop, plan.samples))


def _morph_partners(clips: Sequence[Clip]) -> list[Clip]:
    overlaps = (it for clip in clips for it in (clip.morph_in, clip.morph_out) if it)
    return [clip for overlap in overlaps for clip in (overlap.before, overlap.after)]
