"""What a room sounds like: its noise, its hum and its offset, measured from its cells."""

from dataclasses import dataclass

import numpy as np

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
        nearness = np.exp(-(max(from_edge_s, 0) + self.room.gap_s) / _SETTLING_S)
        return nearness * self.edge + (1 - nearness) * self.settled


def measure_tone(scraps: Scraps, room: Room, hum: Hum) -> Tone:
    noises = [scraps.cut(scraps.start[cell], scraps.stop[cell]) for cell in room.cells]
    offset = room.settled_weights @ [noise.mean(axis=1) for noise in noises]
    density = scraps.density[room.cells]
    amplitudes = np.zeros((len(noises), len(scraps.channels), len(hum.hz)), complex)
    for index, noise in enumerate(noises if len(hum.hz) else ()):
        window = spectra.cell_window(noise.shape[1])
        noise = noise - noise.mean(axis=1, keepdims=True)
        amplitudes[index] = hum.measure(noise, window)
        noises[index] = hum.removed_from(noise, window)
        power = np.abs(spectra.transform(noises[index], window, scraps.transform_size)) ** 2
        density[index] = spectra.band_density(power, scraps.sample_rate)
    settled = np.tensordot(room.settled_weights, density, 1)
    edge = np.tensordot(room.edge_weights, density, 1)
    edge_s = 1 / np.sum(room.edge_weights**2 / scraps.seconds[room.cells])
    return Tone(
        room=room,
        noises=noises,
        edge=_beyond_chance(edge, settled, edge_s, scraps.sample_rate),
        settled=settled,
        hum=_steady_amplitudes(amplitudes, (room.settled_weights + room.edge_weights) / 2),
        offset=offset,
    )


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
