"""The old cut as far as a session's scenes show it, for a session that keeps none."""

from collections import Counter, defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import replace
from fractions import Fraction

from plugin_host.cues.model import Cue
from plugin_host.jobs.conform.names import match_names
from plugin_host.jobs.conform.spans import SpanIndex, shared_s, span_of
from plugin_host.jobs.conform.walks import WrittenWalk, names_of
from plugin_host.jobs.spot.cut import Cut
from plugin_host.jobs.spot.scenes import end_of
from plugin_host.session.edit import TIME_STEP_S


def guessed_cues(walks: Sequence[WrittenWalk], new: Cut) -> list[Cue]:
    """A cue for each scene that has a `cue` or a name from the list. Layers share one."""
    listed = {cue.name.casefold() for cue in new.scenes}
    claimed = {name for walk in walks for scene in walk.scenes for name in names_of(scene)}
    spare = {span_of(it): it.name for it in new.scenes if it.name.casefold() not in claimed}
    named = {track.casefold() for track in new.found.named_tracks}
    votes: Counter[Cue] = Counter()
    sequels: dict[Cue, list[Cue]] = defaultdict(list)  # scenes that may have been split from one
    for walk in walks:
        track = walk.track_name if walk.track_name.casefold() in named else ""
        cue = None
        for scene in walk.heard:
            name = next((name for name in names_of(scene) if name in listed), scene.cue)
            if walk.track is None:  # a location stands for a story scene, by any name
                name = name or spare.get(walk.span_of(scene))
            part = Cue((name or "").casefold(), *walk.span_of(scene), track)
            if name:
                votes[cue := part] += 1
            elif cue:
                sequels[cue].append(part)
    cues = sorted(_one_for_all_layers(votes, new.scenes), key=span_of)
    return list(_joined(cues, sequels, match_names(cues, new.scenes, new.found.named_tracks)))


def _one_for_all_layers(votes: Counter[Cue], new: Sequence[Cue]) -> Iterator[Cue]:
    """Of namesakes that overlap, the one that fits the list, or else the one that most agree on."""
    listed = defaultdict(list)
    for cue in new:
        listed[cue.name.casefold()].append(cue)

    def fit(cue: Cue) -> tuple[bool, int, bool]:
        length = end_of(cue) - cue.start
        as_long = [
            it
            for it in listed[cue.name]
            if it.end is None or abs(it.end - it.start - length) <= 2 * TIME_STEP_S
        ]
        in_place = any(abs(it.start - cue.start) <= TIME_STEP_S for it in as_long)
        return in_place, votes[cue], bool(as_long)

    fits, index, kept = {cue: fit(cue) for cue in votes}, SpanIndex(votes, span_of), set()
    for cue in sorted(votes, key=fits.__getitem__, reverse=True):
        twins = [it for it in index.within(span_of(cue)) if it in kept and _is_layer(cue, it)]
        if not twins or (fits[cue][0] and listed[cue.name][0].end is not None):
            kept.add(cue)
            yield cue


def _is_layer(one: Cue, other: Cue) -> bool:
    shorter = min(end_of(cue) - cue.start for cue in (one, other))
    is_namesake = (one.name, one.track) == (other.name, other.track)
    return is_namesake and shared_s(span_of(one), span_of(other)) > shorter / 2


def _joined(cues: list[Cue], sequels: dict[Cue, list[Cue]], pairs: dict[Cue, Cue]) -> Iterator[Cue]:
    """Where the lengths say so, one cue stands for the scenes that the editor cut it into."""
    loose = [cue for cue in cues if cue not in pairs]
    starting = {(cue.name, cue.track, cue.start): cue for cue in loose}
    ending = {(cue.name, cue.track, end_of(cue)): cue for cue in loose}
    absorbed: set[Cue] = set()
    for cue, now in pairs.items():
        (start, end), parts = span_of(cue), sequels[cue][:]
        end = max([end, *map(end_of, parts)])
        while (part := starting.get((cue.name, cue.track, end))) and part not in absorbed:
            end = end_of(part)
            parts.append(part)
        while (part := ending.get((cue.name, cue.track, start))) and part not in absorbed:
            start = part.start
            parts.append(part)
        if now.end is None or _misfit(end - start, now) < _misfit(end_of(cue) - cue.start, now):
            absorbed.update(parts)
            yield replace(cue, start=start, end=end)
        else:
            yield cue
    yield from (cue for cue in loose if cue not in absorbed)


def _misfit(length: Fraction, cue: Cue) -> Fraction:
    return abs(end_of(cue) - cue.start - length)
