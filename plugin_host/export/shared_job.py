"""One temporary file that a render and its workers all map into memory.

It holds a few steps of each track's samples, then the textures' arrays as they are, so that all
share one copy, and then the rest of the engine, pickled.
"""

import mmap
import os
import pickle
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager
from itertools import accumulate
from typing import IO, Any

import numpy as np

from plugin_host.engine.engine import Engine
from plugin_host.export.stems import steps
from plugin_host.plan.model import Plan
from synth_core.arrays import Audio

SLOTS = 4  # how many steps a worker may be ahead of the mix
_ALIGNMENT = 64


class SharedJob:
    def __init__(self, engine: Engine, path: str, file: IO[bytes]) -> None:
        self.engine, self.path, plan = engine, path, engine.plan
        shape = _slots_shape(plan)
        self._slots = np.ndarray(shape, np.float32, mmap.mmap(file.fileno(), 0))
        self._first_rows = [0, *accumulate(layout.channels for layout in plan.layouts)]

    def slot(self, track: int, step: int, samples: int) -> Audio:
        first, stop = self._first_rows[track : track + 2]
        return self._slots[step % SLOTS, first:stop, :samples]


def _slots_shape(plan: Plan) -> tuple[int, int, int]:
    return SLOTS, sum(layout.channels for layout in plan.layouts), steps(plan)[0]


@contextmanager
def stored_job(engine: Engine, details: object) -> Iterator[SharedJob]:
    spans: list[slice] = []

    def store_array(buffer: pickle.PickleBuffer) -> None:
        file.write(bytes(-file.tell() % _ALIGNMENT))
        spans.append(slice(file.tell(), file.tell() + file.write(buffer.raw())))

    with tempfile.NamedTemporaryFile(prefix="grainwalk-") as file:
        # Written out, because a full disk under a sparse mapping would be a crash.
        file.write(np.zeros(_slots_shape(engine.plan), np.float32).data)
        rest = pickle.dumps(
            (pickle.dumps((engine, details), 5, buffer_callback=store_array), spans)
        )
        file.write(rest + len(rest).to_bytes(8))
        file.flush()
        yield SharedJob(engine, file.name, file)


def open_job(path: str) -> tuple[SharedJob, Any]:
    """In a worker: the job, and the details that were stored with it."""
    shareable = getattr(os, "O_TEMPORARY", 0)  # Windows opens it only as it was made
    with open(path, "r+b", opener=lambda name, flags: os.open(name, flags | shareable)) as file:
        whole = memoryview(mmap.mmap(file.fileno(), 0, access=mmap.ACCESS_COPY))
        pickled, spans = pickle.loads(whole[-8 - int.from_bytes(whole[-8:]) : -8])
        engine, details = pickle.loads(pickled, buffers=[whole[span] for span in spans])
        return SharedJob(engine, path, file), details
