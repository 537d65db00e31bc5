"""How many processor cores this process may use."""

import os
import sys

# Read by the linear algebra libraries as numpy loads them.
THREAD_COUNT_VARIABLES = (
    "OPENBLAS_NUM_THREADS",
    "OMP_NUM_THREADS",
    "MKL_NUM_THREADS",
    "VECLIB_MAXIMUM_THREADS",
)


def keep_numpy_on_one_thread() -> None:
    """Our matrix products are small: a thread pool only spins, against our own threads."""
    if "numpy" not in sys.modules:
        for variable in THREAD_COUNT_VARIABLES:
            os.environ.setdefault(variable, "1")


def usable_cores() -> int:
    if hasattr(os, "sched_getaffinity"):
        return len(os.sched_getaffinity(0))
    return os.cpu_count() or 1
