"""A 20-minute reel of 8 tracks and 40 scenes, rendered on one core and on all.

    python -m benchmarks.reel [--minutes 20] [--folder DIR]

Each render is a whole process with an empty analysis cache, and writes 3 GB. Choosing the cores
needs Linux.
"""

import argparse
import os
import shutil
import sys
import tempfile
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import soundfile
import tomlkit
import xxhash

from benchmarks.processes import GRAINWALK, timed
from synth_core.demo_sounds import DEMO_SOUNDS

TRACKS, SCENES_A_TRACK, CROSSFADE_S = 8, 5, 2
EFFECTS = ([], [{"type": "HighpassFilter", "cutoff_frequency_hz": 60}], [], [{"type": "Reverb"}])


def reel_text(length_s: float) -> str:
    step = (length_s - CROSSFADE_S) / SCENES_A_TRACK

    def scene(track: int, index: int) -> dict[str, object]:
        return {
            "name": f"Scene {track}.{index}",
            "texture": DEMO_SOUNDS[(track + index) % len(DEMO_SOUNDS)],
            "start": index * step,
            "end": (index + 1) * step + CROSSFADE_S,
            "fade_in": CROSSFADE_S,
            "fade_out": CROSSFADE_S,
            "gain_db": -9,
        }

    tracks = [
        {
            "effects": EFFECTS[track % len(EFFECTS)],
            "scenes": [scene(track, index) for index in range(SCENES_A_TRACK)],
        }
        for track in range(TRACKS)
    ]
    textures = {name: {"sources": [f"demo:{name}"]} for name in DEMO_SOUNDS}
    return tomlkit.dumps({"textures": textures, "tracks": tracks})


def render(folder: Path, length_s: float, cores: set[int]) -> tuple[float, str]:
    """Prints one line of the table. Returns the seconds taken, and a hash of the mix's samples."""
    folder.mkdir()
    (folder / "reel.toml").write_text(reel_text(length_s))
    run = timed([*GRAINWALK, "render", "reel.toml", "-o", "."], folder, cores)
    digest = xxhash.xxh3_128()
    for block in soundfile.blocks(folder / "mix.wav", 1 << 20, dtype="int32"):
        digest.update(block.data)
    shutil.rmtree(folder)
    print(
        f"{length_s / 60:4.0f} min on {len(cores)} core(s): {run.wall_s:5.1f} s, "
        f"{run.cpu_s:5.1f} s of CPU, {run.peak_mb:4.0f} MB"
    )
    return run.wall_s, digest.hexdigest()


def compare(minutes: float, folder: Path | None) -> None:
    cores, length_s = os.sched_getaffinity(0), 60 * minutes
    with tempfile.TemporaryDirectory(dir=folder) as scratch:
        render(Path(scratch, "short"), length_s / 10, cores)
        one_s, one_hash = render(Path(scratch, "one"), length_s, {min(cores)})
        all_s, all_hash = render(Path(scratch, "all"), length_s, cores)
        # Virtual cores may share one real core, or its caches.
        with ThreadPoolExecutor(len(cores)) as pool:
            apart = pool.map(lambda core: render(Path(scratch, str(core)), length_s, {core}), cores)
            apart_s = max(seconds for seconds, _ in apart)
    samples = "identical" if one_hash == all_hash else "DIFFERENT"
    print(f"{one_s / all_s:.2f} times faster on {len(cores)} cores, with {samples} samples")
    print(f"Separate renders, one a core, gain {len(cores) * one_s / apart_s:.2f} times")
    if one_hash != all_hash:
        sys.exit(1)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.partition("\n")[0])
    parser.add_argument("--minutes", type=float, default=20)
    parser.add_argument("--folder", type=Path, help="where to write; by default a temporary one")
    args = parser.parse_args()
    compare(args.minutes, args.folder)


if __name__ == "__main__":
    main()
