"""Times a whole process, as a user would meet it. Needs Linux or macOS."""

import os
import subprocess
import sys
import time
from dataclasses import dataclass
from pathlib import Path

GRAINWALK = (sys.executable, "-m", "plugin_host")


@dataclass(frozen=True)
class Run:
    wall_s: float
    cpu_s: float
    peak_mb: float  # of the largest single process


def timed(words: list[object], folder: Path, cores: set[int] | None = None) -> Run:
    """Runs in `folder`, with the analysis cache in its subfolder `cache`."""
    began = time.perf_counter()
    process = subprocess.Popen(
        list(map(str, words)),
        cwd=folder,
        env=os.environ | {"GRAINWALK_CACHE": str(folder / "cache")},
        stdout=subprocess.DEVNULL,
        preexec_fn=(lambda: os.sched_setaffinity(0, cores)) if cores else None,
    )
    _, status, usage = os.wait4(process.pid, 0)
    wall_s = time.perf_counter() - began
    process.returncode = os.waitstatus_to_exitcode(status)
    if process.returncode:
        sys.exit(f"{' '.join(map(str, words))} failed.")
    peak_bytes = usage.ru_maxrss * (1 if sys.platform == "darwin" else 1024)
    return Run(wall_s, usage.ru_utime + usage.ru_stime, peak_bytes / 1e6)
