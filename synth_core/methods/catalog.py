"""The methods by name. A method's module is imported only when it is chosen."""

from importlib import import_module
from typing import TYPE_CHECKING

from synth_core.errors import GrainwalkError, suggest

if TYPE_CHECKING:
    from synth_core.methods.base import Method

METHODS = {
    "weave": "long stretches joined where the sound matches; needs no settings",
    "descriptor": "a walk among similar grains (Schwarz and O'Leary 2015)",
    "mfcc": "the same walk over mean MFCCs (Schwarz and O'Leary 2015)",
    "random": "grains in any order, the baseline of Schwarz and O'Leary (2015)",
    "loop": "a crossfaded loop of whole periods",
    "windows": "random windows of the recording",
    "csdc": "atoms that step to a near neighbour",
    "csdce": "atoms matched from exit to entry",
    "segments": "clustered segments of several seconds (Heittola et al. 2014)",
    "wavelet": "new audio from a wavelet tree (Dubnov et al. 2002)",
}
DEFAULT_METHOD = "weave"


def method_class(name: str) -> "type[Method]":
    """The class that the module of that name exports as `METHOD`."""
    if name not in METHODS:
        raise GrainwalkError(f"There is no method '{name}'. {suggest(name, METHODS)}")
    method: type[Method] = import_module(f"synth_core.methods.{name}").METHOD
    return method
