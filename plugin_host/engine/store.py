"""The textures that are loaded. Engines that share a store share them, and their checkpoints."""

import threading
from collections.abc import Callable, Hashable
from dataclasses import replace
from typing import Any

from plugin_host.base.layout import Layout
from plugin_host.engine.checkpoints import Checkpoints
from plugin_host.media.stored import WORTH_STORING_BYTES, stored_texture
from plugin_host.media.textures import TextureSpec, load_texture
from synth_core.corpus import Corpus
from synth_core.texture import Texture

_Key = tuple[TextureSpec, int, Layout]


class TextureStore:
    """Each texture is loaded once, by the first thread that asks for it.

    Those of a large library are mapped from the cache, unless they are to be played live, where a
    block cannot wait for the drive. So only a render says how many `library_bytes` it will load.
    """

    def __init__(self, library_bytes: int = 0) -> None:
        self._load_whole = stored_texture if library_bytes > WORTH_STORING_BYTES else load_texture
        self.checkpoints = Checkpoints()
        self.measured: dict[Hashable, Any] = {}  # the sound of walks, for levels and morphs
        self._loaded: dict[_Key, Texture] = {}
        self._loading: dict[_Key, threading.Lock] = {}

    def load(self, spec: TextureSpec, sample_rate: int, layout: Layout) -> Texture:
        key = spec, sample_rate, layout
        with self._loading.setdefault(key, threading.Lock()):
            if (texture := self._loaded.get(key)) is None:
                load = self._load_whole if spec.recording is None else self._one_recording
                texture = self._loaded[key] = load(*key)
            return texture

    def forget(self, is_stale: Callable[[TextureSpec, int], bool]) -> None:
        """Those for whose spec and sample rate that is true."""
        for key in [key for key in list(self._loaded) if is_stale(*key[:2])]:
            self._loaded.pop(key, None)
            self.checkpoints, self.measured = Checkpoints(), {}

    def _one_recording(self, spec: TextureSpec, sample_rate: int, layout: Layout) -> Texture:
        """It shares its audio and its analysis with the whole."""
        assert spec.recording is not None
        whole = self.load(replace(spec, recording=None), sample_rate, layout).corpus
        alone = replace(whole.recordings[spec.recording], analysis=whole.analyses[spec.recording])
        return Texture(Corpus([alone], sample_rate), spec.method, spec.settings)
