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
        self.frames = 0

    def push(self, audio: Audio) -> None:
        if audio.size:
            self._pieces.append(audio)
            self.frames += audio.shape[1]

    def take(self, frames: int) -> list[Audio]:
        """The oldest frames, in the pieces that they came in."""
        self.frames -= frames
        taken = []
        while frames:
            piece = self._pieces.popleft()
            if piece.shape[1] > frames:
                self._pieces.appendleft(piece[:, frames:])
                piece = piece[:, :frames]
            taken.append(piece)
            frames -= piece.shape[1]
        return taken

    def pop(self, frames: int) -> Audio:
        return joined(self.take(frames))


def tee(source: Source, count: int) -> list[Source]:
    """Several readers of one source, each of which gets all of it."""
    if count == 1:
        return [source]
    queues = [Fifo() for _ in range(count)]

    def read(own: Fifo, frames: int) -> Audio:
        if own.frames < frames:
            audio = source(frames - own.frames)
            for queue in queues:
                queue.push(audio)
        return own.pop(frames)

    return [partial(read, queue) for queue in queues]


class Feed:
    """A source that remembers what was read ahead of the listener, so that it can go back."""

    def __init__(self, source: Source) -> None:
        self._source = source
        self._unheard = Fifo()
        self._again = Fifo()

    @property
    def is_ahead(self) -> bool:
        return self._unheard.frames > 0

    def read(self, frames: int) -> Audio:
        if self._again.frames < frames:
            self._again.push(self._source(frames - self._again.frames))
        audio = self._again.pop(frames)
        self._unheard.push(audio)
        return audio

    def heard(self, frames: int) -> None:
        self._unheard.take(frames)

    def rewind(self) -> None:
        for piece in self._again.take(self._again.frames):
            self._unheard.push(piece)
        self._again, self._unheard = self._unheard, Fifo()
