import os
import pickle
from pathlib import Path

import numpy as np
import pytest
import soundfile
from numpy.testing import assert_array_equal

from plugin_host import GrainwalkWarning, render_session
from plugin_host.base.layout import LAYOUTS
from plugin_host.engine import store
from plugin_host.export import workers
from plugin_host.media import mapped, stored
from plugin_host.media.read import decode, read_header
from plugin_host.media.textures import TextureSpec
from tests.plugin_host.session.building import RATE, scene, write_session


def save(path, seed=0, offset=0.0):
    audio = np.random.default_rng(seed).standard_normal((8 * 22_050, 2)) / 100 + offset
    audio[40_000:44_000] *= 12
    soundfile.write(path, audio, 22_050, "PCM_24")


@pytest.fixture
def library(tmp_path, monkeypatch):
    monkeypatch.setenv("GRAINWALK_CACHE", str(tmp_path / "cache"))
    monkeypatch.setattr(stored, "_SPARE_DISK_BYTES", 0)
    save(tmp_path / "a.wav")
    return tmp_path / "cache" / "library"


def audio_of(folder):
    texture = stored.stored_texture(TextureSpec(("a.wav",), folder), RATE, LAYOUTS["stereo"])
    return texture.corpus.recordings[0].audio


@pytest.mark.parametrize("with_workers", [False, True])
def test_a_render_from_the_cache_has_the_same_samples(tmp_path, library, monkeypatch, with_workers):
    scenes = scene("A", 0, 9, level_lufs=-30, events=2), scene("B", 0, 9, offset=-3, reach_db=3)
    tracks = [{"scenes": [each]} for each in scenes]
    session = write_session(tmp_path, tracks=tracks, textures={"wind": {"sources": "a.wav"}})
    wanted = soundfile.read(render_session(session, tmp_path / "out")[-1])[0]
    assert not library.exists()
    monkeypatch.setattr(store, "WORTH_STORING_BYTES", 0)
    if with_workers:
        monkeypatch.setattr(workers, "WORTH_A_WORKER_S", 1)
    for _ in range(2):
        assert_array_equal(soundfile.read(render_session(session, tmp_path / "out")[-1])[0], wanted)
        monkeypatch.setattr(stored, "load_corpus", None)  # the second time, nothing is made


def test_an_edit_is_noticed_though_size_and_date_are_kept(tmp_path, library):
    before, status = audio_of(tmp_path).copy(), (tmp_path / "a.wav").stat()
    save(tmp_path / "a.wav", seed=1)
    os.utime(tmp_path / "a.wav", ns=(status.st_atime_ns, status.st_mtime_ns))
    assert not np.array_equal(audio_of(tmp_path), before)


def test_warnings_are_given_each_time(tmp_path, library):
    save(tmp_path / "a.wav", offset=0.02)
    for _ in range(2):
        with pytest.warns(GrainwalkWarning, match="DC offset"):
            assert abs(audio_of(tmp_path).mean()) < 0.01


@pytest.mark.parametrize("suffix", [".entry", ".audio"])
def test_what_is_cut_short_is_made_again(tmp_path, library, suffix):
    wanted = audio_of(tmp_path).copy()
    for path in library.glob(f"*{suffix}"):
        content = path.read_bytes()
        path.unlink()
        path.write_bytes(content[: len(content) // 2])
    mapped._MAPPINGS.clear()  # as in another process
    assert_array_equal(audio_of(tmp_path), wanted)


def test_a_full_drive_is_done_without_and_old_entries_make_room(tmp_path, library, monkeypatch):
    wanted = audio_of(tmp_path).copy()
    for path in library.iterdir():
        os.utime(path, (0, 0))
    save(tmp_path / "a.wav")
    monkeypatch.setattr(stored, "_SPARE_DISK_BYTES", 1 << 60)
    assert_array_equal(audio_of(tmp_path), wanted)
    assert list(library.iterdir()) == []


def test_audio_that_outgrows_its_room_is_whole(tmp_path, library):
    header, layout = read_header(tmp_path / "a.wav"), LAYOUTS["stereo"]
    room = np.zeros((2, 50_000), np.float32)
    assert_array_equal(decode(header, RATE, layout, room), decode(header, RATE, layout))


def test_an_entry_can_hold_no_foreign_class(tmp_path):
    with (tmp_path / "x.entry").open("wb") as file:
        mapped.dump(Path("x"), file)
    with pytest.raises(pickle.UnpicklingError, match="not ours"):
        mapped.load(tmp_path / "x.entry")
