"""Filling holes: the room before, the room after, the passage between, and both edges."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import cache

import numpy as np

from synth_core.room_tone import spectra
from synth_core.room_tone.holes import Hole
from synth_core.room_tone.hum import Hum, find_hum
from synth_core.room_tone.laying import Layer
from synth_core.room_tone.levels import band_powers, hop_length
from synth_core.room_tone.rooms import Room, distance_db, rooms_around
from synth_core.room_tone.scraps import Scraps, gather
from synth_core.room_tone.tone import Tone, measure_tone
from synth_core.room_tone.trend import courses_through
from synth_core.room_tone.weaving import Weaver, enough_to_weave

_CROSSFADE_S = 0.02
_FADED_MARGIN_S = 0.045  # with the 4 ms by which channels' holes may differ, under 50 ms
_PASSAGE = 0.6  # the share of a hole in which one room gives way to another
_SAME_ROOM_PASSAGE_S = 0.3
_UNNOTICED_DB = 1.5  # over any two octaves
_CHANGED_DB = 2.5
_PHASE_WINDOW_S = 0.15
_SCANT_S = 0.5
_FAR_S = 10.0
_RESTLESS_DB = 2.0


@dataclass(frozen=True)
class Fill:
    """From sample `start`, the hole's channels become `take * keep + audio`."""

    hole: Hole
    start: int
    audio: np.ndarray
    keep: np.ndarray
    woven: bool
    room_changes: bool
    doubts: tuple[str, ...]  # why an editor should check it
    sources: tuple[tuple[int, int], ...]  # every range of the take that was played or measured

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
    step: float = 0.0,
    seed: int = 0,
) -> Iterator[Fill]:
    """A fill for each hole that has any tone to draw on, grouped by the holes' channels.

    `holes` are in order and apart, as `combined` leaves them. No tone is taken from `avoid`.
    `step` is the least bit of the file that the fills are for; 0 for float.
    """
    powers = cache(lambda channel: band_powers(audio[channel], sample_rate))
    for channels in dict.fromkeys(hole.channels for hole in holes):
        touching = [hole for hole in holes if set(hole.channels) & set(channels)]
        unusable = [hole for hole in (*holes, *avoid) if set(hole.channels) & set(channels)]
        excluded = [(hole.start, hole.stop) for hole in unusable]
        scraps = gather(audio, sample_rate, channels, map(powers, channels), excluded)
        weaver = Weaver(scraps)
        for hole in touching:
            if hole.channels == channels and len(scraps):
                rng = np.random.default_rng([seed, hole.start, *channels])
                yield _fill(scraps, hole, _free_samples(hole, touching, audio), weaver, rng, step)


def _free_samples(hole: Hole, holes: Sequence[Hole], audio: np.ndarray) -> tuple[int, int]:
    """How far a hole's crossfades may reach each way: to the file's end, or half way to a hole."""
    before = [(hole.start - other.stop) // 2 for other in holes if other.stop <= hole.start]
    after = [(other.start - hole.stop) // 2 for other in holes if other.start >= hole.stop]
    return min([hole.start, *before]), min([audio.shape[1] - hole.stop, *after])


def _fill(
    scraps: Scraps,
    hole: Hole,
    free: tuple[int, int],
    weaver: Weaver,
    rng: np.random.Generator,
    step: float,
) -> Fill:
    rate = scraps.sample_rate
    before, after = _margin(scraps, hole.start, -1, free[0]), _margin(scraps, hole.stop, 1, free[1])
    fade_s = max(_fade_s(scraps, hole.start, -1), _fade_s(scraps, hole.stop, 1))
    start, samples = hole.start - before, before + hole.stop - hole.start + after
    rooms = rooms_around(scraps, hole.start, hole.stop)
    hum = Hum(find_hum(scraps, rooms), rate)
    first, second = courses_through(scraps, rooms, hole.start, hole.stop)
    tones = measure_tone(scraps, rooms[0], hum, first), measure_tone(scraps, rooms[1], hum, second)
    woven = all(enough_to_weave(scraps, room, samples / rate) for room in rooms)
    weaver.begin_fill()
    layer = Layer(scraps, hum, weaver if woven else None, rng, step)
    passage = _passage(samples, tones, rate)
    noise, sources = _noise(layer, tones, start, passage)
    noise = layer.trim(noise, slice(before, samples - after), _due(tones, start, passage, rate))
    steady = _steady(scraps, hum, tones, start, passage)
    crossfades = [min(margin, int(_CROSSFADE_S * rate)) for margin in (before, after)]
    gain = spectra.taper(samples, *crossfades)
    keep = np.sqrt(1 - gain**2)
    # Noise adds to the take's by power; hum is in phase with the take's, and adds in full.
    noise *= gain
    steady *= 1 - keep
    noise += steady
    return Fill(
        hole=hole,
        start=start,
        audio=noise,
        keep=keep,
        woven=woven,
        room_changes=_differ(scraps, *rooms),
        doubts=tuple(_doubts(scraps, rooms, fade_s)),
        sources=tuple(sources),
    )


def _doubts(scraps: Scraps, rooms: tuple[Room, Room], fade_s: float) -> Iterator[str]:
    if (gap_s := min(room.gap_s for room in rooms)) > _FAR_S:
        yield f"the nearest clean tone is {gap_s:.0f} s away"
    if (tone_s := min(scraps.seconds[room.pool].sum() for room in rooms)) < _SCANT_S:
        yield f"it rests on {tone_s:.1f} s of tone"
    if max(room.unrest_db for room in rooms) > _RESTLESS_DB:
        yield "the background is not steady here"
    if fade_s > 2 * _FADED_MARGIN_S:
        yield f"a fade of about {fade_s:.1f} s beside it leaves a dip"


def _margin(scraps: Scraps, edge: int, outward: int, free: int) -> int:
    """The samples beside a hole that its fill takes over: more where an editor faded them."""
    short, long = (int(it * scraps.sample_rate) for it in (_CROSSFADE_S, _FADED_MARGIN_S))
    if free < long:
        return min(short, free)
    beside = scraps.cut(*sorted((edge, edge + outward * long)))[:, ::outward]
    near, _, far = (np.mean(third**2) for third in np.array_split(np.diff(beside), 3, axis=1))
    return long if near < far / 3 else short


def _fade_s(scraps: Scraps, edge: int, outward: int) -> float:
    hop = hop_length(scraps.sample_rate)
    first = edge // hop + 3 * outward  # past the hops that touch the hole
    if not 0 <= first < len(scraps.fades) or not scraps.fades[first - outward]:
        return 0.0
    return (int(scraps.fades[first::outward].argmin()) + 3) * hop / scraps.sample_rate


def _differ(scraps: Scraps, before: Room, after: Room) -> bool:
    colours = (room.weights @ scraps.colour_db[room.cells] for room in (before, after))
    return bool(distance_db(*colours) > max(_CHANGED_DB, before.unrest_db, after.unrest_db))


def _passage(samples: int, tones: tuple[Tone, Tone], sample_rate: int) -> np.ndarray:
    """The gain of the room after the hole, at each sample. Mirrored, it is that of the other."""
    length = _PASSAGE * samples
    change_db = 10 * np.log10(tones[0].settled.sum(axis=0) / tones[1].settled.sum(axis=0))
    if np.abs(np.convolve(change_db, np.ones(6) / 6, "valid")).max() < _UNNOTICED_DB:
        length = min(length, _SAME_ROOM_PASSAGE_S * sample_rate)
    held = int(samples - length) // 2
    return np.pad(spectra.rise(samples - 2 * held), held, constant_values=(0, 1))


def _noise(
    layer: Layer, tones: tuple[Tone, Tone], start: int, passage: np.ndarray
) -> tuple[np.ndarray, list[tuple[int, int]]]:
    samples, length = len(passage), int(np.count_nonzero(passage))
    first = layer.lay(tones[0], start, length, start)
    second = layer.lay(tones[1], start + samples - length, length, start + samples)
    noise = np.zeros((len(first.audio), samples), np.float32)
    noise[:, :length] = first.audio * passage[::-1][:length]
    noise[:, -length:] += second.audio * passage[-length:]
    return noise, first.sources + second.sources


def _due(tones: tuple[Tone, Tone], start: int, passage: np.ndarray, sample_rate: int) -> np.ndarray:
    """The band densities that the noise should have over the whole fill."""
    samples, points = len(passage), 16
    shares = [
        tones[0].density(start + at, at / sample_rate) * (1 - passage[at] ** 2)
        + tones[1].density(start + at, (samples - at) / sample_rate) * passage[at] ** 2
        for at in ((np.arange(points) + 0.5) * samples / points).astype(int)
    ]
    return np.mean(shares, axis=0)


def _steady(
    scraps: Scraps, hum: Hum, tones: tuple[Tone, Tone], start: int, passage: np.ndarray
) -> np.ndarray:
    """The offset and the hum, which leaves and meets the take in phase."""
    samples = len(passage)
    offsets = np.array([tone.offset for tone in tones], np.float32)[..., None]
    steady = offsets[0] + (offsets[1] - offsets[0]) * passage**2
    if not len(hum.hz):
        return steady
    window = round(_PHASE_WINDOW_S * scraps.sample_rate)
    first, first_known = _in_phase(scraps, hum, tones[0].hum, start - window, start)
    last, last_known = _in_phase(scraps, hum, tones[1].hum, start + samples, start)
    turn = np.angle(np.sum(last * first.conj(), axis=0))
    # An edge under speech has no phase to meet, so it takes the other edge's.
    first = first * np.exp(1j * turn * ~first_known)
    last = last * np.exp(-1j * turn * (first_known & ~last_known))
    knots = hum.knots(samples)
    share = passage[np.minimum(knots, samples - 1), None] ** 2
    level = np.sqrt(abs(first[:, None]) ** 2 * (1 - share) + abs(last[:, None]) ** 2 * share)
    glide = np.angle(last * first.conj())[:, None] * (knots / samples)[:, None]
    return steady + hum.render(level * np.exp(1j * (np.angle(first)[:, None] + glide)), samples)


def _in_phase(
    scraps: Scraps, hum: Hum, amplitudes: np.ndarray, start: int, origin: int
) -> tuple[np.ndarray, np.ndarray]:
    """`amplitudes` turned to the take's phase from `start` on, and which tones were heard."""
    samples = round(_PHASE_WINDOW_S * scraps.sample_rate)
    if start < 0 or start + samples > scraps.audio.shape[1]:
        return amplitudes, np.zeros(len(hum.hz), bool)
    heard = hum.measure(scraps.cut(start, start + samples), np.hanning(samples))
    heard = heard * np.exp(1j * hum.radians_per_sample * (origin - start))
    match = np.sum(heard * amplitudes.conj(), axis=0) / np.sum(abs(amplitudes) ** 2 + 1e-30, axis=0)
    return amplitudes * np.exp(1j * np.angle(match)), abs(match) < 3
