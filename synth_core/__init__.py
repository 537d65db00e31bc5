"""Texture synthesis: arrays in, arrays out. Only the names in `__all__` are public."""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from synth_core.errors import GrainwalkError, GrainwalkWarning

if TYPE_CHECKING:
    from synth_core.corpus import Corpus, Recording
    from synth_core.steering import Target
    from synth_core.texture import Texture
    from synth_core.voice import Voice

__all__ = [
    "Corpus",
    "GrainwalkError",
    "GrainwalkWarning",
    "Recording",
    "Target",
    "Texture",
    "Voice",
]

# Imported on first use, so that the command line starts without numpy.
_HOMES = {
    "Corpus": "corpus",
    "Recording": "corpus",
    "Target": "steering",
    "Texture": "texture",
    "Voice": "voice",
}


def __getattr__(name: str) -> Any:
    if name not in _HOMES:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    return getattr(import_module(f"{__name__}.{_HOMES[name]}"), name)
