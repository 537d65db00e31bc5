"""All that `weave` works out from the material before it plays."""

from dataclasses import dataclass

import numpy as np

from synth_core.arrays import Array, window_maxima
from synth_core.beat import find_beat
from synth_core.corpus import Corpus
from synth_core.methods.weave.contexts import Contexts
from synth_core.methods.weave.grid import Grid
from synth_core.methods.weave.join_costs import JoinCosts
from synth_core.methods.weave.splice import Splicer
from synth_core.shared import Shared
from synth_core.steering import TimbreSpace

NEVER = 1e4  # a cost that only the lack of any other choice overcomes
# A join weighs at most this many entry cells, so its price does not grow with the source.
POOL_CELLS = 512
_NEIGHBOURS = 24
_INDEX_DIMENSIONS = 8

_FREE_STRETCH_S = (2.7, 10.0)
_STEERED_STRETCH_S = (0.8, 4.0)
_LONGEST_SHARE = 0.45  # of the source: a longer stretch would leave nowhere fresh to go
_JOIN_PRICE = 6.0  # added to what a good join costs, since the best of them cost less than 0
_PLAYING_ON_WORTH = 1.6  # a longest stretch, in such joins saved
# How long a sound rests, as a share of the source: anything, and a rare event on top of that.
_REST, _EVENT_REST = 0.55, 0.25
_TOO_SOON_COST, _TOO_OFTEN_COST = 2.9, 1.05
_CLEAN_PERCENTILE, _CLEAN_MARGIN = 30, 0.5  # of the cells' costs of cutting
_RARE_EVENT_DB = 10  # over the usual ones
_DEAREST_EXIT, _DEAREST_DISCOUNTED_EXIT = 100, 15
_ROOM_TO_LEAVE_S = 4.0
_EXIT_DISCOUNT = 0.25  # an exit still seconds away counts for less than the join at hand


@dataclass(frozen=True)
class Lengths:
    """The range of a stretch, in cells. One that is inside an event runs on past it."""

    shortest: int
    longest: int


class Model(Shared):
    def __init__(self, corpus: Corpus, space: TimbreSpace, variety: float) -> None:
        self.corpus = corpus
        self.grid = grid = Grid(corpus)
        contexts = Contexts(corpus, grid)
        self.joins = JoinCosts(corpus, grid, contexts, find_beat(corpus))
        self.splicer = Splicer(corpus, grid, contexts, self.joins)
        self.coordinates = space.coordinates(grid.cell_means(corpus.character))
        self.neighbours = _neighbours(contexts.cell_vectors) if grid.cells > POOL_CELLS else None

        stretch = 2 ** (1 - 2 * variety)
        longest_s = stretch * min(_FREE_STRETCH_S[1], _LONGEST_SHARE * corpus.usable_s)
        longest_s = min(longest_s, 0.7 * corpus.usable_s)
        shortest_s = min(stretch * _FREE_STRETCH_S[0], longest_s / 3)
        self.free = self._lengths(shortest_s, longest_s)
        self.steered = self._lengths(*np.minimum([shortest_s, longest_s], _STEERED_STRETCH_S))

        self.cuts = self.joins.cuts + NEVER * ~self.splicer.has_room()
        self.cell_cuts = self.cuts[grid.hops_of_cell].min(axis=1)
        self.is_clean = (
            self.cell_cuts <= np.percentile(self.cell_cuts, _CLEAN_PERCENTILE) + _CLEAN_MARGIN
        )
        self.is_clean |= self.joins.obstacles.in_swell[grid.middle_hops]
        salience, repetition_weight = self._salience(), 4 ** (2 * variety - 1)
        self.rest_samples = grid.cells * grid.cell_samples * (_REST + _EVENT_REST * salience)
        self.too_soon_costs = _TOO_SOON_COST * (1 + salience) * repetition_weight
        self.too_often_cost = _TOO_OFTEN_COST * repetition_weight
        self._longest_s = longest_s
        self._price_exits()

    def _price_exits(self) -> None:
        grid, costs = self.grid, self._exit_costs()
        # A dear exit gets no more discount, or the walk would put it off until it had no room.
        discount = _EXIT_DISCOUNT * np.minimum(costs, _DEAREST_DISCOUNTED_EXIT)
        self.exit_costs = np.minimum(costs, _DEAREST_EXIT) - discount
        if len(self.corpus.recordings) > 1:  # near its end, one has no room to fade to another
            self.exit_costs += np.maximum(_ROOM_TO_LEAVE_S - grid.cells_after * grid.cell_s, 0)
        # The dearer a recording's joins are, the more it is worth to play on without one.
        join_price = np.clip(np.percentile(costs, 25) + _JOIN_PRICE, 1, 20)
        self.worth_of_a_second = _PLAYING_ON_WORTH * float(join_price) / self._longest_s

    def _lengths(self, shortest_s: float, longest_s: float) -> Lengths:
        shortest = max(round(shortest_s / self.grid.cell_s), 1)
        return Lengths(shortest, max(round(longest_s / self.grid.cell_s), shortest + 2))

    def _salience(self) -> Array:
        """From 0 to 1 for each cell: how far it stands out even among the recording's events."""
        peaks_db = self.joins.obstacles.prominence_db[self.grid.hops_of_cell].max(axis=1)
        reach = round(0.5 / self.grid.cell_s)
        usual_db = np.percentile(window_maxima(peaks_db, -reach, reach + 1), 70)
        return np.clip((peaks_db - usual_db) / _RARE_EVENT_DB, 0, 1)

    def _exit_costs(self) -> Array:
        """What leaving from each cell is likely to cost, so that no entry leads into a trap."""
        cells = np.arange(self.grid.cells)
        entries = cells[:: -(-len(cells) // POOL_CELLS)]
        too_near = min(round(2 / self.grid.cell_s), len(cells) // 8)
        rank = len(entries) // 16  # the very best entries will often be resting
        likely = []
        for exits in np.array_split(cells, -(-len(cells) // 256)):
            costs = self.joins.between_cells(exits, entries) + self.cell_cuts[entries]
            costs[np.abs(exits[:, None] - entries) < too_near] = NEVER
            likely.append(np.partition(costs, rank, axis=1)[:, rank].copy())
        return np.concatenate(likely) + self.cell_cuts


def _neighbours(vectors: Array) -> Array:
    """Each cell's likest others, from a k-d tree over the contexts' principal components."""
    from scipy.spatial import KDTree

    sample = vectors[:: -(-len(vectors) // 2000)]
    axes = np.linalg.eigh(np.cov(sample.T))[1][:, -_INDEX_DIMENSIONS:]
    reduced = np.rint(vectors @ axes)
    neighbours: Array = KDTree(reduced).query(reduced, _NEIGHBOURS)[1]
    return neighbours
