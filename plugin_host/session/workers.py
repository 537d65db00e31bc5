"""Groups of tracks in processes of their own, because choosing joins holds the interpreter.

A worker writes its stems and sends each step's samples down a pipe for the mix. A full pipe holds
it back, so memory stays flat; a broken one ends it, so it cannot outlive a render that was killed.
`multiprocessing` is not used: it would run the caller's script again, and copy every texture.
"""

import mmap
import os
import pickle
import signal
import subprocess
import sys
import tempfile
import warnings
from collections.abc import Iterator, Mapping
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack, contextmanager, suppress
from typing import IO, Any

from plugin_host.media.pcm import Clipping
from plugin_host.session.reel import Reel, usable_cores
from plugin_host.session.stems import Stem, StemGroup, steps
from synth_core.arrays import Audio
from synth_core.errors import GrainwalkError

WORTH_A_WORKER_S = 900  # of one dry track; less is done in about the time that one takes to start
# The work for each second, where that of a texture is 1. They only need to be roughly right.
_EFFECT_COST, _WRITING_COST, _MIXING_COST = 1.0, 0.7, 0.2
_PIPE_BYTES = 1 << 20
_ALIGNMENT = 64
_ONE_THREAD = (
    "OPENBLAS_NUM_THREADS",
    "OMP_NUM_THREADS",
    "MKL_NUM_THREADS",
    "VECLIB_MAXIMUM_THREADS",
)


def share_out(reel: Reel) -> list[list[int]]:
    """The tracks for this process, which also mixes, and then those for each worker.

    There is one group more than there are cores, so that a core is seldom left waiting.
    """
    costs = [
        _WRITING_COST * reel.frames
        + sum(clip.frames * (1 + _EFFECT_COST * len(reel.effect_specs(clip))) for clip in clips)
        for clips in reel.clips
    ]
    worth = int(sum(costs) / (WORTH_A_WORKER_S * reel.session.sample_rate))
    workers = min(usable_cores(), worth) if usable_cores() > 1 and sys.executable else 0
    groups: list[list[int]] = [[] for _ in range(1 + workers)]
    loads = [(_WRITING_COST + _MIXING_COST * len(costs)) * reel.frames, *[0.0] * workers]
    for track in sorted(range(len(costs)), key=lambda track: -costs[track]):
        lightest = loads.index(min(loads))
        groups[lightest].append(track)
        loads[lightest] += costs[track]
    return [groups[0], *filter(None, groups[1:])]


class Worker:
    """A `StemGroup` in another process."""

    def __init__(self, process: "subprocess.Popen[bytes]", names: str) -> None:
        self._process, self._names = process, names

    def step(self, frames: int) -> dict[int, Audio]:
        return dict(self._receive())

    def clipping(self) -> dict[int, list[Clipping]]:
        """Waits until the stems are finished."""
        return dict(self._receive())

    def _receive(self) -> Any:
        assert self._process.stdout is not None
        try:
            result, warned = pickle.load(self._process.stdout)
        except (EOFError, pickle.UnpicklingError):
            raise GrainwalkError(
                f"The process that renders {self._names} ended early (status "
                f"{self._process.wait()}), so nothing was written. A plugin may have crashed, or "
                "memory run out."
            ) from None
        for warning in warned:
            warnings.warn(warning, stacklevel=1)
        if isinstance(result, Exception):
            raise result
        return result


@contextmanager
def started_workers(
    reel: Reel, groups: list[dict[int, Stem]], dither: bool
) -> Iterator[list[Worker]]:
    """One for each group of stems. All have ended when the block is left."""
    workers = []
    with ExitStack() as running:
        if groups:
            job = running.enter_context(tempfile.TemporaryFile())
            _store((reel, groups, dither), job)
        for number, group in enumerate(groups):
            process = running.enter_context(_start(number, job))
            running.callback(process.kill)
            names = ", ".join(f"'{reel.session.tracks[track].name}'" for track in sorted(group))
            workers.append(Worker(process, names))
        yield workers


def _start(number: int, job: IO[bytes]) -> "subprocess.Popen[bytes]":
    # The worker imports from where we did; -P keeps the working folder from adding to that.
    path = os.pathsep.join(map(os.path.abspath, sys.path))
    return subprocess.Popen(
        [sys.executable, "-P", "-m", __name__, str(number)],
        stdin=job,
        stdout=subprocess.PIPE,
        env=dict.fromkeys(_ONE_THREAD, "1") | os.environ | {"PYTHONPATH": path},
        start_new_session=True,  # Ctrl-C is for the render to answer
        pipesize=_PIPE_BYTES,
    )


def _store(job: object, file: IO[bytes]) -> None:
    """Arrays first, as they are, so that all workers can map one copy. Then the rest."""
    spans = []

    def store_array(buffer: pickle.PickleBuffer) -> None:
        file.write(bytes(-file.tell() % _ALIGNMENT))
        spans.append(slice(file.tell(), file.tell() + file.write(buffer.raw())))

    rest = pickle.dumps((pickle.dumps(job, 5, buffer_callback=store_array), spans))
    file.write(rest + len(rest).to_bytes(8))
    file.flush()


def _load(file: IO[Any]) -> Any:
    whole = memoryview(mmap.mmap(file.fileno(), 0, access=mmap.ACCESS_COPY))
    job, spans = pickle.loads(whole[-8 - int.from_bytes(whole[-8:]) : -8])
    return pickle.loads(job, buffers=[whole[span] for span in spans])


def _results(reel: Reel, paths: Mapping[int, Stem], dither: bool) -> Iterator[object]:
    """Each step's blocks and then the clipping, or as many as come before an error."""
    try:
        with ExitStack() as files:
            group = StemGroup(reel, paths, dither, files)
            yield from map(group.step, steps(reel))
        yield group.clipping()
    except (GrainwalkError, OSError, MemoryError) as error:
        yield error


def _work(number: int) -> None:
    signal.signal(signal.SIGINT, signal.SIG_IGN)  # Windows has no sessions
    pipe = os.fdopen(os.dup(1), "wb")
    os.dup2(2, 1)  # whatever a plugin prints must not land among the samples
    reel, groups, dither = _load(sys.stdin)

    def send(message: object) -> None:
        pickle.dump(message, pipe, 5)
        pipe.flush()

    with warnings.catch_warnings(record=True) as caught, ThreadPoolExecutor(1) as sender:
        sending = sender.submit(pipe.flush)
        for result in _results(reel, groups[number], dither):
            sending.result()
            sending = sender.submit(send, (result, [each.message for each in caught]))
            caught.clear()


if __name__ == "__main__":
    with suppress(OSError):  # the pipe is broken: the render has gone
        _work(int(sys.argv[1]))
    os._exit(0)
