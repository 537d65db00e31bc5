"""The plugin's parameters, as whole numbers. shim/parameters.c has their ranges."""

from collections.abc import Sequence
from enum import IntEnum
from typing import NamedTuple


class Knob(IntEnum):
    LOUDNESS = 0  # the three targets are ranks, in percent
    CENTROID = 1
    NOISINESS = 2
    EVENTS = 3  # percent of the recordings' own
    MORPH = 4  # percent of the way
    TAKE = 5
    GAIN = 6  # tenths of a decibel


UNSET = -1
_SILENT = -601
TARGETS = (Knob.LOUDNESS, Knob.CENTROID, Knob.NOISINESS)
STEERING = (*TARGETS, Knob.EVENTS, Knob.MORPH)  # those that act on the walk, as MIDI does
DEFAULTS = (UNSET, UNSET, UNSET, UNSET, UNSET, 1, 0)


class Variant(NamedTuple):
    """What the knobs decide of the plan itself. A change is a crossfade to another stream."""

    take: int = 1
    sets_events: bool = False


def variant_of(values: Sequence[int]) -> Variant:
    return Variant(values[Knob.TAKE], values[Knob.EVENTS] != UNSET)


def gain_of(value: int) -> float:
    return 0.0 if value <= _SILENT else 10 ** (value / 200)
