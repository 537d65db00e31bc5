"""Fits a paper's constants to recordings that are shorter than the paper's."""

from collections.abc import Callable, Iterable, Mapping
from typing import Any

from synth_core.corpus import Corpus
from synth_core.errors import GrainwalkError, warn

_SCALE_STEP = 0.9


def largest_scale(fits: Callable[[float], bool]) -> float:
    """1, or the first of ever smaller scales that fits."""
    scale = 1.0
    while not fits(scale):
        scale *= _SCALE_STEP
    return scale


def with_times_scaled(
    corpus: Corpus, settings: Mapping[str, Any], scale: float, too_long: str
) -> dict[str, Any]:
    """The settings with every time multiplied by `scale`, and a warning that says why."""
    if scale < 1:
        warn(
            f"{corpus.name} is too short for {too_long}, "
            f"so all of the method's times are scaled by {scale:.2g}."
        )
    return {
        name: value * scale if name.endswith("_s") else value for name, value in settings.items()
    }


def require_ordered(settings: Mapping[str, Any]) -> None:
    if settings["shortest_s"] > settings["longest_s"]:
        raise GrainwalkError(
            f"shortest_s ({settings['shortest_s']:g}) is more than longest_s "
            f"({settings['longest_s']:g}); lower the first or raise the second."
        )


def require_room_to_fade(settings: Mapping[str, Any], length: str) -> None:
    """A piece whose length is the setting of that name must hold a fade at each end."""
    if 2 * settings["fade_s"] > settings[length]:
        raise GrainwalkError(
            f"fade_s ({settings['fade_s']:g}) is more than half of {length} "
            f"({settings[length]:g}); shorten the fade."
        )


def warn_of_unused(corpus: Corpus, used: Iterable[int], needed_s: float) -> None:
    """Name each recording that has sound to play but is not among the `used` indices."""
    for index in sorted({span.recording for span in corpus.spans} - set(used)):
        warn(
            f"{corpus.recordings[index].name} is not used: "
            f"this method needs {needed_s:.3g} s without a break."
        )


def length_before_fade(wanted: int, room: int, fade: int) -> int:
    """A grain's length, cut so that the next fade fits in `room`, or has half of it at least."""
    return max(min(wanted, max(room - fade, room // 2)), 1)
