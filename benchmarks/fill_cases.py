"""Real speech with holes in it, where the room that was really there is known."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import cache
from itertools import pairwise
from pathlib import Path

import numpy as np
import soundfile
import soxr
from scipy import signal

from benchmarks.dialogue import reverberant, rms
from benchmarks.fill_measures import DETECTOR_HOP_S, speech_probability
from synth_core.arrays import runs

SHARED = Path(__file__).resolve().parents[2] / "shared"
RATE = 48000
READING = "reading-en-moby-dick"
# Model-labelled.
STEADY_TALKS = (
    *("counting-ar-hum", "talk-fr-room", "talk-aircon", "four-voices-hum", READING),
    "reading-de-hum",
)
LIVELY_TALKS = ("talk-en-rumble", "meeting-en-a")
STEADY_ROOMS = ("room-tone-air-conditioner", "airliner-cabin", "rain-leaves", "room-tone-quiet")
LIVELY_ROOMS = (
    *("rain", "city-park", "restaurant", "train-interior", "cathedral", "frogs", "waves"),
    *("wind-gusts", "fire-crackle", "rain-on-tent", "construction-site"),
)
VOICES = ((15, 0.0), (25, 0.4), (35, 0.0), (20, 0.6))  # dB over the room, and seconds of reverb
HOLES_S = (0.3, 0.5, 1, 1, 2, 3)
FRAME_S = 1 / 24
FADE_SHAPES = (
    lambda x: x,
    lambda x: np.sin(np.pi / 2 * x),
    lambda x: np.sin(np.pi / 2 * x) ** 2,
    lambda x: 1 - (1 - x) ** 2,
    lambda x: np.expm1(3 * x) / np.expm1(3),
)
Span = tuple[int, int]


@dataclass(frozen=True)
class Case:
    name: str
    rate: int
    audio: np.ndarray  # with its holes
    room: np.ndarray  # what was there; true only in `holes`, for a real pause
    holes: tuple[Span, ...]
    fades: tuple[Span, ...] = ()
    speech: np.ndarray | None = None  # the part of an edit that is not room
    takes: tuple[np.ndarray, ...] = ()  # for --tone-from


@cache
def _read(name: str) -> tuple[np.ndarray, int]:
    path = next(SHARED.glob(f"*/{name}.*"))
    audio, rate = soundfile.read(path, 90 * RATE, dtype="float32", always_2d=True)
    return np.ascontiguousarray(audio.T), rate


@cache
def recording(name: str) -> np.ndarray:
    """Up to 56 s of a room, without the fades at its ends, at -50 dBFS."""
    audio, rate = _read(name)
    audio = soxr.resample(audio.T, rate, RATE)[2 * RATE : -2 * RATE][: 56 * RATE].T
    return np.ascontiguousarray(audio * np.float32(10 ** (-50 / 20) / rms(audio)))


@cache
def _pauses_s(name: str) -> np.ndarray:
    return runs(speech_probability(*_read(name)) < 0.3) * DETECTOR_HOP_S


def _holed(audio: np.ndarray, holes: tuple[Span, ...]) -> np.ndarray:
    audio = audio.copy()
    for start, stop in holes:
        audio[:, start:stop] = 0
    return audio


def real_pauses(name: str) -> Iterator[Case]:
    """Holes of 0.2 to 1 s in the pauses that the detector finds, a quarter of them at a time.

    A breath or a knock is no room tone, so a stretch that holds one is not used.
    """
    audio, rate = _read(name)
    audio, size = audio[:1], rate // 20
    treble = signal.sosfilt(signal.butter(4, 400, "highpass", fs=rate, output="sos"), audio[0])
    level_db = 10 * np.log10(
        np.mean(treble[: len(treble) // size * size].reshape(-1, size) ** 2, 1)
    )
    paused = np.zeros(len(level_db), bool)
    for start_s, stop_s in _pauses_s(name):
        paused[round(start_s * 20) + 1 : round(stop_s * 20) - 1] = True
    paused[:4] = paused[-30:] = False  # some recordings fade in and out
    calm = paused & (level_db < np.quantile(level_db[paused], 0.25) + 6)
    holes = [
        (start * size, min(start + 20, last) * size)
        for first, last in runs(calm).tolist()
        for start in range(first, last - 3, 20)
    ]
    for first in range(min(4, len(holes))):
        some = tuple(holes[first::4])
        yield Case(name, rate, _holed(audio, some), audio, some)


@cache
def _reading() -> np.ndarray:
    audio, rate = _read(READING)
    voice = soxr.resample(audio[0], rate, RATE)
    return voice / rms(voice)


def spread_holes(
    samples: int, lengths_s: tuple[float, ...], rng: np.random.Generator
) -> tuple[Span, ...]:
    lengths = rng.permutation([round(it * RATE) for it in lengths_s])
    gap = (samples - lengths.sum()) / (len(lengths) + 1)
    stops = np.cumsum(lengths + gap) + rng.uniform(-gap / 4, gap / 4, len(lengths))
    return tuple((int(b) - int(n), int(b)) for b, n in zip(stops, lengths, strict=True))


def reading_over(name: str, rng: np.random.Generator) -> Iterator[Case]:
    """Holes wherever they fall: in a pause or in mid-word."""
    for number, (above_db, reverb_s) in enumerate(VOICES):
        room = recording(name)[: 1 + number % 2]
        channels, samples = room.shape
        dry = _reading()[rng.integers(len(_reading()) - samples) :][:samples]
        voice = reverberant(dry, channels, reverb_s, RATE, rng) * rms(room) * 10 ** (above_db / 20)
        holes = spread_holes(samples, HOLES_S, rng)
        yield Case(name, RATE, _holed(room + voice, holes), room, holes)


def _lines(handle_s: float) -> list[Span]:
    """The reading's phrases, each with that much to spare at both ends."""
    loud = signal.oaconvolve(_reading() ** 2, np.ones(480) / 480, "same") > 10 ** (-25 / 10)
    pauses = [(a, b) for a, b in runs(~loud).tolist() if b - a > 0.3 * RATE]
    handle = round(handle_s * RATE)
    return [
        (before[1] - handle, after[0] + handle)
        for before, after in pairwise(pauses)
        if 0.5 * RATE < after[0] - before[1] < 4 * RATE
    ]


def edit(names: tuple[str, ...], frames: int, rng: np.random.Generator) -> Case:
    """Four tightly cut lines in each room, with fades of `frames`, and the whole takes."""
    fade, handle_s = round(frames * FRAME_S * RATE), rng.uniform(0.04, 0.12)
    lines, shape = _lines(handle_s), FADE_SHAPES[rng.integers(len(FADE_SHAPES))]
    spare = round(rng.uniform(0.5, 1) * fade)  # a fade may reach into the line
    ramp = shape((np.arange(fade) + 0.5) / max(fade, 1)).astype(np.float32)
    parts, takes, holes, fades, at = [], [], [], [], 0
    for name in names:
        gain = np.float32(10 ** (rng.uniform(-4, 10) / 20))
        room, used = recording(name)[:1] * gain, 0
        loudness, reverb_s = 10 ** (rng.uniform(-26, -20) / 20), rng.choice([0, 0.3])
        for line in rng.choice(len(lines), 4, replace=False):
            dry = np.pad(_reading()[slice(*lines[line])], spare)
            gap = round(rng.uniform(0.5, 2) * RATE)
            gains = np.concatenate([ramp, np.ones(len(dry) - 2 * fade), ramp[::-1], np.zeros(gap)])
            voice = reverberant(np.pad(dry, (0, gap)), 1, reverb_s, RATE, rng) * loudness
            bed = room.take(range(used, used + len(gains)), axis=1, mode="wrap")
            parts.append(np.array([bed, bed * gains, voice * gains], np.float32))
            holes.append((at + len(dry), at + len(gains)))
            fades += [(at, at + fade), (at + len(dry) - fade, at + len(dry))] * bool(fade)
            at, used = at + len(gains), used + len(gains)
        holes.pop()  # between two rooms there is no one truth
        # The take is at another level, as before an editor's clip gain.
        whole = room[:, -26 * RATE :] + _reading()[: 26 * RATE] * np.float32(loudness)
        takes.append(whole * np.float32(10 ** (rng.uniform(-6, 6) / 20)))
    bed, faded, speech = np.concatenate(parts, axis=2)
    case = Case(" to ".join(names), RATE, faded + speech, bed, tuple(holes), tuple(fades[1:]))
    return replace(case, speech=speech, takes=tuple(takes))


def edits(rng: np.random.Generator) -> Iterator[Case]:
    for frames in (0, 0, 0, 2, 2, 4, 4, 6, 6, 8, 10, 10):
        yield edit(tuple(rng.choice(STEADY_ROOMS, 2, replace=False)), frames, rng)
