"""Finding the holes in a take: digital silence, and drop-outs that only look like it."""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, replace

import numpy as np

from synth_core.arrays import runs

SHORTEST_HOLE_S = 0.005
_BLOCK_S = 0.001
_SHORTEST_DITHER_S = 0.05
_BORDER_S = 0.02
_CROWD = 6
_SAME_EDGE_S = 0.004  # a fade reaches zero at a slightly different sample in each channel
_SHORTEST_ISLAND_S = 0.04  # anything shorter would be all crossfade
_LOUDEST_OFFSET = 0.01  # a held value above this is clipping
_DROP_DB = 15
_DROP_BLOCK_S = 0.025
_DROP_CONTEXT_S = 1.5


@dataclass(frozen=True, order=True)
class Hole:
    """Samples start to stop of some channels, counted from 0."""

    start: int
    stop: int
    channels: tuple[int, ...]


def channels_in_use(audio: np.ndarray) -> tuple[int, ...]:
    """A channel that is silent throughout is an unused track, and has no holes."""
    return tuple(index for index, samples in enumerate(audio) if samples.min() < samples.max())


def find_silences(audio: np.ndarray, sample_rate: int) -> list[Hole]:
    """Digital silence, plain or dithered."""
    holes = []
    for channel in channels_in_use(audio):
        samples, step = audio[channel], _least_step(audio[channel])
        spans = list(_held_spans(samples, sample_rate, step))
        spans += _dithered_spans(samples, sample_rate, step) if step else ()
        holes += [Hole(*span, (channel,)) for span in spans if span != (0, len(samples))]
    return combined(holes, sample_rate)


def _least_step(samples: np.ndarray) -> float:
    """The least bit, or 0 for float. The samples tell: many a 24-bit file holds 16-bit audio."""
    some = samples[:: len(samples) // 100_000 + 1]
    return next((step for step in (2.0**-7, 2.0**-15, 2.0**-23) if not (some % step).any()), 0.0)


def combined(holes: Iterable[Hole], sample_rate: int) -> list[Hole]:
    """The same holes in order, with none overlapping and those of several channels as one."""
    by_channel: dict[int, list[Hole]] = {}
    for hole in sorted(holes):
        for channel in hole.channels:
            own = by_channel.setdefault(channel, [])
            if own and hole.start - own[-1].stop < _SHORTEST_ISLAND_S * sample_rate:
                own[-1] = replace(own[-1], stop=max(own[-1].stop, hole.stop))
            else:
                own.append(replace(hole, channels=(channel,)))
    groups: list[list[Hole]] = []
    for hole in sorted(hole for own in by_channel.values() for hole in own):
        for group in groups[-len(by_channel) :]:
            apart = max(hole.start - group[0].start, abs(hole.stop - group[0].stop))
            if apart <= _SAME_EDGE_S * sample_rate:
                group.append(hole)
                break
        else:
            groups.append([hole])
    return [
        Hole(
            group[0].start,
            max(hole.stop for hole in group),
            tuple(sorted({hole.channels[0] for hole in group})),
        )
        for group in groups
    ]


def find_dropouts(audio: np.ndarray, sample_rate: int, holes: Sequence[Hole]) -> list[Hole]:
    """Stretches that are not silent, yet fall abruptly far under everything around them."""
    size = round(_DROP_BLOCK_S * sample_rate)
    found = []
    for channel, samples in enumerate(audio):
        blocks = _blocks(samples, size)
        level_db = 10 * np.log10(np.einsum("ij,ij->i", blocks, blocks) + 1e-30)
        for hole in holes:
            if channel in hole.channels:
                level_db[hole.start // size : hole.stop // size + 1] = np.nan
        found += [Hole(a * size, b * size, (channel,)) for a, b in _valleys(level_db)]
    return combined(found, sample_rate)


def _valleys(level_db: np.ndarray) -> Iterator[tuple[int, int]]:
    context = round(_DROP_CONTEXT_S / _DROP_BLOCK_S)
    change_db = level_db[2:] - level_db[:-2]
    rises = np.flatnonzero(change_db > _DROP_DB) + 1
    for start in np.flatnonzero(change_db < -_DROP_DB) + 2:
        following = np.searchsorted(rises, start + 2)
        if following == len(rises):
            return
        stop = rises[following]
        before = level_db[max(start - 1 - context, 0) : start - 1]
        around = np.concatenate([before, level_db[stop + 1 : stop + 1 + context]])
        if level_db[start:stop].max() < np.fmin.reduce(around) - _DROP_DB:
            yield int(start), int(stop)


def _held_spans(samples: np.ndarray, sample_rate: int, step: float) -> Iterator[tuple[int, int]]:
    """Runs of one value. That is nearly always zero, but an offset survives some editors."""
    repeats = np.zeros(len(samples), bool)
    np.equal(samples[1:], samples[:-1], out=repeats[1:])
    for start, stop in _unnatural_runs(repeats, samples, sample_rate, step, SHORTEST_HOLE_S):
        if abs(samples[start]) <= _LOUDEST_OFFSET:
            yield start - 1, stop


def _dithered_spans(
    samples: np.ndarray, sample_rate: int, step: float
) -> Iterator[tuple[int, int]]:
    """Runs of white noise one bit high: silence that was bounced with triangular dither."""
    tiny = (samples <= step) & (samples >= -step)
    for start, stop in _unnatural_runs(tiny, samples, sample_rate, step, _SHORTEST_DITHER_S):
        bits = samples[start:stop] / np.float32(step)
        power = np.mean(bits * bits)
        # Such dither has a variance of 1/4 and, unlike a room, no leaning to the bass.
        if abs(power - 0.25) < 0.04 and np.mean(bits[1:] * bits[:-1]) < 0.1 * power:
            yield start, stop


def _unnatural_runs(
    mask: np.ndarray, samples: np.ndarray, sample_rate: int, step: float, shortest_s: float
) -> Iterator[tuple[int, int]]:
    """Long runs, but not those that a room a few bits high makes by itself.

    The sound creeps into and out of those, and they are either brief or one of a crowd.
    """
    size = max(round(_BLOCK_S * sample_rate), 1)
    spans = runs(np.asarray(_blocks(mask, size).all(axis=1))) * size
    starts, stops = np.ascontiguousarray(spans.T)
    lengths, border = stops - starts, round(_BORDER_S * sample_rate)
    for start, stop in spans[lengths >= shortest_s * sample_rate - 2 * size].tolist():
        length = stop - start
        reach = max(sample_rate, 10 * length)
        peers = lengths[stops.searchsorted(start - reach) : starts.searchsorted(stop + reach)]
        crowded = np.count_nonzero((peers > length / 10) & (peers < 4 * length)) > _CROWD
        borders = samples[max(start - border, 0) : start + 1], samples[stop - 1 : stop + border]
        creeps = min(np.abs(np.diff(it)).max(initial=0) or np.inf for it in borders) <= 3 * step
        if creeps and (crowded or length < 2 * border):
            continue
        start -= _leading_count(mask[max(start - size, 0) : start][::-1])
        stop += _leading_count(mask[stop : stop + size])
        if stop - start + 1 >= shortest_s * sample_rate:
            yield start, stop


def _leading_count(mask: np.ndarray) -> int:
    return len(mask) if mask.all() else int(mask.argmin())


def _blocks(values: np.ndarray, size: int) -> np.ndarray:
    return values[: len(values) // size * size].reshape(-1, size)
