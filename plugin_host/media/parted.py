"""Textures parted into bed and events: once a run, and from the cache where it has them."""

import threading
from collections.abc import Sequence
from importlib import import_module
from weakref import WeakKeyDictionary

from plugin_host.base.byte_budget import ByteBudget
from plugin_host.media.cache import cached, cached_analysis
from plugin_host.media.stored import is_stored, kept_with
from synth_core.arrays import Audio
from synth_core.corpus import Corpus
from synth_core.events.parting import Parting, part
from synth_core.events.separation import SEPARATION_VERSION, Separation, separate
from synth_core.events.texture import PartedTexture
from synth_core.texture import Texture

_LOCKS: WeakKeyDictionary[Texture, threading.Lock] = WeakKeyDictionary()
_PARTING = ByteBudget(96 << 20)  # of audio, which takes up to eight times as much meanwhile


def parted(texture: Texture) -> PartedTexture:
    with _LOCKS.setdefault(texture, threading.Lock()):
        if texture.parted is None:
            # A stored texture's bed is stored with it, and need not be in the cache twice.
            parting = part if is_stored(texture) else cached_parting
            with _PARTING.taking(sum(it.audio.nbytes for it in texture.corpus.recordings)):
                texture.parted = kept_with(
                    texture, "parted", lambda: PartedTexture(texture, parting(texture.corpus))
                )
    assert isinstance(texture.parted, PartedTexture)
    return texture.parted


def ready_to_morph(texture: Texture) -> None:
    """Work out all that a morph needs of it, which a live block would have no time for."""
    bed = texture if isinstance(texture, PartedTexture) else parted(texture)
    _ = texture.background, bed.background, import_module("synth_core.shaping.thinned_events")


def cached_parting(corpus: Corpus) -> Parting:
    return part(corpus, _cached_separation, cached_analysis)


def _cached_separation(audio: Audio, sample_rate: int, cuts: Sequence[int]) -> Separation:
    recipe = f"separation {SEPARATION_VERSION} {sample_rate} {list(cuts)}"
    return cached(Separation, recipe, audio, lambda: separate(audio, sample_rate, cuts))
