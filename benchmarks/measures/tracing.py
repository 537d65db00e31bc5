"""Which part of a recording each moment of an output replays, found by fingerprinting.

Only the audio is read, so nothing depends on what the renderer says that it did.
"""

from dataclasses import dataclass
from itertools import pairwise, zip_longest

import numpy as np
from scipy import ndimage

from benchmarks.measures.spectra import Figures, centred_power, resampled, unit_rows

_RATE, _SIZE, _HOP = 8_000, 1024, 128
_HOP_S = _HOP / _RATE
_STRIDE = 3  # the output is fingerprinted in steps of this many hops
_STEP_S = _STRIDE * _HOP_S
_BINS = slice(8, -40)  # clear of rumble and of the resampler's edge
_ENVELOPE_BINS = 15  # what is left without the envelope tells one moment of noise from another
_STEPS_AT_ONCE = 1000
_LEAST_MATCH = 0.45
_STILL_MATCHING = 0.75  # of the best match anywhere, for a run to go on
_LONGEST_GAP_STEPS, _SHORTEST_RUN_STEPS = 10, 3
_FADE_STEPS = 20  # after a run, still counted as that run
_ECHO_S, _ECHO_AFTER_STEPS = 30.0, 2
_LEAST_LAG_STEPS, _BRIDGED_STEPS = 10, 12  # of a rerun


@dataclass
class Run:
    """The output's steps from `start` to `stop` replay the source at `step * stride + offset`."""

    start: int
    stop: int
    offset: int


@dataclass(frozen=True)
class Trace:
    runs: list[Run]
    source_hops: int
    steps: int

    def joins_s(self) -> list[float]:
        return [
            (before.stop + after.start - 1) / 2 * _STEP_S
            for before, after in pairwise(self.runs)
            if abs(before.offset - after.offset) > _STRIDE
        ]

    def repetition(self) -> Figures:
        places = self._places()
        soon_steps = min(_ECHO_S, self.source_hops * _HOP_S / 2) / _STEP_S
        last_heard, echoes = np.full(self.source_hops + _STRIDE, -np.inf), 0
        for step in np.flatnonzero(places >= 0):
            hop = places[step]
            echoes += _ECHO_AFTER_STEPS < step - last_heard[hop + 1] < soon_steps
            last_heard[hop : hop + _STRIDE] = step
        return {
            "traced": np.mean(places >= 0),
            "echo": echoes / self.steps,
            "rerun": _longest_rerun_steps(places) * _STEP_S,
            "coverage": np.isfinite(last_heard[: self.source_hops]).mean(),
        }

    def _places(self) -> np.ndarray:
        """The source's hop at each step, or a negative number where there is none."""
        places = np.full(self.steps, -1)
        for run, after in zip_longest(self.runs, self.runs[1:]):
            stop = min(after.start, run.stop + _FADE_STEPS) if after else run.stop
            places[run.start : stop] = np.arange(run.start, stop) * _STRIDE + run.offset
        places[places >= self.source_hops] = -1
        return places


def trace(source: np.ndarray, output: np.ndarray, sample_rate: int) -> Trace:
    known = _fingerprints(source, sample_rate, _HOP)
    heard = _fingerprints(output, sample_rate, _HOP * _STRIDE)
    steady = known.mean(axis=0)  # a hum is the same everywhere, and identifies nothing
    known, heard = unit_rows(known - steady), unit_rows(heard - steady)
    runs: list[Run] = []
    for first in range(0, len(heard), _STEPS_AT_ONCE):
        for step, matches in enumerate(heard[first : first + _STEPS_AT_ONCE] @ known.T, first):
            best = int(matches.argmax())
            if matches[best] < _LEAST_MATCH:
                continue
            if runs and _goes_on(runs[-1], step, matches):
                runs[-1].stop = step + 1
                continue
            if runs and runs[-1].stop - runs[-1].start < _SHORTEST_RUN_STEPS:
                runs.pop()
            runs.append(Run(step, step + 1, best - step * _STRIDE))
    return Trace(runs, len(known), len(heard))


def _fingerprints(mono: np.ndarray, sample_rate: int, hop: int) -> np.ndarray:
    spectra = centred_power(resampled(mono, sample_rate, _RATE), _SIZE, hop)
    level = np.log(spectra[:, _BINS] + 1e-14)
    return level - ndimage.uniform_filter1d(level, _ENVELOPE_BINS, axis=1)


def _goes_on(run: Run, step: int, matches: np.ndarray) -> bool:
    due = step * _STRIDE + run.offset
    near = matches[max(due - 1, 0) : due + 2]
    is_close = step - run.stop < _LONGEST_GAP_STEPS and near.size > 0
    return is_close and near.max() > _STILL_MATCHING * matches.max()


def _longest_rerun_steps(places: np.ndarray) -> int:
    longest = 0
    for lag in range(_LEAST_LAG_STEPS, len(places)):
        same = (np.abs(places[lag:] - places[:-lag]) <= _STRIDE) & (places[lag:] >= 0)
        if same.sum() > longest:
            same = ndimage.binary_closing(same, np.ones(_BRIDGED_STEPS))
            longest = max(longest, np.diff(np.flatnonzero(~np.r_[False, same, False])).max())
    return longest
