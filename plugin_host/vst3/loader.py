"""Loads what is wanted, and keeps what can still be of use."""

import gc
from collections.abc import Callable
from dataclasses import replace
from typing import Any, NamedTuple

from plugin_host.engine.checkpoints import Checkpoints
from plugin_host.engine.engine import Engine
from plugin_host.engine.store import TextureStore
from plugin_host.vst3 import trust
from plugin_host.vst3.knobs import Variant
from plugin_host.vst3.loaded import LoadedProgramme, layout_of
from plugin_host.vst3.plans import plan_of, session_of
from plugin_host.vst3.state import Programme
from plugin_host.vst3.status import StatusLine

_MOST_VARIANTS = 4


class Wanted(NamedTuple):
    programme: bytes = b""
    sample_rate: int = 0
    speakers: int = 0


class _WatchedCheckpoints(Checkpoints):
    """A long walk may be stopped where it has left a checkpoint, and loses nothing by it."""

    def __init__(self, on_checkpoint: Callable[[], object]) -> None:
        super().__init__()
        self._on_checkpoint = on_checkpoint

    def save(self, key: bytes, owner: object, state: dict[str, Any]) -> None:
        super().save(key, owner, state)
        self._on_checkpoint()


class Loader:
    """For the main thread."""

    def __init__(self, status: StatusLine, on_checkpoint: Callable[[], object]) -> None:
        self._status, self._on_checkpoint = status, on_checkpoint
        self._store = TextureStore()
        self._wanted: Wanted | None = None
        self._variants: dict[Variant, LoadedProgramme] = {}

    def load(self, wanted: Wanted, variant: Variant) -> LoadedProgramme:
        if wanted != self._wanted:
            self._read(wanted)
        if variant not in self._variants:
            if len(self._variants) >= _MOST_VARIANTS:
                del self._variants[next(iter(self._variants))]
            speakers = layout_of(wanted.speakers)
            self._variants[variant] = LoadedProgramme(
                self._engine(variant), self._programme, variant, speakers
            )
            if not gc.get_freeze_count():  # a full collection would take longer than the latency
                gc.freeze()
        self._status.play(self._programme, self._variants[variant].plan)
        return self._variants[variant]

    def _read(self, wanted: Wanted) -> None:
        self._status.begin()
        programme = Programme.decode(wanted.programme)
        session = session_of(programme, wanted.sample_rate)
        specs, rate = list(session.textures.values()), session.sample_rate
        self._store.forget(lambda it, at: at != rate or replace(it, recording=None) not in specs)
        if not isinstance(self._store.checkpoints, _WatchedCheckpoints):
            self._store.checkpoints = _WatchedCheckpoints(self._on_checkpoint)
        self._wanted, self._programme, self._session = wanted, programme, session
        self._variants = {}

    def _engine(self, variant: Variant) -> Engine:
        plan = plan_of(self._programme, self._session, variant, self._store)
        trust.refuse_unshown(plan.plugin_files, self._session.path)
        engine = Engine(plan, self._store, locates=True).load(self._status.log, live=True)
        return engine.playing(plan.endless()) if self._programme.is_endless else engine
