import threading
import time
from concurrent.futures import ThreadPoolExecutor

import pytest

from plugin_host.base.byte_budget import ByteBudget


def test_jobs_never_take_more_than_the_budget_unless_alone():
    budget, running, seen = ByteBudget(10), [], []

    def job(size):
        with budget.taking(size):
            running.append(size)
            time.sleep(0.005)
            seen.append(running.copy())
            running.remove(size)

    sizes = [6, 6, 25, 3, 4, 9, 1, 10, 5, 5]
    with ThreadPoolExecutor(len(sizes)) as pool:
        list(pool.map(job, sizes))
    assert len(seen) == len(sizes)
    assert all(sum(together) <= 10 or together == [25] for together in seen)


def test_jobs_that_fit_run_together_even_after_one_has_failed():
    budget, meeting = ByteBudget(10), threading.Barrier(2, timeout=60)
    with pytest.raises(MemoryError), budget.taking(10):
        raise MemoryError

    def job(size):
        with budget.taking(size):
            return meeting.wait()

    with ThreadPoolExecutor(2) as pool:
        assert sorted(pool.map(job, [4, 6])) == [0, 1]
