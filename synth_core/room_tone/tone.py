"""What a room sounds like: its noise, its hum and its offset, measured from its cells."""

from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np

from synth_core.arrays import fast_fft_size
from synth_core.room_tone import spectra
from synth_core.room_tone.hum import Hum
from synth_core.room_tone.levels import hop_length, hops
from synth_core.room_tone.rooms import Room
from synth_core.room_tone.scraps import SHORTEST_SCRAP_S, Scraps
from synth_core.room_tone.trend import Trend

_CLEARLY_UNDER = 0.5
_SETTLING_S = 1.5  # how long the sound at a hole's edge says anything about the sound inside


@dataclass(frozen=True)
class Tone:
    room: Room
    noises: list[np.ndarray]  # the room's cells without their hum
    settled: np.ndarray  # band densities of the noise, (channels, bands)
    hum: np.ndarray  # complex amplitudes, (channels, tones)
    offset: np.ndarray  # (channels,)
    ceiling: np.ndarray  # band densities that the noise cannot exceed at the hole's edge
    change: Callable[[float], np.ndarray]  # each band's gain in power at a sample of the take

    def density(self, sample: float, from_edge_s: float) -> np.ndarray:
        due = self.settled * self.change(sample)
        nearness = np.exp(-max(from_edge_s, 0) / _SETTLING_S)
        return due - nearness * np.maximum(due - self.ceiling, 0)

    def equalised(self, gain_db: np.ndarray, hum: Hum, sample_rate: int) -> "Tone":
        """With a gain in each of (channels, octaves)."""
        gains = 10 ** (gain_db / 10)[:, spectra.octave_of_bands(sample_rate)]
        hum_bands = spectra.band_edges_hz(sample_rate).searchsorted(hum.hz) - 1
        return replace(
            self, settled=self.settled * gains, hum=self.hum * np.sqrt(gains[:, hum_bands])
        )


def measure_tone(scraps: Scraps, room: Room, hum: Hum, trend: Trend | None = None) -> Tone:
    """Without a `trend`, the tone is the same at every sample."""
    rate = scraps.sample_rate
    cuts = [scraps.cut(scraps.start[cell], scraps.stop[cell]) for cell in room.cells]
    noises, density = cuts, scraps.density[room.cells]
    measured_db = spectra.octaves_db(np.tensordot(room.weights, density, 1), rate)
    amplitudes = np.zeros((len(cuts), len(scraps.channels), 0), complex)
    if len(hum.hz):
        noises, densities, hums = map(
            list, zip(*(_apart(scraps, cut, hum) for cut in cuts), strict=True)
        )
        density, amplitudes = np.array(densities), np.array(hums)
    settled = np.tensordot(room.weights, density, 1)

    def change(sample: float) -> np.ndarray:
        level_db = trend.at(sample) if trend else measured_db
        return 10 ** ((level_db - measured_db) / 10)[spectra.octave_of_bands(rate)]

    return Tone(
        room=room,
        noises=noises,
        settled=settled,
        hum=_steady_amplitudes(amplitudes, room.weights),
        offset=room.weights @ [cut.mean(axis=1) for cut in cuts],
        ceiling=_ceiling(scraps, room, hum, settled * change(room.beside[0])),
        change=change,
    )


def _apart(scraps: Scraps, cut: np.ndarray, hum: Hum) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """The noise of `cut`, its band densities, and the amplitudes of the hum."""
    window = spectra.cell_window(cut.shape[1])
    noise, amplitudes = hum.split(cut, window)
    # A shorter transform would leave the narrowest bands without a bin.
    size = fast_fft_size(max(len(window), hops(SHORTEST_SCRAP_S) * hop_length(scraps.sample_rate)))
    power = np.abs(spectra.transform(noise, window, size)) ** 2
    return noise, spectra.band_density(power, scraps.sample_rate), amplitudes


def _ceiling(scraps: Scraps, room: Room, hum: Hum, due: np.ndarray) -> np.ndarray:
    """The room is never more than the take has at the edge, speech and all."""
    start, stop = room.beside
    if start == stop:
        return np.full_like(due, np.inf)
    heard = _apart(scraps, scraps.cut(start, stop), hum)[1]
    heard = _beyond_chance(heard, due, (stop - start) / scraps.sample_rate, scraps.sample_rate)
    return np.where(heard < _CLEARLY_UNDER * due, heard, np.inf)


def _beyond_chance(
    edge: np.ndarray, settled: np.ndarray, edge_s: float, sample_rate: int
) -> np.ndarray:
    """`edge`, drawn toward `settled` in bands too narrow for so short a measure to be trusted."""
    change = np.log(edge / settled)
    chance = 2 / (edge_s * np.diff(spectra.band_edges_hz(sample_rate)))
    return settled * np.exp(change * change**2 / (change**2 + 2 * chance))


def _steady_amplitudes(amplitudes: np.ndarray, weights: np.ndarray) -> np.ndarray:
    """Each tone's mean power in each channel, at its usual phase against the loudest channel."""
    power = np.tensordot(weights, np.abs(amplitudes) ** 2, 1)
    loudest = amplitudes[:, power.argmax(axis=0), np.arange(power.shape[1])]
    against = np.tensordot(weights, amplitudes * loudest[:, None].conj(), 1)
    return np.sqrt(power) * np.exp(1j * np.angle(against))
