"""A project as any DAW would show it. Times are whole samples from the session's start."""

import math
import re
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, replace
from fractions import Fraction
from pathlib import Path

import numpy as np

from plugin_host.base.layout import Layout
from plugin_host.base.timecode import FrameRate, to_samples
from plugin_host.media.bwf import Marker
from plugin_host.media.channel_files import channel_labels
from plugin_host.plan.gain import Fader, balance
from synth_core.arrays import Array
from synth_core.grain import NO_FADE, Fade

Envelope = tuple[tuple[float, float], ...]  # (samples into the clip, gain), joined by lines

_UNPRINTABLE = re.compile("[\x00-\x1f\x7f-\x9f\u2028\u2029\ud800-\udfff\ufffe\uffff]")


@dataclass(frozen=True)
class MediaFile:
    link: str  # from the project's folder, with forward slashes
    temporary: Path  # where it is until the render is whole


@dataclass(frozen=True, eq=False)
class Media:
    name: str
    files: tuple[MediaFile, ...]  # one, or one for each channel
    samples: int
    time_reference: int
    gain: float  # the files hold the sound at this level


@dataclass(frozen=True)
class Item:
    """A clip. Its two fades never overlap, and its envelope comes on top of them."""

    name: str
    media: Media
    start: int
    samples: int
    offset: int  # into the media
    gain: float = 1.0
    fade_in: Fade = NO_FADE
    fade_out: Fade = NO_FADE
    envelope: Envelope = ()
    pan: float = 0.0  # a balance, on a stereo lane

    @property
    def stop(self) -> int:
        return self.start + self.samples


@dataclass(frozen=True, eq=False)
class Lane:
    """A DAW's track. Its items are in order and do not overlap."""

    name: str
    items: tuple[Item, ...]
    to_mix: Array  # gains shaped (the mix's channels, its own)
    note: str = ""
    file_index: int = 0  # which of each media's files it plays, where it plays only one
    fader: Fader = Fader()  # noqa: RUF009 (it is frozen)

    @property
    def channels(self) -> int:
        return int(self.to_mix.shape[1])

    @property
    def pan(self) -> float:
        """Its fader's; or -1 or 1 for a mono lane that feeds only one of the front pair."""
        fed = np.flatnonzero(self.to_mix).tolist()
        if self.channels > 1 or len(self.to_mix) == 1:
            return self.fader.pan
        return -1 if fed == [0] else 1 if fed == [1] else 0

    def file_of(self, item: Item) -> MediaFile:
        return item.media.files[self.file_index]


@dataclass(frozen=True)
class Timeline:
    name: str
    path: Path  # of the project file, once it is in place
    sample_rate: int
    bits: int
    frame_rate: FrameRate | None
    time_reference: int  # the session's first sample, counted from 00:00:00:00
    samples: int
    channels: int  # of the mix
    lanes: tuple[Lane, ...]
    markers: tuple[Marker, ...]

    @property
    def media(self) -> list[Media]:
        return list(dict.fromkeys(item.media for lane in self.lanes for item in lane.items))

    def first_picture_frame(self, rate: FrameRate) -> tuple[int, int]:
        """The picture frame in which the session starts, and how many samples into it."""
        picture_frame = (
            math.ceil((self.time_reference + Fraction(1, 2)) * rate.fps / self.sample_rate) - 1
        )
        return picture_frame, self.time_reference - to_samples(
            picture_frame / rate.fps, self.sample_rate
        )


def plain_text(name: str) -> str:
    """On one line, and without the characters that XML cannot hold."""
    return _UNPRINTABLE.sub(" ", name)


def checkerboard(items: Iterable[Item]) -> list[list[Item]]:
    """Deal items out to two lanes in turn, and to more where more than two sound at once."""
    lanes: list[list[Item]] = []
    last = None
    for item in sorted(items, key=lambda item: item.start):
        free = [lane for lane in lanes if lane[-1].stop <= item.start]
        if len(lanes) < 2 or not free:
            free = [[]]
            lanes += free
        last = next((lane for lane in free if lane is not last), free[0])
        last.append(item)
    return lanes


def track_lanes(
    name: str, items: Sequence[Item], to_mix: Array, note: str, fader: Fader
) -> Iterator[Lane]:
    for index, its_items in enumerate(checkerboard(items)):
        letter = f"{chr(ord('A') + index % 26)}{index // 26 or ''}"
        yield Lane(f"{plain_text(name)} {letter}", tuple(its_items), to_mix, note, fader=fader)


def mono_lanes(lane: Lane, layout: Layout) -> list[Lane]:
    """A lane for each file of its split-mono sets. A pan becomes the gain of one side."""
    if layout.channels == 1:
        return [lane]

    def side_of(item: Item, index: int) -> Item:
        gain = balance(item.pan)[index % 2] * balance(lane.fader.pan)[index % 2]
        return replace(item, gain=item.gain * gain, pan=0)

    return [
        Lane(
            f"{lane.name}.{label}",
            tuple(side_of(item, index) for item in lane.items),
            lane.to_mix[:, [index]],
            lane.note,
            index,
            Fader(lane.fader.gain_db),
        )
        for index, label in enumerate(channel_labels(layout))
    ]


def without_fader(lane: Lane) -> Lane:
    """For a format whose tracks have no gain: the clips take it."""
    items = (replace(item, gain=item.gain * lane.fader.gain) for item in lane.items)
    return replace(lane, items=tuple(items), fader=Fader(pan=lane.fader.pan))
