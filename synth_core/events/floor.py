"""The bed's power in every cell, also where an event hides it.

It is each band's lower quartile over half a minute, plus the bed's own swells: gusts and waves,
which are broad, gradual and never far over the usual level. A rise that begins suddenly or goes
far is an event's, with its approach and its tail, and the floor is drawn straight under it.
"""

from dataclasses import dataclass

import numpy as np
from scipy import ndimage

from synth_core.arrays import POWER_FLOOR, Array, decibels, runs
from synth_core.events.spectra import Bands

_STEP_S = 0.1  # about the time over which the ear sums power
_LONG_S, _LONG_STEP_S = 40.0, 5.0
_QUARTILE_DEVIATIONS = -0.674
_SWELL_STEPS = 9
_SWELL_BANDS = 15  # two octaves or more
_ATTACK_S, _ATTACK_DB = 0.04, 10.0
# A pass stands this far over the median, and further where the bed is restless. Waves do not.
_PASS_DB, _RESTLESS_DB = (10.0, 15.0), (0.0, 3.0)
_BROAD_SHARE = 1 / 3  # of the bands: what moves these moves them all
_SLOPE_DB = 0.6  # across a swell's window: less is level
_SHORTEST_REST_STEPS = 10
_MEMORY_STEPS = 15
_EVIDENCE_STEPS, _ENOUGH_SEEN = 80, (0.15, 0.5)
_LEAST_TROUGH_DB = 1.5
_PATTER_DB = 6.0
_SILENCE_DB = 90.0  # under the strongest band's mean
_INAUDIBLE_DB = 60.0  # under the floor's strongest band
_MASKED_DB, _MASKED_DB_PER_BAND = 15.0, 3.0


@dataclass(frozen=True, eq=False)
class Floor:
    power: Array  # (hops, bands)
    masked: Array  # (bands,) the power that the floor in other bands would hide
    is_patter: bool  # made of faint events itself, like typing, with near silence between them


def find_floor(power: Array, bands: Bands) -> Floor:
    step = min(bands.hops(_STEP_S), len(power))
    steps = len(power) // step
    silence = power.mean(axis=0).max() * 10 ** (-_SILENCE_DB / 10) + POWER_FLOOR
    pooled = power[: steps * step].reshape(steps, step, -1).mean(axis=1) + silence
    level_db = decibels(pooled)
    quartile_db, median_db = _long_quantiles(level_db)
    base_db = quartile_db - decibels(bands.chance(_QUARTILE_DEVIATIONS, step))
    masked = _masked(np.median(base_db, axis=0))

    slow_db = ndimage.median_filter(decibels(pooled + masked), (_SWELL_STEPS, 1), mode="mirror")
    slow_db -= decibels(bands.chance(0, step))
    rise_db = _across_bands(slow_db - decibels(10 ** (base_db / 10) + masked))
    over_usual_db = _across_bands(slow_db - decibels(10 ** (median_db / 10) + masked))
    restless_db = np.median(median_db - quartile_db, axis=1, keepdims=True)
    far: Array = over_usual_db > np.interp(restless_db, _RESTLESS_DB, _PASS_DB)
    sudden = _sudden(power + masked, bands)[: steps * step].reshape(steps, step, -1).max(axis=1)
    swell_db = _swells(rise_db, _under_events(rise_db, sudden, far))

    floor = 10 ** ((base_db + swell_db) / 10)
    places = np.clip((np.arange(len(power)) + 0.5) / step - 0.5, 0, steps - 1)
    # In steady noise the lower quartile is much the same over a few hops as over a step.
    brief = ndimage.uniform_filter1d(power, 2, axis=0)[::3] + masked
    between = np.quantile(brief, 0.25, axis=0) / bands.chance(_QUARTILE_DEVIATIONS, 2)
    is_patter = np.median(np.median(base_db, axis=0) - decibels(between)) > _PATTER_DB
    return Floor(_rows_at(floor.astype(np.float32), places), masked, bool(is_patter))


def _rows_at(rows: Array, places: Array) -> Array:
    below = places.astype(int)
    share = (places - below).astype(np.float32)[:, None]
    return rows[below] * (1 - share) + rows[np.minimum(below + 1, len(rows) - 1)] * share


def _across_bands(level_db: Array) -> Array:
    return ndimage.uniform_filter1d(level_db, 3, axis=1, mode="nearest")


def _long_quantiles(level_db: Array) -> tuple[Array, Array]:
    steps, stride = len(level_db), round(_LONG_STEP_S / _STEP_S)
    width = min(round(_LONG_S / _STEP_S), steps)
    firsts = np.clip(np.arange(0, steps + stride, stride) - width // 2, 0, steps - width)
    found = np.array([np.quantile(level_db[at : at + width], [0.25, 0.5], axis=0) for at in firsts])
    places = np.arange(steps) / stride
    return _rows_at(found[:, 0], places), _rows_at(found[:, 1], places)


def _masked(floor_db: Array) -> Array:
    """Without this, a band that a codec has emptied would make an event of every trace."""
    apart = np.abs(np.subtract.outer(np.arange(len(floor_db)), np.arange(len(floor_db))))
    spread_db = (floor_db - _MASKED_DB - _MASKED_DB_PER_BAND * apart).max(axis=1)
    return (10 ** (np.maximum(spread_db, floor_db.max() - _INAUDIBLE_DB) / 10)).astype(np.float32)


def _sudden(power: Array, bands: Bands) -> Array:
    """The cells at which the level leaps up or down."""
    width = bands.hops(_ATTACK_S)
    level_db = decibels(ndimage.uniform_filter(power.astype(np.float64), (width, 3)).clip(0))
    leap_db = np.zeros_like(power)
    half = width // 2 + 1
    leap_db[half:-half] = np.abs(level_db[2 * half :] - level_db[: -2 * half])
    by_chance_db = decibels(bands.chance(3, width, 3) / bands.chance(-3, width, 3))
    return leap_db > np.maximum(_ATTACK_DB, by_chance_db)


def _is_broad(cells: Array) -> Array:
    return np.broadcast_to(cells.mean(axis=1, keepdims=True) >= _BROAD_SHARE, cells.shape)


def _under_events(rise_db: Array, sudden: Array, far: Array) -> Array:
    """The steps of each band at which the slow level is an event's, and not the bed's."""
    half = _SWELL_STEPS // 2
    broad_db = ndimage.uniform_filter(rise_db, (half, 7), mode="nearest")
    padded = np.pad(broad_db, ((half, half), (0, 0)), "edge")
    slope_db = padded[2 * half :] - padded[: -2 * half]
    near = ndimage.maximum_filter(sudden | far | _is_broad(sudden), (_SWELL_STEPS, 3))
    passing = _is_broad(far)
    # An attack's tail ends at the level from before it. A pass rose all the way from the floor.
    falls, rises = slope_db < _SLOPE_DB, slope_db > -_SLOPE_DB
    hidden = _reached(near, falls, rise_db)
    hidden |= _reached(passing, falls & (rise_db > 0))
    hidden |= _reached(passing[::-1], (rises & (rise_db > 0))[::-1])[::-1]
    rest = (_SHORTEST_REST_STEPS, 1)
    return ndimage.minimum_filter(ndimage.maximum_filter(hidden, rest), rest) | hidden


def _reached(starts: Array, going_on: Array, level_db: Array | None = None) -> Array:
    """`starts`, and the steps `going_on` after them, until a level is back where it had been."""
    reached = starts.copy()
    before_db = np.zeros(starts.shape[1], np.float32)
    for step in range(1, len(starts)):
        follows = reached[step - 1] & going_on[step]
        if level_db is not None:
            before_db = np.where(reached[step - 1], before_db, level_db[step - 1])
            follows &= level_db[step] > before_db
        reached[step] |= follows
    return reached


def _swells(rise_db: Array, hidden: Array) -> Array:
    """The bed's own rise over its lower quartile, bridged where it is hidden."""
    bridged_db = rise_db.copy()
    for band, column in zip(bridged_db.T, hidden.T, strict=True):
        for start, stop in runs(column):
            ends = [band[at] for at in (start - 1, stop) if 0 <= at < len(band)] or [0]
            bridge_db = np.linspace(ends[0], ends[-1], stop - start)
            # Far from both ends, they say little about it.
            inside = np.minimum(np.arange(stop - start), np.arange(stop - start)[::-1])
            bridge_db *= np.exp(-((inside / _MEMORY_STEPS) ** 2))
            band[start:stop] = np.minimum(bridge_db, np.maximum(band[start:stop], 0))
    # Where enough other bands are in sight, they show the swell better.
    in_sight = ndimage.uniform_filter1d((~hidden).astype(np.float32), 2 * _SWELL_BANDS + 1, axis=1)
    beside_db = ndimage.uniform_filter1d(rise_db * ~hidden, 2 * _SWELL_BANDS + 1, axis=1)
    trust = np.interp(in_sight, _ENOUGH_SEEN, (0, 1)) * hidden
    bridged_db += trust * (
        np.minimum(beside_db / in_sight.clip(0.01), rise_db.clip(0)) - bridged_db
    )
    # Glimpses between thick events are more likely a part of those than a swell.
    seen = ndimage.uniform_filter1d((~hidden).astype(np.float32), _EVIDENCE_STEPS, axis=0)
    bridged_db *= np.interp(seen, _ENOUGH_SEEN, (0, 1))
    swell_db = ndimage.percentile_filter(bridged_db, 35, (1, _SWELL_BANDS), mode="mirror")
    swell_db = ndimage.uniform_filter(swell_db, (3, 5), mode="nearest")
    # A bed sinks no further than it swells. Deeper, a recorder is ducking under a loud call.
    trough_db = np.maximum(np.quantile(swell_db, 0.9, axis=0), _LEAST_TROUGH_DB)
    return np.maximum(swell_db, -trough_db)
