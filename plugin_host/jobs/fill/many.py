"""Many takes in one call, each in a process of its own, since a fill holds the interpreter."""

import multiprocessing
import os
import signal
import threading
import warnings
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import BrokenExecutor, ProcessPoolExecutor
from contextlib import suppress
from dataclasses import dataclass, replace
from functools import partial
from pathlib import Path

from plugin_host.base.paths import same_name
from plugin_host.jobs.fill.job import fill_take
from plugin_host.jobs.fill.options import FillOptions
from plugin_host.jobs.fill.report import FillReport
from plugin_host.jobs.fill.tone_from import ToneFrom
from plugin_host.media.read import read_header
from synth_core.cores import usable_cores
from synth_core.errors import GrainwalkError

_MOST_WORKERS = 61  # that Windows can wait on


@dataclass(frozen=True)
class Done:
    take: Path
    report: FillReport | None = None
    problem: str = ""  # why there is no report
    warned: tuple[str, ...] = ()


def sample_rates(takes: Sequence[Path]) -> set[int]:
    """Of those that can be read. The others, and every warning, are told of in their turn."""
    rates = set()
    with warnings.catch_warnings(action="ignore"):
        for take in takes:
            with suppress(GrainwalkError):
                rates.add(read_header(take).sample_rate)
    return rates


def outputs_in(folder: Path, takes: Sequence[Path]) -> list[Path]:
    """Each take's own name, as a WAV. Names that differ only in case are one on most disks."""
    names = [it.name if it.suffix.lower() == ".wav" else f"{it.stem}.wav" for it in takes]
    for index, name in enumerate(names):
        for other, earlier in zip(takes[:index], names, strict=False):
            if len(name) == len(earlier) and same_name(name, earlier):
                raise GrainwalkError(
                    f"{other} and {takes[index]} would both be written as {folder / name}. "
                    "Rename one, or fill them into different folders."
                )
    return [folder / name for name in names]


def fill_takes(
    takes: Sequence[Path], outputs: Sequence[Path], options: FillOptions, tone_from: ToneFrom
) -> Iterator[Done]:
    """In the order given. A take that fails stops no other."""
    # No output may replace a take that is still to be read.
    fill = partial(_fill_one, options, replace(tone_from, paths=(*tone_from.paths, *takes)))
    jobs = list(zip(takes, outputs, strict=True))
    workers = min(usable_cores(), len(jobs), _MOST_WORKERS)
    if workers == 1:
        yield from (fill(*job) for job in jobs)
        return
    finished = 0
    while finished < len(jobs):
        for done in _in_workers(fill, jobs[finished:], workers):
            finished += 1
            yield done
        if finished < len(jobs):  # a worker died, perhaps over another take: try this one alone
            problem = "The process that filled it ended early. Memory may have run out."
            alone = list(_in_workers(fill, [jobs[finished]], 1))
            yield alone[0] if alone else Done(jobs[finished][0], problem=problem)
            finished += 1


def _fill_one(options: FillOptions, tone_from: ToneFrom, take: Path, output: Path) -> Done:
    with warnings.catch_warnings(record=True, action="always") as caught:
        try:
            done = Done(take, fill_take(take, output, options, tone_from, show_progress=False))
        except GrainwalkError as error:
            done = Done(take, problem=str(error))
        except OSError as error:
            done = Done(take, problem=f"{error.filename or take}: {error.strerror or error}.")
        except MemoryError:
            done = Done(take, problem="There is not enough memory. Fill it by itself.")
        except Exception as error:  # a fault of ours must not cost the other takes
            done = Done(take, problem=f"It met a fault in grainwalk: {error!r}. Please report it.")
    return replace(done, warned=tuple(str(it.message) for it in caught))


def _in_workers(
    fill: Callable[[Path, Path], Done], jobs: Sequence[tuple[Path, Path]], workers: int
) -> Iterator[Done]:
    """Ends early if a worker dies."""
    pool = ProcessPoolExecutor(workers, multiprocessing.get_context("spawn"), _begin, (fill,))
    try:
        with suppress(BrokenExecutor):
            yield from pool.map(_work, jobs)
    finally:
        pool.shutdown(cancel_futures=True)


_fill: Callable[[Path, Path], Done]  # in a worker, so that the spare tone is sent to it once


def _begin(fill: Callable[[Path, Path], Done]) -> None:
    global _fill
    _fill = fill
    signal.signal(signal.SIGINT, signal.SIG_IGN)  # Ctrl-C is for the command to answer
    threading.Thread(target=_end_with_the_command, daemon=True).start()


def _end_with_the_command() -> None:
    if parent := multiprocessing.parent_process():
        parent.join()
        os._exit(1)


def _work(job: tuple[Path, Path]) -> Done:
    return _fill(*job)
