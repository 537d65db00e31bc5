"""Scan a library of 10,000 described files, again from the cache, and match a script to it.

    python -m benchmarks.library

Each file is a minute of 48 kHz 24-bit stereo whose audio is a hole, so the system's temporary
folder must allow sparse files. Bytes read are counted on Linux only.
"""

import os
import random
import struct
import tempfile
import time
from collections.abc import Callable
from fractions import Fraction
from pathlib import Path

from plugin_host.cues.model import Cue
from plugin_host.jobs.spot.library import Library
from plugin_host.media.riff import pack_chunk

FILES, AUDIO_BYTES = 10_000, 60 * 48_000 * 6
PLACES = {
    "AMBRest": "Diner Cafe Pub",
    "AMBForst": "Forest Woods Clearing",
    "AMBUrbn": "Street Alley Square",
    "AMBRoom": "Kitchen Bedroom Attic",
    "AMBSea": "Beach Pier Cove",
}
DETAILS = "distant close voices traffic wind birds hum steady busy calm echo steps cutlery leaves"


def write_library(folder: Path) -> None:
    rng, shape = random.Random(1), struct.pack("<HHIIHH", 1, 2, 48_000, 288_000, 6, 24)
    for number in range(FILES):
        category = rng.choice(list(PLACES))
        name = f"{rng.choice(PLACES[category].split())} {rng.choice(['Day', 'Night'])} {number}"
        words = " ".join(rng.sample(DETAILS.split(), 8))
        head = pack_chunk(b"bext", words.encode().ljust(602, b"\0")) + pack_chunk(b"fmt ", shape)
        tail = pack_chunk(b"iXML", f"<BWFXML><NOTE>{name}, {words}</NOTE></BWFXML>".encode())
        path = folder / f"Volume {number // 100}" / f"{category}_{name}_AB_Set.wav"
        path.parent.mkdir(parents=True, exist_ok=True)
        with path.open("wb") as file:
            file.write(struct.pack("<4sI4s", b"RIFF", 12 + len(head + tail) + AUDIO_BYTES, b"WAVE"))
            file.write(head + struct.pack("<4sI", b"data", AUDIO_BYTES))
            file.seek(AUDIO_BYTES, os.SEEK_CUR)
            file.write(tail)


def bytes_read() -> int:
    counters = Path("/proc/self/io")
    return int(counters.read_text().split()[1]) if counters.exists() else 0


def measure(label: str, work: Callable[[], object]) -> float:
    before, started = bytes_read(), time.process_time()
    work()
    spent_s, read = time.process_time() - started, bytes_read() - before
    share = read / (FILES * AUDIO_BYTES)
    print(f"{label:24}{spent_s:6.2f} s of CPU {read / 1e6:8.1f} MB read, {share:.3%} of the audio")
    return spent_s


def main() -> None:
    with tempfile.TemporaryDirectory() as temporary:
        os.environ["GRAINWALK_CACHE"] = str(Path(temporary, "cache"))
        folder = Path(temporary, "library")
        write_library(folder)
        first_s = measure("First scan", lambda: Library([str(folder)]))
        second_s = measure("From the cache", lambda: Library([str(folder)]))
        library = Library([str(folder)])
        places = " ".join(PLACES.values()).split()
        slugs = [
            f"{s}. {p} - {t}" for s in ("INT", "EXT") for p in places for t in ("DAY", "NIGHT")
        ]
        cues = [Cue(slug, Fraction(0)) for slug in slugs]
        measure(f"Matching {len(cues)} slug lines", lambda: [library.choose(cue) for cue in cues])
        print(f"The cached scan takes {second_s / first_s:.2f} of the first.")


if __name__ == "__main__":
    main()
