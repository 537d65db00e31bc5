"""Rules for the whole suite: a private cache, and no skipping in CI but for want of ../shared."""

import os

import pytest
from hypothesis import settings

from tests.support import NO_SHARED, SHARED

settings.register_profile("seeded", derandomize=True, database=None, deadline=None, max_examples=60)
settings.load_profile("seeded")


@pytest.fixture(scope="session", autouse=True)
def private_cache(tmp_path_factory):
    with pytest.MonkeyPatch.context() as patch:
        patch.setenv("GRAINWALK_CACHE", str(tmp_path_factory.mktemp("cache")))
        yield


def _is_for_want_of_shared(report):
    """A clone has no ../shared. Where there is one, a file that it lacks is no excuse."""
    reason = report.longrepr[2] if isinstance(report.longrepr, tuple) else None
    return reason == f"Skipped: {NO_SHARED}" and not SHARED.exists()


def _fail_a_skip_in_ci(report):
    is_strict = os.environ.get("GRAINWALK_NO_SKIPS")
    if report.skipped and is_strict and not _is_for_want_of_shared(report):
        report.outcome = "failed"
        report.longrepr = f"A skip fails in CI: {report.longrepr}"
    return report


@pytest.hookimpl(wrapper=True)
def pytest_runtest_makereport():
    return _fail_a_skip_in_ci((yield))


@pytest.hookimpl(wrapper=True)
def pytest_make_collect_report():
    return _fail_a_skip_in_ci((yield))
