import numpy as np
import pytest
import soundfile
from hypothesis import given, settings
from hypothesis import strategies as st
from numpy.testing import assert_array_equal

from plugin_host import render_session
from plugin_host.engine.mixer import MixStream, TrackStream
from plugin_host.engine.store import TextureStore
from plugin_host.live.source import LiveSource
from tests.plugin_host.session.building import (
    CHORUS,
    RATE,
    REVERB,
    cc,
    during,
    engine_of,
    level_db,
    note,
    play,
    scene,
    write_midi,
    write_session,
)

TRACKS = [
    {
        "name": "Air",
        "effects": [REVERB],
        "scenes": [
            scene("A", 0, 3, fade_in=0.5, targets=[{"at": 1, "over": 2, "loudness": "90%"}]),
            scene("B", 3, 5, continues=True, fade_out=1, effects=[CHORUS]),
            scene("C", 4, 8, texture="rain", fade_in=1, gain_db=-4),
        ],
    },
    {
        "name": "Hum",
        "channels": "mono",
        "effects": [{"type": "Resample", "target_sample_rate": 8000}],  # it has latency
        "scenes": [scene("D", 2.5, 7, texture="room")],
    },
    {"name": "Trimmed", "effects": [CHORUS], "scenes": [scene("E", 3, 8, offset=5)]},
]
MESSAGES = [
    cc(1, 10),
    cc(1, 120),
    cc(7, 50),
    cc(7, 90, 1),
    note(37),
    note(36, 1),
    note(68),
    note(72),
    note(65, 2),
]


def stream_of(*scenes, **keys):
    return MixStream(engine_of(*scenes, **keys).load())


def live(*scenes, endless=False, **keys):
    return LiveSource(engine_of(*scenes, **keys).load(live=True), endless)


def send(source, message):
    sample = source.earliest_sample
    for track, action in source.actions(message):
        source.tracks[track].act(sample, action)
    return sample


def test_the_stream_gives_the_very_samples_of_a_render(tmp_path):
    ride = write_midi(tmp_path / "ride.mid", *enumerate(MESSAGES[:7], 1))
    paths = render_session(write_session(tmp_path, tracks=TRACKS, bits=32), tmp_path, midi=ride)
    stream = stream_of(tracks=TRACKS, ride=ride)
    sizes = np.diff([0, *sorted(np.random.default_rng(0).choice(8 * RATE, 200)), 8 * RATE])
    blocks = [[*tracks, mix] for tracks, mix in map(stream.read, sizes.tolist())]
    for path, pieces in zip(paths, zip(*blocks, strict=True), strict=True):
        written = soundfile.read(path, dtype="float32", always_2d=True)[0].T
        assert_array_equal(np.hstack(pieces), written)


@pytest.mark.filterwarnings("ignore::synth_core.errors.GrainwalkWarning")
@settings(max_examples=12)
@given(st.dictionaries(st.integers(0, 79), st.sampled_from(MESSAGES), min_size=4, max_size=25))
def test_a_performance_renders_again_from_its_recording(tmp_path_factory, performance):
    stream, played, recorded = live(tracks=TRACKS), [], []
    for block in range(80):
        if block in performance:
            recorded.append((send(stream, performance[block]) / RATE, performance[block]))
        played.append(stream.read(RATE // 10)[1])
    take = write_midi(tmp_path_factory.mktemp("take") / "take.mid", *recorded)
    assert_array_equal(np.hstack(played), play(tracks=TRACKS, ride=take))


def test_a_seek_lands_on_the_same_samples_forward_and_back():
    whole, stream = play(tracks=TRACKS), stream_of(tracks=TRACKS)
    for sample in (5 * RATE + 7, 3 * RATE, 0, RATE, 7 * RATE):
        stream.seek(sample)
        assert_array_equal(stream.read(RATE)[1], whole[:, sample : sample + RATE])


def test_a_quick_seek_keeps_the_walk_and_nearly_the_tail():
    long = scene("A", 0, 21, effects=[REVERB])
    stream, wanted = stream_of(long), during(play(long), 20, 21)
    stream.seek(20 * RATE, exact=False)
    assert -200 < level_db(stream.read(RATE)[1] - wanted) < level_db(wanted) - 15


def test_a_seek_forgets_what_was_sent_unless_it_is_told_again():
    stream = live(scene("A", 0, 4), scene("B", 9, 10))
    send(stream, note(37))
    stream.read(RATE)
    stream.seek(0)
    assert_array_equal(stream.read(RATE)[1], during(play(scene("A", 0, 4)), 0, 1))
    stream.locate(3 * RATE, [(RATE, cc(7, 0))], exact=True)
    assert not stream.read(7 * RATE)[1].any()


def test_without_end_the_last_scenes_play_on_and_with_one_there_is_silence():
    endless = live(scene("A", 0, 2, fade_out=1), endless=True)
    assert_array_equal(endless.read(5 * RATE)[1], during(play(scene("A", 0, 6)), 0, 5))
    ending = stream_of(scene("A", 0, 2))
    assert not during(ending.read(3 * RATE)[1], 2, 3).any()


def test_reading_loads_and_builds_nothing(monkeypatch):
    stream = live(tracks=TRACKS)
    monkeypatch.delattr(TextureStore, "load")
    monkeypatch.delattr(TrackStream, "_scene")
    send(stream, note(38))
    stream.read(2 * RATE)
    assert [each.chain.texture for each in stream.tracks[0].sounding] == ["room"]
    assert stream.read(6 * RATE)[1][:, -RATE:].any()


@pytest.mark.parametrize("second", [3, 12, 25])
def test_a_quick_seek_in_a_scene_with_a_long_head_plays_its_walk(second):
    keys = {"offset": -20, "effects": [{"type": "Gain", "gain_db": -3}]}
    engine = engine_of(scene("A", 0, 30, **keys)).load()
    whole, stream = MixStream(engine).read(30 * RATE)[1], MixStream(engine, live=True)
    stream.seek(second * RATE, exact=False)
    assert_array_equal(stream.read(5 * RATE)[1], whole[:, second * RATE : (second + 5) * RATE])
