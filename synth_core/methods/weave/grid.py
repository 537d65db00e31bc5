"""The places where a join may fall: every 23 ms hop, grouped into cells of about 250 ms.

Hops are numbered through the spans in turn, as in `Corpus.character`.
"""

import numpy as np

from synth_core.arrays import Array
from synth_core.corpus import Corpus, Moment, Span
from synth_core.shared import Shared

_MOST_HOPS_PER_CELL = 11
_FEWEST_CELLS = 80


class Grid(Shared):
    def __init__(self, corpus: Corpus) -> None:
        self._spans = corpus.spans
        self._span_numbers = {span: number for number, span in enumerate(corpus.spans)}
        self._hop = corpus.hop
        ranges = [corpus.hops_in(span) for span in corpus.spans]
        sizes = np.array([hops.stop - hops.start for hops in ranges])
        self.span_sizes = sizes
        self._span_firsts = np.cumsum(sizes) - sizes
        self.span_of_hop = np.repeat(np.arange(len(sizes)), sizes)
        self.recording_of_hop = np.repeat([span.recording for span in corpus.spans], sizes)
        self.sample_of_hop = np.concatenate([np.r_[hops] * corpus.hop for hops in ranges])

        finest = min(sizes.sum() / _FEWEST_CELLS, np.median(np.repeat(sizes, sizes)) / 8)
        self.cell_size = int(np.clip(finest, 1, _MOST_HOPS_PER_CELL))
        self.cell_samples = self.cell_size * corpus.hop
        self.cell_s = self.cell_samples / corpus.sample_rate
        counts = -(-sizes // self.cell_size)
        self.cells = int(counts.sum())
        self._span_first_cells = np.cumsum(counts) - counts
        self.span_of_cell = np.repeat(np.arange(len(sizes)), counts)
        within = np.arange(self.cells) - self._span_first_cells[self.span_of_cell]
        self.cells_after = counts[self.span_of_cell] - 1 - within  # in the same span
        self.cells_in_span = counts[self.span_of_cell]
        offsets = np.minimum(
            within[:, None] * self.cell_size + np.arange(self.cell_size),
            sizes[self.span_of_cell, None] - 1,
        )
        self.hops_of_cell = self._span_firsts[self.span_of_cell, None] + offsets
        self.middle_hops = self.hops_of_cell[:, self.cell_size // 2]
        self.cell_of_hop = np.repeat(
            np.arange(self.cells), np.diff(self.hops_of_cell[:, 0], append=sizes.sum())
        )
        self.half_span = np.maximum(self.cells_in_span // 2, 1)

    def cell_at(self, moment: Moment) -> int:
        span = self._span_numbers[moment.span]
        offset = (moment.sample - self.sample_of_hop[self._span_firsts[span]]) // self._hop
        offset = min(max(offset, 0), self.span_sizes[span] - 1)
        return int(self._span_first_cells[span] + offset // self.cell_size)

    def is_behind(self, hops: Array, moment: Moment) -> Array:
        return self.sample_of_hop[hops] < moment.sample

    def hops_at(self, span: Span, samples: Array) -> Array:
        number = self._span_numbers[span]
        first = self._span_firsts[number]
        offsets = np.rint((samples - self.sample_of_hop[first]) / self._hop).astype(int)
        return first + np.clip(offsets, 0, self.span_sizes[number] - 1)

    def moment(self, hop: int) -> Moment:
        return Moment(self._spans[self.span_of_hop[hop]], int(self.sample_of_hop[hop]))

    def cell_means(self, by_hop: Array) -> Array:
        total = np.zeros((self.cells, *by_hop.shape[1:]), np.float32)
        for hops in self.hops_of_cell.T:
            total += by_hop[hops]
        return total / self.cell_size

    def cells_from(self, cells: Array, steps: Array) -> Array:
        """The cells so many steps after each, shaped (cells, steps), up to its span's last."""
        return cells[:, None] + np.minimum(steps, self.cells_after[cells, None])
