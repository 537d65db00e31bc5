"""Boolean masks over time."""

from collections.abc import Iterable

import numpy as np

from synth_core.arrays import runs


def mask_of(spans: Iterable[tuple[int, int]], length: int) -> np.ndarray:
    mask = np.zeros(length, bool)
    for start, stop in spans:
        mask[max(start, 0) : max(stop, 0)] = True
    return mask


def grown(mask: np.ndarray, before: int, after: int) -> np.ndarray:
    return mask_of(((start - before, stop + after) for start, stop in runs(mask)), len(mask))


def without_short_runs(mask: np.ndarray, shortest: int) -> np.ndarray:
    return mask_of((run for run in runs(mask) if run[1] - run[0] >= shortest), len(mask))
