"""Which cues become scenes, where they end, and where their session starts."""

import bisect
import math
from collections.abc import Iterable, Sequence
from dataclasses import replace
from fractions import Fraction

from plugin_host.base.limits import MAX_SCENES
from plugin_host.base.paths import folded
from plugin_host.base.timecode import format_timecode, parse_timecode
from plugin_host.cues.model import MARKERS, Cue, CueList
from plugin_host.cues.rows import words
from synth_core.errors import GrainwalkError, suggest, warn

OPEN_SCENE_S = Fraction(30)  # a last marker has nothing to run to
OPEN_SCENE_NOTE = f"the last marker has no end, so it runs for {OPEN_SCENE_S} s"

_SHORTEST_S = Fraction(2, 1000)
_CLOSING_NAMES = {"end", "the end", "end of reel", "end of picture", "lfoa", "fin", "ende"}
_LONGEST_LEAD_S = 5 * 60
_LONGEST_UNSTAMPED_LEAD_S = 50 * 60  # past this, a ruler in seconds must be offset to an hour


def choose_tracks(found: CueList, markers: bool, names: Sequence[str]) -> tuple[str, ...]:
    """The tracks asked for, in the list's own spelling, or else its usual ones."""
    if markers and MARKERS not in found.tracks:
        raise GrainwalkError("The cue list holds no markers or locators. Leave out --markers.")
    known = found.aliases | {track: track for track in found.tracks}
    spelling = {folded(name): track for name, track in known.items() if track in found.tracks}
    for name in names:
        if folded(name) not in spelling:
            raise GrainwalkError(
                f"The cue list has no track '{name}'. {suggest(name, found.tracks)}"
            )
    asked = [MARKERS] * markers + [spelling[folded(name)] for name in names]
    chosen = asked or [track for track in found.scene_tracks if track in found.tracks]
    if not chosen:
        raise GrainwalkError(
            f"The cue list is {found.kind} with no picture events, so it holds no scenes. Export "
            f"the picture track, or choose another with --track: {', '.join(found.tracks)}."
        )
    return tuple(dict.fromkeys(chosen))


def scene_cues(found: CueList, tracks: Sequence[str]) -> list[Cue]:
    """The cues of those tracks, each with an end, but for a last marker that has none."""
    chosen = [cue for cue in found.cues if cue.track in tracks]
    if len(chosen) > MAX_SCENES:
        raise GrainwalkError(f"The cue list has over {MAX_SCENES:,} cues. Split it into reels.")
    ends = [(cue.track in found.scene_tracks, cue.end) for cue in found.cues if cue.end is not None]
    last_end = max(ends)[1] if ends else None  # of the picture, or else of any track
    cues: dict[Cue, Cue] = {}
    for cue in _each_with_ends(chosen, found.named_tracks, last_end):
        if cue.end is not None and cue.end - cue.start < _SHORTEST_S:
            warn(f"'{cue.name}' is left out: it lasts less than {_SHORTEST_S * 1000} ms.")
        else:
            # The same clip on two tracks is one scene, unless a sheet asks for both.
            track = cue.track if cue.track in found.named_tracks else ""
            cues.setdefault(replace(cue, track=track, footage=None), cue)
    if not cues:
        raise GrainwalkError("No cue in the list is long enough for a scene. Check its times.")
    return list(cues.values())


def _each_with_ends(cues: list[Cue], named: Sequence[str], last_end: Fraction | None) -> list[Cue]:
    """A track that a sheet names keeps to itself, but a closing marker on none closes all."""
    others = [cue for cue in cues if cue.track not in named]
    closing = [cue for cue in others[-1:] if named and cue.end is None and _closes(cue)]
    ended = [cue for cue in _with_ends(others, last_end) if not (closing and _closes(cue))]
    for track in named:
        own = [cue for cue in cues if cue.track == track]
        ended += (cue for cue in _with_ends(own + closing, last_end) if cue.track == track)
    return sorted(ended, key=lambda cue: cue.start)


def _closes(cue: Cue) -> bool:
    return " ".join(words(cue.name)) in _CLOSING_NAMES


def _with_ends(cues: list[Cue], last_end: Fraction | None) -> Iterable[Cue]:
    """A point runs to the next point or, unless it lies in a region, to the next region."""
    points = [cue.start for cue in cues if cue.end is None]
    starts = [cue.start for cue in cues]
    covered_until = Fraction(0)
    for cue in sorted(cues, key=lambda cue: (cue.start, cue.end is None)):
        if cue.end is not None:
            covered_until = max(covered_until, cue.end)
            yield cue
            continue
        stops = points if cue.start < covered_until else starts
        following = bisect.bisect_right(stops, cue.start)
        if following < len(stops):
            yield replace(cue, end=stops[following])
        elif cue.start > starts[0] and _closes(cue):
            continue
        elif cue.start < covered_until:
            yield replace(cue, end=covered_until)
        else:
            yield replace(cue, end=last_end if last_end and last_end > cue.start else None)


def end_of(cue: Cue) -> Fraction:
    return cue.start + OPEN_SCENE_S if cue.end is None else cue.end


def session_start(found: CueList, first: Fraction) -> Fraction:
    """The timeline's start, or the hour, unless the stems would open with minutes of silence."""
    if not found.timecoded and first < _LONGEST_UNSTAMPED_LEAD_S:
        return Fraction(0)
    if found.timecoded and found.rate is not None:
        label = format_timecode(first, found.rate)
        hour = parse_timecode(f"{label[:2]}:00:00:00", found.rate)
        latest = math.floor(first * found.rate.fps) / found.rate.fps
    else:
        hour, latest = Fraction(first // 3600 * 3600), Fraction(math.floor(first))
    for start in (found.start, hour):
        if start is not None and 0 <= first - start <= _LONGEST_LEAD_S:
            return start
    return latest


class Names:
    """Hands out names that differ in more than letter case."""

    def __init__(self, taken: Iterable[str] = ()) -> None:
        self._taken = {name.casefold() for name in taken}
        self._last_number: dict[str, int] = {}

    def unique(self, name: str) -> str:
        free = name
        while free.casefold() in self._taken:
            self._last_number[name] = self._last_number.get(name, 1) + 1
            free = f"{name} ({self._last_number[name]})"
        self._taken.add(free.casefold())
        return free
