"""The two cuts of a conform, read and put on the session's timeline."""

import statistics
import warnings
from dataclasses import replace
from fractions import Fraction
from pathlib import Path

from plugin_host.cues.model import Cue, CueList
from plugin_host.cues.read import read_cues
from plugin_host.jobs.conform.walks import names_of, written_walks
from plugin_host.jobs.spot.cut import Cut, read_cut
from plugin_host.jobs.spot.job import SpotRequest
from plugin_host.jobs.spot.scenes import choose_tracks, session_start
from plugin_host.session.model import Session
from synth_core.errors import GrainwalkError, warn

_OTHER_REEL_S = 30 * 60  # a start this far away means that the whole reel was renumbered


def both_cuts(
    session: Session, request: SpotRequest, old_list: Path | None
) -> tuple[Cut | None, Cut]:
    """The old one, if the session keeps it or `old_list` names it, and the new."""
    kept = _kept(session, is_needed=old_list is None)
    new = _read(session, request, request.cues, kept)
    if old_list is None:
        return kept and _grouped_as(kept, new), new
    request = replace(request, rate=request.rate or new.found.rate)
    old = _read(session, request, old_list, new)
    if kept is None or is_same_cut(kept, old):
        return replace(old, lost=kept.lost if kept else {}), new
    if is_same_cut(kept, new):  # or running a command twice would move everything twice
        warn(f"{session.path} was already conformed to this cut, so --from is not used.")
        return _grouped_as(kept, new), new
    warn(f"{old_list} is not the cut that {session.path} keeps. It is used, as --from asks.")
    return old, new


def is_same_cut(one: Cut, other: Cut) -> bool:
    def picture(cut: Cut) -> list[Cue]:
        return [
            Cue(it.name, it.start, it.end, footage=it.footage) for it in (*cut.shots, *cut.cues)
        ]

    return picture(one) == picture(other)


def renumbering(session: Session, old: Cut | None, new: Cut) -> Fraction:
    """How far the whole reel has moved, where it now begins at another hour."""
    if old is None:
        starts = (walk.span[0] for walk in written_walks(session, session.start))
        was = min(starts, default=session.start)
    else:
        was = old.cues[0].start
    first = new.cues[0].start
    moved = session_start(new.found, first) - session.start
    is_far = min(abs(first - was), abs(moved)) >= _OTHER_REEL_S
    return moved if is_far and (new.found.timecoded or moved < 0) else Fraction(0)


def _kept(session: Session, is_needed: bool) -> Cut | None:
    if session.cut is None:
        return None
    try:
        if session.cut.exists():
            return read_cut(session.cut, session.start)
    except GrainwalkError:
        if is_needed:
            raise
    if is_needed:
        warn(
            f"{session.cut.name}, the cut that the session follows, is missing, so scenes are "
            "matched by name. Put it back beside the session, or give the old list with --from."
        )
    return None


def _grouped_as(old: Cut, new: Cut) -> Cut:
    tracks = new.tracks if set(new.tracks) <= set(old.found.tracks) else old.tracks
    is_wider = set(tracks) < set(old.tracks)  # the new cut may have left a track empty
    return _quiet(replace(old, tracks=old.tracks if is_wider else tracks, by_slate=new.by_slate))


def _quiet(cut: Cut) -> Cut:
    with warnings.catch_warnings(action="ignore"):  # they were given when it was spotted
        _ = cut.cues
    return cut


def _read(session: Session, request: SpotRequest, path: Path, like: Cut | None) -> Cut:
    """Its tracks and its grouping are as asked, or else as in the cut that it is `like`."""
    found = read_cues(path, request.rate or session.frame_rate)
    _check_rate(session, found, path)
    if request.markers or request.tracks:
        tracks = choose_tracks(found, request.markers, request.tracks)
    elif like and _were_asked_for(like) and set(like.tracks) <= set(found.tracks):
        tracks = like.tracks
    else:
        usual = found.scene_tracks if like else _tracks_followed(session, found)
        tracks = choose_tracks(replace(found, scene_tracks=usual), False, ())
    cut = Cut(found, tracks, request.by_slate or bool(like and like.by_slate))
    if session.scenes and not cut.by_slate:
        stories = [story.cue for story in cut.stories]
        is_grouped = _named_in(session, stories) >= _named_in(session, cut.cues)
        cut = replace(cut, by_slate=is_grouped or bool(like and like.shots and cut.shots))
    if not cut.scenes:
        raise GrainwalkError(f"{path} holds only leaders, logos, titles and black. Check the list.")
    return cut if found.timecoded else cut.shifted(_ruler_zero(session, cut))


def _were_asked_for(cut: Cut) -> bool:
    return set(cut.tracks) != set(cut.found.scene_tracks) & set(cut.found.tracks)


def _check_rate(session: Session, found: CueList, path: Path) -> None:
    ours, theirs = session.frame_rate, found.rate
    if ours is None or theirs is None or not found.timecoded:
        return
    if ours.fps != theirs.fps:
        raise GrainwalkError(
            f"The cue list {path} is at {theirs.name} fps and {session.path} at {ours.name}. "
            "Change frame_rate in the session, or spot a new one with -o."
        )
    if ours != theirs:
        warn(
            f"The cue list counts at {theirs.name} and the session at {ours.name}. The scenes "
            "are at the right moments, but their timecodes read differently."
        )


def _tracks_followed(session: Session, found: CueList) -> tuple[str, ...]:
    """The list's usual tracks, unless another one holds more of the session's scenes."""

    def scenes_in(tracks: tuple[str, ...]) -> int:
        return _named_in(session, [cue for cue in found.cues if cue.track in tracks])

    if found.named_tracks:
        return found.scene_tracks
    return max([found.scene_tracks, *((track,) for track in found.tracks)], key=scenes_in)


def _named_in(session: Session, cues: list[Cue]) -> int:
    listed = {cue.name.casefold() for cue in cues}
    scenes = (scene for walk in written_walks(session, session.start) for scene in walk.scenes)
    return sum(not listed.isdisjoint(names_of(scene)) for scene in scenes)


def _ruler_zero(session: Session, cut: Cut) -> Fraction:
    """Seconds count from the session's start, unless the ruler plainly includes that start."""
    now = {cue.name.casefold(): cue.start for cue in reversed(cut.scenes)}
    was: dict[str, Fraction] = {}
    for scene in (it for walk in written_walks(session, session.start) for it in walk.scenes):
        if name := next((name for name in names_of(scene) if name in now), None):
            was.setdefault(name, session.start + scene.start)
    gaps = [start - now[name] for name, start in was.items()] or [session.start - min(now.values())]
    includes = session.start >= _OTHER_REEL_S and statistics.median(gaps) < session.start / 2
    return Fraction(0) if includes else session.start
