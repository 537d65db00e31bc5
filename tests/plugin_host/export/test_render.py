import threading
import tracemalloc

import numpy as np
import pytest
import soundfile
import wavinfo
from numpy.testing import assert_allclose

from plugin_host import render_session
from plugin_host.engine.mixer import TrackStream
from plugin_host.export import workers
from plugin_host.export.render import render_plan
from synth_core.errors import GrainwalkError, GrainwalkWarning
from tests.plugin_host.session.building import RATE, engine_of, scene, write_session


def tracks_named(*names, **keys):
    return [
        {"name": name, "scenes": [scene(f"Scene {n}", n, 2 + n, **keys)]}
        for n, name in enumerate(names)
    ]


def samples(path):
    return soundfile.read(path, dtype="float32", always_2d=True)[0].T


def contents(folder):
    return {path: path.read_bytes() for path in folder.rglob("*") if path.is_file()}


def test_stems_and_mix_are_of_one_length_stamped_and_marked(tmp_path):
    tracks = [
        {"name": "Air", "scenes": [scene("Falaise é", "01:00:00;04", "01:00:02;00")]},
        {"name": "Hum", "scenes": [scene("Office", 0, 1, texture="room")]},
    ]
    keys = {"sample_rate": 48000, "frame_rate": "29.97df", "start": "01:00:00;00"}
    paths = render_session(write_session(tmp_path, tracks=tracks, **keys), tmp_path / "out")
    assert paths == [
        tmp_path / "out" / name for name in ("stems/Air.wav", "stems/Hum.wav", "mix.wav")
    ]
    # 01:00:00;04 is sample 172,806,233.6, and the scene lasts 56 samples, or 89,689.6 samples.
    air, hum = ("Falaise é", 6407), ("Office", 0)
    for path, markers in zip(paths, ([air], [hum], [hum, air]), strict=True):
        info = wavinfo.WavInfoReader(str(path), info_encoding="utf-8")
        assert (info.bext.time_reference, info.fmt.bits_per_sample) == (172_799_827, 24)
        assert info.data.frame_count == 6407 + 89_690
        found = [(info.cues.label_and_note(name)[0], at) for name, at in info.cues.each_cue()]
        assert found == markers
    assert_allclose(samples(paths[0]) + samples(paths[1]), samples(paths[2]), atol=2**-22)


def test_sources_of_other_rates_and_widths_keep_their_pitch_and_their_channels(tmp_path):
    rng = np.random.default_rng(0)
    hum = 0.1 * np.sin(2 * np.pi * 1000 * np.arange(5 * 44100) / 44100)
    soundfile.write(tmp_path / "hum.wav", hum + 0.001 * rng.standard_normal(len(hum)), 44100)
    soundfile.write(tmp_path / "bed.wav", rng.normal(0, 0.01, (5 * 8000, 6)), 8000)
    textures = {name: {"sources": [f"{name}.wav"]} for name in ("hum", "bed")}
    tracks = [{"name": name, "scenes": [scene(name, 0, 2, texture=name)]} for name in textures]
    session = write_session(tmp_path, tracks=tracks, textures=textures, bits=32)
    mono, bed, mix = map(samples, render_session(session, tmp_path / "out"))
    assert (len(mono), len(bed), len(mix)) == (1, 6, 6)
    assert np.abs(np.fft.rfft(mono[0])).argmax() / 2 == pytest.approx(1000, abs=2)
    assert mono.std() == pytest.approx(hum.std(), rel=0.05)
    assert_allclose(mix.sum(axis=0), bed.sum(axis=0) + mono[0], atol=1e-6)


def test_memory_does_not_grow_with_the_length(tmp_path, monkeypatch):
    monkeypatch.setattr(workers, "usable_cores", lambda: 1)
    peaks = []
    for count in (3, 18):
        engine = engine_of(*(scene(str(n), 60 * n, 60 * n + 60) for n in range(count)))
        engine.load()
        tracemalloc.start()
        render_plan(engine, tmp_path)
        peaks.append(tracemalloc.get_traced_memory()[1])
        tracemalloc.stop()
    assert peaks[1] < peaks[0] + 10e6  # the further 15 minutes are 115 MB of samples


def test_progress_adds_up_to_the_length(tmp_path):
    steps = []
    render_plan(engine_of(scene("A", 0, 20)), tmp_path, progress=steps.append)
    assert len(steps) > 1
    assert sum(steps) == 20 * RATE


def test_a_track_that_fails_leaves_the_earlier_render_and_no_thread(tmp_path, monkeypatch):
    render_plan(engine_of(tracks=tracks_named("A", "B")), tmp_path)
    before, threads, read = contents(tmp_path), threading.active_count(), TrackStream.read

    def failing(track, samples):
        if track.sample > 20 * RATE:
            raise MemoryError
        return read(track, samples)

    monkeypatch.setattr(TrackStream, "read", failing)
    with pytest.raises(MemoryError):
        render_plan(engine_of(tracks=[{"name": "A", "scenes": [scene("A", 0, 60)]}]), tmp_path)
    assert (contents(tmp_path), threading.active_count()) == (before, threads)


def test_clipping_is_reported_with_its_timecode(tmp_path):
    loud = scene("A", "10:00:03:00", "10:00:04:00", texture="rain", gain_db=48, fade_in=0)
    with pytest.warns(GrainwalkWarning, match=r"(Air|mix)\.wav clips at 10:00:03:00"):
        render_plan(engine_of(loud, frame_rate="23.976", start="10:00:00:00"), tmp_path)


def test_awkward_track_names_stay_inside_the_folder(tmp_path):
    paths = render_plan(engine_of(tracks=tracks_named("../Été", "INT/EXT", "int:ext")), tmp_path)
    names = ["_Été.wav", "INT_EXT.wav", "int_ext 2.wav"]
    assert paths[:-1] == [tmp_path / "stems" / name for name in names]
    assert set(contents(tmp_path)) == set(paths)


def test_the_stem_of_a_removed_track_is_set_aside_and_other_files_are_left(tmp_path):
    _, gone, edited, _ = render_plan(
        engine_of(tracks=tracks_named("A", "Gone", "Edited")), tmp_path
    )
    soundfile.write(edited, np.zeros(100), RATE)
    was = gone.read_bytes()
    with pytest.warns(GrainwalkWarning) as caught:
        render_plan(engine_of(tracks=tracks_named("A")), tmp_path)
    assert "Edited.wav is not part of this render" in str(caught[0].message)
    assert "Gone.wav is of a track that the session no longer has" in str(caught[1].message)
    assert sorted(path.name for path in (tmp_path / "stems").iterdir()) == ["A.wav", "Edited.wav"]
    assert (tmp_path / "old-stems" / "Gone.wav").read_bytes() == was


def test_an_edited_stem_needs_force(tmp_path):
    session = write_session(tmp_path, scene("A", 0, 1))
    stem, _ = render_session(session, tmp_path)
    soundfile.write(stem, np.zeros(100), RATE)
    with pytest.raises(GrainwalkError, match="--force"):
        render_session(session, tmp_path)
    assert samples(stem).shape == (1, 100)
    assert samples(render_session(session, tmp_path, force=True)[0]).shape == (2, RATE)


@pytest.mark.parametrize(
    "keys",
    [
        {"textures": {"wind": {"sources": "mix.wav"}}},
        {"midi": {"map": [{"note": 1, "jump": {"like": "mix.wav"}}]}},
    ],
)
def test_a_file_that_the_session_reads_is_never_replaced(tmp_path, keys):
    render_session(write_session(tmp_path, scene("A", 0, 4)), tmp_path)
    with pytest.raises(GrainwalkError, match="one of the sources"):
        render_session(write_session(tmp_path, scene("A", 0, 1), **keys), tmp_path, force=True)


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        ({"textures": {"wind": {"sources": "gone.wav"}}}, "texture 'wind', sources: .*gone.wav"),
        ({"midi": {"file": "gone.mid"}}, r"\[midi\], file: .*gone.mid"),
        ({"tracks": [{"name": "Air"}]}, "has no scene to play"),
        (
            {"textures": {"wind": {"sources": "demo:wind", "method": "loop"}}},
            "'A', targets: .*'loop'",
        ),
    ],
)
def test_what_cannot_be_rendered_is_refused_and_leaves_no_folder(tmp_path, keys, message):
    session = write_session(tmp_path, scene("A", 0, 1, targets=[{"loudness": "5%"}]), **keys)
    with pytest.raises(GrainwalkError, match=f"reel.toml.*{message}"):
        render_session(session, tmp_path / "out")
    assert not (tmp_path / "out").exists()


def test_plugins_are_listed_before_they_load(tmp_path):
    broken = tmp_path / "Broken.vst3"
    broken.write_bytes(b"not a plugin")
    engine, listed = engine_of(scene("A", 0, 1, effects=[{"plugin": str(broken)}])), []
    with pytest.raises(GrainwalkError, match="does not load"):
        render_plan(engine, tmp_path / "out", announce=listed.append)
    assert listed == [f"reel.toml runs the plugin {broken.resolve()}"]


def test_the_dither_of_two_stems_adds_by_power(tmp_path):
    tracks = [{"name": name, "scenes": [scene(name, 2, 3)]} for name in ("Air", "Sea")]
    *stems, _ = render_plan(engine_of(tracks=tracks, bits=16), tmp_path, dither=True)
    air, sea = (samples(stem)[:, : 2 * RATE].ravel() for stem in stems)
    assert abs(np.corrcoef(air, sea)[0, 1]) < 0.03
