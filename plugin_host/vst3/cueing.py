"""The main thread's work: bringing streams to where the host locates, and building their scenes.

Plugins can be built on no other thread.
"""

import math
import threading
import time
import traceback
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from dataclasses import dataclass, replace

from plugin_host.engine.engine import Engine
from plugin_host.engine.mixer import MixStream
from plugin_host.engine.run import leave_checkpoints
from plugin_host.plan.automation import Automation
from plugin_host.vst3.loaded import Cued, LoadedProgramme
from plugin_host.vst3.loader import Loader, Wanted
from plugin_host.vst3.stand_in import stand_in
from plugin_host.vst3.status import StatusLine
from plugin_host.vst3.transport import HostPass
from synth_core.errors import GrainwalkError

_TURN_S = 1  # between two rounds of building, or two looks for a recording that has gone
_BUILT_AT_LOCATE_S, _BUILT_AHEAD_S = 1, 30
_QUICK_S, _MOST_QUICK_ENTRIES = 0.05, 1000  # a seek that takes longer gets a stand-in
_NEAR_S, _MOST_TRIES = 0.25, 3  # a stream is handed over once it is this close behind the playhead
_TIMELINE_S = 3 * 3600  # holds a feature that starts at 01:00:00:00
_STEERED_S = 300  # each side of the playhead: those walks are slower, and soon out of date
_REST_PER_WORK = 2  # while walking ahead, which must not take a core from the host


@dataclass(frozen=True, eq=False)
class CueRequest:
    wanted: Wanted
    current: HostPass


class _OvertakenError(Exception):
    """A walk was given up on its way."""


class Cueing:
    """`work` is for the main thread, and the rest for the thread that plays."""

    def __init__(self, status: StatusLine) -> None:
        self._status, self._loader = status, Loader(status, self._goes_on)
        self._changed = threading.Condition()
        self._request: CueRequest | None = None
        self._served: CueRequest | None = None
        self._answer: Cued | None = None
        self._given = Cued()
        self._watch: Callable[[], None] | None = None

    def ask(self, wanted: Wanted, current: HostPass) -> None:
        """Any earlier request is dropped. A pass that stands still is only got ready for."""
        with self._changed:
            if self._answer is not None:
                self._answer.finish()
            self._request, self._answer = CueRequest(wanted, current), None
            self._changed.notify_all()

    def answer(self, wait_s: float = 0) -> Cued | None:
        """One request may get several, each better than the last."""
        with self._changed:
            if wait_s > 0:
                self._changed.wait_for(lambda: self._answer is not None, wait_s)
            answer, self._answer = self._answer, None
            return answer

    def work(self) -> None:
        tries_again = False
        while True:
            is_new = self._rest(_TURN_S)
            if (request := self._request) is None:
                continue
            try:
                if is_new or tries_again:
                    self._served, tries_again = request, False
                    with suppress(_OvertakenError):
                        self._serve(request)
                self._build_ahead()
            except Exception as error:
                if not isinstance(error, GrainwalkError | OSError | MemoryError):
                    traceback.print_exc()
                self._status.fail(error)
                self._give(request, Cued())
                # A bounce that has begun in silence must not change its mind half way.
                tries_again = isinstance(error, GrainwalkError) and not request.current.is_offline

    def _rest(self, seconds: float) -> bool:
        """Returns at once, and True, if there is a new request."""
        with self._changed:
            return self._changed.wait_for(lambda: self._request is not self._served, seconds)

    def _serve(self, request: CueRequest) -> None:
        loaded, current = (
            self._loader.load(request.wanted, request.current.variant),
            request.current,
        )
        if current.is_offline and current.rolls:
            with self._watching():
                self._give(request, self._seek(loaded, current))
        elif not current.is_offline:
            if current.rolls:
                self._cue(request, loaded)
            self._walk_ahead(loaded, current)

    def _cue(self, request: CueRequest, loaded: LoadedProgramme) -> None:
        current = request.current
        if len(current.entries) <= _MOST_QUICK_ENTRIES:
            with suppress(_OvertakenError), self._watching(limit_s=_QUICK_S):
                self._give(request, self._seek(loaded, current))
                return
        if self._request is not request:
            return
        self._give(request, self._seek(loaded, current, is_stand_in=True))
        for tries_left in reversed(range(_MOST_TRIES)):
            with self._watching():
                position, cued = current.playhead, self._seek(loaded, current)
            if current.playhead - position < _NEAR_S * request.wanted.sample_rate or not tries_left:
                self._give(request, cued)
                return
            cued.finish()

    def _seek(self, loaded: LoadedProgramme, current: HostPass, is_stand_in: bool = False) -> Cued:
        position, entries = current.playhead, current.entries.copy()
        origin, until = loaded.placing(position)
        if origin is None:
            return Cued(until=until)
        sample, sent = position - origin, loaded.events(entries, origin)
        if current.is_offline:
            stream = MixStream(loaded.engine)
        elif is_stand_in:
            plan, sent = stand_in(loaded.plan, sample, sent)
            engine = loaded.engine.playing(plan)
            engine.checkpoints = None
            stream = _live_stream(engine)
        else:
            stream = loaded.spare.pop() if loaded.spare else _live_stream(loaded.engine)
        is_spare = not (current.is_offline or is_stand_in)
        cued = Cued(loaded, stream, origin, until, len(entries), is_spare)
        try:
            stream.seek(sample, exact=current.is_offline, sent=sent)
        except _OvertakenError:
            cued.finish()
            raise
        return cued

    def _walk_ahead(self, loaded: LoadedProgramme, current: HostPass) -> None:
        """With nothing else to do, leave checkpoints for the next locate."""
        self._build_ahead()
        if not loaded.spare:
            loaded.spare.append(_live_stream(loaded.engine))
        plan, origin = loaded.plan, loaded.placing(current.playhead)[0] or 0
        sent, rate = loaded.events(current.entries.copy(), origin), plan.session.sample_rate
        start, end = 0, _TIMELINE_S * rate
        if any(sent):
            start = current.playhead - origin - _STEERED_S * rate
            end = start + 2 * _STEERED_S * rate
        elif loaded.is_walked_ahead:
            return
        tracks = tuple(
            replace(
                track,
                clips=tuple(
                    replace(it, stop=min(it.stop, end)) for it in track.clips if it.stop > start
                ),
                automation=Automation([*track.automation.events, *events]),
            )
            for track, events in zip(plan.tracks, sent, strict=True)
        )
        with self._watching(rests=True):
            leave_checkpoints(loaded.engine.playing(replace(plan, tracks=tracks)), self._goes_on)
        loaded.is_walked_ahead |= not any(sent)

    def _build_ahead(self) -> None:
        if (stream := self._given.stream) and self._served and not self._served.current.is_offline:
            # A second at a time, so that a locate need not wait for it all.
            for seconds in range(1, _BUILT_AHEAD_S + 1):
                if self._request is self._served:
                    stream.build_ahead(seconds * stream.plan.session.sample_rate)

    @contextmanager
    def _watching(self, limit_s: float = math.inf, rests: bool = False) -> Iterator[None]:
        """A walk in this block gives way to a new request, and to the scenes that are due."""
        built_at, worked_s = time.monotonic(), time.thread_time()
        give_up_at = built_at + limit_s

        def watch() -> None:
            nonlocal built_at, worked_s
            rest_s = _REST_PER_WORK * (time.thread_time() - worked_s) if rests else 0
            if self._rest(min(rest_s, _TURN_S)) or time.monotonic() > give_up_at:
                raise _OvertakenError
            if time.monotonic() > built_at + _TURN_S:
                self._watch = None  # building may leave checkpoints too
                self._build_ahead()
                self._watch, built_at = watch, time.monotonic()
            worked_s = time.thread_time()

        self._watch = watch
        try:
            yield
        finally:
            self._watch = None

    def _goes_on(self) -> bool:
        """Called between the steps of a walk. It is left by an exception, if at all."""
        if threading.current_thread() is threading.main_thread() and self._watch:
            self._watch()
        return True

    def _give(self, request: CueRequest, cued: Cued) -> None:
        with self._changed:
            if request is self._request:
                self._answer = self._given = cued
                self._changed.notify_all()
            else:
                cued.finish()


def _live_stream(engine: Engine) -> MixStream:
    samples = _BUILT_AT_LOCATE_S * engine.plan.session.sample_rate
    return MixStream(engine, live=True, built_ahead=samples)
