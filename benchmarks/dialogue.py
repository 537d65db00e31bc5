"""Dialogue takes whose every part is known: the room, the speech, its breaths and clicks."""

import io
import subprocess
from dataclasses import dataclass
from functools import cache

import numpy as np
import soundfile
import soxr
from scipy import signal

LINES = (
    "I left the keys on the kitchen table.",
    "No.",
    "She says the last ferry sails at six, so we should go.",
    "Who told you that?",
    "Fifty fresh fish, and not one of them sold.",
    "Hmm, maybe.",
    "We were all alone on the long road home.",
    "Stop it.",
    "Is this the house you grew up in?",
    "Nobody has opened that door since the winter.",
)
VOICES = ("en-us", "en-gb+f3", "en-us+m3", "en-gb-scotland+f2")


@dataclass(frozen=True)
class Take:
    """Parts are (channels, samples) and sum to the take."""

    room: np.ndarray
    speech: np.ndarray  # with its reverb
    noises: np.ndarray  # breaths and clicks
    pauses: tuple[tuple[int, int], ...]  # between the dry lines

    @property
    def audio(self) -> np.ndarray:
        return (self.room + self.speech + self.noises).astype(np.float32)


def rms(audio: np.ndarray) -> float:
    return float(np.sqrt(np.mean(np.square(audio, dtype=np.float64))))


@cache
def spoken(text: str, voice: str, sample_rate: int) -> np.ndarray:
    """One line from espeak-ng, trimmed, at an RMS of 1."""
    command = ["espeak-ng", "-v", voice, "--stdout", text]
    wav = subprocess.run(command, capture_output=True, check=True).stdout
    line, rate = soundfile.read(io.BytesIO(wav), dtype="float32")
    sounding = np.flatnonzero(np.abs(line) > 1e-4)
    line = soxr.resample(line[sounding[0] : sounding[-1] + 1], rate, sample_rate)
    return line / rms(line)


def speak_over(
    room: np.ndarray,
    sample_rate: int,
    *,
    above_db: float,
    seed: int,
    reverb_s: float = 0.5,
    pause_s: tuple[float, float] = (0.5, 2.5),
    noises: float = 1.0,
    voices: tuple[str, ...] = VOICES,
    room_rms: float | None = None,
) -> Take:
    """Lay lines over `room`, each `above_db` over its RMS. `reverb_s` is the RT60.

    With `noises` at 1, half of the pauses hold a breath and a third a click; at 3, all do.
    """
    rng = np.random.default_rng(seed)
    channels, samples = room.shape
    dry, mouth = np.zeros((2, samples + 10 * sample_rate), np.float32)
    pauses, at = [], 0
    while at < samples:
        start = at + round(rng.uniform(*pause_s) * sample_rate)
        pauses.append((at, min(start, samples)))
        if start >= samples:
            break
        if noises:
            _breathe_and_click(mouth[at:start], sample_rate, noises, rng)
        line = spoken(str(rng.choice(LINES)), str(rng.choice(voices)), sample_rate)
        at = start + len(line)
        dry[start:at] = line
    gain = np.float32((room_rms or rms(room)) * 10 ** (above_db / 20))
    response = _room_response(channels, reverb_s, sample_rate, rng)
    speech, others = (
        gain * signal.oaconvolve(part[None, :samples], response, axes=1)[:, :samples]
        for part in (dry, mouth)
    )
    return Take(room, speech, others, tuple(pauses))


def _breathe_and_click(
    pause: np.ndarray, sample_rate: int, often: float, rng: np.random.Generator
) -> None:
    """A breath, 20 to 30 dB under the speech, and a click."""
    length = round(rng.uniform(0.25, 0.5) * sample_rate)
    if rng.random() < often / 2 and length < 0.8 * len(pause):
        band = (rng.uniform(400, 900), min(rng.uniform(2500, 6000), 0.45 * sample_rate))
        shape = signal.butter(2, band, "bandpass", fs=sample_rate, output="sos")
        breath = signal.sosfilt(shape, rng.standard_normal(length)) * np.hanning(length) ** 0.5
        gap = round(min(rng.exponential(0.15) * sample_rate, len(pause) - length))
        stop = len(pause) - gap
        pause[stop - length : stop] += breath / rms(breath) * 10 ** (rng.uniform(-30, -20) / 20)
    length = round(0.004 * sample_rate)
    if rng.random() < often / 3 and length < len(pause):
        click = rng.standard_normal(length) * np.exp(-np.linspace(0, 5, length))
        start = rng.integers(len(pause) - length)
        pause[start : start + length] += click / np.abs(click).max() * rng.uniform(0.5, 2)


def reverberant(
    dry: np.ndarray, channels: int, reverb_s: float, sample_rate: int, rng: np.random.Generator
) -> np.ndarray:
    response = _room_response(channels, reverb_s, sample_rate, rng)
    return signal.oaconvolve(dry[None], response, axes=1)[:, : len(dry)].astype(np.float32)


def _room_response(
    channels: int, reverb_s: float, sample_rate: int, rng: np.random.Generator
) -> np.ndarray:
    """The direct sound and, 6 dB under it, a decay that differs in each channel."""
    if not reverb_s:
        return np.ones((channels, 1), np.float32)
    seconds = np.arange(round(1.5 * reverb_s * sample_rate)) / sample_rate
    response = rng.standard_normal((channels, len(seconds))) * 10 ** (-3 * seconds / reverb_s)
    response[:, seconds < 0.005] = 0
    response *= np.sqrt(0.2 / np.sum(response**2, axis=1, keepdims=True))
    response[:, 0] = np.sqrt(0.8)
    return response.astype(np.float32)
