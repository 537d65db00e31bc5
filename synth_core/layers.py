"""Crossfades that may overlap: each new source fades in over everything that was sounding."""

import math
from collections.abc import Callable, Iterable
from dataclasses import dataclass, replace

import numpy as np

from synth_core.arrays import Audio
from synth_core.grain import Fade

Source = Callable[[int], Audio]  # gives its next samples, in an array that is never written to
Pieces = Callable[[int], Iterable[Audio]]  # the same samples, in parts that need no copying


@dataclass
class _Layer:
    read: Source
    fade: Fade
    pieces: Pieces | None
    skip: Callable[[int], object]
    played: int = 0

    @property
    def fade_left(self) -> int:
        return self.fade.samples - self.played


class Layers:
    """A stack of sources. The first one pushed starts at full level, whatever its fade."""

    def __init__(self) -> None:
        self._layers: list[_Layer] = []

    def __len__(self) -> int:
        return len(self._layers)

    def push(
        self,
        read: Source,
        fade: Fade,
        pieces: Pieces | None = None,
        skip: Callable[[int], None] | None = None,
    ) -> None:
        """Begin a crossfade at the next sample. It replaces one that has not sounded yet."""
        if self._layers and self._layers[-1].played == 0:
            self._layers.pop()
        self._layers.append(_Layer(read, fade, pieces, skip or read))
        self._drop_covered()

    def replace_newest(self, read: Source, pieces: Pieces, skip: Callable[[int], None]) -> None:
        """With a source that goes on from where it is. Its fade goes on too."""
        self._layers[-1] = replace(self._layers[-1], read=read, pieces=pieces, skip=skip)

    def skip(self, samples: int) -> None:
        while samples:
            count = self.until_change(samples)
            for layer in self._layers:
                layer.skip(count)
                layer.played += count
            self._drop_covered()
            samples -= count

    def read(self, samples: int) -> Audio:
        """The next samples. This may be a view of a source, so do not write to it."""
        pieces: list[Audio] = []
        while samples or not pieces:
            count = self.until_change(samples)
            pieces.append(self._mix(count))
            self._drop_covered()
            samples -= count
        return pieces[0] if len(pieces) == 1 else np.concatenate(pieces, axis=1)

    def pieces(self, samples: int) -> Iterable[Audio]:
        lowest, *above = self._layers
        if above or lowest.pieces is None:
            return [self.read(samples)]
        lowest.played += samples
        return lowest.pieces(samples)

    def shares(self) -> list[tuple[Source, float]]:
        """Each source, with its share of the power at the next sample."""
        shares, left = [], 1.0
        for layer in self._layers[:0:-1]:
            rising = math.sin(math.pi / 2 * layer.played / layer.fade.samples) ** 2
            shares.append((layer.read, left * rising))
            left *= 1 - rising
        return [*shares, (self._layers[0].read, left)]

    def until_change(self, samples: int) -> int:
        """How many of the next samples can be read as one piece, before a fade ends."""
        return min([samples, *(layer.fade_left for layer in self._layers[1:])])

    def _mix(self, samples: int) -> Audio:
        mix = self._layers[0].read(samples)
        for layer in self._layers[1:]:
            falling, rising = layer.fade.gains(layer.played, samples)
            mix = mix * falling
            mix += layer.read(samples) * rising
        for layer in self._layers:
            layer.played += samples
        return mix

    def _drop_covered(self) -> None:
        for index in range(len(self._layers) - 1, 0, -1):
            if self._layers[index].fade_left <= 0:
                del self._layers[:index]
                return
