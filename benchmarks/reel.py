"""A 20-minute reel of 8 tracks and 40 scenes, rendered on one core and on all.

    python -m benchmarks.reel [--minutes 20] [--folder DIR]

Each render is a whole process with an empty analysis cache, and writes 3 GB. Choosing the cores
needs Linux.
"""

import argparse
import os
import shutil
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import soundfile
import tomlkit
import xxhash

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
    began = time.perf_counter()
    process = subprocess.Popen(
        [sys.executable, "-m", "plugin_host", "render", "reel.toml", "-o", "."],
        cwd=folder,
        env=os.environ | {"GRAINWALK_CACHE": str(folder / "cache")},
        stdout=subprocess.DEVNULL,
        preexec_fn=lambda: os.sched_setaffinity(0, cores),
    )
    _, status, usage = os.wait4(process.pid, 0)
    seconds = time.perf_counter() - began
    if status:
        sys.exit("The render failed.")
    digest = xxhash.xxh3_128()
    for block in soundfile.blocks(folder / "mix.wav", 1 << 20, dtype="int32"):
        digest.update(block.data)
    shutil.rmtree(folder)
    print(
        f"{length_s / 60:4.0f} min on {len(cores)} core(s): {seconds:5.1f} s, "
        f"{usage.ru_utime + usage.ru_stime:5.1f} s of CPU, {usage.ru_maxrss / 1024:4.0f} MB"
    )
    return seconds, digest.hexdigest()


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.partition("\n")[0])
    parser.add_argument("--minutes", type=float, default=20)
    parser.add_argument("--folder", help="where to write (default: the temporary folder)")
    args = parser.parse_args()
    cores, length_s = os.sched_getaffinity(0), 60 * args.minutes
    with tempfile.TemporaryDirectory(dir=args.folder) as scratch:
        render(Path(scratch, "short"), length_s / 10, cores)
        one_s, one_hash = render(Path(scratch, "one"), length_s, {min(cores)})
        all_s, all_hash = render(Path(scratch, "all"), length_s, cores)
    samples = "identical" if one_hash == all_hash else "DIFFERENT"
    print(f"{one_s / all_s:.2f} times faster on {len(cores)} cores, with {samples} samples")
    if one_hash != all_hash:
        sys.exit(1)


if __name__ == "__main__":
    main()
