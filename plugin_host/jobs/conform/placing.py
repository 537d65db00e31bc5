"""Where a new cut puts each walk of a session, and which of its cues have none."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, replace
from fractions import Fraction

from plugin_host.cues.model import Cue
from plugin_host.jobs.conform.changes import ChangeList, compare, compare_names, match_shots
from plugin_host.jobs.conform.guess import guessed_cues
from plugin_host.jobs.conform.names import match_names, named_move
from plugin_host.jobs.conform.pieces import Piece, own_cues, pieces_of, shifted
from plugin_host.jobs.conform.spans import Span, shared_s, span_of, without
from plugin_host.jobs.conform.walks import WrittenWalk
from plugin_host.jobs.spot.cut import Cut
from plugin_host.jobs.spot.scenes import end_of
from plugin_host.session.edit import TIME_STEP_S


@dataclass(frozen=True)
class Placement:
    walk: WrittenWalk
    pieces: Sequence[Piece]  # none where its picture is gone
    own: Sequence[Cue] = ()  # the old cues that it is named for
    is_back: bool = False  # an earlier cut had lost it
    is_unknown: bool = False  # nothing tells what picture it was for, so it stays

    @property
    def spans(self) -> list[Span]:
        return [] if self.is_unknown else [(piece.start, piece.end) for piece in self.pieces]


@dataclass(frozen=True)
class Recut:
    changes: ChangeList
    placements: list[Placement]  # in the order written
    new: list[Cue]  # scenes of the new cut that the session lacks
    lost: dict[str, tuple[Cue, ...]]  # see `Cut.lost`


def place_walks(
    walks: Sequence[WrittenWalk], old: Cut | None, new: Cut, was_lost: Callable[[WrittenWalk], bool]
) -> Recut:
    gone = [walk for walk in walks if was_lost(walk)]
    playing = [walk for walk in walks if walk not in gone]
    by_footage = compare(old, new) if old and not _only_markers_moved(old, new) else None
    changes = by_footage or _by_name(playing, old, new)
    fresh = [cue for cue in new.scenes if changes.is_new(cue)]
    placed = {it.walk: it for it in _returning(gone, old, new, changes, fresh)}
    back = [it for it in placed.values() if it.pieces]
    for walk in playing:
        own = own_cues(walk, changes)
        if old is None and not own and _strays(walk, changes):
            placed[walk] = Placement(walk, [shifted(walk, Fraction(0))], is_unknown=True)
        else:
            taken = [span for it in back if it.walk.track == walk.track for span in it.spans]
            placed[walk] = Placement(walk, pieces_of(walk, changes, taken), own)
    lost = {
        walk.key: old.lost.get(walk.key, ()) if old else ()
        for walk in gone
        if not placed[walk].pieces
    }
    for walk in (walk for walk in playing if not (placed[walk].pieces or walk.is_muted)):
        lost[walk.key] = tuple(changes.old.within(walk.span))
    returned = [span for it in back for span in it.spans]
    fresh = [cue for cue in fresh if not _mostly_within(span_of(cue), returned)]
    return Recut(changes, [placed[walk] for walk in walks], fresh, lost)


def lands_on(stray: Placement, others: Sequence[Placement], new: Sequence[Cue]) -> bool:
    """Whether the cut has put a scene over it that was not there before."""
    span = stray.walk.span
    spans = [
        each
        for other in others
        if other.walk.track == stray.walk.track and shared_s(other.walk.span, span) <= 0
        for each in other.spans
    ]
    return any(shared_s(each, span) > TIME_STEP_S for each in (*spans, *map(span_of, new)))


def _only_markers_moved(old: Cut, new: Cut) -> bool:
    return bool(old.shots) and old.shots == new.shots and old.cues != new.cues


def _by_name(walks: Sequence[WrittenWalk], old: Cut | None, new: Cut) -> ChangeList:
    if old is None:
        return compare_names(guessed_cues(walks, new), new)
    cues = [cue if cue.end else replace(cue, end=_last_end(cue, walks)) for cue in old.scenes]
    return compare_names(cues, new, in_place=_only_markers_moved(old, new))


def _last_end(marker: Cue, walks: Sequence[WrittenWalk]) -> Fraction:
    """A last marker lasts as long as the editor made its scene."""
    ends = (walk.span[1] for walk in walks if walk.named_for(walk.heard[-1], [marker]))
    return max((end for end in ends if end > marker.start), default=end_of(marker))


def _strays(walk: WrittenWalk, changes: ChangeList) -> bool:
    return bool(without(walk.span, map(span_of, changes.old.within(walk.span))))


def _mostly_within(span: Span, others: Sequence[Span]) -> bool:
    return sum(end - start for start, end in without(span, others)) < (span[1] - span[0]) / 2


def _returning(
    gone: Sequence[WrittenWalk], old: Cut | None, new: Cut, changes: ChangeList, fresh: list[Cue]
) -> Iterator[Placement]:
    """Scenes that an earlier cut lost may have only the picture that is new in this one."""
    kept = {walk: old.lost.get(walk.key, ()) if old else () for walk in gone}
    guessed = guessed_cues([walk for walk in gone if not kept[walk]], new)
    shots_of = {
        walk: [
            cue
            for cue in kept[walk] or walk.named_for(walk.heard[0], guessed)
            if shared_s(span_of(cue), walk.span) > 0
        ]
        for walk in gone
    }
    every = list(dict.fromkeys(cue for shots in shots_of.values() for cue in shots))
    pairs = match_names(every, fresh, new.found.named_tracks)
    unmatched = changes.unmatched() if gone else []
    for walk, shots in shots_of.items():
        if changes.by_footage and any(shot.footage for shot in shots):
            moves = match_shots(shots, unmatched, new)
            back = ChangeList(shots, unmatched, moves, stories=changes.stories)
        else:
            moves = [named_move(cue, pairs[cue]) for cue in shots if cue in pairs]
            back = ChangeList(shots, fresh, moves)
        pieces = pieces_of(walk, back) if moves else []
        yield Placement(walk, pieces, is_back=bool(pieces))
