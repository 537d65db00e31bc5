"""Conform the 287-event feature reel to a seeded re-cut of 40 edits.

    python -m benchmarks.conform

It needs ../shared/formats/edl. Times are CPU seconds, the least of three runs.
"""

import random
import tempfile
import time
from collections.abc import Callable
from dataclasses import replace
from fractions import Fraction
from pathlib import Path

from plugin_host.base.timecode import format_timecode, frame_rate
from plugin_host.cues.model import Cue
from plugin_host.cues.read import read_cues
from plugin_host.jobs.conform.job import conform
from plugin_host.jobs.conform.report import summary
from plugin_host.jobs.spot.job import SpotRequest, draft, spot
from plugin_host.jobs.spot.scenes import end_of

REEL = Path(__file__).resolve().parents[2] / "shared/formats/edl/feature-reel-picture.edl"
RATE = frame_rate("23.976")
LAYERS = [f"demo:{name}" for name in ("wind", "rain", "surf", "room")]
EDITS, RUNS = 40, 3


def recut(shots: list[Cue], seed: int) -> list[Cue]:
    """Heads and tails are trimmed, and shots are moved and taken out."""
    rng, shots = random.Random(seed), list(shots)
    for _ in range(EDITS):
        index, kind = rng.randrange(1, len(shots)), rng.choice("hhttmx")
        shot, trim = shots[index], rng.randint(1, 12) / RATE.fps
        if kind in "ht":
            head, tail = (trim, 0) if kind == "h" else (0, trim)
            shots[index] = shot.trimmed(shot.start + head, end_of(shot) - tail) or shot
        else:
            del shots[index]
            if kind == "m":
                shots.insert(rng.randrange(1, len(shots)), shot)
    return shots


def edl_text(shots: list[Cue]) -> str:
    lines, at = ["TITLE: RECUT"], shots[0].start
    for number, shot in enumerate(shots, 1):
        assert shot.footage is not None
        length, shown = end_of(shot) - shot.start, shot.footage
        times = (shown.start, shown.start + length, at, at + length)
        labels = [format_timecode(each, RATE) for each in times]
        lines.append(f"{number:06} {shown.reel} V C {' '.join(labels)}")
        if shown.speed != Fraction(1):
            lines.append(f"M2 {shown.reel} {float(shown.speed * RATE.nominal):05.1f} {labels[0]}")
        lines.append(f"* FROM CLIP NAME: {shot.name}")
        at += length
    return "\n".join(lines)


def cpu_s(work: Callable[[], object]) -> float:
    times = []
    for _ in range(RUNS):
        started = time.process_time()
        work()
        times.append(time.process_time() - started)
    return min(times)


def measure(folder: Path, by_slate: bool) -> None:
    path, new = folder / f"reel-{by_slate}.toml", folder / "new.edl"
    shots = [cue for cue in read_cues(REEL, RATE).cues if cue.footage]
    new.write_text(edl_text(recut(shots, seed=1)))
    request = SpotRequest(REEL, RATE, LAYERS, by_slate=by_slate)
    spot(request, path)
    text, again = path.read_text(), replace(request, cues=new)
    spot_s, same_s, new_s = map(
        cpu_s,
        (
            lambda: draft(request, path),
            lambda: conform(text, path, request),
            lambda: conform(text, path, again),
        ),
    )
    if conform(text, path, request).text != text:
        raise SystemExit("The unchanged cut changed the session.")
    print(
        f"{'Locations' if by_slate else 'One scene a shot'}: spot {spot_s:.2f} s, the same cut "
        f"{same_s:.2f} s, the re-cut {new_s:.2f} s ({new_s / spot_s:.1f} times spot): "
        f"{summary(conform(text, path, again).report)}"
    )


def main() -> None:
    with tempfile.TemporaryDirectory() as folder:
        for by_slate in (True, False):
            measure(Path(folder), by_slate)


if __name__ == "__main__":
    main()
