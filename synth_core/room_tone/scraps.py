"""Gathering the clean tone of a take, measured in cells a fraction of a second long."""

from collections.abc import Iterable
from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from synth_core.arrays import decibels, fast_fft_size, runs
from synth_core.room_tone import blemishes, spectra
from synth_core.room_tone.events import Cut, Events
from synth_core.room_tone.levels import hop_length, hops, smoothed_db
from synth_core.room_tone.masks import grown, mask_of, without_short_runs
from synth_core.room_tone.speech import find_speech, find_syllables

SHORTEST_SCRAP_S = 0.1
_LONGEST_CELL_S = 0.5
_HIGHEST_HUM_HZ = 16000


@dataclass(frozen=True)
class Scraps:
    """The tone of some channels of a take. Arrays from `start` on have one row a cell."""

    audio: np.ndarray  # the whole take
    channels: tuple[int, ...]
    sample_rate: int
    level_db: np.ndarray  # (bands, hops), speech and all
    live: np.ndarray  # hops that are neither hole nor fade
    pauses: np.ndarray  # hops without speech, clean or not
    start: np.ndarray
    stop: np.ndarray
    density: np.ndarray  # (cells, channels, bands)
    colour_db: np.ndarray  # (cells, bands): what cells are compared by
    fine: np.ndarray  # (cells, bins): the channels' summed power spectrum
    bin_hz: float

    def __len__(self) -> int:
        return len(self.start)

    @property
    def seconds(self) -> np.ndarray:
        return (self.stop - self.start) / self.sample_rate

    def cut(self, start: int, stop: int) -> np.ndarray:
        return self.audio[list(self.channels), start:stop]


def gather(
    audio: np.ndarray,
    sample_rate: int,
    channels: tuple[int, ...],
    powers: Iterable[np.ndarray],
    excluded: Iterable[tuple[int, int]],
) -> Scraps:
    """`powers` are the channels' `band_powers`; `excluded` are ranges of samples to keep out."""
    hop = hop_length(sample_rate)
    channel_powers = list(powers)
    dead = ((start // hop, -(-stop // hop)) for start, stop in excluded)
    live = ~grown(mask_of(dead, channel_powers[0].shape[1]), 1, 1)
    power = _balanced_sum(channel_powers, live)
    live &= ~blemishes.find_fades(power, live)
    level_db = smoothed_db(power, 0.05, live)
    pauses, clean = _clean_hops(
        power, live, level_db, lambda a, b: audio[list(channels), a:b], sample_rate
    )
    return measured(
        audio, sample_rate, channels, cells_of(runs(clean)) * hop, level_db, live, pauses
    )


def measured(
    audio: np.ndarray,
    sample_rate: int,
    channels: tuple[int, ...],
    cells: np.ndarray,
    level_db: np.ndarray,
    live: np.ndarray,
    pauses: np.ndarray,
) -> Scraps:
    """`cells` are ranges of samples, in order."""
    hop = hop_length(sample_rate)
    size = fast_fft_size(round(_LONGEST_CELL_S * sample_rate) + 2 * hop)
    bands = len(spectra.band_centres_hz(sample_rate))
    bins = min(round(_HIGHEST_HUM_HZ * size / sample_rate), size // 2)
    density = np.empty((len(cells), len(channels), bands))
    fine = np.empty((len(cells), bins), np.float32)
    for index, (start, stop) in enumerate(cells):
        window = spectra.cell_window(stop - start)
        bin_power = np.abs(spectra.transform(audio[list(channels), start:stop], window, size)) ** 2
        density[index] = spectra.band_density(bin_power, sample_rate)
        fine[index] = bin_power[:, :bins].sum(axis=0)
    kept = ~_is_line_up_tone(fine, sample_rate / size)
    return Scraps(
        audio=audio,
        channels=channels,
        sample_rate=sample_rate,
        level_db=level_db,
        live=live,
        pauses=pauses,
        start=cells[kept, 0],
        stop=cells[kept, 1],
        density=density[kept],
        colour_db=_colour_db(density[kept], sample_rate),
        fine=fine[kept],
        bin_hz=sample_rate / size,
    )


def _balanced_sum(powers: list[np.ndarray], live: np.ndarray) -> np.ndarray:
    """Each channel over its own floor, so that a hot boom does not hide a word on a lavalier."""
    if not live.any():
        return powers[0]
    floors = [np.quantile(power[:, live], 0.2, axis=1, keepdims=True) + 1e-16 for power in powers]
    return np.sum([power / floor for power, floor in zip(powers, floors, strict=True)], axis=0)


def _clean_hops(
    power: np.ndarray, live: np.ndarray, level_db: np.ndarray, cut: Cut, sample_rate: int
) -> tuple[np.ndarray, np.ndarray]:
    """The pauses, and the clean tone in them."""
    pauses = live & power.any(axis=0)
    if not pauses.any():
        return pauses, pauses
    syllables = find_syllables(level_db, live)
    events = Events(power, syllables, cut, sample_rate)
    words = events.words(syllables, live)
    pauses &= ~find_speech(level_db, words, live)
    if not pauses.any():
        return pauses, pauses
    clicks = bumps = blemishes.find_clicks(power, pauses, live)
    if (pauses & ~clicks).any():
        bumps = blemishes.find_breaths(power, pauses & ~clicks, live)
    decays = blemishes.find_decays(power, pauses & ~clicks & ~bumps, live)
    tone = events.tone(clicks, bumps, pauses, words, live) & ~decays
    return pauses, without_short_runs(tone, hops(SHORTEST_SCRAP_S))


def cells_of(spans: np.ndarray) -> np.ndarray:
    """Ranges of hops, with the longer ones divided."""
    cells: list[tuple[int, int]] = []
    for start, stop in spans:
        count = -(-(stop - start) // hops(_LONGEST_CELL_S))
        edges = np.linspace(start, stop, count + 1).round().astype(int)
        cells += pairwise(edges)
    return np.array(cells, int).reshape(-1, 2)


def _is_line_up_tone(fine: np.ndarray, bin_hz: float) -> np.ndarray:
    """The 1 kHz at the head of a reel is as steady as any room, and has all its power there."""
    near = fine[:, round(950 / bin_hz) : round(1050 / bin_hz)].sum(axis=1)
    return near > 0.98 * fine.sum(axis=1)


def _colour_db(density: np.ndarray, sample_rate: int) -> np.ndarray:
    """Octave levels from 125 Hz up, which a short cell measures to within about a decibel."""
    edges_hz = spectra.band_edges_hz(sample_rate)
    octaves = np.searchsorted(edges_hz, [hz for hz in 88 * 2 ** np.arange(9) if hz < edges_hz[-2]])
    power = density.sum(axis=1) * np.diff(edges_hz)
    return decibels(np.add.reduceat(power, octaves, axis=1)[:, :-1])
