"""The main thread's work: loading, and bringing streams to where the host has located.

Plugins can be built on no other thread.
"""

import gc
import math
import threading
import time
import traceback
from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass, replace
from typing import Any, NamedTuple

from plugin_host.engine.checkpoints import Checkpoints
from plugin_host.engine.engine import Engine
from plugin_host.engine.mixer import MixStream
from plugin_host.engine.run import leave_checkpoints
from plugin_host.engine.store import TextureStore
from plugin_host.plan.automation import Automation
from plugin_host.vst3 import trust
from plugin_host.vst3.knobs import Variant
from plugin_host.vst3.loaded import Cued, Loaded, layout_of
from plugin_host.vst3.plans import plan_of, session_of
from plugin_host.vst3.stand_in import stand_in
from plugin_host.vst3.state import Programme
from plugin_host.vst3.status import Status
from plugin_host.vst3.transport import Pass
from synth_core.errors import GrainwalkError

_RETRY_S = 3  # a recording's drive may have come back
_QUICK_S = 0.05  # a seek that takes longer gets a stand-in
_MOST_QUICK_ENTRIES = 1000
_NEAR_S, _MOST_TRIES = 0.25, 3  # a stream is handed over when it is this close behind the playhead
_WALKED_AHEAD_S = 3 * 3600  # a feature that starts at 01:00:00:00
_MOST_VARIANTS = 4


class Wanted(NamedTuple):
    programme: bytes = b""
    sample_rate: int = 0
    speakers: int = 0


@dataclass(frozen=True, eq=False)
class Request:
    wanted: Wanted
    current: Pass


class _OvertakenError(Exception):
    """A walk was given up on its way."""


class _Interruptible(Checkpoints):
    """A long walk can be stopped each time it leaves a checkpoint, and loses nothing by it."""

    def __init__(self, must_stop: Callable[[], bool]) -> None:
        super().__init__()
        self._must_stop = must_stop

    def save(self, key: bytes, owner: object, state: dict[str, Any]) -> None:
        super().save(key, owner, state)
        if self._must_stop():
            raise _OvertakenError


class Cueing:
    """`work` is for the main thread, and the rest for the thread that plays."""

    def __init__(self, status: Status) -> None:
        self._status = status
        self._changed = threading.Condition()
        self._request: Request | None = None
        self._served: Request | None = None
        self._answer: Cued | None = None
        self._give_up_at = math.inf
        self._store = TextureStore()
        self._wanted: Wanted | None = None
        self._variants: dict[Variant, Loaded] = {}

    def ask(self, wanted: Wanted, current: Pass) -> None:
        """Any earlier request is dropped. A pass that stands still is only got ready for."""
        with self._changed:
            if self._answer is not None:
                self._answer.finish()
            self._request, self._answer = Request(wanted, current), None
            self._changed.notify_all()

    def answer(self, wait_s: float = 0) -> Cued | None:
        """One request may get several, each better than the last."""
        with self._changed:
            if wait_s > 0:
                self._changed.wait_for(lambda: self._answer is not None, wait_s)
            answer, self._answer = self._answer, None
            return answer

    def work(self) -> None:
        retry_s = None
        while True:
            with self._changed:
                self._changed.wait_for(lambda: self._request is not self._served, retry_s)
                request = self._served = self._request
            assert request is not None
            try:
                with suppress(_OvertakenError):
                    self._serve(request)
                retry_s = None
            except Exception as error:
                if not isinstance(error, GrainwalkError | OSError | MemoryError):
                    traceback.print_exc()
                self._status.fail(error)
                self._give(request, Cued())
                # A bounce that has begun in silence must not change its mind half way.
                retry_s = None if request.current.is_offline else _RETRY_S

    def _serve(self, request: Request) -> None:
        loaded, current = self._load(request.wanted, request.current.variant), request.current
        if current.rolls:
            self._cue(request, loaded)
        if not current.is_offline:
            self._walk_ahead(loaded, current)

    def _load(self, wanted: Wanted, variant: Variant) -> Loaded:
        if wanted != self._wanted:
            self._status.begin()
            self._programme = Programme.decode(wanted.programme)
            self._session = session = session_of(self._programme, wanted.sample_rate)
            specs, rate = list(session.textures.values()), session.sample_rate
            self._store.forget(
                lambda it, at: at != rate or replace(it, recording=None) not in specs
            )
            self._wanted, self._variants = wanted, {}
        if variant not in self._variants:
            plan = plan_of(self._programme, self._session, variant, self._store)
            trust.refuse_unshown(plan.plugin_files, self._session.path)
            if not isinstance(self._store.checkpoints, _Interruptible):
                self._store.checkpoints = _Interruptible(self._must_stop)
            engine = Engine(plan, self._store, locates=True).load(self._status.log, live=True)
            if self._programme.is_endless:
                engine = engine.playing(plan.endless())
            if len(self._variants) >= _MOST_VARIANTS:
                del self._variants[next(iter(self._variants))]
            speakers = layout_of(wanted.speakers)
            self._variants[variant] = Loaded(engine, self._programme, variant, speakers)
            if not gc.get_freeze_count():  # a full collection would take longer than the latency
                gc.freeze()
        self._status.play(self._programme, self._variants[variant].plan)
        return self._variants[variant]

    def _must_stop(self) -> bool:
        is_late = time.monotonic() > self._give_up_at or self._request is not self._served
        return is_late and threading.current_thread() is threading.main_thread()

    def _cue(self, request: Request, loaded: Loaded) -> None:
        current = request.current
        if current.is_offline:
            self._give(request, self._seek(loaded, current))
            return
        if len(current.entries) <= _MOST_QUICK_ENTRIES:
            with suppress(_OvertakenError):
                self._give(request, self._seek(loaded, current, limit_s=_QUICK_S))
                return
        if self._request is not request:
            return
        self._give(request, self._seek(loaded, current, is_stand_in=True))
        for tries_left in reversed(range(_MOST_TRIES)):
            position, cued = current.playhead, self._seek(loaded, current)
            if current.playhead - position < _NEAR_S * request.wanted.sample_rate or not tries_left:
                self._give(request, cued)
                return
            cued.finish()

    def _seek(
        self, loaded: Loaded, current: Pass, limit_s: float = math.inf, is_stand_in: bool = False
    ) -> Cued:
        position, entries = current.playhead, current.entries.copy()
        origin, until = loaded.placing(position)
        if origin is None:
            return Cued(until=until)
        sample, sent, is_live = (
            position - origin,
            loaded.events(entries, origin),
            not current.is_offline,
        )
        if is_stand_in:
            plan, sent = stand_in(loaded.plan, sample, sent)
            engine = loaded.engine.playing(plan)
            engine.checkpoints = None
            stream = MixStream(engine, live=True)
        else:
            spare = loaded.spare[is_live]
            stream = spare.pop() if spare else MixStream(loaded.engine, live=is_live)
        cued = Cued(loaded, stream, origin, until, len(entries), is_live)
        self._give_up_at = time.monotonic() + limit_s
        try:
            stream.seek(sample, exact=current.is_offline, sent=sent)
        except _OvertakenError:
            cued.finish()
            raise
        finally:
            self._give_up_at = math.inf
        return cued

    def _walk_ahead(self, loaded: Loaded, current: Pass) -> None:
        """With nothing else to do, leave checkpoints for the next locate."""
        plan, origin = loaded.plan, loaded.placing(current.position)[0] or 0
        if not loaded.spare[True]:
            loaded.spare[True].append(MixStream(loaded.engine, live=True))
        sent, end = (
            loaded.events(current.entries.copy(), origin),
            _WALKED_AHEAD_S * plan.session.sample_rate,
        )
        tracks = tuple(
            replace(
                track,
                clips=tuple(replace(it, stop=min(it.stop, it.start + end)) for it in track.clips),
                automation=Automation([*track.automation.events, *events]),
            )
            for track, events in zip(plan.tracks, sent, strict=True)
        )
        leave_checkpoints(loaded.engine.playing(replace(plan, tracks=tracks)))

    def _give(self, request: Request, cued: Cued) -> None:
        with self._changed:
            if request is self._request:
                self._answer = cued
                self._changed.notify_all()
            else:
                cued.finish()
