"""How true `grainwalk fill` is to the room, and how long a reel takes.

python -m benchmarks.fill [--seed N] [--only NAME] [--plain] [--reel]
"""

import argparse
import csv
import os
import subprocess
import sys
import tempfile
import time
from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path

import numpy as np
import soundfile
import soxr

from benchmarks.dialogue import Take, rms, speak_over
from benchmarks.fill_measures import LEAK_LIMIT_DB, Leak, click_db, errors_db, within_limits
from synth_core.room_tone.filling import Fill, fill_holes
from synth_core.room_tone.holes import find_silences

RECORDINGS = Path(__file__).resolve().parents[2] / "shared" / "recordings"
RATE = 48000
SPEECH = ((15, 0.8), (25, 0.5), (35, 0.3))  # dB over the room, and seconds of reverb
HOLES_S = (0.1, 0.3, 1, 3, 10)
ROOM_CHANGES = (  # the first room, the second, and how much louder that is
    ("room-tone-air-conditioner", "room-tone-air-conditioner", 8),
    ("room-tone-air-conditioner", "rain-leaves", 0),
    ("rain", "room-tone-air-conditioner", -6),
    ("rain-leaves", "airliner-cabin", 10),
    ("airliner-cabin", "rain", -10),
)
PLAIN_ROOMS = (
    "room-tone-air-conditioner",
    "airliner-cabin",
    "rain",
    "rain-leaves",
    "train-interior",
    "city-street",
    "city-park",
    "restaurant",
    "cathedral",
)
PLAIN_SPEECH = ((15, 0, 2), (20, 0.4, 1), (30, 0.4, 2), (35, 0, 1))  # as SPEECH, and the channels
COLUMNS = (
    "Within limits",
    "Of the knowable",
    "Misses flagged",
    "Level",
    "Worst octave",
    "Speech",
    "Breath, click",
    "Edge",
)


@dataclass(frozen=True)
class Result:
    name: str
    hole_s: float
    level_db: float = np.nan  # as are all the figures of a hole that was left
    octave_db: float = np.nan
    knowable: bool = False  # the true room beside the hole is itself within the limits
    flagged: bool = True
    speech_db: float = np.nan
    noises_db: float = np.nan
    click_db: float = np.nan

    @property
    def passes(self) -> bool:
        return within_limits(self.level_db, self.octave_db)


def recording(name: str) -> np.ndarray:
    """Up to 56 s, without the fades at its ends, at -50 dBFS."""
    audio, rate = soundfile.read(next(RECORDINGS.glob(f"{name}.*")), 60 * RATE, dtype="float32")
    audio = soxr.resample(audio, rate, RATE)[2 * RATE : -2 * RATE][: 56 * RATE].T
    return np.ascontiguousarray(audio * np.float32(10 ** (-50 / 20) / rms(audio)))


def spread_holes(samples: int, rng: np.random.Generator) -> list[tuple[int, int]]:
    """One hole of each length that fits, wherever it falls: in a pause or in mid-word."""
    lengths = rng.permutation([round(s * RATE) for s in HOLES_S if s * RATE < samples / 4])
    gap = (samples - lengths.sum()) / (len(lengths) + 1)
    stops = np.cumsum(lengths + gap) + rng.uniform(-gap / 4, gap / 4, len(lengths))
    return [(int(stop) - length, int(stop)) for stop, length in zip(stops, lengths, strict=True)]


def fill_take(take: Take, holes: list[tuple[int, int]]) -> tuple[np.ndarray, list[Fill]]:
    audio = take.audio
    for start, stop in holes:
        audio[:, start:stop] = 0
    fills = list(fill_holes(audio, RATE, find_silences(audio, RATE)))
    for fill in fills:
        audio[list(fill.hole.channels), fill.start : fill.stop] = fill.applied_to(audio)
    return audio, fills


def judge(
    name: str, take: Take, holes: list[tuple[int, int]], ends: bool = False
) -> Iterator[Result]:
    """With `ends`, the first and last fifth of each hole are judged, each against its own room."""
    filled, fills = fill_take(take, holes)
    speech, noises = (Leak(part, take.room, RATE) for part in (take.speech, take.noises))
    for start, stop in holes:
        fill = next((fill for fill in fills if fill.start <= start < fill.stop), None)
        if fill is None:
            yield Result(name, round((stop - start) / RATE, 1))
            continue
        seams = (start, stop, fill.start, fill.stop)
        reach, fifth = max(stop - start, RATE), (stop - start) // 5
        before, after = (
            take.room[:, max(start - reach, 0) : start],
            take.room[:, stop : stop + reach],
        )
        parts = [(start, stop, np.hstack([before, after]))]
        if ends:
            parts = [(start, start + fifth, before), (stop - fifth, stop, after)]
        for first, last, beside in parts:
            true = take.room[:, first:last]
            yield Result(
                name,
                round((stop - start) / RATE, 1),
                *errors_db(filled[:, first:last], true, RATE),
                knowable=within_limits(*errors_db(beside, true, RATE)),
                flagged=bool(fill.doubts),
                speech_db=speech.worst_db(fill.sources),
                noises_db=noises.worst_db(fill.sources),
                click_db=max(click_db(filled, sample, RATE) for sample in seams),
            )


def one_room(name: str, rng: np.random.Generator) -> Iterator[Result]:
    room = recording(name)
    for above_db, reverb_s in SPEECH:
        seed = int(rng.integers(1 << 30))
        take = speak_over(room, RATE, above_db=above_db, reverb_s=reverb_s, seed=seed)
        yield from judge(name, take, spread_holes(room.shape[1], rng))


def plain_room(name: str, rng: np.random.Generator) -> Iterator[Result]:
    """Brisk lines without breaths or clicks, dry or not, in mono and in stereo."""
    room = recording(name)
    for above_db, reverb_s, channels in PLAIN_SPEECH:
        take = speak_over(
            room[:channels],
            RATE,
            above_db=above_db,
            reverb_s=reverb_s,
            pause_s=(0.3, 1.5),
            noises=0,
            seed=int(rng.integers(1 << 30)),
        )
        yield from judge(name, take, spread_holes(room.shape[1], rng))


def two_rooms(
    first: str, second: str, louder_db: float, rng: np.random.Generator
) -> Iterator[tuple[str, Result]]:
    """Speech stands 15 to 25 dB over the louder room, so up to 35 dB over the quieter."""
    name, change = f"{first} to {second}", 28 * RATE
    later = recording(second)[:, change:] * np.float32(10 ** (louder_db / 20))
    room = np.hstack([recording(first)[:, :change], later])
    loudest = max(rms(room[:, :change]), rms(later))
    for (above_db, reverb_s), across_s in zip(SPEECH, (1, 3, 10), strict=True):
        seed = int(rng.integers(1 << 30))
        take = speak_over(
            room, RATE, above_db=(above_db + 15) / 2, reverb_s=reverb_s, seed=seed, room_rms=loudest
        )
        spans_s = ((8, 18), (24, 25), (31, 34), (42, 42.3))
        holes = [(round(start * RATE), round(stop * RATE)) for start, stop in spans_s]
        for result in judge(name, take, holes):
            yield "change within the file", result
        hole = (change - across_s * RATE // 2, change + across_s * RATE // 2)
        for result in judge(name, take, [hole], ends=True):
            yield "change across a hole", result


def table(title: str, groups: dict[str, list[Result]]) -> None:
    print(f"\n| {title} | {' | '.join(COLUMNS)} |\n" + "| --- " * (len(COLUMNS) + 1) + "|")
    for name, results in groups.items():
        filled = [result for result in results if np.isfinite(result.level_db)]
        knowable = [result for result in results if result.knowable]
        misses = [result for result in results if not result.passes]
        cells = [
            name + (f" ({len(results) - len(filled)} left)" if filled != results else ""),
            f"{len(results) - len(misses)}/{len(results)}",
            f"{sum(result.passes for result in knowable)}/{len(knowable)}",
            f"{sum(result.flagged for result in misses)}/{len(misses)}",
        ]
        if filled:
            cells += [
                _median_and_worst([result.level_db for result in filled]),
                _median_and_worst([result.octave_db for result in filled]),
                _worst_and_count([result.speech_db for result in filled]),
                _worst_and_count([result.noises_db for result in filled]),
                f"{max(result.click_db for result in filled):+.1f}",
            ]
        print(f"| {' | '.join(cells)} |")


def _median_and_worst(values: list[float]) -> str:
    return f"{np.median(values):.1f} / {max(values):.1f}"


def _worst_and_count(values: list[float]) -> str:
    return f"{max(values):+.0f} ({sum(value > LEAK_LIMIT_DB for value in values)})"


def quality(seed: int, only: str) -> None:
    by_class: dict[str, list[Result]] = defaultdict(list)
    by_name: dict[str, list[Result]] = {}
    with (RECORDINGS / "index.csv").open(encoding="utf-8") as file:
        for number, row in enumerate(csv.DictReader(file)):
            if only in (name := Path(row["file"]).stem):
                by_name[name] = list(one_room(name, np.random.default_rng([seed, number])))
                by_class[row["class_model_labelled"]] += by_name[name]
    by_length = {f"{s:g} s": [r for r in by_class["static"] if r.hole_s == s] for s in HOLES_S}
    for number, change in enumerate(ROOM_CHANGES if only in "change" else ()):
        for kind, result in two_rooms(*change, np.random.default_rng([seed, number])):
            by_class[kind].append(result)
    for title, groups in (
        ("Recording", by_name),
        ("Static, by hole", by_length),
        ("Room", by_class),
    ):
        table(title, {name: results for name, results in groups.items() if results})


def plain(seed: int, only: str) -> None:
    by_name = {
        name: list(plain_room(name, np.random.default_rng([seed, number])))
        for number, name in enumerate(PLAIN_ROOMS)
        if only in name
    }
    table("Recording", by_name)


def reel() -> None:
    """The whole command on 20 minutes of 48 kHz 24-bit stereo, a quarter of it holes."""
    rng = np.random.default_rng(0)
    rooms = [recording(name) for name in ("room-tone-air-conditioner", "rain", "city-park")]
    with tempfile.TemporaryDirectory() as folder:
        source, count = Path(folder, "reel.wav"), 0
        with soundfile.SoundFile(source, "w", RATE, 2, "PCM_24") as file:
            for scene in range(24):
                audio = speak_over(
                    rooms[scene % 3][:, : 50 * RATE], RATE, above_db=25, seed=scene
                ).audio
                for start, stop in spread_holes(audio.shape[1], rng):
                    audio[:, start:stop] = 0
                    count += 1
                file.write(audio.T)
        command: list[str | Path] = [
            sys.executable,
            "-m",
            "plugin_host",
            "fill",
            source,
            "-o",
            Path(folder, "out.wav"),
        ]
        began, before = time.perf_counter(), os.times()
        subprocess.run(command, check=True, capture_output=True)
        wall_s, busy_s = time.perf_counter() - began, sum(os.times()[2:4]) - sum(before[2:4])
        print(f"20 minutes with {count} holes: {wall_s:.1f} s, {busy_s:.1f} s of processor time")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--seed", type=int, default=3, help="other lines and other holes")
    parser.add_argument("--only", default="", help="part of a recording's name, or 'change'")
    parser.add_argument("--plain", action="store_true", help="brisk speech with no mouth noise")
    parser.add_argument("--reel", action="store_true", help="time a 20-minute reel instead")
    args = parser.parse_args()
    if not RECORDINGS.is_dir():
        sys.exit(f"{RECORDINGS} is missing, and this benchmark needs its recordings.")
    if args.reel:
        reel()
    elif args.plain:
        plain(args.seed, args.only)
    else:
        quality(args.seed, args.only)


if __name__ == "__main__":
    main()
