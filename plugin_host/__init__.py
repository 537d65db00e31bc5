"""Files, MIDI, effects and sessions around `synth_core`. Only the names in `__all__` are public."""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from synth_core.errors import GrainwalkError, GrainwalkWarning

if TYPE_CHECKING:
    from plugin_host.engine.texture_chain import TextureChain
    from plugin_host.export.render import render_session

__all__ = ["GrainwalkError", "GrainwalkWarning", "TextureChain", "render_session"]

# Imported on first use, so that the command line starts without numpy or pedalboard.
_HOMES = {"TextureChain": "engine.texture_chain", "render_session": "export.render"}


def __getattr__(name: str) -> Any:
    if name not in _HOMES:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    return getattr(import_module(f"{__name__}.{_HOMES[name]}"), name)
