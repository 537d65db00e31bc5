"""From the shots of a cut to its story scenes, and the location at which each plays."""

import itertools
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from fractions import Fraction

from plugin_host.cues.model import Cue, CueList
from plugin_host.jobs.spot import slates
from plugin_host.jobs.spot.scenes import end_of
from plugin_host.jobs.spot.slugs import SAME_TIME, parse_slug

_LONGEST_FLASH_S = Fraction(1, 10)  # a frame or two of nothing does not stop a bed
_LONGEST_HOLE_S = 30  # for a shot that lies on another picture track


@dataclass(frozen=True)
class StoryScene:
    """One unbroken stay at a location. The story may return there in other scenes."""

    location: str  # "12", "INT. DINER - DAY" or "kitchen"
    cue: Cue  # the whole of it, under the scene's name
    shots: tuple[Cue, ...]


@dataclass(frozen=True)
class _Shot:
    cue: Cue
    location: str  # empty for a title
    by_slate: bool = False
    by_slug: bool = False

    @property
    def is_placed(self) -> bool:
        return self.by_slate or self.by_slug


def story_scenes(found: CueList, cues: Sequence[Cue]) -> list[StoryScene]:
    """In time order. Leaders, logos, black and titles between scenes are in none of them.

    `cues` are those of the list that `scene_cues` gives.
    """
    shots = _without_logos(list(_shots(sorted(cues, key=lambda cue: cue.start))))
    if not found.named_tracks:  # those of a spreadsheet are layers of sound, not of picture
        shots = list(_seen(shots, found.scene_tracks))
    holes = set(found.holes)
    runs: list[list[_Shot]] = []
    for shot in _with_inserts(shots):
        if runs and _goes_on(runs[-1][-1], shot, holes):
            runs[-1].append(shot)
        else:
            runs.append([shot])
    return [_scene(run) for run in runs if run[0].location]


def _shots(cues: Sequence[Cue]) -> Iterator[_Shot]:
    time = ""
    for cue in cues:
        slug = parse_slug(slates.bare_name(cue.name))
        if slates.is_leader(cue.name) and not (slug and slug.setting):
            continue
        scene = slates.slate_scene(cue.name)
        if slug and (slug.setting or not scene):
            slug = replace(slug, time=time) if slug.time == SAME_TIME else slug
            time = slug.time or time
            yield _Shot(cue, slug.heading, by_slug=True)
        elif scene:
            yield _Shot(cue, scene, by_slate=True)
        else:
            yield _Shot(cue, "" if slates.is_title(cue.name) else slates.subject(cue.name))


def _without_logos(shots: list[_Shot]) -> list[_Shot]:
    """A clip that is named for a company is a logo where it comes before or after the story."""
    story = [
        index
        for index, shot in enumerate(shots)
        if shot.is_placed or (shot.location and not slates.may_be_logo(shot.cue.name))
    ]
    return shots[story[0] : story[-1] + 1] if story else shots


def _seen(shots: list[_Shot], tracks: Sequence[str]) -> Iterator[_Shot]:
    """One shot at a time: the top one that has a slate, or else the lowest, under any overlays."""
    if len({shot.cue.track for shot in shots}) < 2:
        yield from shots
        return
    height = {track: index for index, track in enumerate(tracks)}

    def rank(shot: _Shot) -> tuple[bool, bool, int, Fraction]:
        level = height.get(shot.cue.track, 0)
        return (
            shot.is_placed,
            bool(shot.location),
            level if shot.is_placed else -level,
            shot.cue.start,
        )

    edges = sorted({time for shot in shots for time in (shot.cue.start, end_of(shot.cue))})
    waiting, showing, spans = shots[::-1], [], []
    for start, end in itertools.pairwise(edges):
        while waiting and waiting[-1].cue.start <= start:
            showing.append(waiting.pop())
        if showing := [shot for shot in showing if end_of(shot.cue) > start]:
            spans.append((max(showing, key=rank), start, end))
    for shot, group in itertools.groupby(spans, key=lambda span: span[0]):
        own = list(group)
        yield replace(shot, cue=shot.cue.trimmed(own[0][1], own[-1][2]) or shot.cue)


def _with_inserts(shots: list[_Shot]) -> list[_Shot]:
    """A title, or a clip with no slate, between two shots of one scene belongs to that scene."""
    shots = list(shots)
    slated = [index for index, shot in enumerate(shots) if shot.is_placed]
    for first, last in itertools.pairwise(slated):
        if shots[first].by_slate and shots[first].location == shots[last].location:
            for index in range(first + 1, last):
                shots[index] = replace(shots[first], cue=shots[index].cue)
    return shots


def _goes_on(last: _Shot, shot: _Shot, holes: set[tuple[Fraction, Fraction]]) -> bool:
    if shot.by_slug and shot.cue.footage is None and shot.cue.name != last.cue.name:
        return False  # a marker with a slug line of its own is a scene of its own
    end, start = end_of(last.cue), shot.cue.start
    longest_gap_s = _LONGEST_HOLE_S if (end, start) in holes else _LONGEST_FLASH_S
    return shot.location == last.location and start - end <= longest_gap_s


def _scene(run: list[_Shot]) -> StoryScene:
    first, last = run[0], max(run, key=lambda shot: end_of(shot.cue))
    name = first.cue.name if first.by_slug else first.location
    is_open = last.cue.end is None and last is first
    whole = replace(first.cue, name=name, end=None if is_open else end_of(last.cue), footage=None)
    return StoryScene(first.location, whole, tuple(shot.cue for shot in run))
