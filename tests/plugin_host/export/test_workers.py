import sys
from pathlib import Path

import pytest
import soundfile
from numpy.testing import assert_allclose, assert_array_equal

from plugin_host.export import workers
from plugin_host.export.render import render_plan
from synth_core.errors import GrainwalkError, GrainwalkWarning
from tests.plugin_host.session.building import REVERB, cc, engine_of, play, scene, write_midi

TRACKS = [{"scenes": [scene(name, 0, 50, effects=[REVERB])]} for name in "ABCD"]


@pytest.fixture
def started(monkeypatch):
    """The workers of a render that has two cores and thinks any session worth sharing."""
    processes, start = [], workers._start

    def noting_start(*arguments):
        processes.append(start(*arguments))
        return processes[-1]

    monkeypatch.setattr(workers, "_start", noting_start)
    monkeypatch.setattr(workers, "usable_cores", lambda: 2)
    monkeypatch.setattr(workers, "WORTH_A_WORKER_S", 1)
    return processes


def samples(path):
    return soundfile.read(path, dtype="float32")[0].T


@pytest.mark.parametrize(
    ("cores", "seconds", "sizes"),
    [(1, 1200, [8]), (2, 1200, [2, 3, 3]), (16, 1200, [0, *[1] * 8]), (16, 30, [8])],
)
def test_tracks_are_shared_among_the_cores_where_that_pays(monkeypatch, cores, seconds, sizes):
    monkeypatch.setattr(workers, "usable_cores", lambda: cores)
    engine = engine_of(tracks=[{"scenes": [scene(name, 0, seconds)]} for name in "ABCDEFGH"])
    groups = workers.share_out(engine.plan)
    assert list(map(len, groups)) == sizes
    assert sorted(track for group in groups for track in group) == list(range(8))


def test_workers_give_the_samples_of_one_process(tmp_path, started):
    ride = write_midi(tmp_path / "ride.mid", *((n + 1, cc(1, 40 * n, n)) for n in range(4)))
    *stems, mix = render_plan(engine_of(tracks=TRACKS, ride=ride, bits=32), tmp_path)
    assert len(started) == 2
    assert_array_equal(samples(mix), play(tracks=TRACKS, ride=ride))
    assert_array_equal(samples(mix), sum(map(samples, stems)))


def test_a_worker_that_dies_leaves_the_earlier_render_and_no_other_worker(tmp_path, started):
    (tmp_path / "mix.wav").write_bytes(b"earlier")
    long = [{"scenes": [scene(name, 0, 600)]} for name in "ABCD"]
    with pytest.raises(GrainwalkError, match=r"renders 'Track 1'.* ended early"):
        render_plan(
            engine_of(tracks=long), tmp_path, force=True, progress=lambda _: started[0].kill()
        )
    assert [path.read_bytes() for path in tmp_path.rglob("*")] == [b"earlier"]
    assert all(process.returncode is not None for process in started)


def test_a_workers_error_and_its_clipping_reach_the_caller(tmp_path, started):
    with pytest.warns(GrainwalkWarning, match=r"(Air|mix)\.wav clips at 0:03") as caught:
        render_plan(engine_of(scene("A", 3, 4, texture="rain", gain_db=48)), tmp_path)
    blown = [{"type": "Gain", "gain_db": 90}] * 12
    with pytest.raises(GrainwalkError, match=r"scene 'B': Gain"):
        render_plan(engine_of(scene("B", 0, 4, effects=blown)), tmp_path)
    assert (len(caught), len(started)) == (2, 2)


def test_where_no_worker_can_start_one_process_does_it_all(tmp_path, started, monkeypatch):
    monkeypatch.setattr(sys, "executable", str(tmp_path / "gone"))
    with pytest.warns(GrainwalkWarning, match="Rendering on one core"):
        mix = render_plan(engine_of(tracks=TRACKS, bits=32), tmp_path)[-1]
    assert_array_equal(samples(mix), play(tracks=TRACKS))


def test_a_real_plugin_processes_every_scene_in_a_worker(tmp_path, started):
    plugin = Path("/usr/lib/vst3/ZamCompX2.vst3")
    if not plugin.exists():
        pytest.skip("ZamCompX2 (zam-plugins) is not installed")
    scenes = scene("A", 0, 2, texture="room"), scene("B", 9, 11, texture="room")
    makeup = {"effects": [{"plugin": str(plugin), "makeup_db": 6}]}
    wet = render_plan(engine_of(*scenes, track=makeup, bits=32), tmp_path, announce=print)[0]
    assert len(started) == 1
    assert_allclose(samples(wet), play(*scenes) * 10 ** (6 / 20), atol=1e-4)
