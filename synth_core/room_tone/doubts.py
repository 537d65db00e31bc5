"""How far a fill's level is likely to be from the room's, and why.

The best witness is the take: how far the stretches near a hole are from the level laid in it.
"""

import math
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from synth_core.arrays import decibels, runs
from synth_core.room_tone import floors
from synth_core.room_tone.clips import Edge
from synth_core.room_tone.holes import Hole
from synth_core.room_tone.levels import hop_length, hops
from synth_core.room_tone.scraps import SHORTEST_SCRAP_S, Scraps, cells_of
from synth_core.room_tone.sides import HoleSide

_DOUBTFUL_DB = 2.0
_UNHEARD_DB = 1.2
_BETWEEN_CLIPS_DB = 15.0  # by which the rooms of an edit may well differ
_WITNESSES = 16
_NEAR_S = 0.5
_FURTHEST_DB = 8.0  # a door or a cough is one miss, however loud
_OVERLAP = 0.5  # scraps, pauses and rumble are three views of one unsteadiness
_RUMBLE_S = (0.3, 1.0)  # it is averaged over the hole's length, within these
_HELD_S, _LAST_S = 0.05, 0.02  # before a hole, over which a tail is measured
_APART_S = 0.25  # from the last word, whose own decay is no part of the room
_TAIL_S = 0.07  # that its power is expected to last
_UNDER_THE_LINE_DB, _LOUDEST_TAIL_DB = 15.0, 16.0  # anything louder is a word
_UNSTEADY = "the background is not steady here"
_HIDDEN = "the room is hardly heard under the words beside it"
_CUT_OFF = "it cuts off a breath or another faint sound"
_CHANGING = "the room differs from one side to the other"
_BLIND = "nothing beside it shows what the room was"


def doubts_about(
    take: Scraps,
    hole: Hole,
    sides: Sequence[HoleSide],
    rooms_db: np.ndarray,
    noises_db: np.ndarray,
    is_edit: bool,
) -> tuple[float, tuple[str, ...]]:
    """The likely error in dB and, where that is large, its chief cause.

    `rooms_db` are the octave levels of the fill at each end, and `noises_db` those without hum.
    """
    causes = _errors_db(take, hole, sides, rooms_db, noises_db, is_edit)
    risk_db = float(np.linalg.norm([error_db for _, error_db in causes]))
    cause = max(causes, key=lambda it: it[1])[0]
    return risk_db, (f"{cause}, so it may be {risk_db:.0f} dB out",) * (risk_db > _DOUBTFUL_DB)


def _errors_db(
    take: Scraps,
    hole: Hole,
    sides: Sequence[HoleSide],
    rooms_db: np.ndarray,
    noises_db: np.ndarray,
    is_edit: bool,
) -> list[tuple[str, float]]:
    rate, powers = take.sample_rate, 10 ** (rooms_db / 10)
    levels_db = decibels(powers.sum(axis=1) / (rate / 2))
    shares = powers.sum(axis=0) / powers.sum()
    wandering = np.sum(10 ** (noises_db / 10), axis=0) / powers.sum()
    length_s = (hole.stop - hole.start) / rate
    looks = length_s * floors.widths_hz(rate)
    chance_db = 10 / np.log(10) * np.sqrt(np.sum(wandering**2 / looks))
    cells = np.column_stack([take.start, take.stop])
    pauses = cells_of(runs(take.pauses)) * hop_length(rate)
    seen = [(side.edge, db) for side, db in zip(sides, levels_db, strict=True) if side.edge]
    with_tone = [(edge, db) for edge, db in seen if len(_in_clip(cells, edge))]
    # A take has one room throughout, and lacks pauses only where that is too busy to show any.
    unheard = not is_edit and not with_tone
    if unheard:
        with_tone = [(replace(edge, clip_samples=take.audio.shape[1]), db) for edge, db in seen]
    hidden = [side.match.floor.hidden_db.mean(axis=0) @ shares for side in sides if side.match]
    unsteady_db = _OVERLAP * math.hypot(
        _usual_miss_db(take, cells, with_tone),
        _usual_miss_db(take, pauses, with_tone),
        np.mean([_rumble_db(edge, wandering, length_s) for edge, _ in seen] or [0]),
    )
    return [
        (_UNSTEADY, math.hypot(unsteady_db, chance_db)),
        (_HIDDEN, math.hypot(sum(hidden) / len(sides) / 2, _UNHEARD_DB * unheard)),
        (_CUT_OFF, _tail_db(sides[0].edge, powers[0].sum(), length_s)),
        (_CHANGING, max(abs(levels_db[0] - levels_db[1]) - _BETWEEN_CLIPS_DB * is_edit, 0) / 4),
        (_BLIND, 0 if seen else 2 * _DOUBTFUL_DB),
    ]


def _in_clip(spans: np.ndarray, edge: Edge) -> np.ndarray:
    inside = (spans.mean(axis=1) - edge.sample) * edge.inward
    long = spans[:, 1] - spans[:, 0] >= hops(SHORTEST_SCRAP_S) * hop_length(edge.sample_rate)
    return spans[(inside > 0) & (inside < (edge.other_room_at or edge.clip_samples)) & long]


def _usual_miss_db(take: Scraps, spans: np.ndarray, sides: list[tuple[Edge, float]]) -> float:
    """By how much each side's level would have missed the `spans` of its clip."""
    misses_db, weights = [], []
    for edge, level_db in sides:
        own = _in_clip(spans, edge)
        away_s = abs(own.mean(axis=1) - edge.sample) / take.sample_rate
        for index in np.argsort(away_s)[:_WITNESSES]:
            audio = take.cut(*own[index])
            miss_db = float(abs(decibels(audio.var(axis=1).sum()) - level_db))
            misses_db.append(min(miss_db, _FURTHEST_DB))
            weights.append(audio.shape[1] / (_NEAR_S + away_s[index]))
    return float(np.average(misses_db, weights=weights)) if weights else 0.0


def _tail_db(edge: Edge | None, room: float, length_s: float) -> float:
    """What a faint sound that runs up to a hole would have added to the power `room`."""
    if not edge or edge.fade.length_s:
        return 0.0
    power, voice = (it.sum(axis=(0, 1)) for it in (edge.power, edge.power[:, floors.VOICED]))
    # A click is over within the first measure, and a dry word has fallen far by the second.
    tail = min(np.median(power[: hops(_HELD_S)]), power[: hops(_LAST_S)].mean()) / room - 1
    under_db = decibels(np.quantile(voice, 0.9) / voice[: hops(_APART_S)].mean())
    if under_db < _UNDER_THE_LINE_DB or not 0 < tail < 10 ** (_LOUDEST_TAIL_DB / 10):
        return 0.0
    return float(decibels(1 + tail * min(_TAIL_S / length_s, 1)))


def _rumble_db(edge: Edge, shares: np.ndarray, length_s: float) -> float:
    """How much the octaves under the voice move the level. They are seen even through a line."""
    level_db, weights = edge.unfaded()
    low = slice(floors.VOICED.start)
    power = np.sum(10 ** (level_db[:, low][..., weights > 0] / 10), axis=0)
    size = hops(float(np.clip(length_s, *_RUMBLE_S)))
    parts = np.array_split(power, max(power.shape[1] // size, 1), axis=1)
    lowest_db, usual_db = np.quantile([decibels(it.mean(axis=1)) for it in parts], [0.1, 0.5], 0)
    return float((usual_db - lowest_db).clip(max=_FURTHEST_DB) @ shares[low])
