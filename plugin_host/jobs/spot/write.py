"""A new session file: short, commented, and ready to render."""

import itertools
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from fractions import Fraction
from pathlib import Path

from plugin_host.base.actions import GAIN
from plugin_host.base.limits import SAMPLE_RATE
from plugin_host.cues.model import Cue, CueList
from plugin_host.cues.read import tidy_name
from plugin_host.jobs.spot.entries import LibraryEntry
from plugin_host.jobs.spot.library import Choice
from plugin_host.jobs.spot.scenes import OPEN_SCENE_NOTE, Names, end_of, session_start
from plugin_host.plan.clips import DECLICK_S
from plugin_host.session.document import format_heading, format_keys
from plugin_host.session.edit import new_id, spell_moment
from plugin_host.session.model import FORMAT
from synth_core.errors import located

_TRACK_NAME = "Ambience"
_INTRODUCTION = """\
# Spotted from {cues}, {kind}.
#   To render:       grainwalk render {session} -o {stem}
#   After a re-cut:  grainwalk spot NEW_CUT --update {session}{options}
#
{advice}
"""


@dataclass(frozen=True)
class NewSession:
    path: Path
    cue_path: Path
    found: CueList
    choices: dict[Cue, Choice]  # in time order
    options: str = ""  # those that chose the tracks, for the update to repeat

    advice = """\
# A scene's `cue` is its name in the cut, its `id` holds its sound, and its `name` is yours to
# change. A time is timecode, or seconds from the session's start.
"""

    @property
    def start(self) -> Fraction:
        return session_start(self.found, next(iter(self.choices)).start)

    def tracks(self) -> dict[str, list[Cue]]:
        """Tracks of the list that never overlap share one, so that each stem is a single bed."""
        tracks: dict[str, list[Cue]] = {}
        used = {cue.track for cue in self.choices}
        for name in dict.fromkeys([*self.found.scene_tracks, *self.found.tracks]):
            if name not in used:
                continue
            cues = [cue for cue in self.choices if cue.track == name]
            shared = [track for track in tracks if track not in self.found.named_tracks]
            free = (track for track in shared if not _overlap(cues, tracks[track]))
            track = next(free, f"{_TRACK_NAME} {tidy_name(name)}" if shared else _TRACK_NAME)
            if name in self.found.named_tracks:
                track = name
            tracks[track] = sorted([*tracks.get(track, []), *cues], key=lambda cue: cue.start)
        return tracks

    def textures_used(self) -> list[LibraryEntry]:
        return list(dict.fromkeys(choice.texture for choice in self.choices.values()))

    def text(self, cut_name: str) -> str:
        textures = (
            f"{format_heading(('textures', each.name))}\n{format_keys(each.keys(self.path))}"
            for each in self.textures_used()
        )
        return "\n".join([self._top(cut_name), *textures, *self._placed()])

    def _placed(self) -> Iterator[str]:
        names = Names()
        for track, cues in self.tracks().items():
            yield f"[[tracks]]\n{format_keys({'name': track})}"
            for cue, fades in zip(cues, crossfades(cues), strict=True):
                yield self._scene(cue, names.unique(cue.name)) + format_keys(fades)

    def _top(self, cut_name: str) -> str:
        rate = self.found.rate
        keys: dict[str, object] = {
            "format": FORMAT,
            "name": self.found.title or tidy_name(self.path.stem) or "Session",
            "sample_rate": SAMPLE_RATE.default,
        }
        if rate is not None:
            keys["frame_rate"] = rate.name
        if self.start or self.found.timecoded:
            keys["start"] = spell_moment(self.start, Fraction(0), rate)
        keys["cut"] = cut_name
        introduction = _INTRODUCTION.format(
            cues=tidy_name(self.cue_path.name),
            kind=self.found.kind,
            session=quoted(self.path.name),
            stem=quoted(f"{self.path.stem}-stems"),
            options=self.options,
            advice=self.advice,
        )
        return introduction + format_keys(keys)

    def _times(self, cue: Cue) -> dict[str, object]:
        rate, zero = self.found.rate if self.found.timecoded else None, self.start
        times = {"start": cue.start, "end": end_of(cue)}
        return {key: spell_moment(time - zero, zero, rate) for key, time in times.items()}

    def _scene(self, cue: Cue, name: str) -> str:
        choice = self.choices[cue]
        walk_id = new_id(self.found.title, name, cue.start)  # names differ, so ids do
        keys = {"name": name, "id": walk_id, "cue": cue.name, "texture": choice.texture.name}
        comments = {"texture": choice.doubt, "end": OPEN_SCENE_NOTE * (cue.end is None)}
        placed = {**keys, **self._times(cue), **gain_key(cue)}
        return f"[[tracks.scenes]]\n{format_keys(placed, comments)}"


def gain_key(cue: Cue) -> dict[str, float]:
    with located(f"The gain of '{cue.name}' in the cue list"):
        return {"gain_db": GAIN.check(cue.gain_db)} if cue.gain_db else {}


def quoted(argument: str) -> str:
    """For a command line. Double quotes work in every shell, Windows' too."""
    text = "".join(letter if letter.isprintable() else " " for letter in argument)
    return text if all(letter.isalnum() or letter in "._-/" for letter in text) else f'"{text}"'


def crossfades(cues: Sequence[Cue]) -> list[dict[str, float]]:
    """Each cue's fades. One that takes over from the last crossfades; one inside it is a layer."""
    fades: list[dict[str, float]] = [{} for _ in cues]
    for index, (before, after) in enumerate(itertools.pairwise(cues)):
        shared_s = end_of(before) - after.start
        if before.start < after.start and end_of(before) < end_of(after) and shared_s > DECLICK_S:
            fades[index]["fade_out"] = fades[index + 1]["fade_in"] = int(shared_s * 1000) / 1000
    return fades


def _overlap(cues: Sequence[Cue], others: Sequence[Cue]) -> bool:
    reach = [Fraction(0), Fraction(0)]  # of each side's cues so far
    sides = itertools.chain(((cue, 0) for cue in cues), ((cue, 1) for cue in others))
    for cue, side in sorted(sides, key=lambda pair: pair[0].start):
        if cue.start < reach[1 - side]:
            return True
        reach[side] = max(reach[side], end_of(cue))
    return False
