"""Finds out how an effect has to be fed, by playing it noise."""

import itertools
from collections.abc import Callable, Iterable
from enum import Enum, auto
from functools import wraps
from typing import TypeVar

import numpy as np

from plugin_host.effects.buffers import joined
from plugin_host.effects.instance import ExternalInstance, Instance
from synth_core.arrays import Audio, excerpt
from synth_core.errors import GrainwalkError

FIXED_BLOCK = 512
LONGEST_LATENCY_S = 4
_RAGGED_BLOCKS = (1, 2, 3, 701, 6, 16, 4099, 5, 97, 2500)
_LEVELS = (0.03, 1.0, 1e-6, 0.0, 0.1, 0.0)  # on both sides of any threshold, then a tail
_SAMPLES_A_LEVEL = 4096
_PEDALBOARD_REFUSALS = (ValueError, RuntimeError)

T = TypeVar("T")


class Feeding(Enum):
    ANY_BLOCKS = auto()  # the same bits whatever the sizes, so nothing need be read ahead
    FIXED_BLOCKS = auto()
    WHOLE = auto()  # loses its sound between blocks: only works on a whole piece at a time


def _remembered(probe: Callable[[Instance, int], T]) -> Callable[[Instance, int], T]:
    """Every scene builds its own copy of an effect, and a live block has no time to try each."""
    known: dict[str, T] = {}

    @wraps(probe)
    def remembering(instance: Instance, channels: int) -> T:
        if isinstance(instance, ExternalInstance) or instance.name == "Convolution":
            return probe(instance, channels)  # their settings do not say all about them
        key = repr((instance.name, instance.settings(), instance.sample_rate, channels))
        if key not in known:
            known[key] = probe(instance, channels)
        return known[key]

    return remembering


@_remembered
def takes_channels(instance: Instance, channels: int) -> bool:
    """Whether the effect reaches every one of so many channels."""
    stereo = _noise(2)
    repeated = np.arange(channels) % 2
    try:
        wide = instance.process(stereo[repeated], reset=True)
    except _PEDALBOARD_REFUSALS:
        return False
    if channels <= 2 or isinstance(instance, ExternalInstance):
        return True  # a plugin's bus layout is a promise
    # A built-in effect makes none. Given the same pair over and over, it must treat each as it
    # treats stereo; where it changes nothing there is no telling, and pairs are always safe.
    wanted = instance.twin().process(stereo, reset=True)
    tells = wanted.any() and not np.allclose(wanted, stereo, atol=1e-5)
    return bool(tells) and np.allclose(wide, wanted[repeated], atol=1e-5)


@_remembered
def feeding_of(instance: Instance, channels: int) -> Feeding:
    noise = _noise(channels)
    try:
        instance.restart(channels)
        whole = instance.process(noise, reset=True)
    except _PEDALBOARD_REFUSALS as error:
        raise GrainwalkError(f"{instance.name} cannot run: {error}") from None
    require_finite(instance.name, whole)
    fixed = _streamed(instance, noise, [FIXED_BLOCK])
    if fixed is None or np.std(fixed) < 0.7 * np.std(whole):
        return Feeding.WHOLE
    ragged = _streamed(instance, noise, _RAGGED_BLOCKS)
    same = ragged is not None and np.array_equal(fixed, ragged)
    return Feeding.ANY_BLOCKS if same else Feeding.FIXED_BLOCKS


def require_finite(name: str, audio: Audio) -> None:
    if not np.isfinite(audio).all():
        raise GrainwalkError(
            f"{name} is unstable with these settings: its output overflows. Keep its frequencies "
            "above 0 and below half the sample rate, and its feedback below 1."
        )


def _noise(channels: int) -> Audio:
    levels = np.repeat(_LEVELS, _SAMPLES_A_LEVEL)
    noise = np.random.default_rng(0).standard_normal((channels, len(levels)))
    return (noise * levels).astype(np.float32)


def _streamed(instance: Instance, audio: Audio, sizes: Iterable[int]) -> Audio | None:
    """The output for `audio` fed in blocks, or None if it does not come, or comes misshapen."""
    channels, samples = audio.shape
    dropped = instance.restart(channels)
    pieces, fed, received = [], 0, 0
    for size in itertools.cycle(sizes):
        if received >= dropped + samples:
            break
        if fed - received > LONGEST_LATENCY_S * instance.sample_rate:
            return None
        try:
            piece = instance.process(excerpt(audio, fed, fed + size))
        except _PEDALBOARD_REFUSALS:
            return None
        if len(piece) != channels:  # pedalboard took a tiny block for (samples, channels)
            return None
        pieces.append(piece)
        fed, received = fed + size, received + piece.shape[1]
    return joined(pieces)[:, dropped : dropped + samples]
