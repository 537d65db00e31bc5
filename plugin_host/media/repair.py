"""Faults in a recording that would spoil every join: samples that are no numbers, and DC."""

from collections.abc import Iterable, Iterator

import numpy as np

from synth_core.errors import GrainwalkError, warn

# 60 dB over full scale. No recorder gets there, but a flipped bit in a float does.
_LARGEST_SAMPLE = 1000.0
_MAX_BAD_SHARE = 0.5
_DC_WINDOW_S = 0.1
_DC_SMALLEST = 1e-4
_DC_SHARE_OF_LEVEL = 0.05
_DC_STEADINESS = 1.5  # the offset over its own wander; rumble and slow waves fall far below
_WANDER_WINDOWS = 10  # a second, over which rumble averages out
_WANDER_SMALLEST = 0.003
_WANDER_SHARE_OF_LEVEL = 0.3
_SILENT_RUN_SAMPLES = 32
_STEP_24_BIT = 2.0**-23
_BLOCK_SAMPLES = 1 << 16


def without_bad_samples(
    blocks: Iterable[np.ndarray], sample_rate: int, name: str
) -> Iterator[np.ndarray]:
    """Bridge each NaN, infinity or absurd value with a line between its neighbours."""
    samples = value_count = bad_count = first_bad = 0
    for block in blocks:
        if not -_LARGEST_SAMPLE <= block.min() <= block.max() <= _LARGEST_SAMPLE:
            bad = ~(np.abs(block) <= _LARGEST_SAMPLE)
            if not bad_count:
                first_bad = samples + int(bad.any(axis=0).argmax())
            bad_count += int(bad.sum())
            block = np.array([_bridged(*channel) for channel in zip(block, bad, strict=True)])
        samples += block.shape[1]
        value_count += block.size
        yield block
    if bad_count > _MAX_BAD_SHARE * value_count:
        raise GrainwalkError(
            f"{name} is damaged: most of its samples are NaN or far out of range. Export it again."
        )
    if bad_count:
        warn(
            f"{name} has {bad_count} invalid sample(s) (NaN, infinite or far out of range), the "
            f"first at {first_bad / sample_rate:.3f} s. They were repaired."
        )


def _bridged(samples: np.ndarray, bad: np.ndarray) -> np.ndarray:
    if bad.all():
        return np.zeros_like(samples)
    mended = samples.copy()
    mended[bad] = np.interp(np.flatnonzero(bad), np.flatnonzero(~bad), samples[~bad])
    return mended


def remove_dc_offset(audio: np.ndarray, sample_rate: int, name: str) -> None:
    """In place. An offset swells in every equal-power fade, and thumps at a scene's edges.

    A channel without a clear, steady offset keeps its samples exactly. One that wanders could be
    taken out only by a filter, which would change the sound, so that is left to the editor.
    """
    measured = [_means_and_powers(channel, round(_DC_WINDOW_S * sample_rate)) for channel in audio]
    offsets = [_steady_offset(*each) for each in measured]
    for channel, offset in zip(audio, offsets, strict=True):
        if offset:
            _subtract_outside_silence(channel, offset)
    if any(offsets):
        warn(f"{name} has a DC offset of {max(map(abs, offsets)):.2%}, which was removed.")
    if wander := max(_wander(*each, at) for each, at in zip(measured, offsets, strict=True)):
        warn(
            f"{name} has a DC offset that wanders by up to {wander:.1%}, which stays in and may "
            "thump at joins. High-pass the recording at 20 Hz, or give its track the effect "
            '{ type = "HighpassFilter", cutoff_frequency_hz = 20 }.'
        )


def _means_and_powers(samples: np.ndarray, window: int) -> tuple[np.ndarray, np.ndarray]:
    """Of each window that is not digital silence."""
    windows = samples[: len(samples) // window * window].reshape(-1, window)
    means = np.einsum("ij->i", windows) / window
    powers = np.einsum("ij,ij->i", windows, windows) / window
    return means[powers > 0], powers[powers > 0]


def _level(means: np.ndarray, powers: np.ndarray) -> float:
    """The usual RMS level of the sound that rides on the offset."""
    return float(np.sqrt(np.median(np.maximum(powers - means**2, 0))))


def _wander(means: np.ndarray, powers: np.ndarray, removed: float) -> float:
    """The furthest that the offset strays once `removed` is gone; 0 unless that is far."""
    if means.size < _WANDER_WINDOWS:
        return 0.0
    slow = np.abs(np.convolve(means - removed, np.ones(_WANDER_WINDOWS), "valid")) / _WANDER_WINDOWS
    large = max(_WANDER_SMALLEST, _WANDER_SHARE_OF_LEVEL * _level(means, powers))
    return float(slow.max()) if np.percentile(slow, 95) > large else 0.0


def _steady_offset(means: np.ndarray, powers: np.ndarray) -> float:
    if not means.size:
        return 0.0
    offset = float(np.median(means))
    wander = np.percentile(np.abs(means - offset), 75)
    level = _level(means, powers)
    if abs(offset) < max(_DC_SMALLEST, _DC_SHARE_OF_LEVEL * level, _DC_STEADINESS * wander):
        return 0.0
    return round(offset / _STEP_24_BIT) * _STEP_24_BIT


def _subtract_outside_silence(samples: np.ndarray, offset: float) -> None:
    """Digital silence has no offset, and must stay recognisable so that it is left out."""
    for start in range(0, len(samples), _BLOCK_SAMPLES):
        block = samples[start : start + _BLOCK_SAMPLES]
        runs = np.flatnonzero(np.diff(block == 0, prepend=False, append=False)).reshape(-1, 2)
        block -= offset
        for first, stop in runs[runs[:, 1] - runs[:, 0] >= _SILENT_RUN_SAMPLES]:
            block[first:stop] = 0
