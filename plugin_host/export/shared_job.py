"""One temporary file that a render and its workers all map into memory.

It holds a few steps of each track's samples, and then the engine, whose arrays all share.
"""

import mmap
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager
from itertools import accumulate
from typing import IO, Any

import numpy as np

from plugin_host.engine.engine import Engine
from plugin_host.export.stems import steps
from plugin_host.media import mapped
from plugin_host.plan.model import Plan
from synth_core.arrays import Audio

SLOTS = 4  # how many steps a worker may be ahead of the mix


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
    with tempfile.NamedTemporaryFile(prefix="grainwalk-", suffix=mapped.TEMPORARY_SUFFIX) as file:
        # Written out, because a full disk under a sparse mapping would be a crash.
        file.write(np.zeros(_slots_shape(engine.plan), np.float32).data)
        mapped.dump((engine, details), file)
        file.flush()
        yield SharedJob(engine, file.name, file)


def open_job(path: str) -> tuple[SharedJob, Any]:
    """In a worker: the job, and the details that were stored with it."""
    (engine, details), _ = mapped.load(path, trusted=True)
    with mapped.opened(path, "r+b") as file:
        return SharedJob(engine, path, file), details
