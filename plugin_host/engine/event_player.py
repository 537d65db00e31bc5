"""A parted walk's events, which play beside its bed and hear the same actions."""

import heapq
from collections.abc import Mapping, Sequence
from functools import partial

from plugin_host.base.actions import ChangeTexture, FireEvent, SetDensity
from plugin_host.engine.checkpoints import Checkpoints, histories
from plugin_host.engine.overlap_player import Half
from plugin_host.plan.sessions import changed_to
from plugin_host.plan.walks import WalkPlan
from synth_core.arrays import Audio
from synth_core.events.density import Density
from synth_core.events.pauses import Pauses
from synth_core.events.playing import Playing
from synth_core.events.stream import EventStream
from synth_core.events.texture import PartedTexture

EventAction = ChangeTexture | SetDensity | FireEvent

_SHORTEST_FADE_S = 0.005
_EDGE_FADE_S = 2.0  # of an event so long that it reaches across a whole morph
_CHECKPOINT_S = 120  # dealing is quick, and its state is slow to copy
_STATE = ("now", "_density", "_streams", "_head", "_shares", "_name", "_is_open")


class EventPlayer:
    """From one texture to another, events change in number. Only a crossfade also fades them.

    It is silent before sample 0 unless it `has_head`.
    """

    def __init__(
        self,
        textures: Mapping[str, PartedTexture],
        walk: WalkPlan,
        *,
        first_sample: int = 0,
        has_head: bool = False,
        halves: Sequence[Half] = (),
        pauses: Pauses | None = None,
        checkpoints: Checkpoints | None = None,
    ) -> None:
        assert walk.events is not None
        self.now = first_sample
        self._textures, self._walk, self._has_head = textures, walk, has_head
        self._halves, self._pauses, self._checkpoints = halves, pauses, checkpoints
        self._sample_rate = textures[walk.texture].corpus.sample_rate
        self._agenda: list[tuple[int, int, EventAction]] = []
        self._scheduled = 0
        self._density = Density(walk.events)
        self._name, self._shares = walk.texture, _Shares({walk.texture: 1.0})
        self._ready: dict[str, EventStream] = {}
        self._streams: dict[str, EventStream] = {}
        self._head: EventStream | None = None
        self._is_open = False
        self.prepare(walk.texture)

    def prepare(self, name: str) -> None:
        """Ahead of its first use, which may be in a live block."""
        if name not in self._ready and name not in self._streams:
            parting, walk = self._textures[name].parting, self._walk
            self._ready[name] = EventStream(parting, walk.seed, 0, self._pauses, walk.loop_samples)

    def schedule(self, sample: int, action: EventAction) -> None:
        self._scheduled += 1
        heapq.heappush(self._agenda, (sample, self._scheduled, action))

    def advance(self, samples: int, output: Audio | None = None) -> None:
        """Add the next samples to `output`, or with none, skip them."""
        first, end = self.now, self.now + samples
        if not self._is_open:
            if output is None and self._checkpoints is not None:
                self._skip_by(self._checkpoints, end)
            self._open()
        while self.now < end:
            if self.now < 0:
                until, streams = min(end, 0), {self._name: self._head} if self._head else {}
            else:
                self._take_due()
                until = min(end, self._agenda[0][0]) if self._agenda else end
                streams = self._streams
            part = None if output is None else output[:, self.now - first : until - first]
            for name, stream in streams.items():
                stream.advance(until - self.now, part, partial(self._admits, name))
            self.now = until

    def _open(self) -> None:
        """What is due by sample 0 is how the walk opens. Notes there fire once it has."""
        if self._is_open:
            return
        self._is_open, notes = True, []
        while self._agenda and self._agenda[0][0] <= 0:
            sample, _, action = heapq.heappop(self._agenda)
            if isinstance(action, FireEvent):
                notes.append(action)
            elif isinstance(action, SetDensity):
                self._density.glide(action.density, sample, self._samples(action.over_s))
            else:
                self._name, self._shares = action.name, _Shares(action.weights)
        for note in notes:
            self.schedule(0, note)
        self._start_streams(0)
        if self._has_head:
            self._head = self._streams[self._name].head(-self.now)

    def _start_streams(self, now: int) -> None:
        """Once begun, a texture's events run on unheard, and so never start over."""
        for name in self._shares.goal:
            if name not in self._streams:
                self.prepare(name)
                stream = self._streams[name] = self._ready.pop(name)
                stream.start_at(now, self._density.at(now))
                stream.glide(self._density.goal, max(self._density.arrival - now, 0))

    def _take_due(self) -> None:
        while self._agenda and self._agenda[0][0] <= self.now:
            match action := heapq.heappop(self._agenda)[2]:
                case FireEvent():
                    admits = partial(self._admits, self._name)
                    self._streams[self._name].fire(action.prominence, admits)
                case SetDensity():
                    over = self._samples(action.over_s)
                    self._density.glide(action.density, self.now, over)
                    for stream in self._streams.values():
                        stream.glide(action.density, over)
                case ChangeTexture() if action.weights != self._shares.goal:
                    self._change(action)

    def _change(self, change: ChangeTexture) -> None:
        ends = self.now + self._samples(max(change.fade_s, _SHORTEST_FADE_S))
        self._name = change.name
        self._shares.move(change.weights, self.now, ends, fades=not change.morph)
        self._start_streams(self.now)
        for name, stream in self._streams.items():
            for playing in stream.sounding:
                self._shares.fade_if_leaving(name, playing)

    def _admits(self, name: str, playing: Playing) -> bool:
        self._shares.fade_if_leaving(name, playing)
        peak = playing.start + playing.peak
        share = self._shares.at(name, peak)
        for half in self._halves:
            share *= self._share_in(half, playing)
        return playing.rank < share

    def _share_in(self, half: Half, playing: Playing) -> float:
        """Outside a morph no sample may change, so what reaches out of it must play or not."""
        edge = min(self._samples(_EDGE_FADE_S), half.stop - half.start)
        begins_before, ends_after = playing.start < half.start, playing.stop > half.stop
        if begins_before and ends_after:
            if half.arrives:
                playing.fade(half.start, half.start + edge)
            else:
                playing.fade(half.stop, half.stop - edge)
            return 1.0
        if begins_before or ends_after:
            return float(ends_after == half.arrives)
        progress = (playing.start + playing.peak - half.start) / (half.stop - half.start)
        return progress if half.arrives else 1 - progress

    def _skip_by(self, checkpoints: Checkpoints, end: int) -> None:
        """Set off from the last checkpoint before `end`, and leave those that are missing."""
        step = _CHECKPOINT_S * self._sample_rate
        self._agenda.sort()
        ids = {name: id(texture) for name, texture in self._textures.items()}
        events = [(at, repr((it, [*map(ids.get, changed_to([it]))]))) for at, _, it in self._agenda]
        opening = self._walk.opening, ids[self._name], self._halves, self._pauses
        stops = list(histories(f"events {opening}", events, range(step, end + 1, step)))
        for index, (_, key, taken) in reversed(list(enumerate(stops))):
            if state := checkpoints.restore(key, self):
                vars(self).update(state)
                del self._agenda[:taken], stops[: index + 1]
                break
        self._open()
        for sample, key, _ in stops:
            self.advance(sample - self.now)
            self._head = None
            checkpoints.save(key, self, {name: getattr(self, name) for name in _STATE})

    def _samples(self, seconds: float) -> int:
        return round(seconds * self._sample_rate)


class _Shares:
    """The share of each texture's events that is played, in straight lines."""

    def __init__(self, weights: Mapping[str, float]) -> None:
        self._origin = self.goal = dict(weights)
        self._begins = self._ends = 0
        self._fades = False

    def move(self, weights: Mapping[str, float], now: int, ends: int, fades: bool) -> None:
        self._origin = {name: self.at(name, now) for name in self._origin | self.goal}
        self.goal, self._begins, self._ends, self._fades = dict(weights), now, ends, fades

    def at(self, name: str, sample: int) -> float:
        origin, goal = self._origin.get(name, 0), self.goal.get(name, 0)
        if sample >= self._ends or origin == goal:
            return goal
        return origin + (goal - origin) * max(sample - self._begins, 0) / (
            self._ends - self._begins
        )

    def fade_if_leaving(self, name: str, playing: Playing) -> None:
        if self._fades and name not in self.goal and playing.start < self._ends:
            playing.fade(self._ends, self._begins)
