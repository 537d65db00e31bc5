"""What a join costs: its surprise, the events that it cuts through, and the beat that it slips."""

import numpy as np

from synth_core.analysis.hops import HOP_S
from synth_core.arrays import Array
from synth_core.beat import Beat, beat_phases, between_beats
from synth_core.corpus import Corpus
from synth_core.methods.weave.contexts import Contexts
from synth_core.methods.weave.grid import Grid
from synth_core.methods.weave.obstacles import Obstacles

# The weights here, in `memory` and in `planner` were fitted together on field recordings.
_COST_PER_SURPRISE = 4.8
_SURPRISE_RANGE = (-3.0, 2.5)  # smoother is worth no more; rougher needs a long fade anyway
_ROUGH_COST = 6.0  # approached as a join gets rougher than an ordinary moment
_LURCH_COST = 28.0  # for a change that the recording itself hardly ever makes
_DISCOUNT_PER_DOUBLING = 0.35  # of the room for a fade, from half a second
LONGEST_FADE_S = 6.0
_WORST_SURPRISE = 4
_BRIDGE_FADE_S, _BRIDGED_SHARE = 4.0, 0.05  # and how much of its cost a bridged join keeps
STEERED_ROUGHNESS = 0.25  # under a target the sound is meant to change
_OFF_BEAT_COST, _BEAT_WEIGHT = 30.0, 2.5
_CLOCK_SLIP_S, _FIRM_BEAT = 0.02, 0.7
_LOOSE_SLIP = 0.15  # in periods, for each unit of strength under a firm beat's
_CELL_SLACK = 0.7  # the share of a cell by which the choice of hop can mend a slip
_MOST_TABULATED_CELLS = 512


class JoinCosts:
    """A cost of 0 is a join that is as eventful as an ordinary moment of the recording."""

    def __init__(self, corpus: Corpus, grid: Grid, contexts: Contexts, beat: Beat | None) -> None:
        self._grid, self._contexts, self.beat = grid, contexts, beat
        self.obstacles = Obstacles(corpus, grid)
        self.cuts, room_s = self.obstacles.cuts.copy(), self.obstacles.fade_room_s
        # Room for a long fade makes a rough join less so.
        doublings = np.log2(np.clip(room_s / 0.5, 0.25, np.clip(corpus.usable_s / 8, 1, 5)))
        self._fade_discount = _DISCOUNT_PER_DOUBLING * doublings
        self._lack_of_room = np.maximum(1 - room_s / LONGEST_FADE_S, 0)
        self._bridges = 1 + np.maximum(_BRIDGE_FADE_S - room_s, 0)
        self._has_bridges = len(corpus.recordings) > 1
        if beat is not None:
            self._phases, self._clarity = beat_phases(corpus, beat)
            if beat.is_strict:  # before a clock's first tick or after its last, one would be missed
                self.cuts += _OFF_BEAT_COST * ~between_beats(corpus, beat)
        # A short recording is extended furthest, and its walk asks for the same pairs often.
        self._of_all_cells: Array | None = None
        if grid.cells <= _MOST_TABULATED_CELLS:
            self._of_all_cells = self.between_cells(np.arange(grid.cells), np.arange(grid.cells))

    def between_cells(self, exits: Array, entries: Array, steered: bool = False) -> Array:
        """About the cost of the best join from each exit cell to each entry cell, cuts aside."""
        if self._of_all_cells is not None and not steered:
            return self._of_all_cells[exits].take(entries, axis=1)
        surprise = self._contexts.between_cells(exits, entries)
        exits, entries = self._grid.middle_hops[exits], self._grid.middle_hops[entries]
        return self._costs(surprise, exits, entries, steered, _CELL_SLACK * self._grid.cell_s)

    def between_hops(
        self, exits: Array, entries: Array, steered: bool = False, slack_s: float = HOP_S
    ) -> Array:
        """For hops shaped (..., m) and (..., n), the costs shaped (..., m, n), cuts aside.

        Up to `slack_s` off the beat is free, since the splice will take it up.
        """
        return self._costs(
            self._contexts.between_hops(exits, entries), exits, entries, steered, slack_s
        )

    def on_the_beat(self, exit_hop: int, entry_hop: int) -> int:
        """The hop nearest the entry that is at the exit's place in a strict beat."""
        if self.beat is None or not self.beat.is_strict:
            return entry_hop
        turns = float(self._phases[exit_hop] - self._phases[entry_hop])
        moved = entry_hop + round((turns - round(turns)) * self.beat.period_s / HOP_S)
        spans = self._grid.span_of_hop
        return moved if 0 <= moved < len(spans) and spans[moved] == spans[entry_hop] else entry_hop

    def _costs(
        self, surprise: Array, exits: Array, entries: Array, steered: bool, slack_s: float
    ) -> Array:
        def both(by_hop: Array) -> tuple[Array, Array]:
            return by_hop[exits][..., :, None], by_hop[entries][..., None, :]

        roughness = np.minimum(np.maximum(surprise + 0.5, 0), 1)
        costs = self._cost_of(surprise - roughness * np.minimum(*both(self._fade_discount)))
        # The worst joins differ mainly in how long a fade they have room for.
        costs += np.maximum(surprise - _WORST_SURPRISE, 0) * np.maximum(*both(self._lack_of_room))
        if steered:
            costs = np.minimum(costs, STEERED_ROUGHNESS * costs + 1)
        if self._has_bridges:
            # Recordings that never meet are bridged by a long fade, or some would go unused.
            bridged = np.minimum(costs, np.add(*both(self._bridges)) + _BRIDGED_SHARE * costs)
            costs = np.where(np.equal(*both(self._grid.recording_of_hop)), costs, bridged)
        if self.beat is not None:
            period_s, strength = self.beat.period_s, self.beat.strength
            turns = np.subtract(*both(self._phases))
            slip_s = np.maximum(np.abs(turns - np.rint(turns)) * period_s - slack_s, 0)
            # A loose beat, such as a hand's, tolerates what a clock does not.
            tolerance_s = _CLOCK_SLIP_S + _LOOSE_SLIP * period_s * max(_FIRM_BEAT - strength, 0)
            firmness = _BEAT_WEIGHT * strength * np.minimum(*both(self._clarity))
            costs += (np.minimum(slip_s / tolerance_s, 4) * firmness) ** 2
        return costs

    def _cost_of(self, surprise: Array) -> Array:
        (least, most), (rare, rarest) = _SURPRISE_RANGE, self._contexts.rare_surprises
        rough = np.maximum(surprise - 0.25, 0)
        costs = _COST_PER_SURPRISE * np.minimum(np.maximum(surprise, least), most)
        costs += _ROUGH_COST * rough / (rough + 2) + 0.15 * rough
        return costs + _LURCH_COST * np.minimum(np.maximum(surprise - rare, 0) / (rarest - rare), 1)
