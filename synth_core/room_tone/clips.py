"""The clips on each side of a hole: their fades, and the room under their lines."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass, replace

import numpy as np

from synth_core.arrays import decibels, runs, window_maxima
from synth_core.room_tone import floors
from synth_core.room_tone.fades import (
    LONGEST_FADE_S,
    NO_FADE,
    ClipFade,
    fade_odds,
    habits,
    likeliest_fade,
    looks_faded,
)
from synth_core.room_tone.floors import VOICED, RoomFloor
from synth_core.room_tone.levels import hop_length, hops

_REACH_S = 5.0
_SHORTEST_CLIP_S = 0.1
_FAINTEST_UNDONE = 0.1  # of a fade's power
_SHORTEST_ROOM_S = 1.0
_SPLIT_STEP_S = 0.25
_OTHER_ROOM = 25.0  # log-likelihood an octave by which two rooms must beat one
_SAME_FLOOR_SIGMAS = 1.4
_SHORTEST_GLIMPSE_S, _SHORTEST_HANDLE_S = 0.06, 0.04  # within a line, and at a clip's end
_ROOM_HEARD_S = 0.1
_LINE_DB = 12.0  # over a room
_MOST_HIDDEN_DB = 45.0  # by a second of words; what lies further down is the end of a fade-out
_VOICE = 3.0  # of `over_floor`
_HANDLE_S = 1.0
_MID_WORD_DB = 10.0  # under the line's level
_PLAIN_OFFSET = 3.0  # standard deviations, which no rumble reaches


@dataclass(frozen=True)
class Edge:
    """One end of a clip. Hops count from there, into the clip."""

    sample: int
    inward: int  # 1 at a clip's start, -1 at its end
    clip_samples: int
    sample_rate: int
    power: np.ndarray  # (channels, octaves, hops)
    far_gains: np.ndarray  # (hops,) in power, of the fade at the clip's other end
    offset: np.ndarray  # (channels,)
    looks_faded: bool
    fade: ClipFade = NO_FADE
    other_room_at: int | None = None  # samples into the clip, where another was butted to it
    habit: np.ndarray | None = None  # the edit's, where this end looks faded

    @property
    def faded_samples(self) -> tuple[int, int]:
        end = self.sample + self.inward * round(self.fade.length_s * self.sample_rate)
        return min(self.sample, end), max(self.sample, end)

    def odds(self, room_db: np.ndarray | None = None) -> np.ndarray:
        """Of each fade, over a room of these octave levels if they are known."""
        longest_s = min(LONGEST_FADE_S, self.clip_samples / self.sample_rate / 2)
        level_db, weights = self._undone(self.power.sum(axis=0), self.far_gains)
        return fade_odds(level_db, weights, longest_s, self.sample_rate, room_db)

    def fade_over(self, room_db: np.ndarray) -> ClipFade:
        if self.habit is None:
            return self.fade
        return likeliest_fade(self.odds(room_db), self.habit)

    def unfaded(self) -> tuple[np.ndarray, np.ndarray]:
        """The levels with both fades undone, and 0 or 1 for each hop: whether it is of use."""
        return self._undone(self.power, self.far_gains * self.fade.powers(len(self.far_gains)))

    def _undone(self, power: np.ndarray, gains: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        level_db, gain_db = (
            floors.averaged_db(it, self.sample_rate)
            for it in (power, np.broadcast_to(gains, power.shape[-2:]))
        )
        return level_db - gain_db, 1.0 * (gains >= min(_FAINTEST_UNDONE, gains.max()))


@dataclass(frozen=True)
class Beside:
    """The part of a clip that shares a room with its edge."""

    edge: Edge
    level_db: np.ndarray
    weights: np.ndarray
    floor: RoomFloor

    @classmethod
    def of(cls, edge: Edge) -> "Beside":
        level_db, weights = edge.unfaded()

        def nearest(count: int) -> "Beside":
            part = level_db[..., :count], weights[:count]
            return cls(edge, *part, floors.floor_under(*part, edge.sample_rate))

        whole = nearest(len(weights))
        if (count := _hops_in_one_room(level_db, weights, edge.sample_rate)) == len(weights):
            return whole
        near = nearest(count)
        # An unbroken run of words, or a held note, also keeps above the floor that follows it.
        heard_s = sum(stop - start for start, stop in near.glimpses()) / edge.sample_rate
        higher_db = np.median(near.floor.level_db - whole.floor.level_db)
        line_db = np.quantile(near.level_db, 0.9, axis=-1) - near.floor.level_db
        is_room = heard_s >= _ROOM_HEARD_S and np.quantile(line_db[:, VOICED], 0.3) > _LINE_DB
        if 1 < higher_db < _MOST_HIDDEN_DB and not is_room:
            return whole
        return replace(near, edge=replace(edge, other_room_at=count * hop_length(edge.sample_rate)))

    @property
    def samples(self) -> tuple[int, int]:
        return self._samples_of(0, len(self.weights))

    @property
    def has_voice(self) -> bool:
        return _has_voice(self.level_db, self.floor.level_db, self.edge.sample_rate)

    @property
    def is_cut_by_hand(self) -> bool:
        """Faded, or cut just clear of a line. A drop-out falls anywhere."""
        level_db = decibels(self.edge.power[:, VOICED].sum(axis=(0, 1)))[: hops(_HANDLE_S)]
        clear = level_db[: hops(0.03)].max() < np.quantile(level_db, 0.9) - _MID_WORD_DB
        return bool(self.edge.fade.length_s or clear)

    def glimpses(self) -> Iterator[tuple[int, int]]:
        """The samples in which the room is heard alone, however briefly."""
        over = floors.over_floor(self.level_db, self.floor.level_db, self.edge.sample_rate)
        over = over[:, VOICED].reshape(-1, over.shape[-1])
        alone = (over.max(axis=0) < 2) & (abs(over.mean(axis=0)) < 0.5) & (self.weights > 0)
        for start, stop in runs(alone).tolist():
            if stop - start >= hops(_SHORTEST_GLIMPSE_S if start else _SHORTEST_HANDLE_S):
                yield self._samples_of(start, stop)

    def _samples_of(self, start: int, stop: int) -> tuple[int, int]:
        step = self.edge.inward * hop_length(self.edge.sample_rate)
        one, other = self.edge.sample + start * step, self.edge.sample + stop * step
        return min(one, other), max(one, other)


def clip_edges(
    audio: np.ndarray,
    sample_rate: int,
    channels: tuple[int, ...],
    excluded: Iterable[tuple[int, int]],
    wanted: set[int],
) -> dict[int, Edge]:
    """The ends of the clips between the ranges `excluded`, at the samples `wanted`."""
    clips, start = [], 0
    for stop, resumes in (*sorted(excluded), (audio.shape[1],) * 2):
        if stop - start >= _SHORTEST_CLIP_S * sample_rate and wanted & {start, stop}:
            clips.append(_ends(audio[:, start:stop], sample_rate, channels, start))
        start = max(start, resumes)
    odds = {sample: it for ends in clips for sample, it in _odds_of_fades(ends)}
    habit, edges = habits(list(odds.values())), {}
    for ends in clips:
        ends = [
            replace(end, fade=likeliest_fade(odds[end.sample], habit), habit=habit)
            if end.sample in odds
            else end
            for end in ends
        ]
        for end, far in zip(ends, ends[::-1], strict=True):
            gains = far.fade.powers(end.clip_samples // hop_length(sample_rate))[::-1]
            edges[end.sample] = replace(end, far_gains=gains[: len(end.far_gains)])
    return edges


def _ends(clip: np.ndarray, sample_rate: int, channels: tuple[int, ...], start: int) -> list[Edge]:
    samples, ends = clip.shape[1], []
    for sample, inward in ((start, 1), (start + samples, -1)):
        audio = clip[:, ::inward][list(channels), : round(_REACH_S * sample_rate)]
        power = floors.octave_powers(audio, sample_rate)
        whole = np.ones(power.shape[-1])
        faded, offset = looks_faded(audio, power, sample_rate), _offset(audio, sample_rate)
        ends.append(Edge(sample, inward, samples, sample_rate, power, whole, offset, faded))
    return ends


def _offset(audio: np.ndarray, sample_rate: int) -> np.ndarray:
    """That of the quietest hops, if it is plain there: a limiter can move it under words."""
    hop = hop_length(sample_rate)
    blocks = audio[:, : audio.shape[1] // hop * hop].reshape(len(audio), -1, hop)
    width = hops(_SHORTEST_GLIMPSE_S)
    swing = window_maxima(blocks.var(axis=2).sum(axis=0), -(width // 2), width - width // 2)
    quiet = blocks[:, np.argsort(swing)[: hops(_ROOM_HEARD_S)]].reshape(len(audio), -1)
    resting = quiet.mean(axis=1)
    return np.where(abs(resting) > _PLAIN_OFFSET * quiet.std(axis=1), resting, audio.mean(axis=1))


def _odds_of_fades(ends: list[Edge]) -> Iterator[tuple[int, np.ndarray]]:
    """For each end that looks faded, and clear of where the other end's fade may be."""
    faded = [end for end in ends if end.looks_faded]
    for end in faded:
        count = end.clip_samples // hop_length(end.sample_rate)
        count -= min(hops(LONGEST_FADE_S / 2), count // 3) * (len(faded) - 1)
        clear = replace(end, power=end.power[..., :count], far_gains=end.far_gains[:count])
        yield end.sample, clear.odds()


def _has_voice(level_db: np.ndarray, floor_db: np.ndarray, sample_rate: int) -> bool:
    over = floors.over_floor(level_db, floor_db, sample_rate)[:, VOICED]
    return bool(np.count_nonzero(np.sort(over.max(axis=0), axis=0)[-2] > _VOICE) > hops(0.1))


def _hops_in_one_room(level_db: np.ndarray, weights: np.ndarray, sample_rate: int) -> int:
    """Clips that are butted together have no hole between them, and each has its own room."""
    count, step, least = len(weights), hops(_SPLIT_STEP_S), hops(_SHORTEST_ROOM_S)
    splits = range(least, count - least // 2, step)
    if not splits:
        return count
    summed_db = decibels(np.sum(10 ** (level_db / 10), axis=0, keepdims=True))
    nearer = weights * (np.arange(count) < np.array([*splits, count])[:, None])
    near = floors.likelihoods(summed_db.repeat(len(nearer), axis=0), nearer[:, None], sample_rate)[
        :, VOICED
    ]
    gains = near[:-1].max(axis=-1) + (near[-1] - near[:-1]).max(axis=-1) - near[-1].max(axis=-1)
    # A line hides the room in some octaves. A cut moves nearly all of them.
    evidence = np.quantile(gains, 0.3, axis=1)
    return splits[int(evidence.argmax())] if evidence.max() > _OTHER_ROOM else count


def shared_floor(beside: Beside, others: Iterable[Beside]) -> RoomFloor:
    """The floor under one clip, and under those of the `others` that can be in its room."""
    floor, pooled, left = beside.floor, [beside], list(others)
    while left:
        apart = [_sigmas_apart(floor, other.floor) for other in left]
        if min(apart) > _SAME_FLOOR_SIGMAS:
            break
        pooled.append(left.pop(int(np.argmin(apart))))
        floor = floors.floor_under(
            np.concatenate([it.level_db for it in pooled], axis=-1),
            np.concatenate([it.weights for it in pooled]),
            beside.edge.sample_rate,
        )
    return floor


def _sigmas_apart(one: RoomFloor, other: RoomFloor) -> float:
    over_db = one.level_db - other.level_db
    db2 = one.variance_db2(-over_db) + other.variance_db2(over_db)
    return float(np.sqrt(np.mean(over_db**2 / db2, axis=1).max()))
