"""When each source of a `synth_core.layers.Layers` is heard, and under which fades."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Generic, TypeVar

from plugin_host.plan.gain import Ramp
from synth_core.grain import NO_FADE, Fade

Source = TypeVar("Source")


@dataclass(frozen=True)
class Heard(Generic[Source]):
    source: Source
    start: int
    stop: int
    ramps: tuple[Ramp, ...]


class Stack(Generic[Source]):
    """Told of the same pushes as a `Layers`, with their samples."""

    def __init__(self) -> None:
        self._pushes: list[tuple[int, Fade, Source]] = []

    def push(self, sample: int, fade: Fade, source: Source) -> None:
        covers_all = not self._pushes
        if self._pushes and self._pushes[-1][0] == sample:
            covers_all = self._pushes.pop()[1].samples == 0  # it never sounds, but its cut stands
        self._pushes.append((sample, NO_FADE if covers_all else fade, source))

    def heard(self, until: int) -> Iterator[Heard[Source]]:
        """A source falls under every later one, and stops when the first of those fades ends."""
        for index, (start, fade, source) in enumerate(self._pushes):
            stop, ramps = until, [Ramp(start, fade, rising=True)]
            for later in range(index + 1, len(self._pushes)):
                falling = Ramp(*self._pushes[later][:2], rising=False)
                if falling.start >= stop:
                    break
                stop = min(stop, falling.stop)
                ramps.append(falling)
            yield Heard(source, start, stop, tuple(ramps))
