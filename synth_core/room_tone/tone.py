"""What a room sounds like: its noise, its hum and its offset, measured from its cells."""

from dataclasses import dataclass

import numpy as np

from synth_core.arrays import fast_fft_size
from synth_core.room_tone import spectra
from synth_core.room_tone.hum import Hum
from synth_core.room_tone.rooms import Room
from synth_core.room_tone.scraps import Scraps

_SETTLING_S = 1.5  # how long the sound at a hole's edge says anything about the sound inside


@dataclass(frozen=True)
class Tone:
    room: Room
    noises: list[np.ndarray]  # the room's cells without their hum
    edge: np.ndarray  # band densities of the noise, (channels, bands)
    settled: np.ndarray
    hum: np.ndarray  # complex amplitudes, (channels, tones)
    offset: np.ndarray  # (channels,)

    def density(self, from_edge_s: float) -> np.ndarray:
        nearness = np.exp(-max(from_edge_s, 0) / _SETTLING_S)
        return nearness * self.edge + (1 - nearness) * self.settled


def measure_tone(scraps: Scraps, room: Room, hum: Hum) -> Tone:
    cuts = [scraps.cut(scraps.start[cell], scraps.stop[cell]) for cell in room.cells]
    noises, density = cuts, scraps.density[room.cells]
    amplitudes = np.zeros((len(cuts), len(scraps.channels), 0), complex)
    if len(hum.hz):
        noises, densities, hums = map(
            list, zip(*(_apart(scraps, cut, hum) for cut in cuts), strict=True)
        )
        density, amplitudes = np.array(densities), np.array(hums)
    settled = np.tensordot(room.settled_weights, density, 1)
    return Tone(
        room=room,
        noises=noises,
        edge=_edge_density(scraps, room, hum, density, settled),
        settled=settled,
        hum=_steady_amplitudes(amplitudes, (room.settled_weights + room.edge_weights) / 2),
        offset=room.settled_weights @ [cut.mean(axis=1) for cut in cuts],
    )


def _apart(scraps: Scraps, cut: np.ndarray, hum: Hum) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """The noise of `cut`, its band densities, and the amplitudes of the hum."""
    window = spectra.cell_window(cut.shape[1])
    noise, amplitudes = hum.split(cut, window)
    power = np.abs(spectra.transform(noise, window, fast_fft_size(len(window)))) ** 2
    return noise, spectra.band_density(power, scraps.sample_rate), amplitudes


def _edge_density(
    scraps: Scraps, room: Room, hum: Hum, density: np.ndarray, settled: np.ndarray
) -> np.ndarray:
    """That of the nearest cells, but never more than the take has at the edge, speech and all."""
    nearest = np.tensordot(room.edge_weights, density, 1)
    nearest_s = 1 / np.sum(room.edge_weights**2 / scraps.seconds[room.cells])
    nearest = _beyond_chance(nearest, settled, nearest_s, scraps.sample_rate)
    edge = settled + (nearest - settled) * np.exp(-room.gap_s / _SETTLING_S)
    start, stop = room.beside
    if start == stop:
        return edge
    heard = _apart(scraps, scraps.cut(start, stop), hum)[1]
    beside_s = (stop - start) / scraps.sample_rate
    return np.minimum(edge, _beyond_chance(heard, edge, beside_s, scraps.sample_rate))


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
