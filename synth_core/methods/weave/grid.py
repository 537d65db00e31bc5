"""The places where a join may fall: every 23 ms frame, grouped into cells of about 250 ms.

Frames are numbered through the spans in turn, as in `Corpus.character`.
"""

import numpy as np

from synth_core.arrays import Array
from synth_core.corpus import Corpus, Moment, Span

_MOST_FRAMES_PER_CELL = 11
_FEWEST_CELLS = 80


class Grid:
    def __init__(self, corpus: Corpus) -> None:
        self._spans = corpus.spans
        self._span_numbers = {span: number for number, span in enumerate(corpus.spans)}
        self._hop = corpus.hop
        ranges = [corpus.frames_in(span) for span in corpus.spans]
        sizes = np.array([frames.stop - frames.start for frames in ranges])
        self.span_sizes = sizes
        self._span_firsts = np.cumsum(sizes) - sizes
        self.span_of_frame = np.repeat(np.arange(len(sizes)), sizes)
        self.recording_of_frame = np.repeat([span.recording for span in corpus.spans], sizes)
        self.sample_of_frame = np.concatenate([np.r_[frames] * corpus.hop for frames in ranges])

        finest = min(sizes.sum() / _FEWEST_CELLS, np.median(np.repeat(sizes, sizes)) / 8)
        self.cell_size = int(np.clip(finest, 1, _MOST_FRAMES_PER_CELL))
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
        self.frames_of_cell = self._span_firsts[self.span_of_cell, None] + offsets
        self.middle_frames = self.frames_of_cell[:, self.cell_size // 2]
        self.cell_of_frame = np.repeat(
            np.arange(self.cells), np.diff(self.frames_of_cell[:, 0], append=sizes.sum())
        )
        self.half_span = np.maximum(self.cells_in_span // 2, 1)

    def cell_at(self, moment: Moment) -> int:
        span = self._span_numbers[moment.span]
        offset = (moment.frame - self.sample_of_frame[self._span_firsts[span]]) // self._hop
        offset = min(max(offset, 0), self.span_sizes[span] - 1)
        return int(self._span_first_cells[span] + offset // self.cell_size)

    def frames_at(self, span: Span, samples: Array) -> Array:
        number = self._span_numbers[span]
        first = self._span_firsts[number]
        offsets = np.rint((samples - self.sample_of_frame[first]) / self._hop).astype(int)
        return first + np.clip(offsets, 0, self.span_sizes[number] - 1)

    def moment(self, frame: int) -> Moment:
        return Moment(self._spans[self.span_of_frame[frame]], int(self.sample_of_frame[frame]))

    def cell_means(self, by_frame: Array) -> Array:
        total = np.zeros((self.cells, *by_frame.shape[1:]), np.float32)
        for frames in self.frames_of_cell.T:
            total += by_frame[frames]
        return total / self.cell_size

    def cells_from(self, cells: Array, steps: Array) -> Array:
        """The cells so many steps after each, shaped (cells, steps), up to its span's last."""
        return cells[:, None] + np.minimum(steps, self.cells_after[cells, None])
