"""The raw materials of the demo sounds: slow curves, noise with a moving spectrum, impacts."""

from collections.abc import Sequence

import numpy as np

from synth_core.arrays import Array, Audio

_HOP_S = 0.02
_COHERENT_BELOW_HZ = 250  # two microphones hear long waves alike


class Canvas:
    """A grid of `times` (a column, seconds) by `hz` (a row) on which to draw a spectrogram."""

    def __init__(self, seconds: float, sample_rate: int, seed: int) -> None:
        self.seconds, self.sample_rate = seconds, sample_rate
        self.samples = round(seconds * sample_rate)
        self._hop = 2 ** round(np.log2(_HOP_S * sample_rate))
        steps = np.arange(self.samples // self._hop + 2, dtype=np.float32)
        self.times = steps[:, None] * np.float32(self._hop / sample_rate)
        self.hz = np.fft.rfftfreq(2 * self._hop, 1 / sample_rate).astype(np.float32) + 1
        # Samples draw on a generator of their own, so gusts and waves fall alike at every rate.
        self.rng = np.random.default_rng([seed, 0])
        self._sample_rng = np.random.default_rng([seed, 1])

    def curve(self, times: Sequence[float] | Array, values: Sequence[float] | Array) -> Array:
        """A column that eases through the given points."""
        place = np.interp(self.times, times, np.arange(len(values)))
        eased = place - np.sin(2 * np.pi * place) / (2 * np.pi)
        return np.interp(eased, np.arange(len(values)), values).astype(np.float32)

    def wobble(self, step_s: float) -> Array:
        """A column that wanders between -1 and 1, turning about every `step_s`."""
        steps = self.rng.uniform(0.5, 1.5, int(2 * self.seconds / step_s) + 2) * step_s
        return self.curve(np.cumsum(steps) - steps[0], self.rng.uniform(-1, 1, len(steps)))

    def lowpass(self, cutoff_hz: float | Array) -> Array:
        """12 dB an octave."""
        return 1 / (1 + np.square(self.hz / cutoff_hz))

    def highpass(self, cutoff_hz: float | Array) -> Array:
        return 1 - self.lowpass(cutoff_hz)

    def peak(self, centre_hz: float | Array, q: float) -> Array:
        return 1 / (1 + np.square(q * (self.hz / centre_hz - centre_hz / self.hz)))

    def noise(self, amplitudes: Array, pan: float | Array = 0.0) -> Audio:
        """Stereo noise with that spectrogram. 1 everywhere is white, at an RMS of 1 at 48 kHz."""
        hop, shape = self._hop, (2, len(self.times), 2 * len(self.hz))
        spectra = self._sample_rng.random(shape, np.float32)
        spectra -= 0.5
        left, right = spectra.view(np.complex64)
        shared = self.lowpass(_COHERENT_BELOW_HZ)
        right *= np.sqrt(1 - shared**2)
        right += shared * left
        scale = np.sqrt(12 * hop * self.sample_rate / 48_000)
        window = (scale * np.sin(np.pi * (np.arange(2 * hop) + 0.5) / (2 * hop))).astype(np.float32)
        audio = np.empty((2, self.samples), np.float32)
        for channel, spectrum, gain in zip(audio, (left, right), (1 - pan, 1 + pan), strict=True):
            spectrum *= amplitudes * gain
            grains = np.fft.irfft(spectrum) * window
            channel[:] = (grains[1:, :hop] + grains[:-1, hop:]).ravel()[: self.samples]
        return audio

    def ring(self, hz: float, decay_s: float, rise: float = 0.0) -> Array:
        """A struck resonance. A bubble's pitch rises as it nears the surface."""
        time = np.arange(round(7 * decay_s * self.sample_rate)) / self.sample_rate
        audible = hz * (1 + 7 * rise) < 0.45 * self.sample_rate
        phase = 2 * np.pi * hz * time * (1 + rise * time / (2 * decay_s))
        return (audible * np.sin(phase) * np.exp(-time / decay_s)).astype(np.float32)

    def snap(self, centre_hz: float, decay_s: float) -> Array:
        """A burst of coloured noise with a peak of 1, and a faint tail for the space around it."""
        time = np.arange(round(0.05 * self.sample_rate)) / self.sample_rate
        ratio = (np.fft.rfftfreq(len(time), 1 / self.sample_rate) + 1) / centre_hz
        white = np.fft.rfft(self._sample_rng.standard_normal(len(time)))
        coloured = np.fft.irfft(white / np.hypot(1, 1.5 * (ratio - 1 / ratio)), len(time))
        burst = coloured * (np.exp(-time / decay_s) + 0.04 * np.exp(-time / 0.012))
        return (burst / np.abs(burst).max()).astype(np.float32)

    def moments(self, per_second: Array) -> Array:
        """Random times, as dense as the column says."""
        expected = np.cumsum(per_second) * self._hop / self.sample_rate
        draws = self._sample_rng.uniform(0, expected[-1], round(expected[-1]))
        return np.interp(draws, expected, self.times[:, 0])

    def scatter(
        self, audio: Audio, sounds: Sequence[Array], times: Array, gain: float, range_db: float
    ) -> None:
        """Add one of the sounds at each time. Most are far off and faint; a few reach `gain`."""
        rng, count = self._sample_rng, len(times)
        gains = gain * 10 ** (-range_db / 20 * rng.random(count) ** 0.4)
        angles = rng.uniform(0.1, 0.9, count) * np.pi / 2
        pans = (gains * [np.cos(angles), np.sin(angles)]).T[..., None].astype(np.float32)
        starts = (times * self.sample_rate).astype(int)
        for start, choice, pan in zip(starts, rng.choice(len(sounds), count), pans, strict=True):
            place = audio[:, start : start + len(sounds[choice])]
            place += pan * sounds[choice][: place.shape[1]]
