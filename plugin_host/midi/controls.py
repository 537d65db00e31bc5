"""Actions that follow a controller's position, or a note's velocity."""

import math
from abc import ABC, abstractmethod
from dataclasses import dataclass

from plugin_host.base.actions import (
    RIDE_TIME,
    Action,
    Drift,
    FireEvent,
    MorphBetween,
    SetDensity,
    SetGain,
    SetParameter,
)
from synth_core.steering import Target


@dataclass(frozen=True)
class ValueRange:
    """The values between two ends. Frequencies are spaced by ratio, as the ear hears them."""

    first: float
    last: float
    by_ratio: bool = False

    def at(self, position: float) -> float:
        if position >= 1:
            return self.last  # exactly: a rounding error could leave the legal range
        if self.by_ratio and self.first > 0 and self.last > 0:
            return float(self.first * (self.last / self.first) ** position)
        return self.first + (self.last - self.first) * position


class Control(ABC):
    @abstractmethod
    def action(self, position: float) -> Action:
        """What to do at a position from 0 to 1."""


@dataclass(frozen=True)
class TargetControl(Control):
    descriptor: str
    span: ValueRange = ValueRange(0, 100)
    is_rank: bool = True
    over_s: float = RIDE_TIME.default

    def action(self, position: float) -> Action:
        value = self.span.at(position)
        target = Target({self.descriptor: f"{value:.3f}%" if self.is_rank else value})
        return Drift(target, self.over_s)


@dataclass(frozen=True)
class GainControl(Control):
    """A fader over a span of decibels or, with none, General MIDI's square law."""

    span_db: ValueRange | None = None

    def action(self, position: float) -> Action:
        if self.span_db is not None:
            return SetGain(self.span_db.at(position))
        return SetGain(40 * math.log10(position) if position else -math.inf)


@dataclass(frozen=True)
class MorphControl(Control):
    first: str
    last: str
    over_s: float = RIDE_TIME.default

    def action(self, position: float) -> Action:
        if position > 0.5:
            return MorphBetween(self.last, self.over_s, other=self.first, place=1 - position)
        return MorphBetween(self.first, self.over_s, other=self.last, place=position)


@dataclass(frozen=True)
class DensityControl(Control):
    span: ValueRange = ValueRange(0, 2)  # so the middle is the recording's own
    over_s: float = 0.0

    def action(self, position: float) -> Action:
        return SetDensity(self.span.at(position), self.over_s)


@dataclass(frozen=True)
class EventControl(Control):
    def action(self, position: float) -> Action:
        return FireEvent(position)


@dataclass(frozen=True)
class ParameterControl(Control):
    effect: int | str
    name: str
    span: ValueRange

    def action(self, position: float) -> Action:
        return SetParameter(self.effect, self.name, self.span.at(position))
