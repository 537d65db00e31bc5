"""The recordings in a folder, and the excerpt of each that is extended.

recordings.csv, beside this file, says where the public ones come from.
"""

import csv
import hashlib
import sys
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from plugin_host.media.header import Header
from plugin_host.media.read import decode
from plugin_host.media.sources import find_sources
from synth_core.arrays import Audio
from synth_core.errors import GrainwalkError, warn

PUBLIC = Path(__file__).with_suffix(".csv")
FITTED = Path(__file__).resolve().parents[2] / "shared" / "recordings"  # weave's weights, on these
EXCERPT_S, OUTPUT_S = 45, 180
ENDS_S = 4  # of a recording's two ends together, which may hold fades and are left out
SHORTEST_S = 4  # the least that every measure and method can work on
_GAIN = 0.5  # leaves room for a crossfade's peaks, and for a lossy file's overs


def recordings_in(folder: Path, only: str = "", least_s: float = SHORTEST_S) -> list[Header]:
    """Those whose name holds `only`, and that last `least_s` without their ends."""
    if not folder.exists():
        raise GrainwalkError(
            f"{folder} does not exist. Name a folder of recordings: your own, or the public ones "
            f"that benchmarks/{PUBLIC.name} lists."
        )
    usable = []
    for take in sorted(find_sources([str(folder)], Path()).takes, key=lambda take: take.path):
        if only not in take.path.name:
            continue
        if take.duration_s < least_s + ENDS_S:
            warn(f"Skipped: {take.path} lasts under {least_s + ENDS_S:g} s.")
        else:
            usable.append(take)
    if not usable:
        named = f" with '{only}' in its name" if only else ""
        raise GrainwalkError(
            f"{folder} holds no recording{named} of {least_s + ENDS_S:g} s or more. Choose another."
        )
    return usable


def middle(audio: Audio, sample_rate: int, seconds: float) -> Audio:
    samples = min(int(seconds * sample_rate), audio.shape[1] - ENDS_S * sample_rate)
    start = (audio.shape[1] - samples) // 2
    return _GAIN * audio[:, start : start + samples]


def excerpt(take: Header, seconds: float = EXCERPT_S) -> Audio:
    return middle(decode(take, take.sample_rate, take.layout), take.sample_rate, seconds)


def public_class(path: Path) -> str:
    """The class of a listed recording, which is known by its contents. Another has none."""
    with path.open("rb") as file:
        digest = hashlib.file_digest(file, "sha256").hexdigest()
    with PUBLIC.open(encoding="utf-8", newline="") as file:
        classes = {row["sha256"]: row["class_model_labelled"] for row in csv.DictReader(file)}
    return classes.get(digest, "")


@contextmanager
def plain_messages() -> Iterator[None]:
    """Warnings as one line each, and bad input as one message with a non-zero exit."""
    with warnings.catch_warnings():
        warnings.showwarning = lambda message, *_: print(f"warning: {message}", file=sys.stderr)
        try:
            yield
        except (GrainwalkError, OSError) as error:
            sys.exit(f"error: {error}")
