"""What one walk has played, as a cost for playing it again."""

import math

import numpy as np

from synth_core.arrays import Array
from synth_core.methods.weave.model import Model

_WAKING = 0.1  # the cost fades out over this share of the rest
# Debts are bounded and slowly forgotten, so that a target held for long leaves no lasting one.
_MOST_SURPLUS_PLAYS = 2.0
_MOST_OWED_PLAYS = 1.8  # more would buy a lurch into a part that no good join reaches
_FORGET_LENGTHS = 12
_JOINS_REMEMBERED = 128
_SAME_JOIN_CELLS = 2
_SAME_JOIN_COST = 15.0


class Memory:
    """Times are output samples."""

    def __init__(self, model: Model) -> None:
        self._cell_samples = model.grid.cell_samples
        length = model.grid.cells * self._cell_samples
        self._forget_samples = _FORGET_LENGTHS * length
        self._last_heard = np.full(model.grid.cells, -1e2 * length)
        self._plays = np.zeros(model.grid.cells)
        self._model = model
        self._joins = np.full((2, _JOINS_REMEMBERED), -model.grid.cells)
        self._join_count = 0

    def hear(self, first_cell: int, stop_cell: int, began: int) -> None:
        cells = slice(first_cell, stop_cell)
        times = began + np.arange(stop_cell - first_cell) * self._cell_samples
        plays = self._plays[cells] * np.exp(
            (self._last_heard[cells] - times) / self._forget_samples
        )
        self._plays[cells] = np.minimum(plays, self._fair_share(began) + _MOST_SURPLUS_PLAYS) + 1
        self._last_heard[cells] = times

    def hear_join(self, exit_cell: int, entry_cell: int) -> None:
        self._joins[:, self._join_count % _JOINS_REMEMBERED] = exit_cell, entry_cell
        self._join_count += 1

    def costs(self, cells: Array, times: Array | int, now: int) -> Array:
        """For each second of a cell heard at its time: too soon, or more often than the rest."""
        ages = (times - self._last_heard[cells]).astype(np.float32)
        unrested = 1 - ages / self._model.rest_samples[cells]
        too_soon = np.minimum(np.maximum(unrested / _WAKING + 1, 0), 1)
        too_soon += 2 * np.maximum(unrested, 0) ** 2
        surplus = self._plays[cells] * np.exp(ages / -self._forget_samples) - self._fair_share(now)
        too_often = np.maximum(surplus + 0.5, -_MOST_OWED_PLAYS)
        return self._model.too_soon_costs[cells] * too_soon + self._model.too_often_cost * too_often

    def join_costs(self, exits: Array, entries: Array) -> Array:
        """For each pair of cells: a join used before would replay both of its stretches."""
        near_exit = np.abs(exits[:, None] - self._joins[0]) <= _SAME_JOIN_CELLS
        recalled = near_exit.any(axis=0)
        near_entry = np.abs(self._joins[1, recalled, None] - entries) <= _SAME_JOIN_CELLS
        return _SAME_JOIN_COST * (
            near_exit[:, recalled].astype(np.float32) @ near_entry.astype(np.float32)
        )

    def _fair_share(self, now: int) -> float:
        return _FORGET_LENGTHS * -math.expm1(-now / self._forget_samples)
