"""What is known about an audio file before it is decoded, and the limits on it."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass, field
from pathlib import Path

import numpy as np

from plugin_host.base.layout import MAX_CHANNELS, Layout
from plugin_host.base.limits import MAX_SAMPLE_RATE, MIN_SAMPLE_RATE
from plugin_host.media.ixml import RecorderNotes
from synth_core.errors import GrainwalkError

MAX_VALUES = 1 << 30  # over all channels: 4 GiB in memory
BLOCK_SAMPLES = 1 << 15


@dataclass(frozen=True)
class Header:
    path: Path
    sample_rate: int
    samples: int  # an estimate, for some compressed formats
    subtype: str  # as soundfile names it: PCM_24, FLOAT, VORBIS
    layout: Layout
    # Float32 (channels, BLOCK_SAMPLES) from the file's start; only the last block is shorter.
    decode: Callable[[], Iterator[np.ndarray]]
    notes: RecorderNotes = field(default_factory=RecorderNotes)
    time_reference: int = 0  # a Broadcast WAV's stamp, in samples since midnight
    other_files: tuple[Path, ...] = ()  # the rest of a split-mono set

    @property
    def duration_s(self) -> float:
        return self.samples / self.sample_rate


def check_format(path: Path, sample_rate: int, channels: int) -> None:
    if not 1 <= channels <= MAX_CHANNELS:
        raise GrainwalkError(
            f"{path} has {channels} channels. Export from 1 to {MAX_CHANNELS} of them."
        )
    if not MIN_SAMPLE_RATE <= sample_rate <= MAX_SAMPLE_RATE:
        raise GrainwalkError(
            f"{path} has a sample rate of {sample_rate} Hz. Convert it to one from "
            f"{MIN_SAMPLE_RATE} to {MAX_SAMPLE_RATE} Hz."
        )


def check_size(name: object, duration_s: float, sample_rate: int, channels: int) -> None:
    limit_s = MAX_VALUES / (sample_rate * channels)
    if duration_s > limit_s:
        raise GrainwalkError(
            f"{name} lasts {duration_s / 60:.0f} minutes, and with {channels} channel(s) at "
            f"{sample_rate} Hz the limit is {limit_s // 60:.0f}. Use a part of it."
        )
