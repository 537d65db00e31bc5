"""Where a new cut puts each scene of a session. Times here count from 00:00:00:00."""

import re
import statistics
from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from fractions import Fraction

from plugin_host.cues.model import Cue, CueList
from plugin_host.jobs.spot.match import Interval, match_spans
from plugin_host.jobs.spot.scenes import session_start
from plugin_host.session.edit import TIME_STEP_S
from plugin_host.session.model import Scene, Session
from synth_core.errors import GrainwalkError

_OTHER_REEL_S = 30 * 60  # a start this far away means that the whole reel was renumbered
_SHORTEST_PART_S = Fraction(1, 100)


@dataclass(eq=False)
class Placement:
    track: int
    index: int
    scene: Scene
    was: Interval  # under the name by which the cue list would know it
    start: Fraction
    end: Fraction
    cue: Cue | None = None
    lost_before: bool = False  # muted by an earlier update
    part_of: "Placement | None" = None  # the scene that it was split from by hand

    @property
    def lost(self) -> bool:
        return self.cue is None and self.part_of is None

    def shift(self, seconds: Fraction) -> None:
        self.start, self.end = self.start + seconds, self.end + seconds


@dataclass(frozen=True)
class Conform:
    start: Fraction  # the session's
    placements: list[Placement]  # in the order written
    new: list[Cue]


def conform(
    session: Session, placements: list[Placement], found: CueList, cues: Sequence[Cue]
) -> Conform:
    """Give each placement its cue and its new times."""
    cues = _on_session_timeline(session, found, cues, placements)
    start = _new_start(session, found, cues)
    renumbered = start - session.start if abs(start - session.start) >= _OTHER_REEL_S else 0
    for placement in placements:
        placement.shift(Fraction(renumbered))
        placement.was = Interval(placement.start, placement.end, placement.was.name)
    used: set[Cue] = set()
    for name in found.named_tracks:  # a row goes first to the scenes of the track that it names
        own = [p for p in placements if session.tracks[p.track].name.casefold() == name.casefold()]
        used |= _match_all(own, [cue for cue in cues if cue.track == name])
    used |= _match_all([each for each in placements if each.cue is None], cues)
    if placements and not used:
        raise GrainwalkError(
            f"None of the scenes of {session.path} is in the cue list, so nothing was changed. "
            "Check that it is the same reel, or spot a new session with -o."
        )
    for run in _runs(placements):
        for anchor, group in _groups(run):
            _place(anchor, group)
    for placement in placements:
        placement.shift(max(Fraction(0), start - placement.start))
    return Conform(start, placements, [cue for cue in cues if cue not in used])


def placements_of(session: Session, cues: Sequence[Cue]) -> list[Placement]:
    """Every scene where it is now."""
    listed = {cue.name.casefold() for cue in cues}
    placements = []
    for track, each in enumerate(session.tracks):
        for index, scene in enumerate(each.scenes):
            names = [scene.cue or scene.name, scene.name, re.sub(r" \(\d+\)$", "", scene.name)]
            name = next((n for n in names if n.casefold() in listed), names[0]).casefold()
            start, end = session.start + scene.start, session.start + scene.end
            placements.append(
                Placement(track, index, scene, Interval(start, end, name), start, end)
            )
    return placements


def _span(cue: Cue) -> Interval:
    return Interval(cue.start, cue.end, cue.name.casefold())


def _on_session_timeline(
    session: Session, found: CueList, cues: Sequence[Cue], placements: list[Placement]
) -> Sequence[Cue]:
    """Seconds count from the session's start, unless the ruler plainly includes that start."""
    if found.timecoded:
        return cues
    was = {placement.was.name: placement.start for placement in reversed(placements)}
    now = {cue.name.casefold(): cue.start for cue in reversed(cues)}
    gaps = [was[name] - now[name] for name in was.keys() & now.keys()]
    if session.start >= _OTHER_REEL_S and gaps and statistics.median(gaps) < session.start / 2:
        return cues
    zero = session.start
    return [
        replace(cue, start=zero + cue.start, end=None if cue.end is None else zero + cue.end)
        for cue in cues
    ]


def _new_start(session: Session, found: CueList, cues: Sequence[Cue]) -> Fraction:
    """It stays, unless the cut now begins before it or at another hour."""
    first = cues[0].start
    natural = session_start(found, first)
    if first < session.start - TIME_STEP_S:
        return natural
    earliest = min((scene.start for each in session.tracks for scene in each.scenes), default=0)
    moved_on = found.timecoded and first - (session.start + earliest) >= _OTHER_REEL_S
    return natural if moved_on and natural - session.start >= _OTHER_REEL_S else session.start


def _match_all(placements: list[Placement], cues: Sequence[Cue]) -> set[Cue]:
    """The cues that found a scene."""
    used = _match([each for each in placements if not each.lost_before], cues)
    unused = [cue for cue in cues if _span(cue) not in used]
    # Scenes that an earlier cut lost may have only the cues that no other scene wanted.
    used |= _match([each for each in placements if each.lost_before], unused)
    return {cue for cue in cues if _span(cue) in used}


def _match(placements: list[Placement], cues: Sequence[Cue]) -> set[Interval]:
    """Scenes cut alike on several tracks are one span, so they all follow one cue."""
    by_span = {_span(cue): cue for cue in reversed(cues)}
    old = sorted({placement.was for placement in placements})
    pairs = match_spans(old, list(dict.fromkeys(map(_span, cues))))
    matched = defaultdict(list)
    for placement in placements:
        if placement.was in pairs:
            placement.cue = by_span[pairs[placement.was]]
            matched[placement.was.name].append(placement)
    for placement in placements:
        if placement.cue is None:
            twins = (other for other in matched[placement.was.name] if _layered(placement, other))
            placement.cue = next((twin.cue for twin in twins), None)
    return set(pairs.values())


def _layered(one: Placement, other: Placement) -> bool:
    """Namesakes on two tracks, one trimmed by hand, still belong to one cue."""
    shared = min(one.end, other.end) - max(one.start, other.start)
    shorter = min(one.scene.duration, other.scene.duration)
    return one.track != other.track and shared > shorter / 2


def _runs(placements: list[Placement]) -> Iterator[list[Placement]]:
    """Neighbours that belong together: one walk, or abutting scenes of one cue."""
    run: list[Placement] = []
    for each in placements:
        last = run[-1] if run and run[-1].track == each.track else None
        joined = last is not None and (
            each.scene.continues or (last.was.name, last.was.end) == (each.was.name, each.was.start)
        )
        if run and not joined:
            yield run
            run = []
        run.append(each)
    yield run


def _groups(run: list[Placement]) -> Iterator[tuple[Placement, list[Placement]]]:
    """Each scene that has a cue, with those around it that have none."""
    anchors = [index for index, each in enumerate(run) if each.cue is not None]
    for number, index in enumerate(anchors):
        stop = anchors[number + 1] if number + 1 < len(anchors) else len(run)
        yield run[index], run[index if number else 0 : stop]


def _place(anchor: Placement, group: list[Placement]) -> None:
    assert anchor.cue is not None
    start, end = anchor.cue.start, anchor.cue.end
    if _is_split(anchor, group):
        _share_out(anchor, group)
        return
    # A last marker says nothing of the length. Nor may rounding in a list change one.
    if end is None or abs(end - start - anchor.scene.duration) <= 2 * TIME_STEP_S:
        end = start + anchor.scene.duration
    for other in group:
        if other is not anchor:  # keeps its place in the walk, which the others' sound depends on
            other.shift(start - anchor.start if other.index < anchor.index else end - anchor.end)
    anchor.start, anchor.end = start, end


def _is_split(anchor: Placement, group: list[Placement]) -> bool:
    """Whether the editor cut one cue into these scenes, to judge by its length."""
    assert anchor.cue is not None
    ours = all(
        each is anchor
        or (not each.scene.mute and (each.scene.cue is None or each.was.name == anchor.was.name))
        for each in group
    )
    if len(group) == 1 or not ours:
        return False
    if anchor.cue.end is None:
        return True
    length, whole = anchor.cue.end - anchor.cue.start, group[-1].end - group[0].start
    return abs(length - whole) < abs(length - anchor.scene.duration)


def _share_out(anchor: Placement, group: list[Placement]) -> None:
    """The last part takes up the change in length, or all do where it is too short for that."""
    assert anchor.cue is not None
    start, first, whole = anchor.cue.start, group[0].start, group[-1].end - group[0].start
    length = whole if anchor.cue.end is None else anchor.cue.end - start
    fits = group[-1].start - first + _SHORTEST_PART_S <= length
    scale = 1 if fits else length / whole
    for each in group:
        each.start, each.end = (start + (time - first) * scale for time in (each.start, each.end))
        each.part_of = None if each is anchor else anchor
    group[-1].end = start + length
