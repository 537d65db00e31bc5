"""Groups of tracks in processes of their own, because choosing joins holds the interpreter.

A worker writes its stems, and leaves each step's samples in shared memory for the mix. It waits on
a pipe for room, so memory stays flat, and it cannot outlive a render that was killed.
`multiprocessing` is not used: it would run the caller's script again, and copy every texture.
"""

import os
import pickle
import signal
import subprocess
import sys
import warnings
from collections.abc import Iterator, Mapping
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path
from typing import Any

from plugin_host.engine.engine import Engine
from plugin_host.export.shared_job import SLOTS, SharedJob, open_job, stored_job
from plugin_host.export.stems import Stem, StemGroup, steps
from plugin_host.media.mapped import pages_released
from plugin_host.media.pcm import Clipping
from plugin_host.plan.clips import Clip
from plugin_host.plan.model import Plan
from synth_core.arrays import Audio
from synth_core.cores import THREAD_COUNT_VARIABLES, usable_cores
from synth_core.errors import GrainwalkError

WORTH_A_WORKER_S = 900  # of one dry track; less is done in about the time that one takes to start
# The work for each second, where that of a texture is 1. They only need to be roughly right.
_EFFECT_COST, _WRITING_COST, _MIXING_COST = 1.0, 0.7, 0.2


def share_out(plan: Plan) -> list[list[int]]:
    """The tracks for this process, which also mixes, and then those for each worker.

    There is one group more than there are cores, so that a core is seldom left waiting.
    """
    span = plan.rendered.span

    def cost_of(clip: Clip) -> float:
        heard = max(min(clip.stop, span.stop) - max(clip.start, span.start), 0)
        return heard * (1 + _EFFECT_COST * len(clip.effects))

    costs = {
        track: _WRITING_COST * len(span) + sum(map(cost_of, plan.tracks[track].clips))
        for track in plan.rendered.tracks
    }
    worth = int(sum(costs.values()) / (WORTH_A_WORKER_S * plan.session.sample_rate))
    workers = min(usable_cores(), worth) if usable_cores() > 1 and sys.executable else 0
    groups: list[list[int]] = [[] for _ in range(1 + workers)]
    loads = [(_WRITING_COST + _MIXING_COST * len(costs)) * len(span), *[0.0] * workers]
    for track in sorted(costs, key=lambda track: -costs[track]):
        lightest = loads.index(min(loads))
        groups[lightest].append(track)
        loads[lightest] += costs[track]
    return [groups[0], *filter(None, groups[1:])]


class Worker:
    """A `StemGroup` in another process."""

    def __init__(
        self, process: "subprocess.Popen[bytes]", job: SharedJob, tracks: list[int]
    ) -> None:
        self._process, self._job, self._tracks = process, job, tracks
        self._steps_taken = 0

    def step(self, samples: int) -> dict[int, Audio]:
        """The blocks hold good until the next call."""
        assert self._process.stdin is not None
        step, self._steps_taken = self._steps_taken, self._steps_taken + 1
        if step:
            with suppress(OSError):  # it has ended, and its last message says how
                os.write(self._process.stdin.fileno(), b".")
        self._receive()
        return {track: self._job.slot(track, step, samples) for track in self._tracks}

    def clipping(self) -> dict[int, list[Clipping]]:
        """Waits until the stems are finished."""
        return dict(self._receive())

    def _receive(self) -> Any:
        assert self._process.stdout is not None
        try:
            result, warned = pickle.load(self._process.stdout)
        except (EOFError, pickle.UnpicklingError):
            names = (f"'{self._job.engine.plan.tracks[track].name}'" for track in self._tracks)
            raise GrainwalkError(
                f"The process that renders {', '.join(names)} ended early (status "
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
    engine: Engine, groups: list[dict[int, Stem]], dither: bool
) -> Iterator[list[Worker]]:
    """One for each group of stems. All have ended when the block is left."""
    workers = []
    with ExitStack() as running:
        if groups:
            job = running.enter_context(stored_job(engine, (groups, dither)))
        for number, group in enumerate(groups):
            process = running.enter_context(_start(number, job.path))
            running.callback(process.kill)
            workers.append(Worker(process, job, sorted(group)))
        yield workers


def _start(number: int, job_path: str) -> "subprocess.Popen[bytes]":
    # The worker imports from where we did; -P keeps the working folder from adding to that.
    path = os.pathsep.join(map(os.path.abspath, sys.path))
    return subprocess.Popen(
        [sys.executable, "-P", "-m", __name__, job_path, str(number)],
        stdin=subprocess.PIPE,
        stdout=subprocess.PIPE,
        env=dict.fromkeys(THREAD_COUNT_VARIABLES, "1") | os.environ | {"PYTHONPATH": path},
        start_new_session=True,  # Ctrl-C is for the render to answer
    )


def _results(job: SharedJob, paths: Mapping[int, Stem], dither: bool) -> Iterator[object]:
    """Nothing as each step is ready and then the clipping, or as many as come before an error."""
    try:
        with ExitStack() as files:
            group = StemGroup(job.engine, paths, dither, files)
            for step, samples in enumerate(steps(job.engine.plan)):
                blocks = group.step(samples)
                if step >= SLOTS and not os.read(0, 1):  # a byte comes for each slot that is freed
                    raise BrokenPipeError
                for track, block in blocks.items():
                    job.slot(track, step, samples)[:] = block
                yield None
        yield group.clipping()
    except (GrainwalkError, OSError, MemoryError) as error:
        yield error


def _work(job_path: str, number: int) -> None:
    signal.signal(signal.SIGINT, signal.SIG_IGN)  # Windows has no sessions
    pipe = os.fdopen(os.dup(1), "wb")
    os.dup2(2, 1)  # whatever a plugin prints must not land among the messages
    job, (groups, dither) = open_job(job_path)
    with warnings.catch_warnings(record=True) as caught, pages_released():
        for result in _results(job, groups[number], dither):
            pickle.dump((result, [each.message for each in caught]), pipe)
            pipe.flush()
            caught.clear()


if __name__ == "__main__":
    try:
        _work(sys.argv[1], int(sys.argv[2]))
    except BrokenPipeError:  # the render was killed, so it cannot tidy up
        with suppress(OSError):
            Path(sys.argv[1]).unlink()
    os._exit(0)
