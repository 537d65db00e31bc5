"""What a join costs: its surprise, the events that it cuts through, and the beat that it slips."""

import numpy as np

from synth_core.analysis.beat import Beat, beat_phases, between_beats
from synth_core.analysis.events import IMPULSE_DB, attack_db, impulse_db, prominence_db
from synth_core.analysis.frames import FRAME_S
from synth_core.arrays import Array, distance_to, runs, smoothed, window_maxima
from synth_core.corpus import Corpus
from synth_core.methods.weave.contexts import Contexts
from synth_core.methods.weave.grid import Grid

# The weights here, in `memory` and in `planner` were fitted together on field recordings.
_COST_PER_SURPRISE = 4.8
_SURPRISE_RANGE = (-3.0, 2.5)  # smoother is worth no more; rougher needs a long fade anyway
_ROUGH_COST = 6.0  # approached as a join gets rougher than an ordinary moment
_LURCH_COST = 28.0  # for a change that the recording itself hardly ever makes
_RELIEF_PER_DOUBLING = 0.35  # of the room for a fade, from half a second
_BRIDGE_FADE_S = 4.0
STEERED_ROUGHNESS = 0.25  # under a target the sound is meant to change
_OFF_BEAT_COST = 30.0
_ON_ATTACK_COST = 10.0

_GUARD_FRAMES = (-4, 7)  # around a cut: what its shortest fade and its exact placing may reach
_ATTACK_DB = 9.0
_IN_EVENT_DB = 8.0
_SHORTEST_SWELL_S = 5.0
_SUDDEN_DB_PER_S = 12.0


class JoinCosts:
    """A cost of 0 is a join that is as eventful as an ordinary moment of the recording."""

    def __init__(self, corpus: Corpus, grid: Grid, contexts: Contexts, beat: Beat | None) -> None:
        self._grid, self._contexts, self.beat = grid, contexts, beat
        self.prominence_db, attacks = _events(corpus)
        in_the_way_db = window_maxima(self.prominence_db, *_GUARD_FRAMES)
        # Where something always sticks out, as in a crowd, the quieter moments are clean.
        in_the_way_db = np.maximum(in_the_way_db - np.percentile(in_the_way_db, 20), 0)
        # The more clean places there are, the less excuse there is for cutting an event.
        strictness = 0.7 + 10 * np.mean(in_the_way_db < 1) ** 3
        self.in_swell = _swells(in_the_way_db, attacks)
        in_the_way_db[self.in_swell] = np.minimum(in_the_way_db[self.in_swell], _IN_EVENT_DB)
        strictness = np.where(self.in_swell, min(strictness, 1.0), strictness)
        self.cuts = (strictness * np.log1p(in_the_way_db / 3)).astype(np.float32)
        self.cuts += _ON_ATTACK_COST * window_maxima(attacks, -1, 4)
        self.fade_room_s = _fade_room_s(grid, attacks, in_the_way_db)
        # Room for a long fade makes a rough join less so.
        self.to_attack_s = (distance_to(attacks) - 1) * FRAME_S
        doublings = np.log2(
            np.clip(self.fade_room_s / 0.5, 0.25, np.clip(corpus.usable_s / 8, 1, 5))
        )
        self._relief = _RELIEF_PER_DOUBLING * doublings
        self._cramp = np.maximum(1 - self.fade_room_s / 6, 0)
        self._bridges = 1 + np.maximum(_BRIDGE_FADE_S - self.fade_room_s, 0)
        self._has_bridges = len(corpus.recordings) > 1
        if beat is not None:
            self._phases, self._clarity = beat_phases(corpus, beat)
            if beat.is_strict:  # before a clock's first tick or after its last, one would be missed
                self.cuts += _OFF_BEAT_COST * ~between_beats(corpus, beat)

    def between_cells(self, exits: Array, entries: Array, steered: bool = False) -> Array:
        """About the cost of the best join from each exit cell to each entry cell, cuts aside."""
        surprise = self._contexts.between_cells(exits, entries)
        exits, entries = self._grid.middle_frames[exits], self._grid.middle_frames[entries]
        return self._costs(surprise, exits, entries, steered, 0.7 * self._grid.cell_s)

    def between_frames(
        self, exits: Array, entries: Array, steered: bool = False, slack_s: float = FRAME_S
    ) -> Array:
        """For frames shaped (..., m) and (..., n), the costs shaped (..., m, n), cuts aside.

        Up to `slack_s` off the beat is free, since the splice will take it up.
        """
        return self._costs(
            self._contexts.between_frames(exits, entries), exits, entries, steered, slack_s
        )

    def on_the_beat(self, exit_frame: int, entry_frame: int) -> int:
        """The frame nearest the entry that is at the exit's place in a strict beat."""
        if self.beat is None or not self.beat.is_strict:
            return entry_frame
        turns = float(self._phases[exit_frame] - self._phases[entry_frame])
        moved = entry_frame + round((turns - round(turns)) * self.beat.period_s / FRAME_S)
        spans = self._grid.span_of_frame
        return (
            moved if 0 <= moved < len(spans) and spans[moved] == spans[entry_frame] else entry_frame
        )

    def _costs(
        self, surprise: Array, exits: Array, entries: Array, steered: bool, slack_s: float
    ) -> Array:
        def both(by_frame: Array) -> tuple[Array, Array]:
            return by_frame[exits][..., :, None], by_frame[entries][..., None, :]

        roughness = np.minimum(np.maximum(surprise + 0.5, 0), 1)
        costs = self._cost_of(surprise - roughness * np.minimum(*both(self._relief)))
        # The worst joins differ mainly in how long a fade they have room for.
        costs += np.maximum(surprise - 4, 0) * np.maximum(*both(self._cramp))
        if steered:
            costs = np.minimum(costs, STEERED_ROUGHNESS * costs + 1)
        if self._has_bridges:
            # Recordings that never meet are bridged by a long fade, or some would go unused.
            bridged = np.minimum(costs, np.add(*both(self._bridges)) + 0.05 * costs)
            costs = np.where(np.equal(*both(self._grid.recording_of_frame)), costs, bridged)
        if self.beat is not None:
            period_s, strength = self.beat.period_s, self.beat.strength
            turns = np.subtract(*both(self._phases))
            slip_s = np.maximum(np.abs(turns - np.rint(turns)) * period_s - slack_s, 0)
            # A loose beat, such as a hand's, tolerates what a clock does not.
            tolerance_s = 0.02 + 0.15 * period_s * max(0.7 - strength, 0)
            firmness = 2.5 * strength * np.minimum(*both(self._clarity))
            costs += (np.minimum(slip_s / tolerance_s, 4) * firmness) ** 2
        return costs

    def _cost_of(self, surprise: Array) -> Array:
        (least, most), (rare, rarest) = _SURPRISE_RANGE, self._contexts.rare_surprises
        rough = np.maximum(surprise - 0.25, 0)
        costs = _COST_PER_SURPRISE * np.minimum(np.maximum(surprise, least), most)
        costs += _ROUGH_COST * rough / (rough + 2) + 0.15 * rough
        return costs + _LURCH_COST * np.minimum(np.maximum(surprise - rare, 0) / (rarest - rare), 1)


def _events(corpus: Corpus) -> tuple[Array, Array]:
    """Each frame's prominence in its most prominent band, and whether an event begins there."""
    peaks_db, attacks = [], []
    for span in corpus.spans:
        bands = corpus.analyses[span.recording].bands[corpus.frames_in(span)]
        by_band_db, rises_db = prominence_db(bands), impulse_db(bands)
        peaks_db.append(np.maximum(by_band_db.max(axis=1), rises_db - IMPULSE_DB / 2))
        attacks.append((attack_db(by_band_db) > _ATTACK_DB) | (rises_db > IMPULSE_DB))
    return np.concatenate(peaks_db), np.concatenate(attacks)


def _swells(prominence_db: Array, attacks: Array) -> Array:
    """Long rises with no sudden start, such as gusts. Unlike events, they can be joined midway."""
    second = round(1 / FRAME_S)
    steady_db = smoothed(prominence_db, second // 4)
    rises_db = steady_db - np.pad(steady_db, (second, 0), "edge")[:-second]
    in_swell = np.zeros(len(prominence_db), bool)
    for start, stop in runs(prominence_db > 1):
        sudden = (
            attacks[start : start + second].any() or rises_db[start:stop].max() > _SUDDEN_DB_PER_S
        )
        in_swell[start:stop] = stop - start > _SHORTEST_SWELL_S * second and not sudden
    return in_swell


def _fade_room_s(grid: Grid, attacks: Array, prominence_db: Array) -> Array:
    """The longest fade around each frame that meets no event and no end of its span."""
    edges = np.diff(grid.span_of_frame, prepend=-1, append=-1) != 0
    to_attack = distance_to(attacks | edges[:-1] | edges[1:])
    in_event = prominence_db > _IN_EVENT_DB
    # A fade's quiet end may lie over the last of a slow decay, but not of a quick one.
    to_loud = distance_to(prominence_db > _IN_EVENT_DB + 10) - round(0.5 / FRAME_S)
    to_faint = distance_to(in_event)
    to_event = np.clip(to_loud, to_faint, 2 * to_faint) - _GUARD_FRAMES[0] + 1
    frames = np.where(in_event, to_attack, np.minimum(to_attack, to_event))
    return (2 * (frames - 1) * FRAME_S).astype(np.float32)
