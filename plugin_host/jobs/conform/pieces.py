"""What a re-cut leaves of one walk: its pieces, and where each moment of it falls in them."""

from bisect import bisect_right
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from fractions import Fraction
from itertools import pairwise

from plugin_host.cues.model import Cue
from plugin_host.jobs.conform.changes import ChangeList
from plugin_host.jobs.conform.moves import Move
from plugin_host.jobs.conform.spans import Span, shared_s, span_of, united, without
from plugin_host.jobs.conform.walks import WrittenWalk
from plugin_host.jobs.spot.scenes import end_of

_LONGEST_OVERHANG_S = 5  # unless its fade is longer
_ON_THE_CUT_S = Fraction(1, 1000)  # a time in seconds may have been rounded
_NONE = Fraction(0)


@dataclass(frozen=True)
class Piece:
    """One unbroken stretch of sound. It is in sync at its first move, and runs on over trims."""

    moves: tuple[Move, ...]  # in the order of both cuts
    start: Fraction
    end: Fraction
    # Where its picture began and ended in the old cut, if that was the walk's own end. What lay
    # beyond is overhang. None at a split.
    head: Fraction | None = None
    tail: Fraction | None = None
    is_fill: bool = False  # under new shots between two pieces, with a walk of its own

    @property
    def shift(self) -> Fraction:
        return self.moves[0].shift

    def frame_at(self, time: Fraction) -> Fraction:
        """Where that frame is now. One that was trimmed from inside falls on the cut."""
        index = bisect_right(self.moves, time, key=lambda move: move.start)
        if not index:
            return time + self.shift
        moved = time + self.moves[index - 1].shift
        return min(moved, self.moves[index].extended[0]) if index < len(self.moves) else moved

    def action_at(self, time: Fraction) -> Fraction:
        """As `frame_at`, but what belongs to the next piece stays out of this one."""
        last = self.moves[-1]
        if self.tail is None and time >= last.end:
            return max(time + last.shift, time - last.end + self.end)
        return self.frame_at(time)

    def cut_at(self, time: Fraction) -> Fraction:
        """As `action_at`, but a time on a picture cut stays on that cut, however it was trimmed."""
        for index, move in enumerate(self.moves):
            if abs(time - move.start) <= _ON_THE_CUT_S and move.head:
                return move.extended[0] if index else max(move.extended[0], self.start)
        for before, after in pairwise(self.moves):
            if before.end - _ON_THE_CUT_S <= time < after.start:
                return max(self.frame_at(time), min(before.extended[1], after.extended[0]))
        return self.action_at(time)

    def edge_at(self, time: Fraction) -> Fraction:
        """For a scene's start or end, which keeps its overhang and stays within the piece."""
        if time <= self.moves[0].start + _ON_THE_CUT_S:
            return self.start + (_NONE if self.head is None else min(time - self.head, _NONE))
        if time >= self.moves[-1].end - _ON_THE_CUT_S:
            return self.end + (_NONE if self.tail is None else max(time - self.tail, _NONE))
        return min(max(self.cut_at(time), self.start), self.end)


def own_cues(walk: WrittenWalk, changes: ChangeList) -> list[Cue]:
    """The old cues that its scenes were cut to. An overhang may touch a namesake."""
    own = []
    for scene in walk.heard:
        span = walk.span_of(scene)
        near = [
            cue
            for cue in changes.cues.within(span)
            if shared_s(span, span_of(cue)) >= min(scene.duration, end_of(cue) - cue.start) / 2
        ]
        named = walk.named_for(scene, near)
        if not named and walk.track is None:  # a location stands for a story scene, by any name
            shots = changes.old.within(span)
            named = [cue for cue in near if cue not in shots]
        own += named
    return own


def pieces_of(walk: WrittenWalk, changes: ChangeList, taken: Sequence[Span] = ()) -> list[Piece]:
    """In their old order. None is left of a walk whose picture is gone.

    `taken` is new picture for which its track has another scene.
    """
    own = own_cues(walk, changes)
    shots = changes.old.within(walk.span)
    if not shots:
        return [shifted(walk, changes.shift_near(walk.span[0]))]
    body = _body(walk, shots, own)
    moves = [_short_of(move, taken) for move in changes.under(body, own)]
    if not moves:
        return []
    runs = [[moves[0]]]
    for before, after in pairwise(moves):
        if _runs_on(before, after, moves, walk, changes):
            runs[-1].append(after)
        else:
            runs.append([after])
    pieces = _pieces(runs, body)
    return sorted(pieces, key=lambda piece: (piece.is_fill, piece.moves[0].start, piece.start))


def shifted(walk: WrittenWalk, shift: Fraction) -> Piece:
    """The whole of it, whatever picture there is."""
    move = Move.of(walk.span, shift)
    return Piece((move,), *move.now, head=move.start, tail=move.end)


def _body(walk: WrittenWalk, shots: Sequence[Cue], own: Sequence[Cue]) -> Span:
    """Its span less its overhangs, which go with it and not with the neighbours' picture."""
    (start, end), first, last = walk.span, walk.heard[0], walk.heard[-1]
    spans, owned = list(map(span_of, shots)), list(map(span_of, own))

    def mirrored(each: Sequence[Span]) -> list[Span]:
        return [(-stop, -begin) for begin, stop in each]

    head = _first_cut(start, end, spans, owned, first.fade_in)
    tail = -_first_cut(-end, -head, mirrored(spans), mirrored(owned), last.fade_out)
    return (head, tail) if head < tail else walk.span


def _first_cut(
    start: Fraction, end: Fraction, shots: list[Span], own: list[Span], fade: Fraction | None
) -> Fraction:
    """Where the picture of a scene begins: at its start, unless that overhangs a cut."""
    nearest = min((first for first, _ in shots), key=lambda first: abs(first - start))
    if abs(nearest - start) <= _ON_THE_CUT_S:
        return nearest
    longest = max(fade or _NONE, Fraction(_LONGEST_OVERHANG_S))
    if own:
        first, last = min(own)[0], max(stop for _, stop in own)
        if first - start <= max(longest, (last - first) / 2):
            return max(first, start)
    under = [shot for shot in shots if shot[0] < start]
    following = min((first for first, _ in shots if first > start), default=None)
    if following is None:
        return start
    if not under:  # it begins in black
        return following
    first, last = min(under, key=lambda shot: shot[1])
    is_slight = last - start <= min(longest, (last - first) / 2, (end - last) / 2)
    return following if is_slight and last <= following else start


def _short_of(move: Move, taken: Sequence[Span]) -> Move:
    (first, last), (start, end) = move.reach, move.extended
    for span in taken:
        if span[0] < move.now[0] <= span[1]:  # the rest of its shot is another scene's
            move = replace(move, head=_NONE, before=_NONE)
        if span[0] <= move.now[1] < span[1]:
            move = replace(move, tail=_NONE, after=_NONE)
        if shared_s((first, start), span) > 0:
            move = replace(move, before=min(move.before, max(start - span[1], _NONE)))
        if shared_s((end, last), span) > 0:
            move = replace(move, after=min(move.after, max(span[0] - end, _NONE)))
    return move


def _runs_on(
    before: Move, after: Move, moves: Sequence[Move], walk: WrittenWalk, changes: ChangeList
) -> bool:
    """Whether nothing but a trim parts two stretches of a scene's picture."""
    if after.start < before.end:
        return False
    skipped, inserted = (before.end, after.start), (before.extended[1], after.extended[0])
    if before.shift == after.shift:
        return _is_black((before.reach[1], after.reach[0]), changes)
    if any(shared_s(move.was, skipped) > 0 for move in moves):
        return False  # shots were reordered
    if not any(start < before.end and after.start < end for start, end in walk.cover):
        return False  # nothing is heard of it here, so nothing is chopped
    had_black = bool(without(skipped, united(map(span_of, changes.old.within(skipped)))))
    return inserted[0] >= inserted[1] or (had_black and _is_black(inserted, changes))


def _is_black(span: Span, changes: ChangeList) -> bool:
    return span[0] >= span[1] or not changes.new.within(span)


def _pieces(runs: list[list[Move]], body: Span) -> Iterator[Piece]:
    """An end that the editor put in the middle of a shot takes on no new picture."""
    heads, tails = _outer_ends(runs)
    for index, run in enumerate(runs):
        first, last = run[0], run[-1]
        lowest = min(runs[index - 1][-1].reach[1], first.now[0]) if index else first.reach[0]
        highest = runs[index + 1][0].now[0] if index + 1 < len(runs) else last.reach[1]
        outer = max(first.reach[0], lowest), min(last.reach[1], highest)
        start, end = max(first.extended[0], lowest), min(last.extended[1], highest)
        if index in heads:
            start = outer[0] if first.old.start >= body[0] else first.now[0]
        elif outer[0] < start:
            yield Piece(tuple(run), outer[0], start, is_fill=True)
        if index in tails:
            end = outer[1] if end_of(last.old) <= body[1] else last.now[1]
        elif end < outer[1]:
            yield Piece(tuple(run), end, outer[1], is_fill=True)
        head, tail = body[0] if index in heads else None, body[1] if index in tails else None
        yield Piece(tuple(run), start, end, head, tail)


def _outer_ends(runs: list[list[Move]]) -> tuple[set[int], set[int]]:
    """The runs that get its first and last fade and overhang, also where shots changed places."""
    earliest, latest = min(run[0].start for run in runs), max(run[-1].end for run in runs)
    gaps = [n for n in range(1, len(runs)) if runs[n - 1][-1].reach[1] < runs[n][0].reach[0]]
    blocks = list(pairwise([0, *gaps, len(runs)]))
    return (
        {n for n, stop in blocks if any(run[0].start == earliest for run in runs[n:stop])},
        {stop - 1 for n, stop in blocks if any(run[-1].end == latest for run in runs[n:stop])},
    )
