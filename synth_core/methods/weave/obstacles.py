"""What stands in the way of a join at each hop: attacks, decays, and the ends of spans."""

import numpy as np

from synth_core.analysis.events import IMPULSE_DB, attack_db, impulse_db, prominence_db
from synth_core.analysis.hops import HOP_S
from synth_core.arrays import Array, distance_to, runs, smoothed, window_maxima
from synth_core.corpus import Corpus
from synth_core.methods.weave.grid import Grid

_ON_ATTACK_COST = 10.0
_GUARD_HOPS = (-4, 7)  # around a cut: what its shortest fade and its exact placing may reach
_ATTACK_DB = 9.0
_IN_EVENT_DB, _LOUD_EVENT_DB = 8.0, 18.0
_CLEAN_PERCENTILE = 20
_LEAST_STRICTNESS, _ADDED_STRICTNESS = 0.7, 10
_SHORTEST_SWELL_S = 5.0
_SUDDEN_DB_PER_S = 12.0


class Obstacles:
    """Each array has one value a hop. `cuts` is the cost of cutting there."""

    def __init__(self, corpus: Corpus, grid: Grid) -> None:
        self.prominence_db, attacks = _events(corpus)
        in_the_way_db = window_maxima(self.prominence_db, *_GUARD_HOPS)
        # Where something always sticks out, as in a crowd, the quieter moments are clean.
        in_the_way_db = np.maximum(
            in_the_way_db - np.percentile(in_the_way_db, _CLEAN_PERCENTILE), 0
        )
        # The more clean places there are, the less excuse there is for cutting an event.
        strictness = _LEAST_STRICTNESS + _ADDED_STRICTNESS * np.mean(in_the_way_db < 1) ** 3
        self.in_swell = _swells(in_the_way_db, attacks)
        in_the_way_db[self.in_swell] = np.minimum(in_the_way_db[self.in_swell], _IN_EVENT_DB)
        strictness = np.where(self.in_swell, min(strictness, 1.0), strictness)
        self.cuts = (strictness * np.log1p(in_the_way_db / 3)).astype(np.float32)
        self.cuts += _ON_ATTACK_COST * window_maxima(attacks, -1, 4)
        self.fade_room_s = _fade_room_s(grid, attacks, in_the_way_db)
        self.to_attack_s = (distance_to(attacks) - 1) * HOP_S


def _events(corpus: Corpus) -> tuple[Array, Array]:
    """Each hop's prominence in its most prominent band, and whether an event begins there."""
    peaks_db, attacks = [], []
    for span in corpus.spans:
        bands = corpus.analyses[span.recording].bands[corpus.hops_in(span)]
        by_band_db, rises_db = prominence_db(bands), impulse_db(bands)
        peaks_db.append(np.maximum(by_band_db.max(axis=1), rises_db - IMPULSE_DB / 2))
        attacks.append((attack_db(by_band_db) > _ATTACK_DB) | (rises_db > IMPULSE_DB))
    return np.concatenate(peaks_db), np.concatenate(attacks)


def _swells(prominence_db: Array, attacks: Array) -> Array:
    """Long rises with no sudden start, such as gusts. Unlike events, they can be joined midway."""
    second = round(1 / HOP_S)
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
    """The longest fade around each hop that meets no event and no end of its span."""
    edges = np.diff(grid.span_of_hop, prepend=-1, append=-1) != 0
    to_attack = distance_to(attacks | edges[:-1] | edges[1:])
    in_event = prominence_db > _IN_EVENT_DB
    # A fade's quiet end may lie over the last of a slow decay, but not of a quick one.
    to_loud = distance_to(prominence_db > _LOUD_EVENT_DB) - round(0.5 / HOP_S)
    to_faint = distance_to(in_event)
    to_event = np.clip(to_loud, to_faint, 2 * to_faint) - _GUARD_HOPS[0] + 1
    hops = np.where(in_event, to_attack, np.minimum(to_attack, to_event))
    return (2 * (hops - 1) * HOP_S).astype(np.float32)
