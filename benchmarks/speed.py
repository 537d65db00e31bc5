"""Speed and memory of whole commands, each from an empty analysis cache.

    python -m benchmarks.speed [--folder DIR]

Needs sox, ../shared/recordings and 5 GB of disk, and takes about three minutes.
"""

import argparse
import shutil
import subprocess
import sys
import tempfile
from pathlib import Path

from benchmarks import reel
from benchmarks.processes import GRAINWALK, Run, timed

RECORDINGS = Path(__file__).resolve().parents[2] / "shared" / "recordings"
MINUTE, MINUTE_WITH_A_BEAT = "waves-pebble.ogg", "train-interior.ogg"
REPEATS = 7


def make_minute(path: Path, name: str) -> None:
    subprocess.run(["sox", RECORDINGS / name, "-b", "24", path, "trim", "0", "60"], check=True)


def make_source(path: Path, minutes: int) -> None:
    """48 kHz 24-bit stereo: all the recordings in turn, a little faster each time round."""
    recordings = sorted(RECORDINGS.glob("*.ogg"))
    rounds = [
        f"|sox -V1 '{recording}' -p gain -6 speed {speed} rate -q 48000"
        for speed in (1, 1.03, 1.06)
        for recording in recordings
    ]
    subprocess.run(
        ["sox", "-V1", *rounds, "-b", "24", path, "trim", "0", f"{minutes}:00"], check=True
    )


def run(words: list[object], folder: Path, keep_cache: bool = False) -> Run:
    (folder / "out.wav").unlink(missing_ok=True)
    if not keep_cache:
        shutil.rmtree(folder / "cache", ignore_errors=True)
    return timed(words, folder)


def extend(source: str, duration: str) -> list[object]:
    return [*GRAINWALK, "extend", source, "-d", duration, "-o", "out.wav"]


def in_turn(commands: list[list[object]], folder: Path, repeats: int = REPEATS) -> list[Run]:
    """The median run of each command. They alternate, so that a busy moment hits them alike."""
    rounds = [[run(words, folder) for words in commands] for _ in range(repeats)]
    return [
        sorted(runs, key=lambda one: one.wall_s)[repeats // 2] for runs in zip(*rounds, strict=True)
    ]


def show(label: str, result: Run, remark: str = "") -> None:
    print(f"| {label} | {result.wall_s:.2f} s | {result.peak_mb:.0f} MB | {remark} |", flush=True)


def measure(folder: Path) -> None:
    make_minute(folder / "1.wav", MINUTE)
    make_minute(folder / "beat.wav", MINUTE_WITH_A_BEAT)
    for minutes in (6, 60):
        make_source(folder / f"{minutes}.wav", minutes)
    print("| Command | Time | Memory | Ratio |\n| --- | --- | --- | --- |")
    sox, beat, hour, six, five, helped = in_turn(
        [
            ["sox", "1.wav", "out.wav", "repeat", 59],
            extend("beat.wav", "1h"),
            *(extend("1.wav", duration) for duration in ("1h", "6m", "5m")),
            [*GRAINWALK, "--help"],
        ],
        folder,
    )
    show("`sox in.wav out.wav repeat 59`", sox)
    show("An hour from 60 s", hour, f"{hour.wall_s / sox.wall_s:.2f} of sox's time")
    show("An hour from 60 s with a beat", beat, f"{beat.wall_s / sox.wall_s:.2f} of sox's time")
    show("Six minutes from 60 s", six, f"{six.peak_mb / hour.peak_mb:.2f} of the hour's memory")
    show("Five minutes from 60 s", five)
    show("`--help`", helped)
    (tenth,) = in_turn([extend("6.wav", "5m")], folder, 3)
    show("Five minutes from 6 minutes", tenth)
    whole = run(extend("60.wav", "5m"), folder)
    show("Five minutes from 60 minutes", whole, f"{whole.wall_s / tenth.wall_s:.1f} times as long")
    cached = run(extend("60.wav", "5m"), folder, keep_cache=True)
    show("The same, analysis cached", cached, f"{cached.wall_s / whole.wall_s:.2f} of the first")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--folder", type=Path, help="where to write; by default a temporary one")
    args = parser.parse_args()
    if not RECORDINGS.is_dir() or not shutil.which("sox"):
        sys.exit("This needs ../shared/recordings and sox.")
    with tempfile.TemporaryDirectory(dir=args.folder) as folder:
        measure(Path(folder))
    print()
    reel.compare(20, args.folder)


if __name__ == "__main__":
    main()
