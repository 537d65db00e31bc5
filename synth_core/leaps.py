"""Gaps in a texture's range, which a drift can only leap or fill with events."""

from dataclasses import dataclass

import numpy as np

from synth_core.analysis.names import DESCRIPTORS
from synth_core.arrays import Array
from synth_core.background import Background, noticeable
from synth_core.steering import with_unit

_RANKS = np.linspace(0.02, 0.98, 49)  # of each recording, so that a short one counts as much
_FEWEST_ON_A_SIDE = 10
_LEAP = 4  # times a noticeable change
_MARGIN = 0.25  # of a gap at each side, which the sound there covers as it rises and falls


@dataclass(frozen=True)
class Gap:
    column: int
    low: float
    high: float

    def holds(self, descriptors: Array) -> bool:
        margin = _MARGIN * (self.high - self.low)
        return bool(self.low + margin < descriptors[self.column] < self.high - margin)

    def lies_between(self, background: Background, origin: Array, goal: Array) -> bool:
        """Whether the sound near one point is mostly on one side, and near the other is not."""
        above = background.trend[:, self.column] > (self.low + self.high) / 2
        first, last = (above[background.near(point)].mean() for point in (origin, goal))
        return bool((first > 0.5) != (last > 0.5))

    def __str__(self) -> str:
        name = DESCRIPTORS[self.column]
        return f"{name} from {with_unit(name, self.low)} to {with_unit(name, self.high)}"


def find_gaps(background: Background) -> list[Gap]:
    owners = background.recordings
    values = np.sort(
        np.concatenate(
            [
                np.quantile(background.trend[owners == it], _RANKS, axis=0)
                for it in np.unique(owners)
            ]
        ),
        axis=0,
    )[_FEWEST_ON_A_SIDE - 1 : 1 - _FEWEST_ON_A_SIDE]
    lows, highs = values[:-1], values[1:]
    return [
        Gap(int(column), float(lows[row, column]), float(highs[row, column]))
        for column, row in np.argwhere((highs - lows > _LEAP * noticeable(highs)).T)
    ]
