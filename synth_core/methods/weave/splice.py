"""Makes a join exact to the sample, and chooses its fade."""

from dataclasses import dataclass

import numpy as np

from synth_core.arrays import Array
from synth_core.corpus import Corpus, Moment
from synth_core.grain import Fade
from synth_core.methods.weave.alignment import FAINT_CORRELATION, TONE_REACH_S, Aligner
from synth_core.methods.weave.contexts import Contexts
from synth_core.methods.weave.grid import Grid
from synth_core.methods.weave.join_costs import LONGEST_FADE_S, JoinCosts

SHORTEST_FADE_S = 0.05
_SMOOTH_FADE_S = 0.45  # for a join this many standard deviations under an ordinary moment:
_SMOOTH_SURPRISE = -1.7
_FADE_GROWTH = 2.4  # for each standard deviation above that
_MATCHED_FADE_S_PER_DB = 1.2
_LONGEST_MATCHED_FADE_S = 3.0  # two layers at once are denser than the recording
# A step in level or colour this far beyond the recording's own needs a slow change instead.
_UNMATCHED_DB = 3.0
_UNMATCHED_FADE_S_PER_DB = 0.6


@dataclass(frozen=True)
class Join:
    """Two hops of the grid: the middle of the fade in the old stretch, and in the new."""

    exit_hop: int
    entry_hop: int


@dataclass(frozen=True)
class Splice:
    """The fade begins at `leave` in the old stretch and at `enter` in the new one."""

    leave: Moment
    enter: Moment
    fade: Fade


class Splicer:
    def __init__(self, corpus: Corpus, grid: Grid, contexts: Contexts, joins: JoinCosts) -> None:
        self._corpus, self._grid, self._contexts, self._joins = corpus, grid, contexts, joins
        self._aligner = Aligner(corpus, joins.beat)
        self._smooth_fade_s = min(_SMOOTH_FADE_S, corpus.usable_s / 12)
        self._longest_fade_s = min(LONGEST_FADE_S, corpus.usable_s / 8)
        cells = np.arange(grid.cells)
        self._usual_step_db = float(np.percentile(contexts.step_db(cells, cells), 80))

    def has_room(self) -> Array:
        """For each hop, whether the shortest fade fits around it however it is shifted."""
        bounds = np.array([(span.start, span.stop) for span in self._corpus.spans])
        starts, stops = bounds[self._grid.span_of_hop].T
        samples = self._grid.sample_of_hop
        margin = (SHORTEST_FADE_S / 2 + TONE_REACH_S) * self._corpus.sample_rate
        return (samples - starts >= margin) & (stops - samples >= margin)

    def splice(self, join: Join, earliest: int, nudge: int | None = None) -> Splice:
        """The fade begins at sample `earliest` of the old stretch, or later.

        With `nudge`, the entry is wanted that many samples off the grid, and is moved least.
        """
        leave, enter = self._grid.moment(join.exit_hop), self._grid.moment(join.entry_hop)
        enter, correlation = self._aligner.align(
            leave, Moment(enter.span, enter.sample + (nudge or 0)), tight=nudge is not None
        )
        fade_s = max(min(self._fade_s(join, correlation), self._longest_fade_s), SHORTEST_FADE_S)
        samples = round(fade_s * self._corpus.sample_rate)
        if leave.span == enter.span:  # or the same sound would be heard twice at once, as an echo
            samples = min(samples, max(abs(enter.sample - leave.sample), self._corpus.hop))
        # Both sides move together, so that they stay aligned: the fade need not be centred.
        before = min(leave.sample - earliest, enter.sample - enter.span.start)
        after = min(leave.span.stop - leave.sample, enter.span.stop - enter.sample - 1)
        samples = min(samples, len(enter.span) // 3, leave.span.stop - earliest)
        lead = min(max(samples // 2, samples - after), leave.sample - earliest)
        if correlation > FAINT_CORRELATION or self._joins.beat is not None:
            lead = min(lead, before)
            samples = max(min(samples, lead + after), 1)
        entry = max(min(enter.sample - lead, enter.span.stop - samples - 1), enter.span.start)
        if (leave.span, leave.sample - lead) == (enter.span, entry):
            correlation = 1.0  # a tiny source may leave no choice but to play on
        return Splice(
            Moment(leave.span, leave.sample - lead),
            Moment(enter.span, entry),
            Fade(samples, correlation),
        )

    def _fade_s(self, join: Join, correlation: float) -> float:
        """The rougher the join the longer the fade, as far as events leave room for it."""
        hops = np.array([join.exit_hop, join.entry_hop])
        cells = self._grid.cell_of_hop[hops]
        step_db, *own_db = self._contexts.step_db(cells[[0, 0, 1]], cells[[1, 0, 1]]).tolist()
        unmatched_db = step_db - max(min(own_db), self._usual_step_db)
        if unmatched_db > _UNMATCHED_DB:
            wanted_s = max(_UNMATCHED_FADE_S_PER_DB * unmatched_db, _LONGEST_MATCHED_FADE_S)
            if len(set(self._grid.recording_of_hop[hops])) > 1:
                return wanted_s
            return min(wanted_s, 2 * float(self._joins.obstacles.to_attack_s[hops].min()))
        surprise = self._contexts.between_hops(hops[:1], hops[1:]).item()
        if correlation > FAINT_CORRELATION:
            wanted_s = SHORTEST_FADE_S * 2 ** min(max(surprise - 0.5, 0), 3)
        else:
            wanted_s = self._smooth_fade_s * _FADE_GROWTH ** min(
                max(surprise - _SMOOTH_SURPRISE, 0), 3
            )
            # However ordinary or not, a step of a fraction of a decibel needs no long fade.
            wanted_s = min(wanted_s, max(self._smooth_fade_s, _MATCHED_FADE_S_PER_DB * step_db))
        return min(
            wanted_s,
            float(self._joins.obstacles.fade_room_s[hops].min()),
            _LONGEST_MATCHED_FADE_S,
        )
