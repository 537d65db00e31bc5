import os
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest

from plugin_host.media import cache
from plugin_host.media.cache import cached_analysis
from synth_core.analysis.hops import analyse
from tests.recordings import RATE, noise


@pytest.fixture
def folder(tmp_path, monkeypatch):
    monkeypatch.setenv("GRAINWALK_CACHE", str(tmp_path / "cache"))
    return tmp_path / "cache"


@pytest.fixture
def analysed(monkeypatch):
    """One entry for each time that the analysis really ran."""
    calls = []
    monkeypatch.setattr(cache, "analyse", lambda *args: calls.append(args) or analyse(*args))
    return calls


def assert_right(audio, rate=RATE):
    np.testing.assert_equal(
        cached_analysis(audio, rate).to_arrays(), analyse(audio, rate).to_arrays()
    )


def test_the_same_audio_is_analysed_once(folder, analysed):
    assert_right(noise(1))
    assert_right(noise(1))
    assert len(analysed) == 1


def test_another_sample_rate_shape_or_version_is_analysed_anew(folder, analysed, monkeypatch):
    edited = noise(1)
    edited[1, 24_000] += 2**-23
    for audio, rate in (
        (noise(1), RATE),
        (edited, RATE),
        (edited, 44_100),
        (edited.reshape(1, -1), RATE),
    ):
        assert_right(audio, rate)
    monkeypatch.setattr(cache, "ANALYSIS_VERSION", -1)
    assert_right(edited)
    assert len(analysed) == 5


@pytest.mark.parametrize(
    "damage",
    [
        lambda good, other: b"",
        lambda good, other: good[: len(good) // 2],
        lambda good, other: good[:900] + bytes(8) + good[908:],
        lambda good, other: good[:-30] + b"\xff" * 30,
        lambda good, other: other,
    ],
)
def test_a_damaged_entry_is_made_again(folder, analysed, damage):
    cached_analysis(noise(1), RATE)
    (entry,) = folder.iterdir()
    cached_analysis(noise(1, seed=1), RATE)
    (other,) = set(folder.iterdir()) - {entry}
    entry.write_bytes(damage(entry.read_bytes(), other.read_bytes()))
    assert_right(noise(1))
    assert_right(noise(1))
    assert len(analysed) == 3


def test_a_cache_that_cannot_be_written_costs_only_time(folder):
    folder.write_text("a file is in the way")
    assert_right(noise(1))


def test_what_was_used_longest_ago_goes_first_and_strangers_stay(folder, analysed, monkeypatch):
    for seed in (0, 1):
        cached_analysis(noise(1, seed=seed), RATE)
    monkeypatch.setattr(
        cache, "MAX_CACHE_BYTES", sum(path.stat().st_size for path in folder.iterdir())
    )
    (folder / "mine.npz").write_bytes(bytes(1_000_000))
    (folder / "killed.analysis.part").touch()
    for path in folder.iterdir():
        os.utime(path, (0, 0))
    for seed in (0, 2, 0, 2):
        cached_analysis(noise(1, seed=seed), RATE)
    assert len(analysed) == 3
    assert sorted(path.name.partition(".")[2] for path in folder.iterdir()) == [
        "analysis.npz",
        "analysis.npz",
        "npz",
    ]


def test_runs_that_share_a_full_cache_all_get_the_right_answer(folder, monkeypatch):
    monkeypatch.setattr(cache, "MAX_CACHE_BYTES", 20_000)
    with ThreadPoolExecutor(4) as runs:
        list(runs.map(assert_right, [noise(0.5, seed=run % 3) for run in range(48)]))
    assert sum(path.stat().st_size for path in folder.iterdir()) <= 20_000
