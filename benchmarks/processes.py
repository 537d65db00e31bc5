"""Times a whole process, as a user would meet it. Needs Linux or macOS."""

import os
import subprocess
import sys
import threading
import time
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path

GRAINWALK = (sys.executable, "-m", "plugin_host")
_SAMPLE_EVERY_S = 0.05


@dataclass(frozen=True)
class Run:
    wall_s: float
    cpu_s: float
    peak_mb: float  # of the largest single process
    total_mb: float  # of it and its children together, sampled. Only on Linux


def timed(words: list[object], folder: Path, cores: set[int] | None = None) -> Run:
    """Runs in `folder`, with the analysis cache in its subfolder `cache`."""
    began = time.perf_counter()
    process = subprocess.Popen(
        list(map(str, words)),
        cwd=folder,
        # An installed package has its bytecode, so none is compiled again for each run.
        env=os.environ | {"GRAINWALK_CACHE": str(folder / "cache"), "PYTHONDONTWRITEBYTECODE": ""},
        stdout=subprocess.DEVNULL,
        preexec_fn=(lambda: os.sched_setaffinity(0, cores)) if cores else None,
    )
    is_over = threading.Event()
    with ThreadPoolExecutor(1) as pool:
        total_bytes = pool.submit(_most_resident_bytes, process.pid, is_over)
        _, status, usage = os.wait4(process.pid, 0)
        wall_s = time.perf_counter() - began
        is_over.set()
    process.returncode = os.waitstatus_to_exitcode(status)
    if process.returncode:
        sys.exit(f"{' '.join(map(str, words))} failed.")
    peak_bytes = usage.ru_maxrss * (1 if sys.platform == "darwin" else 1024)
    cpu_s = usage.ru_utime + usage.ru_stime
    return Run(wall_s, cpu_s, peak_bytes / 1e6, total_bytes.result() / 1e6)


def _most_resident_bytes(pid: int, is_over: threading.Event) -> int:
    """Pages that two processes share count twice."""
    most = 0
    while not is_over.wait(_SAMPLE_EVERY_S):
        with suppress(OSError):
            pids = [pid, *Path(f"/proc/{pid}/task/{pid}/children").read_text().split()]
            pages = (int(Path(f"/proc/{it}/statm").read_text().split()[1]) for it in pids)
            most = max(most, sum(pages) * os.sysconf("SC_PAGE_SIZE"))
    return most
