"""Parts one recording into its bed and its events."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Self

import numpy as np
from scipy import ndimage

from synth_core.arrays import Array, Audio, decibels
from synth_core.events.bed import make_bed, patter_share
from synth_core.events.detection import event_cells, hole_cells
from synth_core.events.event import Event
from synth_core.events.floor import find_floor
from synth_core.events.hum import hum_and_rumble
from synth_core.events.lifting import lift_events
from synth_core.events.segments import label_events
from synth_core.events.spectra import Bands

SEPARATION_VERSION = 2  # raise it with any change to the result: it is part of the cache's key
_EVENT_FIELDS = ("start", "onset", "peak", "end", "prominence_db", "loudness", "pitch_hz")
_SWELL_WEIGHT = 1.25


@dataclass(frozen=True, eq=False)
class Separation:
    bed: Audio
    events: tuple[Event, ...]  # in the order of their onsets
    prominence_db: float  # of the plainest event, over the bed's own swells

    def to_arrays(self) -> dict[str, Array]:
        events = self.events
        arrays = {name: np.array([getattr(it, name) for it in events]) for name in _EVENT_FIELDS}
        return arrays | {
            "bed": self.bed,
            "plainest_db": np.array(self.prominence_db),
            "audio": np.concatenate([self.bed[:, :0], *(it.audio for it in events)], axis=1),
            "stops": np.cumsum([it.audio.shape[1] for it in events], dtype=np.int64),
            "colour": np.array([it.colour for it in events]),
        }

    @classmethod
    def from_arrays(cls, arrays: Mapping[str, Array]) -> Self:
        audio = np.split(arrays["audio"], arrays["stops"], axis=1)
        events = tuple(
            Event(
                audio[at],
                colour=colour,
                **{name: arrays[name][at].item() for name in _EVENT_FIELDS},
            )
            for at, colour in enumerate(arrays["colour"])
        )
        return cls(arrays["bed"], events, float(arrays["plainest_db"]))


def separate(audio: Audio, sample_rate: int, cuts: Sequence[int] = ()) -> Separation:
    """`cuts` are the samples at which something was taken out of `audio`."""
    hum = hum_and_rumble(audio, sample_rate)
    audio = audio - hum
    bands = Bands(sample_rate)
    power = bands.powers(audio)
    floor = find_floor(power, bands)
    heard_floor = floor.power + floor.masked
    ratio = (power + floor.masked) / heard_floor
    cells = event_cells(ratio, bands)
    if floor.is_patter:
        stays = patter_share(ratio, bands)
        bed, share = bands.filtered(audio, stays, 0, 0, audio.shape[1]), 1 - stays
    else:
        bed = make_bed(audio, bands, floor.power, ratio, cells | hole_cells(ratio, bands))
        share = 1 - 1 / ndimage.uniform_filter(ratio.astype(np.float64), 3).clip(1).astype("f4")
    bed += hum
    del hum  # as large as the recording
    edges = [0, *cuts, audio.shape[1]]
    labels = label_events(ratio, cells, bands, edges)
    lifted = lift_events(audio, bands, heard_floor, ratio, share, labels, edges)
    events = tuple(sorted(lifted, key=lambda event: event.start + event.onset))
    usual_db, high_db = np.quantile(decibels(heard_floor[::8]).mean(axis=1), [0.5, 0.98])
    plainest_db = max((event.prominence_db for event in events), default=0)
    return Separation(bed, events, float(plainest_db - _SWELL_WEIGHT * (high_db - usual_db)))
