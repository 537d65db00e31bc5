"""Python subclasses of plugins. Effects are played as native copies, which skip their code."""

from typing import Any

from plugin_host.effects.library import pedalboard
from synth_core.errors import GrainwalkError, warn

_PROCESSING = ("process", "__call__")
_CURE = "Use pedalboard's own effects, and apply your code to the audio that the chain returns."


def check_native(plugin: Any, holders: tuple[Any, ...] = ()) -> None:
    """Refuses Python processing at any depth. A subclass that only chooses settings may pass."""
    if _processes_in_python(type(plugin)):
        raise GrainwalkError(
            f"{type(plugin).__name__} is not an effect: it processes sound in Python. {_CURE}"
        )
    if holders and _is_pedalboards(type(plugin)):
        _warn_of_lost_subclass(plugin)
    if isinstance(plugin, pedalboard.PluginContainer) and plugin not in holders:
        for inner in plugin:
            check_native(inner, (*holders, plugin))


def _warn_of_lost_subclass(plugin: Any) -> None:
    """A Pedalboard keeps only the native part of what it is given, so there is no telling."""
    suspects, kinds = [], [type(plugin)]
    for kind in kinds:
        kinds += kind.__subclasses__()
        suspects += [kind.__name__] if _processes_in_python(kind) else []
    if suspects:
        warn(
            f"A Pedalboard keeps no Python code. If its {type(plugin).__name__} was made as a "
            f"{suspects[0]}, that class's own processing is skipped. {_CURE}"
        )


def _processes_in_python(kind: type) -> bool:
    own = (each for each in kind.__mro__ if not _is_pedalboards(each))
    return issubclass(kind, pedalboard.Plugin) and any(
        name in vars(each) for each in own for name in _PROCESSING
    )


def _is_pedalboards(kind: type) -> bool:
    return kind.__module__.partition(".")[0] in ("pedalboard", "pedalboard_native")
