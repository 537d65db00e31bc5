"""A chain's textures by name, each loaded when first needed and then kept."""

import os
from collections.abc import Mapping, Sequence
from pathlib import Path

from plugin_host.base.layout import Layout, layout_named
from plugin_host.engine.store import TextureStore
from plugin_host.media.textures import TextureSpec, probe
from synth_core.errors import GrainwalkError, suggest
from synth_core.texture import Texture

FileName = str | os.PathLike[str]
TextureSource = FileName | Sequence[FileName] | TextureSpec | Texture


class ChainTextures:
    def __init__(self, textures: TextureSource | Mapping[str, TextureSource]) -> None:
        if not isinstance(textures, Mapping):
            textures = {"texture": textures}
        if not textures:
            raise GrainwalkError('A chain needs a texture, such as {"wind": "wind.wav"}.')
        self._sources = {name: _spec_or_texture(source) for name, source in textures.items()}
        self._layouts = [  # probing also refuses a missing file now, not in mid-performance
            probe(source).layout
            for source in self._sources.values()
            if isinstance(source, TextureSpec)
        ]
        self._format: tuple[int, Layout] | None = None
        self._store = TextureStore()

    @property
    def names(self) -> list[str]:
        return list(self._sources)

    def require(self, name: str) -> str:
        if name not in self._sources:
            raise GrainwalkError(f"There is no texture '{name}'. {suggest(name, self._sources)}")
        return name

    def layout_for(self, channels: int) -> Layout:
        """The recordings' own layout wherever they have that many channels."""
        own = (layout for layout in self._layouts if layout.channels == channels)
        return next(own, None) or layout_named(channels)

    def load(self, name: str, sample_rate: int, layout: Layout) -> Texture:
        source = self._sources[self.require(name)]
        if isinstance(source, Texture):
            corpus = source.corpus
            if (corpus.sample_rate, corpus.channels) != (sample_rate, layout.channels):
                raise GrainwalkError(
                    f"The texture '{name}' was made at {corpus.sample_rate} Hz with "
                    f"{corpus.channels} channel(s), not {sample_rate} Hz with {layout.channels}. "
                    "Ask for its own sample_rate and num_channels, or give the chain its files."
                )
            return source
        if self._format != (sample_rate, layout):
            self._format, self._store = (sample_rate, layout), TextureStore()
        return self._store.load(source, sample_rate, layout)


def _spec_or_texture(source: TextureSource) -> TextureSpec | Texture:
    if isinstance(source, TextureSpec | Texture):
        return source
    files = source if isinstance(source, list | tuple) else [source]
    if not files or not all(isinstance(file, str | os.PathLike) for file in files):
        raise GrainwalkError(
            f"A texture is a path, a list of paths or a Texture, not a {type(source).__name__} "
            "like this one."
        )
    return TextureSpec(tuple(map(str, files)), Path.cwd())
