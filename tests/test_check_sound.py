"""The check that guards approved sound must be able to fail."""

import runpy

import numpy as np
import pytest
import soundfile

from tests.support import ROOT

CHECK = runpy.run_path(str(ROOT / ".ci" / "check_sound.py"))
NOISE = np.random.default_rng(1).uniform(-0.01, 0.01, (8000, 2))


def with_one_sample_moved(by):
    audio = NOISE.copy()
    audio[4000, 1] += by
    return audio


@pytest.mark.parametrize(
    ("old", "new", "name", "nulls"),
    [
        (NOISE, NOISE, "a.wav", True),
        (NOISE, with_one_sample_moved(0.01 * 10 ** (-92 / 20)), "a.wav", True),
        (NOISE, with_one_sample_moved(0.01 * 10 ** (-88 / 20)), "a.wav", False),
        (NOISE, with_one_sample_moved(np.nan), "a.wav", False),
        (NOISE, NOISE[:-1], "a.wav", False),
        (NOISE, NOISE, "b.wav", False),
        (NOISE * 0, NOISE * 0, "a.wav", False),
    ],
)
def test_only_the_same_sound_nulls(tmp_path, old, new, name, nulls):
    for path, audio in ((tmp_path / "old" / "a.wav", old), (tmp_path / "new" / name, new)):
        path.parent.mkdir()
        soundfile.write(path, audio, 8000, "FLOAT")
    level_db, _ = CHECK["residue_db"](tmp_path / "old", tmp_path / "new")
    assert (level_db < CHECK["LIMIT_DB"]) == nulls


def test_a_clone_without_the_release_is_told_the_cure(tmp_path, monkeypatch):
    monkeypatch.setenv("GIT_DIR", str(tmp_path / "no-history"))
    with pytest.raises(ChildProcessError, match="git fetch --unshallow"):
        CHECK["install_release"](tmp_path / "release")
