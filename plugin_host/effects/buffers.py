"""Plumbing for sources that are read at different paces."""

from collections import deque
from functools import partial

import numpy as np

from synth_core.arrays import Audio
from synth_core.layers import Source


def joined(pieces: list[Audio]) -> Audio:
    return pieces[0] if len(pieces) == 1 else np.concatenate(pieces, axis=1)


class Fifo:
    """Audio in, the same audio out, in blocks of other sizes."""

    def __init__(self) -> None:
        self._pieces: deque[Audio] = deque()
        self.samples = 0

    def push(self, audio: Audio) -> None:
        if audio.size:
            self._pieces.append(audio)
            self.samples += audio.shape[1]

    def take(self, samples: int) -> list[Audio]:
        """The oldest samples, in the pieces that they came in."""
        self.samples -= samples
        taken = []
        while samples:
            piece = self._pieces.popleft()
            if piece.shape[1] > samples:
                self._pieces.appendleft(piece[:, samples:])
                piece = piece[:, :samples]
            taken.append(piece)
            samples -= piece.shape[1]
        return taken

    def pop(self, samples: int) -> Audio:
        return joined(self.take(samples))


def tee(source: Source, count: int) -> list[Source]:
    """Several readers of one source, each of which gets all of it."""
    if count == 1:
        return [source]
    queues = [Fifo() for _ in range(count)]

    def read(own: Fifo, samples: int) -> Audio:
        if own.samples < samples:
            audio = source(samples - own.samples)
            for queue in queues:
                queue.push(audio)
        return own.pop(samples)

    return [partial(read, queue) for queue in queues]


class Feed:
    """A source that remembers what was read ahead of the listener, so that it can go back."""

    def __init__(self, source: Source) -> None:
        self._source = source
        self._unheard = Fifo()
        self._again = Fifo()

    @property
    def is_ahead(self) -> bool:
        return self._unheard.samples > 0

    def read(self, samples: int) -> Audio:
        if self._again.samples < samples:
            self._again.push(self._source(samples - self._again.samples))
        audio = self._again.pop(samples)
        self._unheard.push(audio)
        return audio

    def heard(self, samples: int) -> None:
        self._unheard.take(samples)

    def rewind(self) -> None:
        for piece in self._again.take(self._again.samples):
            self._unheard.push(piece)
        self._again, self._unheard = self._unheard, Fifo()
