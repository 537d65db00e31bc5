"""A 20-minute reel of four tracks over 32 recordings of four minutes, against sox.

    python -m benchmarks.library_reel [--folder DIR] [ROW...]

Needs Linux, sox, ../shared/recordings and 25 GB of disk. A folder that is named keeps the library
and the cache for the next run.
"""

import argparse
import shutil
import subprocess
import sys
import tempfile
from contextlib import nullcontext
from pathlib import Path

import tomlkit

from benchmarks.processes import GRAINWALK, Run, timed
from benchmarks.speed import RECORDINGS

FILES, FILE_S, TRACKS, REEL_S, OVERLAP_S = 32, 240, 4, 1200, 2
PARTED_FILES = 8
REPEATS = 3
ROWS = ("cold", "cached", "scene", "many", "rich")


def make_library(folder: Path) -> None:
    """48 kHz 24-bit stereo: each recording repeated to length, and then again a little faster."""
    folder.mkdir(exist_ok=True)
    sources = [(path, speed) for speed in (1, 1.04) for path in sorted(RECORDINGS.glob("*.ogg"))]
    for number, (path, speed) in enumerate(sources[:FILES], 1):
        if not (file := folder / f"{number:02}.wav").exists():
            effects = f"gain -6 speed {speed} rate -q 48000 repeat 20 trim 0 {FILE_S}"
            words = ["sox", "-V1", path, "-b", "24", "-c", "2", file, *effects.split()]
            subprocess.run(words, check=True)


def reel_text(scenes: int, rich: bool = False) -> str:
    """A rich reel parts every scene, morphs into every third, and has one track in 5.1."""
    each, files = scenes // TRACKS, PARTED_FILES if rich else FILES

    def scene(track: int, index: int) -> dict[str, object]:
        start, step = index * REEL_S / each, REEL_S / each
        keys = {
            "name": f"{track}.{index}",
            "texture": f"{track * files // TRACKS + index % (files // TRACKS) + 1:02}",
            "start": start,
            "end": min(start + step + OVERLAP_S * (4 if rich else 1), REEL_S),
            "gain_db": -9,
        }
        keys |= dict.fromkeys(("fade_in", "fade_out"), OVERLAP_S * (4 if rich else 1))
        if rich:
            keys |= {"events": 1, "morph": index % 3 == 1} | ({} if track else {"surround_db": -3})
        return keys

    return tomlkit.dumps(
        {
            "textures": {f"{n:02}": {"sources": [f"lib/{n:02}.wav"]} for n in range(1, files + 1)},
            "tracks": [
                {"scenes": [scene(track, index) for index in range(each)]}
                for track in range(TRACKS)
            ],
        }
    )


def measure(folder: Path, rows: list[str]) -> None:
    make_library(folder / "lib")
    copies = (TRACKS + 1) * REEL_S // FILE_S
    sox = ["sox", "lib/01.wav", "out/sox.wav", "repeat", copies - 1]

    def run(words: list[object]) -> Run:
        shutil.rmtree(folder / "out", ignore_errors=True)
        (folder / "out").mkdir()
        return timed(words, folder)

    def row(label: str, text: str, *flags: str, repeats: int = REPEATS) -> None:
        """sox runs before each, so that a busy moment hits both."""
        (folder / "reel.toml").write_text(text)
        render = [*GRAINWALK, "render", "reel.toml", "-o", "out", *flags]
        pairs = sorted(
            ((run(sox), run(render)) for _ in range(repeats)),
            key=lambda pair: pair[1].wall_s / pair[0].wall_s,
        )
        theirs, ours = pairs[repeats // 2]
        print(
            f"| {label} | {ours.wall_s:.1f} s | {ours.wall_s / theirs.wall_s:.2f} | "
            f"{ours.total_mb:.0f} MB |",
            flush=True,
        )

    print("| Render | Time | Of sox's | Memory of all processes |\n| --- | --- | --- | --- |")
    if "cold" in rows:
        shutil.rmtree(folder / "cache", ignore_errors=True)
        row("120 scenes, empty cache", reel_text(120), repeats=1)
    if "cached" in rows:
        row("120 scenes", reel_text(120))
    if "scene" in rows:
        row("One of them, on all tracks", reel_text(120), "--scene", "2.17")
    if "many" in rows:
        row("1,200 scenes", reel_text(1200), repeats=1)
    if "rich" in rows:
        row("With events, morphs and surrounds, not yet parted", reel_text(120, True), repeats=1)
        row("The same again", reel_text(120, True), repeats=1)
    shutil.rmtree(folder / "out")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.partition("\n")[0])
    parser.add_argument("rows", nargs="*", metavar="ROW", help=f"any of {', '.join(ROWS)}")
    parser.add_argument("--folder", type=Path, help="where to write; by default a temporary one")
    args = parser.parse_args()
    if not RECORDINGS.is_dir() or not shutil.which("sox"):
        sys.exit("This needs ../shared/recordings and sox.")
    with nullcontext(args.folder) if args.folder else tempfile.TemporaryDirectory() as folder:
        measure(Path(folder).absolute(), args.rows or list(ROWS))


if __name__ == "__main__":
    main()
