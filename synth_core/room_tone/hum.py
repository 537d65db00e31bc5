"""Steady tones, taken out of the scraps and played through a fill without a break.

Hum inside woven scraps would dip or swell at every join where the phases differ. Played apart
from the noise, it can also meet the take's own phase at both ends of a hole.
"""

import numpy as np
from scipy import ndimage

from synth_core.arrays import excerpt
from synth_core.room_tone import spectra
from synth_core.room_tone.rooms import Room
from synth_core.room_tone.scraps import Scraps

_MOST_TONES = 24
_LOWEST_HZ = 24.0
_SAME_TONE_HZ = 5.0
_BLOCK_S = 0.005  # amplitudes are straight lines over this long
_FOLLOW_S = 0.6  # real hum wavers; it is followed this slowly


def find_hum(*rooms: tuple[Scraps, Room]) -> np.ndarray:
    """The frequencies in Hz of the tones in any of `rooms`."""
    found: list[float] = []
    for _, hz in sorted((peak for room in rooms for peak in _peaks(*room)), reverse=True):
        if all(abs(hz - other) > _SAME_TONE_HZ for other in found):
            found.append(hz)
    return np.array(found[:_MOST_TONES])


def _peaks(scraps: Scraps, room: Room) -> list[tuple[float, float]]:
    """Narrow peaks that most cells share, each as its prominence and its frequency."""
    weights, fine = room.weights, scraps.fine[room.cells]
    power = weights @ fine + 1e-30
    lobe = max(round(1.5 / (weights @ scraps.seconds[room.cells]) / scraps.bin_hz), 2)
    flanks = ndimage.correlate1d(power, np.ones(2 * lobe + 1) / (2 * lobe + 1))
    bins = np.flatnonzero(power == ndimage.maximum_filter1d(power, 2 * lobe + 1))
    bins = bins[(bins * scraps.bin_hz > _LOWEST_HZ) & (bins < len(power) - 2 * lobe)]
    around = np.maximum(flanks[abs(bins - 2 * lobe)], flanks[bins + 2 * lobe])
    chance = np.sum(weights**2)  # the fewer the cells, the higher noise peaks by luck
    prominent = power[bins] > around * (3 + 4 * np.sqrt(chance) + 10 * chance)
    lasting = weights @ (fine[:, bins] > 0.25 * power[bins]) > 0.75
    bins, around = bins[prominent & lasting], around[prominent & lasting]
    below, at, above = (np.log(power[bins + side]) for side in (-1, 0, 1))
    hz = (bins + 0.5 * (below - above) / (below - 2 * at + above - 1e-12)) * scraps.bin_hz
    return list(zip((power[bins] / around).tolist(), hz.tolist(), strict=True))


class Hum:
    """Tones of fixed frequencies. Amplitudes are complex, with sample 0 as their phase's origin."""

    def __init__(self, hz: np.ndarray, sample_rate: int) -> None:
        self.hz = hz
        self.block = round(_BLOCK_S * sample_rate)
        self.radians_per_sample = 2 * np.pi * hz / sample_rate
        phase = np.outer(self.radians_per_sample, np.arange(self.block))
        self._waves = np.concatenate([np.cos(phase), -np.sin(phase)]).astype(np.float32)
        self._known_turns = np.zeros((0, len(hz)), np.complex64)

    def measure(self, audio: np.ndarray, window: np.ndarray) -> np.ndarray:
        """The amplitudes, as (channels, tones)."""
        return self._demodulated(audio * window).sum(axis=1) / window.sum()

    def split(self, audio: np.ndarray, window: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """`audio` without its hum and its offset, and the hum's amplitudes as `measure` gives."""
        audio = audio - audio.mean(axis=1, keepdims=True)
        if not len(self.hz):
            return audio, np.zeros((len(audio), 0), complex)
        sums = self._demodulated(audio * window)
        weights = np.add.reduceat(window, np.arange(0, len(window), self.block))
        kernel = _following_kernel(len(weights))
        audio -= self.render((kernel / (kernel @ weights)[:, None]) @ sums, audio.shape[1])
        return audio, sums.sum(axis=1) / weights.sum()

    def density(self, amplitudes: np.ndarray, sample_rate: int) -> np.ndarray:
        """The band densities of (channels, tones)."""
        edges_hz = spectra.band_edges_hz(sample_rate)
        bands = edges_hz.searchsorted(self.hz)[:, None] == np.arange(1, len(edges_hz))
        return abs(amplitudes) ** 2 @ bands * (sample_rate / 4 / np.diff(edges_hz))

    def knots(self, samples: int) -> np.ndarray:
        """The samples at which `render` takes amplitudes."""
        return np.arange(-(-samples // self.block) + 1) * self.block

    def render(self, amplitudes: np.ndarray, samples: int) -> np.ndarray:
        """`amplitudes` is (channels, knots, tones)."""
        turns = self._turns(amplitudes.shape[1] - 1)
        level, change = amplitudes[:, :-1] * turns, np.diff(amplitudes, axis=1) * turns
        parts = np.concatenate([level.real, level.imag, change.real, change.imag], axis=2)
        ramp = np.arange(self.block, dtype=np.float32) / self.block
        blocks = parts.astype(np.float32) @ np.concatenate([self._waves, self._waves * ramp])
        return blocks.reshape(len(amplitudes), -1)[:, :samples]

    def _demodulated(self, audio: np.ndarray) -> np.ndarray:
        """Each block's sum with each tone shifted to 0 Hz, as (channels, blocks, tones)."""
        padded = excerpt(audio, 0, audio.shape[1] + -audio.shape[1] % self.block)
        real, imaginary = np.split(padded.reshape(len(audio), -1, self.block) @ self._waves.T, 2, 2)
        return 2 * (real + 1j * imaginary) * self._turns(real.shape[1]).conj()

    def _turns(self, blocks: int) -> np.ndarray:
        if blocks > len(self._known_turns):
            phase = np.outer(np.arange(blocks) * self.block, self.radians_per_sample)
            self._known_turns = np.exp(1j * phase).astype(np.complex64)
        return self._known_turns[:blocks]


def _following_kernel(blocks: int) -> np.ndarray:
    """The weight of each block in the amplitude at each knot, as (knots, blocks)."""
    apart_s = (np.arange(-blocks, blocks, dtype=np.float32) + 0.5) * _BLOCK_S
    weights = np.cos(np.pi * np.clip(apart_s / _FOLLOW_S, -0.5, 0.5)) ** 2
    return np.lib.stride_tricks.sliding_window_view(weights, blocks)[::-1].copy()
