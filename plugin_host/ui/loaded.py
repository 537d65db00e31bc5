"""The textures that are loaded, shared by the plot, the player and renders."""

import threading
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from plugin_host.base.layout import Layout
from plugin_host.engine.reel import LoadedTextures, Reel
from plugin_host.media.textures import Probe, TextureSpec, load_texture, probe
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


class LoadedTextureCache:
    def __init__(self) -> None:
        self._loaded: LoadedTextures = {}
        self._probes: dict[TextureSpec, tuple[Probe, list[object]]] = {}
        self._lock = threading.RLock()

    def texture(self, session: Session, name: str, *, look_again: bool = True) -> Loaded:
        """In its own layout. Without `look_again`, files changed on disk may go unnoticed."""
        spec = session.textures[name]
        with self._lock:
            if look_again or spec not in self._probes:
                self._refresh(spec)
            layout = self._probes[spec][0].layout
            key = spec, session.sample_rate, layout
            if key not in self._loaded:
                self._loaded[key] = load_texture(*key)
            return Loaded(spec, self._loaded[key], layout)

    def reel(self, session: Session) -> Reel:
        """It holds its own textures, so a later edit cannot take one from under a render."""
        with self._lock:
            for spec in set(session.textures.values()) & set(self._probes):
                self._refresh(spec)
            return Reel(session, loaded=dict(self._loaded))

    def learn(self, reel: Reel) -> None:
        """Keep what a reel has loaded, for the next."""
        with self._lock:
            for track, layout in enumerate(reel.layouts):
                for name, texture in reel.textures(track).items():
                    spec = reel.session.textures[name]
                    if spec not in self._probes:
                        self._refresh(spec)
                    self._loaded[spec, reel.session.sample_rate, layout] = texture

    def keep_only(self, session: Session) -> None:
        """Left for next time while a texture is loading, as an edit should not wait for that."""
        if self._lock.acquire(blocking=False):
            specs, rate = set(session.textures.values()), session.sample_rate
            kept = (key for key in self._loaded if key[0] in specs and key[1] == rate)
            self._loaded = {key: self._loaded[key] for key in kept}
            self._lock.release()

    def _refresh(self, spec: TextureSpec) -> None:
        found = probe(spec)
        stats = [(path, path.stat()) for path in found.paths]
        known: tuple[Probe, list[object]]
        known = found, [(path, stat.st_size, stat.st_mtime_ns) for path, stat in stats]
        if self._probes.get(spec) != known:
            self._probes[spec] = known
            for key in [key for key in self._loaded if key[0] == spec]:
                del self._loaded[key]
