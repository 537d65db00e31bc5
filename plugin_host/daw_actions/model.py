"""What a script tells of the project, and what it is told to place. Times are the project's."""

import json
import math
from collections.abc import Mapping
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

import numpy as np

TOUCHING_S = 0.01  # a selection that ends so near a clip was meant to meet it
EDGE_FADE_S = 0.01  # where new sound meets no clip


@dataclass(frozen=True)
class DawFade:
    length_s: float = 0.0
    middle: float = 0.5  # the gain half way, which tells the usual shapes apart

    def gains(self, samples: int) -> np.ndarray:
        """Rising."""
        along = (np.arange(samples, dtype=np.float32) + 0.5) / samples
        middle = min(max(self.middle, 0.01), 0.99)
        if middle < 0.5:
            return along ** -math.log2(middle)
        return 1 - (1 - along) ** -math.log2(1 - middle)


@dataclass(frozen=True)
class DawClip:
    """An item in REAPER, a region in Ardour."""

    number: int  # by which the script knows it
    name: str
    track: int
    start_s: float
    length_s: float
    files: tuple[tuple[Path, int | None], ...] = ()  # each with its channel; None for all
    offset_s: float = 0.0  # in the files
    is_selected: bool = False
    gain: float = 1.0
    fader: float = 1.0  # its track's
    fade_in: DawFade = DawFade()
    fade_out: DawFade = DawFade()
    speed: float = 1.0
    pitch: float = 1.0  # the ratio that is heard, with any that comes of the speed
    channel_mode: int = 0  # REAPER's
    loops: bool = False
    is_plain: bool = True  # not reversed, warped or made of other clips
    has_effects: bool = False

    @property
    def end_s(self) -> float:
        return self.start_s + self.length_s

    def between(self, start_s: float, end_s: float) -> "DawClip":
        """Trimmed. An end that is cut off takes its fade with it."""
        head_s, tail_s = max(start_s - self.start_s, 0), max(self.end_s - end_s, 0)
        return replace(
            self,
            start_s=self.start_s + head_s,
            length_s=self.length_s - head_s - tail_s,
            offset_s=self.offset_s + head_s * self.speed,
            fade_in=DawFade() if head_s else self.fade_in,
            fade_out=DawFade() if tail_s else self.fade_out,
        )


@dataclass(frozen=True)
class ActionRequest:
    action: str
    start_s: float
    end_s: float
    clips: tuple[DawClip, ...]  # all that sound on the tracks in question, in order of time
    filled: tuple[tuple[float, float], ...]  # where those tracks have room tone already
    folder: Path  # for the new files
    sample_rate: int | None  # where the DAW plays every file at the project's rate

    @classmethod
    def parse(cls, content: bytes) -> "ActionRequest":
        told = json.loads(content.decode("utf-8", "surrogateescape"))
        return cls(
            told["action"],
            told["start_s"],
            told["end_s"],
            tuple(sorted(map(_clip, told["clips"]), key=lambda clip: clip.start_s)),
            tuple((start_s, end_s) for start_s, end_s in told["filled"]),
            Path(told["folder"]),
            told.get("sample_rate"),
        )


def _clip(told: Mapping[str, Any]) -> DawClip:
    files = tuple((Path(it["path"]), it.get("channel")) for it in told["files"])
    fades = {key: DawFade(*told[key]) for key in ("fade_in", "fade_out") if key in told}
    return DawClip(**{**told, **fades, "files": files})


@dataclass(frozen=True)
class NewClip:
    beside: int  # the clip whose track, or whose track's room tone, it goes on
    name: str
    file: Path
    offset_s: float
    start_s: float
    length_s: float
    fade_in_s: float
    fade_out_s: float
    joins: str | None = None  # "start" or "end" of that clip, which crossfades with it
    is_linear: bool = False  # that crossfade; all others keep the power
