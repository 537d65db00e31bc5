"""How true `grainwalk fill` is to the room, on real speech, and how long a reel takes.

python -m benchmarks.fill [--seed N] [--each] [--reel]
"""

import argparse
import os
import subprocess
import sys
import tempfile
import time
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from pathlib import Path

import numpy as np
import soundfile

from benchmarks import fill_cases as cases
from benchmarks.dialogue import speak_over
from benchmarks.fill_cases import RATE, Case, recording, spread_holes
from benchmarks.fill_measures import LEVEL_LIMIT_DB, errors_db
from synth_core.room_tone.filling import fill_holes
from synth_core.room_tone.holes import find_silences
from synth_core.room_tone.spare import SpareTone

MISS_DB, FADE_LIMIT_DB = 3.0, 1.5
REEL_HOLES_S = (0.1, 0.3, 1, 3, 10)
COLUMNS = ("Holes", "Within 2 dB", "Doubtful", "Misses flagged", "Fades within 1.5 dB")


@dataclass(frozen=True)
class Result:
    name: str
    errors_db: np.ndarray  # of each hole's level
    flagged: np.ndarray  # doubtful, or left
    fades_db: np.ndarray  # the room's error through each fade


def judge(case: Case, with_takes: bool = False) -> Result:
    offered = (SpareTone.of("take", audio, case.rate) for audio in case.takes * with_takes)
    holes, filled = find_silences(case.audio, case.rate), case.audio.copy()
    trusted = np.zeros(filled.shape[1], bool)
    for fill in fill_holes(case.audio, case.rate, holes, spare=list(filter(None, offered))):
        filled[list(fill.hole.channels), fill.start : fill.stop] = fill.applied_to(case.audio)
        trusted[fill.hole.start : fill.hole.stop] = not fill.doubts
    room = filled if case.speech is None else filled - case.speech
    levels_db, fades_db = (
        np.array([errors_db(room[:, a:b], case.room[:, a:b], case.rate)[0] for a, b in spans])
        for spans in (case.holes, case.fades)
    )
    return Result(case.name, levels_db, ~trusted[[sum(it) // 2 for it in case.holes]], fades_db)


def row(title: str, results: list[Result]) -> None:
    levels_db, flagged, fades_db = (
        np.concatenate([getattr(result, name) for result in results])
        for name in ("errors_db", "flagged", "fades_db")
    )
    misses = levels_db > MISS_DB
    cells = [
        str(len(levels_db)),
        f"{np.mean(levels_db <= LEVEL_LIMIT_DB):.0%}",
        f"{flagged.mean():.0%}",
        f"{flagged[misses].sum()} of {misses.sum()}",
        f"{np.mean(fades_db <= FADE_LIMIT_DB):.0%}" if len(fades_db) else "",
    ]
    print(f"| {title} | {' | '.join(cells)} |", flush=True)


def groups(seed: int) -> Iterator[tuple[str, Iterable[Result]]]:
    for kind, talks, rooms in (
        ("steady", cases.STEADY_TALKS, cases.STEADY_ROOMS),
        ("lively", cases.LIVELY_TALKS, cases.LIVELY_ROOMS),
    ):
        rng = np.random.default_rng(seed)
        paused = (case for name in talks for case in cases.real_pauses(name))
        yield f"Real pauses, {kind} rooms", map(judge, paused)
        read = (case for name in rooms for case in cases.reading_over(name, rng))
        yield f"A reading over {kind} rooms", map(judge, read)
    edits = list(cases.edits(np.random.default_rng(seed)))
    yield "Tight edits", map(judge, edits)
    yield "Tight edits, `--tone-from`", (judge(case, with_takes=True) for case in edits)


def quality(seed: int, each: bool) -> None:
    print(f"| Material | {' | '.join(COLUMNS)} |\n" + "| --- " * (len(COLUMNS) + 1) + "|")
    for title, found in groups(seed):
        results = list(found)
        row(title, results)
        for name in dict.fromkeys(result.name for result in results) if each else ():
            row(f"  {name}", [result for result in results if result.name == name])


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
                for start, stop in spread_holes(audio.shape[1], REEL_HOLES_S, rng):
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
    parser.add_argument("--each", action="store_true", help="add a row for each recording")
    parser.add_argument("--reel", action="store_true", help="time a 20-minute reel instead")
    args = parser.parse_args()
    if not (cases.SHARED / "speech").is_dir():
        sys.exit(f"{cases.SHARED} is missing, and this benchmark needs its recordings.")
    if args.reel:
        reel()
    else:
        quality(args.seed, args.each)


if __name__ == "__main__":
    main()
