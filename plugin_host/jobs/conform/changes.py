"""Two cuts compared: where the old picture went, and what the new picture belongs to."""

from collections import defaultdict
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace
from fractions import Fraction

from plugin_host.cues.model import Cue
from plugin_host.jobs.conform.footage import copies_record_times, match_footage
from plugin_host.jobs.conform.moves import Move
from plugin_host.jobs.conform.names import match_names, named_move
from plugin_host.jobs.conform.spans import Span, SpanIndex, shared_s, span_of, united, without
from plugin_host.jobs.spot.cut import Cut
from plugin_host.jobs.spot.scenes import end_of

_FINEST_FRAME_S = Fraction(1, 120)  # for a list at a rate that no session takes


class ChangeList:
    """`old` and `new` are shots, or the cues of scenes where there is no source timecode.

    `scenes` are further cues of the old cut that a scene may be named for. `stories` gives the
    story scene of each new shot that has one, and is None where the cues were matched by name.
    """

    def __init__(
        self,
        old: Sequence[Cue],
        new: Sequence[Cue],
        moves: Iterable[Move],
        scenes: Sequence[Cue] = (),
        stories: Mapping[Cue, Cue] | None = None,
        tracks: Sequence[str] = (),
    ) -> None:
        self.old, self.new = SpanIndex(old, span_of), SpanIndex(new, span_of)
        self.cues = SpanIndex({*old, *scenes}, span_of)
        self.stories, self.by_footage = stories or {}, stories is not None
        self.moves = _with_new_picture(list(moves), new, self.stories)
        self._height = {track: index for index, track in enumerate(tracks)}
        self._of_shot: dict[Cue, list[Move]] = defaultdict(list)
        for move in self.moves:
            self._of_shot[move.old].append(move)
        self._reaching = SpanIndex(self.moves, lambda move: move.reach)

    def under(self, span: Span, own: Sequence[Cue] = ()) -> list[Move]:
        """What is left of the picture there, in its new order.

        Of shots that overlap, a scene follows its own, or else the lowest, under any titles.
        """
        seen: list[Span] = []
        moves: list[Move] = []
        for shot in sorted(
            self.old.within(span), key=lambda it: (it not in own, self._height.get(it.track, 0))
        ):
            hidden = [*seen, (shot.start, span[0]), (span[1], end_of(shot))]
            seen.append(span_of(shot))
            for move in self._of_shot.get(shot, ()):
                taken = [(it.now[0] - move.shift, it.now[1] - move.shift) for it in moves]
                moves += (move.trimmed(*free) for free in without(move.was, hidden + taken))
        return sorted(moves, key=lambda move: move.now)

    def is_new(self, cue: Cue) -> bool:
        """Whether no sound of the old cut comes with most of a cue of the new one."""
        span = span_of(cue)
        moves = self._reaching.within(span)
        if cue in self.new.within(span):
            own = [move for move in moves if move.new.track == cue.track]
            return not any(_is_same(move.new, cue) or _carries(move, span) for move in own)
        left = without(span, (move.reach for move in moves))
        shown = united(span_of(shot) for shot in self.new.within(span)) or [span]
        fresh = sum(max(shared_s(one, other), Fraction(0)) for one in left for other in shown)
        return fresh > sum(shared_s(span, each) for each in shown) * Fraction(9, 10)

    def unmatched(self) -> list[Cue]:
        """The parts of the new shots that the old cut did not have."""
        parts = []
        for shot in self.new.all:
            span = span_of(shot)
            known = [move.now for move in self._reaching.within(span) if _is_same(move.new, shot)]
            if not known:
                parts.append(shot)
            elif shot.footage:
                parts += filter(None, (shot.trimmed(*free) for free in without(span, known)))
        return parts

    def shift_near(self, time: Fraction) -> Fraction:
        """For sound under no picture: that of the last shot before it, or else of the next."""
        earlier = [move for move in self.moves if end_of(move.old) <= time]
        if earlier:
            move = max(earlier, key=lambda move: move.end)
            return end_of(move.new) - end_of(move.old)
        first = min(self.moves, key=lambda move: move.start, default=None)
        return Fraction(0) if first is None else first.new.start - first.old.start


def compare(old: Cut, new: Cut) -> ChangeList | None:
    """By footage. None where the lists have none, or none in common."""
    if not (old.shots and new.shots) or all(map(copies_record_times, (old.shots, new.shots))):
        return None
    moves = match_shots(old.shots, new.shots, new)
    if not any(move.old.footage for move in moves):
        return None
    # A session may be written by hand, and name its scenes for the story.
    scenes = [*old.scenes, *(story.cue for story in old.stories)]
    tracks = old.found.scene_tracks
    return ChangeList(old.shots, new.shots, moves, scenes, _stories(new), tracks)


def compare_names(old: Sequence[Cue], new: Cut, in_place: bool = False) -> ChangeList:
    """`in_place` is for markers that were moved over a picture that stayed as it was."""
    pairs = match_names(old, new.scenes, new.found.named_tracks)
    if in_place:  # one that is where another was has only been renamed
        spare = {cue.start: cue for cue in set(new.scenes) - set(pairs.values())}
        pairs |= {cue: spare[cue.start] for cue in old if cue not in pairs and cue.start in spare}
    moves = [named_move(*pair) for pair in pairs.items()]
    return ChangeList(old, new.scenes, map(_held, moves) if in_place else moves, tracks=new.tracks)


def match_shots(old: Sequence[Cue], new: Sequence[Cue], cut: Cut) -> list[Move]:
    """Titles and the like have no footage, and are told by their names."""
    frame_s = 1 / cut.found.rate.fps if cut.found.rate else _FINEST_FRAME_S
    before, after = ([shot for shot in shots if not shot.footage] for shots in (old, new))
    pairs = match_names(before, after, cut.found.named_tracks)
    return [*match_footage(old, new, frame_s), *(named_move(*pair) for pair in pairs.items())]


def _held(move: Move) -> Move:
    start, end = max(move.old.start, move.new.start), min(end_of(move.old), end_of(move.new))
    return Move(move.old, move.new, start, end, Fraction(0)) if start < end else move


def _is_same(one: Cue, other: Cue) -> bool:
    """A last marker is given an end when it is matched."""
    return (one.start, one.track, one.name) == (other.start, other.track, other.name)


def _carries(move: Move, span: Span) -> bool:
    (first, last), (start, end) = move.reach, move.extended
    return shared_s((first, start), span) > 0 or shared_s((end, last), span) > 0


def _stories(cut: Cut) -> dict[Cue, Cue]:
    """Markers say where scenes begin. Without them the slates do."""
    by_marker = cut.shots[0].track not in cut.tracks and not cut.by_slate
    scenes = SpanIndex(cut.scenes if by_marker else (it.cue for it in cut.stories), span_of)
    return {
        shot: max(over, key=lambda scene: shared_s(span_of(scene), span_of(shot)))
        for shot in cut.shots
        if (over := scenes.within(span_of(shot)))
    }


def _with_new_picture(
    moves: list[Move], new: Sequence[Cue], story: Mapping[Cue, Cue]
) -> list[Move]:
    """New frames go with the old ones before them in their shot or story scene, or else after."""
    by_shot: dict[Cue, list[Move]] = defaultdict(list)
    for move in sorted(moves, key=lambda move: move.now):
        by_shot[move.new].append(move)
    for shot, its in by_shot.items():
        stops = [*(move.now[0] for move in its[1:]), end_of(shot)]
        its[:] = (replace(it, tail=stop - it.now[1]) for it, stop in zip(its, stops, strict=True))
        its[0] = replace(its[0], head=its[0].now[0] - shot.start)
    runs: dict[Cue, list[Cue]] = defaultdict(list)
    for shot in new:
        if shot in story:
            runs[story[shot]].append(shot)
    for shots in runs.values():
        known = [shot for shot in shots if shot in by_shot]
        if not known or len(known) == len(shots):
            continue
        fresh = (span_of(shot) for shot in shots if shot not in by_shot)
        for span in united(fresh):
            for start, end in without(span, map(span_of, known)):
                if earlier := [shot for shot in known if end_of(shot) <= start]:
                    its = by_shot[max(earlier, key=end_of)]
                    its[-1] = replace(its[-1], after=end - its[-1].extended[1])
                else:
                    its = by_shot[known[0]]
                    its[0] = replace(its[0], before=max(its[0].before, known[0].start - start))
    return [move for its in by_shot.values() for move in its]
