"""Filling holes: the room before, the room after, the passage between, and both edges."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from functools import cache

import numpy as np

from synth_core.room_tone import spectra
from synth_core.room_tone.clips import Beside, clip_edges
from synth_core.room_tone.doubts import doubts_about
from synth_core.room_tone.fades import NO_FADE
from synth_core.room_tone.holes import Hole
from synth_core.room_tone.hum import Hum, find_hum
from synth_core.room_tone.laying import NoisePlayer
from synth_core.room_tone.levels import band_powers
from synth_core.room_tone.scraps import Scraps, gather
from synth_core.room_tone.sides import HoleSide, Stocks, sides_of
from synth_core.room_tone.spare import SpareTone
from synth_core.room_tone.steady import steady_part
from synth_core.room_tone.stocks import Stock, glimpses_of
from synth_core.room_tone.tone import Tone, measure_tone

_CROSSFADE_S = 0.02
_EASED_S = 0.01  # any longer leaves a dip in a fade that does most of its rise at the end
_MOST_HELD = 1.5  # in gain; more than that is an event of the room's, and no chance
_PASSAGE = 0.6  # the share of a hole in which one room gives way to another
_SAME_ROOM_PASSAGE_S = 0.3
# In an edit the next room comes in over so long, and is whole so long before its clip.
_AT_A_CUT_S, _LEAD_S, _MOST_OF_A_GAP = 0.4, 0.5, 0.2
_UNNOTICED_DB = 1.5  # over any two octaves
_CHANGED_DB = 2.5
_HEARD_OCTAVES = slice(2, 9)  # 125 Hz to 8 kHz


@dataclass(frozen=True)
class Fill:
    """From sample `start`, the hole's channels become `take * keep + audio`."""

    hole: Hole
    start: int
    audio: np.ndarray
    keep: np.ndarray
    woven: bool
    room_changes: bool
    risk_db: float  # how far its level is likely to be from the room's
    doubts: tuple[str, ...]  # why an editor should check it
    sources: tuple[tuple[int, int], ...]  # every range of the take that was played or measured
    borrowed: tuple[str, ...]  # the names of the spare tone that it plays

    @property
    def stop(self) -> int:
        return self.start + len(self.keep)

    def applied_to(self, take: np.ndarray) -> np.ndarray:
        return take[list(self.hole.channels), self.start : self.stop] * self.keep + self.audio


def fill_holes(
    audio: np.ndarray,
    sample_rate: int,
    holes: Sequence[Hole],
    *,
    avoid: Sequence[Hole] = (),
    spare: Sequence[SpareTone] = (),
    step: float = 0.0,
    seed: int = 0,
) -> Iterator[Fill]:
    """A fill for each hole that has any tone to draw on, grouped by the holes' channels.

    `holes` are in order and apart, as `combined` leaves them. No tone is taken from `avoid`.
    `spare` is at the same rate. `step` is the least bit of the file to be written; 0 for float.
    """
    powers = cache(lambda channel: band_powers(audio[channel], sample_rate))
    for channels in dict.fromkeys(hole.channels for hole in holes):
        touching = [hole for hole in holes if set(hole.channels) & set(channels)]
        own = [hole for hole in touching if hole.channels == channels]
        unusable = [hole for hole in (*holes, *avoid) if set(hole.channels) & set(channels)]
        excluded = [(hole.start, hole.stop) for hole in unusable]
        ends = {sample for hole in own for sample in (hole.start, hole.stop)}
        edges = clip_edges(audio, sample_rate, channels, excluded, ends)
        besides = {sample: Beside.of(edges[sample]) for sample in ends & set(edges)}
        excluded += [edge.faded_samples for edge in edges.values() if edge.fade.length_s]
        scraps = gather(audio, sample_rate, channels, map(powers, channels), excluded)
        stocks = Stocks(
            Stock(scraps),
            Stock(glimpses_of(scraps, list(besides.values())), is_brief=True),
            [Stock(way, it.name) for it in spare for way in it.for_channels(channels, len(audio))],
        )
        is_edit = sum(it.is_cut_by_hand for it in besides.values()) > len(besides) * 2 / 3
        for hole in own:
            if sides := sides_of(hole, besides, stocks, is_edit):
                rng = np.random.default_rng([seed, hole.start, *channels])
                free = _free_samples(hole, touching, audio)
                yield _fill(scraps, hole, sides, free, is_edit, rng, step)


def _free_samples(hole: Hole, holes: Sequence[Hole], audio: np.ndarray) -> tuple[int, int]:
    """How far a hole's fill may reach each way: to the file's end, or half way to a hole."""
    before = [(hole.start - other.stop) // 2 for other in holes if other.stop <= hole.start]
    after = [(other.start - hole.stop) // 2 for other in holes if other.start >= hole.stop]
    return min([hole.start, *before]), min([audio.shape[1] - hole.stop, *after])


def _fill(
    take: Scraps,
    hole: Hole,
    sides: Sequence[HoleSide],
    free: tuple[int, int],
    is_edit: bool,
    rng: np.random.Generator,
    step: float,
) -> Fill:
    rate, length = take.sample_rate, hole.stop - hole.start
    hum = Hum(find_hum(*((side.stock.scraps, side.room) for side in sides)), rate)
    tones = [_tone(side, hum) for side in sides]
    noises = np.array([tones[0].density(hole.start, 0), tones[1].density(hole.stop, 0)])
    rooms_db = spectra.octaves_db(noises + [hum.density(tone.hum, rate) for tone in tones], rate)
    (keep_before, heard_before), (keep_after, heard_after) = (
        _margin(*it, rate) for it in zip(sides, rooms_db, free, strict=True)
    )
    before, after = len(keep_before), len(keep_after)
    start = hole.start - before
    passage = np.pad(
        _passage(length, tones, is_edit, rate), (before, after), constant_values=(0, 1)
    )
    woven = [side.can_weave(len(passage) / rate) for side in sides]
    players = []
    for side, weaves in zip(sides, woven, strict=True):
        side.stock.weaver.begin_fill()
        players.append(
            NoisePlayer(side.stock.scraps, hum, side.stock.weaver if weaves else None, rng, step)
        )
    noise, sources = _noise(players, tones, start, passage)
    due = _due(tones, start, passage, slice(before, before + length), rate)
    noise = players[0].trim(noise, slice(before, before + length), due)
    steady = steady_part(
        take,
        hum,
        tones,
        start,
        passage,
        (hole.start - min(before, rate // 50), hole.stop + min(after, rate // 50)),
    )
    heard = np.concatenate([heard_before[::-1], np.zeros(length), heard_after], dtype=np.float32)
    powers = noises.sum(axis=1) @ np.diff(spectra.band_edges_hz(rate)) / (rate / 2)
    _hold_level(noise, heard_before[::-1], powers[0], rate)
    _hold_level(noise[:, ::-1], heard_after[::-1], powers[1], rate)
    # Noise adds to the take's by power; hum is in phase with the take's, and adds in full.
    noise *= np.sqrt(1 - heard**2)
    noise += steady * (1 - heard)
    risk_db, doubts = doubts_about(
        take, hole, sides, rooms_db, spectra.octaves_db(noises, rate), is_edit
    )
    change_db = np.sqrt(np.mean((rooms_db[0] - rooms_db[1])[_HEARD_OCTAVES] ** 2))
    return Fill(
        hole=hole,
        start=start,
        audio=noise,
        keep=np.concatenate([keep_before[::-1], np.zeros(length), keep_after], dtype=np.float32),
        woven=all(woven),
        room_changes=change_db > max(_CHANGED_DB, *(side.room.unrest_db for side in sides)),
        risk_db=risk_db,
        doubts=doubts,
        sources=tuple(
            span
            for side, spans in zip(sides, sources, strict=True)
            if side.stock.name is None
            for span in spans
        ),
        borrowed=tuple(dict.fromkeys(side.stock.name for side in sides if side.stock.name)),
    )


def _tone(side: HoleSide, hum: Hum) -> Tone:
    scraps = side.stock.scraps
    tone = measure_tone(scraps, side.room, hum, side.trend)
    if not side.match:
        return tone
    tone = tone.equalised(side.match.gain_db, hum, scraps.sample_rate)
    return replace(tone, offset=side.edge.offset) if side.edge else tone


def _margin(
    side: HoleSide, room_db: np.ndarray, free: int, sample_rate: int
) -> tuple[np.ndarray, np.ndarray]:
    """From a hole outward: the gain to give the take, and that of the room which it then holds.

    A clip that an editor faded is left as it is, and the fill is the fade's complement.
    """
    fade = side.edge.fade_over(room_db) if side.edge else NO_FADE
    samples = min(round(max(fade.length_s, _CROSSFADE_S) * sample_rate), free)
    keep = spectra.rise(samples) if fade.length_s <= _CROSSFADE_S else np.ones(samples)
    faded = fade.gains((np.arange(samples) + 0.5) / sample_rate)
    # A complement that ended as steeply as a straight fade's does would tick.
    eased = min(samples // 8, round(_EASED_S * sample_rate)) * (fade.length_s > _CROSSFADE_S)
    ending = spectra.taper(samples, 0, eased)
    return keep, np.sqrt(1 - (1 - (keep * faded) ** 2) * ending**2)


def _hold_level(noise: np.ndarray, heard: np.ndarray, power: float, sample_rate: int) -> None:
    """Take out what chance has left in the level of `noise` under the fade that it starts with."""
    samples, ramp = len(heard), round(_CROSSFADE_S * sample_rate)
    if samples > ramp:
        found = np.average(np.sum(noise[:, :samples] ** 2, axis=0), weights=1 - heard**2 + 1e-9)
        gain = np.clip(np.sqrt(power / (found + 1e-30)), 1 / _MOST_HELD, _MOST_HELD)
        held = noise[:, : samples + ramp // 2]
        held *= np.interp(
            np.arange(held.shape[1]), samples + np.array([-ramp, ramp]) / 2, (gain, 1)
        )


def _passage(samples: int, tones: Sequence[Tone], is_edit: bool, sample_rate: int) -> np.ndarray:
    """The gain of the room after the hole, at each of its samples. The other's is the complement.

    In a take the room may have changed at any moment. In an edit it changes with the clip.
    """
    length = round(_PASSAGE * samples)
    change_db = 10 * np.log10(tones[0].settled.sum(axis=0) / tones[1].settled.sum(axis=0))
    alike = np.abs(np.convolve(change_db, np.ones(6) / 6, "valid")).max() < _UNNOTICED_DB
    if alike:
        length = min(length, round(_SAME_ROOM_PASSAGE_S * sample_rate))
    lead = (samples - length) // 2
    if is_edit and not alike:
        length, lead = (
            round(min(seconds * sample_rate, _MOST_OF_A_GAP * samples))
            for seconds in (_AT_A_CUT_S, _LEAD_S)
        )
    return np.pad(spectra.rise(length), (samples - length - lead, lead), constant_values=(0, 1))


def _noise(
    players: Sequence[NoisePlayer], tones: Sequence[Tone], start: int, passage: np.ndarray
) -> tuple[np.ndarray, list[list[tuple[int, int]]]]:
    samples = len(passage)
    ends, begins = (max(int(np.count_nonzero(it)), 1) for it in (passage < 1, passage > 0))
    first = players[0].lay(tones[0], start, ends, start)
    second = players[1].lay(tones[1], start + samples - begins, begins, start + samples)
    noise = np.zeros((len(first.audio), samples), np.float32)
    noise[:, :ends] = first.audio * np.sqrt(1 - passage[:ends] ** 2)
    noise[:, -begins:] += second.audio * passage[-begins:]
    return noise, [first.sources, second.sources]


def _due(
    tones: Sequence[Tone], start: int, passage: np.ndarray, inside: slice, sample_rate: int
) -> np.ndarray:
    """The band densities that the noise should have over its samples `inside`."""
    samples, points = len(passage), 16
    places = inside.start + (np.arange(points) + 0.5) * (inside.stop - inside.start) / points
    shares = [
        tones[0].density(start + at, at / sample_rate) * (1 - passage[at] ** 2)
        + tones[1].density(start + at, (samples - at) / sample_rate) * passage[at] ** 2
        for at in places.astype(int)
    ]
    return np.mean(shares, axis=0)
