"""A cue list as `spot` took it, and the file that keeps it for the next conform."""

import json
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field, replace
from fractions import Fraction
from functools import cached_property
from pathlib import Path
from typing import Any

import xxhash

from plugin_host.base.text import read_text
from plugin_host.base.timecode import frame_rate
from plugin_host.cues.model import Cue, CueList, Footage
from plugin_host.jobs.spot.scenes import scene_cues
from plugin_host.jobs.spot.story import StoryScene, story_scenes
from synth_core.errors import GrainwalkError

_FORMAT = 1
_LONGEST_STEM = 100


@dataclass(frozen=True)
class Cut:
    found: CueList
    tracks: tuple[str, ...]  # those that give scenes
    by_slate: bool = False
    # The shots of earlier cuts under each scene that was muted for want of them.
    lost: Mapping[str, tuple[Cue, ...]] = field(default_factory=dict)

    @cached_property
    def cues(self) -> list[Cue]:
        return scene_cues(self.found, self.tracks)

    @cached_property
    def stories(self) -> list[StoryScene]:
        return story_scenes(self.found, self.cues)

    @cached_property
    def scenes(self) -> list[Cue]:
        """What `spot` makes a scene of."""
        return [story.cue for story in self.stories] if self.by_slate else self.cues

    @cached_property
    def shots(self) -> list[Cue]:
        """The picture, also where markers give the scenes. Empty without source timecode."""
        for tracks in (self.tracks, self.found.scene_tracks):
            clips = [cue for cue in self.found.cues if cue.track in tracks and cue.end is not None]
            if any(clip.footage for clip in clips):
                return clips
        return []

    def shifted(self, seconds: Fraction) -> "Cut":
        found = replace(
            self.found,
            cues=tuple(cue.shifted(seconds) for cue in self.found.cues),
            holes=tuple((start + seconds, end + seconds) for start, end in self.found.holes),
        )
        lost = {key: tuple(cue.shifted(seconds) for cue in its) for key, its in self.lost.items()}
        return replace(self, found=found, lost=lost) if seconds else self


def cut_file(cut: Cut, session_path: Path, session_start: Fraction) -> tuple[Path, bytes]:
    """Named for its content, so that a backup of the session still finds its own cut."""
    found = cut.found
    values = {
        "format": _FORMAT,
        "session_start": str(session_start),
        "frame_rate": found.rate and found.rate.name,
        "timecoded": found.timecoded,
        "picture_tracks": found.scene_tracks,
        "named_tracks": found.named_tracks,
        "tracks": cut.tracks,
        "by_slate": cut.by_slate,
        "holes": [[str(start), str(end)] for start, end in found.holes],
        "cues": _rows(cue for cue in found.cues if cue.track in cut.tracks + found.scene_tracks),
        "lost": {key: _rows(shots) for key, shots in cut.lost.items()},
    }
    content = json.dumps(values).replace("}, {", "},\n{").encode() + b"\n"
    name = f"{session_path.stem[:_LONGEST_STEM]}.cut-{xxhash.xxh32_hexdigest(content)}.json"
    return session_path.with_name(name), content


def read_cut(path: Path, session_start: Fraction) -> Cut:
    """A list in seconds goes with the session's start, should that have been changed."""
    text = read_text(path, "cut")
    try:
        values = json.loads(text)
        if values["format"] != _FORMAT:
            raise GrainwalkError(f"{path} is from a newer grainwalk. Install that.")
        found = CueList(
            "the cut that the session keeps",
            tuple(map(_cue, values["cues"])),
            tuple(values["picture_tracks"]),
            frame_rate(values["frame_rate"]) if values["frame_rate"] else None,
            bool(values["timecoded"]),
            named_tracks=tuple(values["named_tracks"]),
            holes=tuple((Fraction(start), Fraction(end)) for start, end in values["holes"]),
        )
        lost = {key: tuple(map(_cue, rows)) for key, rows in values["lost"].items()}
        cut = Cut(found, tuple(values["tracks"]), bool(values["by_slate"]), lost)
        moved = session_start - Fraction(values["session_start"])
    except (ValueError, LookupError, TypeError, AttributeError, ArithmeticError, RecursionError):
        raise GrainwalkError(
            f"{path}, the cut that the session follows, is damaged. Restore it, or give the old "
            "cue list with --from."
        ) from None
    return cut if found.timecoded else cut.shifted(moved)


def _rows(cues: Iterable[Cue]) -> list[dict[str, Any]]:
    """Times are exact fractions of a second."""
    rows = []
    for cue in cues:
        row: dict[str, Any] = {"name": cue.name, "track": cue.track, "start": str(cue.start)}
        if cue.end is not None:
            row["end"] = str(cue.end)
        if shown := cue.footage:
            row["footage"] = [shown.reel, shown.clip, str(shown.start), str(shown.speed)]
        rows.append(row)
    return rows


def _cue(row: Mapping[str, Any]) -> Cue:
    footage = None
    if "footage" in row:
        reel, clip, start, speed = row["footage"]
        footage = Footage(str(reel), str(clip), Fraction(start), Fraction(speed))
    end = Fraction(row["end"]) if "end" in row else None
    return Cue(str(row["name"]), Fraction(row["start"]), end, str(row["track"]), footage=footage)
