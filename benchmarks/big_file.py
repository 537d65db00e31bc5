"""Write one real file past 4 GiB with `grainwalk extend`, and check every sample of it.

    python -m benchmarks.big_file [FOLDER]

It needs 4.5 GB in FOLDER (by default the system's temporary one), and deletes the file.
"""

import json
import shutil
import subprocess
import sys
import tempfile
from pathlib import Path

import numpy as np
import soundfile
from wavinfo import WavInfoReader

from plugin_host.media.seal import is_untouched
from plugin_host.media.textures import TextureSpec, load_texture
from synth_core.voice import Voice

SOURCE, SECONDS, RATE = "demo:rain", 15_300, 48_000
SAMPLES = SECONDS * RATE
STAMP = 172_972_800
EDGE_SAMPLES = 240  # the fade at either end


def samples_match(path: Path) -> bool:
    """Compare with the same walk, rendered here and rounded without the writer's code."""
    voice = Voice(load_texture(TextureSpec((SOURCE,))), seed=1)
    voice.skip(EDGE_SAMPLES)
    compared = 0
    for block in soundfile.blocks(
        path, 1 << 18, start=EDGE_SAMPLES, stop=-EDGE_SAMPLES, dtype="int32"
    ):
        if not np.array_equal(block.T >> 8, np.rint(voice.render(len(block)) * 2**23)):
            return False
        compared += len(block)
    return compared == SAMPLES - 2 * EDGE_SAMPLES


def checks(path: Path) -> dict[str, bool]:
    info = WavInfoReader(path)
    results = {
        "the file is past 4 GiB": path.stat().st_size > 1 << 32,
        "libsndfile reads it as RF64": soundfile.info(path).format == "RF64",
        "libsndfile reads every sample as rendered": samples_match(path),
        "wavinfo reads the length": info.data.frame_count == SAMPLES,
        "wavinfo reads the time reference": info.bext.time_reference == STAMP,
        "grainwalk knows it as its own": is_untouched(path),
    }
    if shutil.which("ffprobe"):
        command = ["ffprobe", "-v", "error", "-of", "json", "-show_format", "-show_streams", path]
        report = json.loads(subprocess.check_output(command))
        results["ffprobe reads the length"] = report["streams"][0]["duration_ts"] == SAMPLES
        stamp = report["format"]["tags"]["time_reference"]
        results["ffprobe reads the time reference"] = stamp == str(STAMP)
    return results


def main() -> int:
    with tempfile.TemporaryDirectory(dir=sys.argv[1] if sys.argv[1:] else None) as folder:
        path = Path(folder, "big.wav")
        flags = f"{SOURCE} -d {SECONDS} --seed 1 --timecode 01:00:00:00 --fps 23.976".split()
        subprocess.run(
            [sys.executable, "-m", "plugin_host", "extend", *flags, "-o", path], check=True
        )
        print(f"{path.stat().st_size:,} bytes")
        results = checks(path)
    for claim, holds in results.items():
        print(f"{'ok    ' if holds else 'FAILED'} {claim}")
    return 0 if all(results.values()) else 1


if __name__ == "__main__":
    sys.exit(main())
