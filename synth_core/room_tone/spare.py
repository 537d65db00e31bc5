"""Tone from other recordings, for an edit that has too little: whole takes, or a wild track."""

from dataclasses import dataclass

import numpy as np

from synth_core.arrays import runs
from synth_core.corpus import Recording
from synth_core.room_tone.holes import channels_in_use, find_dropouts, find_silences
from synth_core.room_tone.levels import band_powers, hop_length
from synth_core.room_tone.masks import mask_of
from synth_core.room_tone.scraps import Scraps, gather, measured

_MOST_KEPT_S = 60.0
_KEPT_TOGETHER = 4  # cells


@dataclass(frozen=True)
class SpareTone:
    """A recording's clean tone with all else cut out, so that a day's takes fit in memory."""

    name: str
    audio: np.ndarray
    sample_rate: int
    channels: tuple[int, ...]  # those in use
    cells: np.ndarray
    level_db: np.ndarray

    @classmethod
    def of(cls, name: str, audio: np.ndarray, sample_rate: int) -> "SpareTone | None":
        """None where the recording has no clean tone."""
        scraps = all_tone(Recording(name, audio), sample_rate)
        if scraps is None or not len(scraps):
            return None
        hop, every = hop_length(sample_rate), np.ceil(scraps.seconds.sum() / _MOST_KEPT_S)
        cells = np.column_stack([scraps.start, scraps.stop]) // hop
        cells = cells[np.arange(len(cells)) // _KEPT_TOGETHER % every == 0]
        # One hop more keeps apart the cells that were apart.
        kept = mask_of(cells + np.array([0, 1]), len(scraps.live))
        pieces = [audio[:, start:stop] for start, stop in runs(kept) * hop]
        cells = np.r_[0, np.cumsum(kept)][cells] * hop
        return cls(
            name, np.hstack(pieces), sample_rate, scraps.channels, cells, scraps.level_db[:, kept]
        )

    def for_channels(self, channels: tuple[int, ...], take_channels: int) -> list[Scraps]:
        """Each way in which it can stand in for `channels` of a take."""
        if len(self.audio) == take_channels and set(channels) <= set(self.channels):
            choices = [channels]
        elif len(channels) == 1:  # a mono edit may be cut from the boom or from any lavalier
            choices = [(channel,) for channel in self.channels]
        else:
            choices = [tuple(np.resize(self.channels, len(channels)).tolist())]
        live = np.ones(self.level_db.shape[1], bool)
        return [
            measured(self.audio, self.sample_rate, it, self.cells, self.level_db, live, live)
            for it in choices
        ]


def all_tone(recording: Recording, sample_rate: int) -> Scraps | None:
    """From the channels in use. One that is mostly silence would leave no tone in the others."""
    audio, samples = recording.audio, recording.audio.shape[1]
    holes = find_silences(audio, sample_rate)
    holes += find_dropouts(audio, sample_rate, holes)
    sounding = {
        channel: samples - sum(hole.stop - hole.start for hole in holes if channel in hole.channels)
        for channel in channels_in_use(audio)
    }
    channels = tuple(it for it in sounding if sounding[it] > max(sounding.values()) / 2)
    if not channels:
        return None
    excluded = [(hole.start, hole.stop) for hole in holes if set(hole.channels) & set(channels)]
    excluded += [
        (int(start_s * sample_rate), int(min(stop_s * sample_rate, samples)))
        for start_s, stop_s in recording.avoid
    ]
    powers = (band_powers(audio[channel], sample_rate) for channel in channels)
    return gather(audio, sample_rate, channels, powers, excluded)
