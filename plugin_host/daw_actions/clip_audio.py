"""The sound of a DAW's clips, read from their files."""

import math
import re
import unicodedata
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from plugin_host.base.file_names import safe_name
from plugin_host.base.layout import Layout, unlabelled
from plugin_host.daw_actions.model import DawClip
from plugin_host.media.bwf import BwfWriter
from plugin_host.media.header import Header
from plugin_host.media.read import read_header
from plugin_host.media.repair import without_bad_samples
from plugin_host.media.sources import AUDIO_SUFFIXES
from synth_core.arrays import excerpt
from synth_core.errors import GrainwalkError, warn

FLOAT_BITS = 32  # a clip's gain is no reason to clip
# REAPER's channel modes. The last two count up, through 64 channels each.
_AS_IT_IS, _SWAPPED, _DOWNMIXED, _FIRST_ALONE, _FIRST_PAIR = 0, 1, 2, 3, 67


@dataclass(frozen=True)
class Stretch:
    """Part of a recording, in the channels that its clips play."""

    audio: np.ndarray
    sample_rate: int
    layout: Layout
    start: int
    recording_samples: int

    @classmethod
    def under(
        cls, clips: Sequence[DawClip], sample_rate: int | None, handles_s: float = 0.0
    ) -> "Stretch":
        """`clips` have the same files and channel mode. `sample_rate` overrides the files'."""
        for clip in clips:
            _check(clip)
        files = clips[0].files
        headers = {path: read_header(path) for path in dict(files)}
        first = headers[files[0][0]]
        rate, samples = sample_rate or first.sample_rate, first.samples
        starts, stops = zip(*(_span(clip, rate) for clip in clips), strict=True)
        start, stop, handles = min(starts), max(stops), round(handles_s * rate)
        if any(clip.loops for clip in clips) and (start < 0 or stop > samples):
            start, stop = 0, samples
        start, stop = (min(max(it, 0), samples) for it in (start - handles, stop + handles))
        read = {path: read_part(header, start, stop) for path, header in headers.items()}
        audio = np.vstack([_channel(read[path], channel) for path, channel in files])
        audio = _in_mode(audio, clips[0].channel_mode)
        is_whole = len(headers) == 1 and len(audio) == first.layout.channels
        return cls(
            audio, rate, first.layout if is_whole else unlabelled(len(audio)), start, samples
        )

    def of(self, clip: DawClip) -> np.ndarray:
        """What the clip plays, before its gain, fades and speed."""
        start, stop = _span(clip, self.sample_rate)
        if clip.loops and (start < 0 or stop > self.recording_samples):
            return self.audio.take(np.arange(start, stop), axis=1, mode="wrap")
        return excerpt(self.audio, start - self.start, stop - self.start)


def _span(clip: DawClip, rate: int) -> tuple[int, int]:
    start = round(clip.offset_s * rate)
    return start, start + round(clip.length_s * clip.speed * rate)


def _check(clip: DawClip) -> None:
    if not clip.is_plain or not clip.files:
        raise GrainwalkError(
            f"'{clip.name}' is reversed, warped or made of other clips, so its file is not what "
            "you hear. Glue or bounce it first."
        )
    if clip.has_effects:
        warn(f"The new sound lacks the effects and envelopes of '{clip.name}'.")


def read_part(header: Header, start: int, stop: int) -> np.ndarray:
    audio, done = np.zeros((header.layout.channels, stop - start), np.float32), 0
    for block in without_bad_samples(header.decode(), header.sample_rate, str(header.path)):
        low, high = max(start, done), min(stop, done + block.shape[1])
        if low < high:
            audio[:, low - start : high - start] = block[:, low - done : high - done]
        done += block.shape[1]
        if done >= stop:
            break
    return audio


def _channel(audio: np.ndarray, channel: int | None) -> np.ndarray:
    return audio if channel is None else audio[[min(channel, len(audio) - 1)]]


def _in_mode(audio: np.ndarray, mode: int) -> np.ndarray:
    if mode == _AS_IT_IS or len(audio) == 1:
        return audio
    if mode == _SWAPPED:
        return audio[[1, 0, *range(2, len(audio))]]
    if mode == _DOWNMIXED:
        return audio[:2].mean(axis=0, keepdims=True)
    first, count = (mode - _FIRST_ALONE, 1) if mode < _FIRST_PAIR else (mode - _FIRST_PAIR, 2)
    if first >= len(audio):
        raise GrainwalkError(
            f"A clip plays channel {first + 1} of a file that has {len(audio)}. "
            "Set its channel mode to one of those."
        )
    return audio[first : first + count]


def write_wav(
    path: Path, audio: np.ndarray, sample_rate: int, layout: Layout, at_s: float = 0
) -> None:
    stamp = max(round(at_s * sample_rate), 0)
    with BwfWriter(
        path, sample_rate=sample_rate, layout=layout, bits=FLOAT_BITS, time_reference=stamp
    ) as writer:
        writer.write(audio)


def title(clip: DawClip) -> str:
    """REAPER names a clip after its file, suffix and all."""
    stem, dot, suffix = clip.name.rpartition(".")
    return stem if stem and dot + suffix.lower() in AUDIO_SUFFIXES else clip.name


def next_take(name: str, project: Path, scratch: Path) -> tuple[Path, int]:
    """A file in `scratch`, and its number, which is past that of any in the project."""
    stem = safe_name(name)
    numbered = re.compile(rf"{re.escape(stem)} (\d+)", re.IGNORECASE)
    # Ardour copies what it imports into its own folder.
    files = *project.iterdir(), *project.glob("interchange/*/audiofiles/*"), *scratch.iterdir()
    found = (numbered.match(unicodedata.normalize("NFC", path.name)) for path in files)
    number = max((int(match[1]) for match in found if match), default=0) + 1
    return scratch / f"{stem} {number}.wav", number


def correlation(first: np.ndarray, second: np.ndarray) -> float:
    powers = float(np.vdot(first, first)) * float(np.vdot(second, second))
    return float(np.vdot(first, second)) / math.sqrt(powers) if powers else 0.0
