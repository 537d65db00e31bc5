"""Keeps the C library from handing scratch arrays back to the system between blocks."""

import numpy as np


def keep_scratch_memory() -> None:
    """glibc returns freed memory at once until it has seen a large block freed.

    Analysis and rendering would then spend much of their time faulting the same pages in again.
    """
    np.empty(24 << 20, np.uint8)
