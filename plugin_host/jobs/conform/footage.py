"""Which frames of the old cut are which of the new, by reel and source timecode."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from fractions import Fraction
from itertools import combinations, pairwise

from plugin_host.cues.model import Cue, Footage
from plugin_host.jobs.conform.moves import Move
from plugin_host.jobs.conform.spans import Span, SpanIndex, shared_s, span_of, without
from plugin_host.jobs.spot.slates import bare_name

_SPEED_TOLERANCE = Fraction(1, 200)  # an EDL gives a speed to a tenth of a frame a second


@dataclass(eq=False)
class _SourcedShot:
    cue: Cue
    footage: Footage
    source: Span  # its earliest and latest source time, whichever way it runs
    reel: str
    clip: str
    use: int = 0  # how many earlier shots show some of the same
    previous: "_SourcedShot | None" = None
    next: "_SourcedShot | None" = None


def match_footage(old: Sequence[Cue], new: Sequence[Cue], frame_s: Fraction) -> list[Move]:
    """Each old frame goes to one place, unless a whole new shot shows it again.

    So a shot that was lengthened into frames that another shot also uses is only lengthened.
    """
    pairs = list(_candidates(_shots(old, frame_s), _shots(new, frame_s)))
    given: dict[_SourcedShot, list[Span]] = defaultdict(list)
    moves: list[Move] = []
    ranked = [
        (before, after, move)
        for before, after in sorted(pairs, key=_likeness, reverse=True)
        if (move := _move(before, after, frame_s))
    ]
    for repeats in (False, True):
        settled = {shot for shot, spans in given.items() if spans} if repeats else set()
        for before, after, move in ranked:
            if after in settled:
                continue
            taken = [(start - move.shift, end - move.shift) for start, end in given[after]]
            for free in without(move.was, taken if repeats else taken + given[before]):
                moves.append(move.trimmed(*free))
                given[before].append(free)
                given[after].append(moves[-1].now)
    return _without_slivers(moves)


def _without_slivers(moves: list[Move]) -> list[Move]:
    """A few frames that pass from one use of a take to another are two trims, not a move."""
    longest: dict[tuple[bool, Cue], Fraction] = defaultdict(Fraction)
    for move in moves:
        for shot in ((False, move.old), (True, move.new)):
            longest[shot] = max(longest[shot], move.end - move.start)
    return [
        move
        for move in moves
        if move.end - move.start >= min(longest[False, move.old], longest[True, move.new]) / 2
    ]


def copies_record_times(shots: Sequence[Cue]) -> bool:
    """Some programs fill an EDL's source columns with its record times."""
    return all(shot.footage is None or shot.footage.start == shot.start for shot in shots)


def _shots(cues: Sequence[Cue], frame_s: Fraction) -> list[_SourcedShot]:
    shots = []
    by_track: dict[str, list[_SourcedShot]] = defaultdict(list)
    for cue in cues:
        if shown := cue.footage:
            start, end = span_of(cue)
            first, last = sorted((shown.start, shown.after(end - start).start))
            source = first, max(last, first + frame_s)
            shots.append(_SourcedShot(cue, shown, source, _plain(shown.reel), _plain(shown.clip)))
            by_track[cue.track].append(shots[-1])
    for track in by_track.values():
        for before, after in pairwise(track):
            before.next, after.previous = after, before
    for reel in _grouped(shots, "reel").values():
        for shot in reel.shots:
            shot.use = sum(it.cue.start < shot.cue.start for it in reel.index.within(shot.source))
    return shots


class _Bin:
    def __init__(self, shots: list[_SourcedShot]) -> None:
        self.shots, self.index = shots, SpanIndex(shots, lambda shot: shot.source)


def _grouped(shots: Sequence[_SourcedShot], by: str) -> dict[str, _Bin]:
    groups = defaultdict(list)
    for shot in shots:
        groups[getattr(shot, by)].append(shot)
    return {name: _Bin(its) for name, its in groups.items() if name}


def _plain(name: str) -> str:
    """One export gives a file's extension and another does not."""
    return bare_name(name).casefold()


def _candidates(
    old: list[_SourcedShot], new: list[_SourcedShot]
) -> Iterator[tuple[_SourcedShot, _SourcedShot]]:
    reels, clips = _grouped(old, "reel"), _grouped(old, "clip")
    new_reels = {shot.reel for shot in new}
    shared = {name for name, reel in reels.items() if _holds_several_files(reel)}
    pairs = []
    for after in new:
        if after.reel in reels:
            pairs += [(before, after) for before in reels[after.reel].index.within(after.source)]
        elif after.clip in clips:  # another program, or another setting, names the reels
            found = clips[after.clip].index.within(after.source)
            yield from ((before, after) for before in found if before.reel not in new_reels)
    named = {shot for pair in pairs if pair[0].clip == pair[1].clip for shot in pair}
    for before, after in pairs:
        is_vague = before.reel in shared or all(
            shot.clip.startswith(shot.reel) and shot.clip != shot.reel for shot in (before, after)
        )
        if before.clip == after.clip or not (is_vague and named & {before, after}):
            yield before, after


def _holds_several_files(reel: _Bin) -> bool:
    """An EDL cuts reel names short, and files often begin at the same timecode."""
    return any(
        one.clip != other.clip
        for shot in reel.shots
        for one, other in combinations((shot, *reel.index.within(shot.source)[:2]), 2)
    )


def _likeness(
    pair: tuple[_SourcedShot, _SourcedShot],
) -> tuple[bool, bool, int, bool, Fraction, int]:
    """Where footage is used more than once, the shots around it tell which use is which."""
    before, after = pair
    common = shared_s(before.source, after.source)
    shortest = min(shot.source[1] - shot.source[0] for shot in pair)
    neighbours = _alike(before.previous, after.previous) + _alike(before.next, after.next)
    return (
        _same_speed(before.footage, after.footage),
        common > shortest / 2,
        neighbours,
        before.clip == after.clip,
        common,
        -abs(before.use - after.use),
    )


def _alike(one: _SourcedShot | None, other: _SourcedShot | None) -> bool:
    if one is None or other is None:
        return one is other
    return one.reel == other.reel and shared_s(one.source, other.source) > 0


def _same_speed(one: Footage, other: Footage) -> bool:
    return abs(one.speed - other.speed) <= _SPEED_TOLERANCE


def _move(before: _SourcedShot, after: _SourcedShot, frame_s: Fraction) -> Move | None:
    """A shot whose speed changed stays in sync at the first frame that both cuts show."""
    common = max(before.source[0], after.source[0]), min(before.source[1], after.source[1])
    (start, end), (new_start, new_end) = (_showing(it, common, frame_s) for it in (before, after))
    length = min(end - start, new_end - new_start)
    if length <= 0:
        return None
    return Move(before.cue, after.cue, start, start + length, new_start - start)


def _showing(shot: _SourcedShot, source: Span, frame_s: Fraction) -> Span:
    """When a shot shows those source times, in whole frames."""
    (start, end), shown = span_of(shot.cue), shot.footage
    if not shown.speed:
        return start, end
    first, last = sorted((time - shown.start) / shown.speed for time in source)
    to_end = start + last > end - frame_s / 2
    return (
        start + max(round(first / frame_s), 0) * frame_s,
        end if to_end else start + round(last / frame_s) * frame_s,
    )
