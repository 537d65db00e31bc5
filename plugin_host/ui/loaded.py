"""The textures that are loaded, shared by the plot, the player and renders."""

import threading
from dataclasses import dataclass
from functools import cached_property
from pathlib import PurePath

import numpy as np

from plugin_host.base.layout import Layout
from plugin_host.engine.engine import Engine
from plugin_host.engine.store import TextureStore
from plugin_host.media.textures import Probe, TextureSpec, probe
from plugin_host.plan.sessions import plan_session
from plugin_host.session.locations import scenes_on
from plugin_host.session.model import Session
from synth_core.corpus import Corpus
from synth_core.texture import Texture


@dataclass(frozen=True)
class Loaded:
    spec: TextureSpec
    texture: Texture
    layout: Layout

    @cached_property
    def offsets_s(self) -> list[float]:
        return offsets_s(self.texture.corpus)

    @property
    def abilities(self) -> dict[str, bool]:
        method = self.texture.method
        return {"followsTimes": method.follows_times, "followsTargets": method.follows_targets}


def offsets_s(corpus: Corpus) -> list[float]:
    """Where each recording begins when they are laid end to end, which is how the page counts."""
    lengths = [recording.audio.shape[1] for recording in corpus.recordings]
    return (np.cumsum([0, *lengths[:-1]]) / corpus.sample_rate).tolist()


def has_sound(session: Session) -> bool:
    heard = (number for number, track in enumerate(session.tracks) if not track.mute)
    return any(not scene.mute for number in heard for scene in scenes_on(session, number))


class _WatchedStore(TextureStore):
    def __init__(self) -> None:
        super().__init__()
        self.loading_now: list[str] = []  # the names of the recordings

    def load(self, spec: TextureSpec, sample_rate: int, layout: Layout) -> Texture:
        self.loading_now = [*self.loading_now, name := PurePath(spec.sources[0]).name]
        try:
            return super().load(spec, sample_rate, layout)
        finally:
            self.loading_now = [each for each in self.loading_now if each != name]


class LoadedTextureCache:
    """A store that notices when a texture's files have changed on disk."""

    def __init__(self) -> None:
        self.store = _WatchedStore()
        self._probes: dict[TextureSpec, tuple[Probe, list[object]]] = {}
        self._lock = threading.Lock()

    def texture(self, session: Session, name: str, *, look_again: bool = True) -> Loaded:
        """In its own layout. Without `look_again`, files changed on disk may go unnoticed."""
        spec = session.textures[name]
        if look_again or spec not in self._probes:
            self._refresh(spec)
        layout = self._probes[spec][0].layout
        return Loaded(spec, self.store.load(spec, session.sample_rate, layout), layout)

    def engine(self, session: Session, locates: bool = False) -> Engine:
        plan = plan_session(session)
        for spec in set(plan.textures.values()):
            self._refresh(spec)
        return Engine(plan, self.store, locates)

    def keep_only(self, session: Session) -> None:
        specs = set(session.textures.values())
        self.store.forget(lambda spec, rate: spec not in specs or rate != session.sample_rate)

    def _refresh(self, spec: TextureSpec) -> None:
        found = probe(spec)
        stats = [(path, path.stat()) for path in found.paths]
        known: tuple[Probe, list[object]]
        known = found, [(path, stat.st_size, stat.st_mtime_ns) for path, stat in stats]
        with self._lock:
            if self._probes.get(spec) != known:
                self._probes[spec] = known
                self.store.forget(lambda other, _: other == spec)
