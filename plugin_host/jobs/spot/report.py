"""What `spot` says of a new session: what it wrote, and what the editor should check."""

from collections import Counter, defaultdict
from collections.abc import Iterator, Mapping, Sequence

from plugin_host.base.timecode import format_time
from plugin_host.cues.model import MARKERS, Cue
from plugin_host.jobs.spot.library import NO_MATCH, WEAK, Choice
from plugin_host.jobs.spot.scenes import OPEN_SCENE_NOTE, end_of
from plugin_host.jobs.spot.write import NewSession, quoted
from plugin_host.jobs.spot.write_locations import NewLocations

_NAMES_SHOWN = 8


def report_of(new: NewSession, cues: Sequence[Cue], tracks: Sequence[str]) -> Iterator[str]:
    """`cues` are all those of `tracks`, whether or not they are in a scene."""
    found, placed = new.found, list(new.choices)
    rate = found.rate if found.timecoded else None
    first, last = format_time(placed[0].start, rate), format_time(max(map(end_of, placed)), rate)
    where = f" at {counted(len(new.layers), 'location')}" if isinstance(new, NewLocations) else ""
    yield f"Read {new.cue_path}, {found.kind}" + (f" at {rate.name} fps." if rate else ".")
    yield f"Wrote {new.path}: {counted(len(placed), 'scene')}{where} from {first} to {last}."
    if isinstance(new, NewLocations):
        yield from _left_out(new, cues)
        choices = {location: layers[0].choice for location, layers in new.layers.items()}
    else:
        yield from _tracks(new, tracks)
        choices = {cue.name: choice for cue, choice in new.choices.items()}
    for cue in placed:
        if cue.end is None:
            yield f"Check the end of '{cue.name}': {OPEN_SCENE_NOTE}."
    yield from _guesses(choices)


def _tracks(new: NewSession, tracks: Sequence[str]) -> Iterator[str]:
    if new.found.named_tracks:
        yield f"Its tracks: {_some(list(new.tracks()))}."
    elif (count := len(new.tracks())) > 1:
        busiest = Counter(cue.track for cue in new.choices if cue.track != MARKERS).most_common(1)
        yield (
            f"The list's tracks ({_some(tracks)}) overlap, so the session has {count}. "
            f"To take only one, add --track {quoted(busiest[0][0])}."
        )
    elif unused := sorted(set(new.found.tracks) - set(tracks)):
        yield f"Not used, unless you ask with --track: {_some(unused)}."


def _left_out(new: NewLocations, cues: Sequence[Cue]) -> Iterator[str]:
    spans = [(scene.cue.start, end_of(scene.cue)) for scene in new.scenes]
    silent = (cue for cue in cues if not any(a < end_of(cue) and cue.start < b for a, b in spans))
    if names := list(dict.fromkeys(cue.name for cue in silent)):
        yield f"No sound under these, as leaders, logos, titles or black: {', '.join(names)}."


def _guesses(choices: Mapping[str, Choice]) -> Iterator[str]:
    """The weak ones come last, and none is left out."""
    unmatched = defaultdict(list)
    for name, choice in sorted(choices.items(), key=lambda item: item[1].doubt.startswith(WEAK)):
        if choice.doubt == NO_MATCH:
            unmatched[choice.texture.name].append(name)
        elif choice.doubt:
            yield f"  {name} -> {choice.texture.name} ({choice.doubt})"
    for stand_in, names in unmatched.items():
        yield f"No recording matches these by name, so {stand_in} stands in: {', '.join(names)}."


def counted(number: int, thing: str) -> str:
    return f"{number} {thing}{'s' * (number != 1)}"


def _some(names: Sequence[str]) -> str:
    more = f" and {len(names) - _NAMES_SHOWN} more" if len(names) > _NAMES_SHOWN else ""
    return ", ".join(names[:_NAMES_SHOWN]) + more
