"""A scene is a window onto a walk: whatever is done to its edges, the sound stays."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from numpy.testing import assert_array_equal

from plugin_host.engine.mixer import MixStream
from plugin_host.engine.run import leave_checkpoints
from synth_core.errors import GrainwalkError, GrainwalkWarning
from synth_core.methods.catalog import METHODS
from synth_core.voice import Voice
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
)

TARGETS = [{"at": 2, "over": 3, "loudness": "90%"}, {"at": 7, "centroid": "10%"}]
BARE = {"fade_in": 0, "fade_out": 0}


def window(start, end, zero=24, **keys):
    return scene("A", start, end, id="a", offset=start - zero, targets=TARGETS, **keys)


def test_an_id_stands_in_for_the_name():
    assert_array_equal(play(scene("Renamed", 0, 2, id="Cliff")), play(scene("Cliff", 0, 2)))
    assert not np.array_equal(play(scene("Cliff", 0, 2, id="b")), play(scene("Cliff", 0, 2)))


@pytest.mark.parametrize("effects", [[], [CHORUS, REVERB]], ids=["dry", "wet"])
@settings(max_examples=6)
@given(st.integers(0, 131), st.integers(1, 40))
def test_any_window_holds_the_samples_of_any_other(effects, first, count):
    start, end = first / 4, min((first + count) / 4, 34)
    whole, part = (play(window(*it, effects=effects, **BARE)) for it in ((0, 34), (start, end)))
    assert_array_equal(during(part, start, end), during(whole, start, end))
    released = play(scene("a", 24, 34, targets=TARGETS, effects=effects, **BARE))
    assert_array_equal(during(whole, 24, 34), during(released, 24, 34))


@pytest.mark.parametrize("cut", [22, 24, 26.5])
def test_a_split_is_not_heard(cut):
    wet = {"effects": [CHORUS]}
    halves = play(window(20, cut, **wet), window(cut, 34, **wet))
    assert_array_equal(halves, play(window(20, 34, **wet)))


def test_a_split_with_another_gain_crosses_over_without_a_dent():
    halves, whole = play(window(24, 27), window(27, 30, gain_db=-6)), play(window(24, 30))
    audible = np.abs(during(whole, 26.9, 27.1)) > 1e-5
    ratio = during(halves, 26.9, 27.1)[audible] / during(whole, 26.9, 27.1)[audible]
    assert ratio.min() == pytest.approx(10 ** (-6 / 20), rel=1e-3)
    assert ratio.max() == pytest.approx(1, rel=1e-3)


def test_a_trimmed_scene_keeps_its_notes_but_takes_none_from_the_scene_before(tmp_path):
    ride = write_midi(tmp_path / "ride.mid", (25, note(37)), (25.5, cc(1, 100)))
    trimmed = play(window(27, 30, **BARE), ride=ride)
    assert_array_equal(
        *(during(it, 27, 30) for it in (trimmed, play(window(24, 30, **BARE), ride=ride)))
    )
    ride = write_midi(tmp_path / "note.mid", (25, note(37)))
    after = play(scene("Before", 20, 27), window(27, 30), ride=ride)
    assert_array_equal(during(after, 27, 30), during(play(window(27, 30)), 27, 30))


def test_a_perspective_cut_can_be_moved_without_moving_its_targets():
    def cut_at(seconds):
        later = {"continues": True, "offset": seconds - 3, "targets": TARGETS}
        return play(scene("A", 0, seconds), scene("B", seconds, 12, **later))

    np.testing.assert_allclose(cut_at(2), cut_at(6), atol=1e-6)


def test_a_walk_cannot_be_steered_before_its_zero():
    sequel = scene("B", 2, 9, continues=True, texture="rain")
    with pytest.raises(GrainwalkError, match="before its zero, 0:05"):
        engine_of(scene("A", 0, 2, offset=-5), sequel)


@pytest.mark.parametrize("method", METHODS)
def test_every_method_has_a_head_and_can_be_located_in(method):
    textures = {"wind": {"sources": ["demo:rain"], "method": method}}
    long = scene("A", 0, 50, offset=-16.5)
    whole = play(long, textures=textures)
    steps = np.abs(np.diff(during(whole, 16, 17)))
    assert steps[:, RATE // 2 - 1].max() < 6 * steps.std() + steps.mean()
    assert abs(level_db(during(whole, 0, 16)) - level_db(during(whole, 17, 50))) < 6
    stream = MixStream(engine_of(long, textures=textures, locates=True).load())
    for seconds in (48, 47, 33, 3, 2):
        stream.seek(seconds * RATE)
        assert_array_equal(stream.read(RATE)[1], during(whole, seconds, seconds + 1))


def test_a_locate_replays_seconds_once_checkpoints_are_left(tmp_path, monkeypatch):
    ride = write_midi(tmp_path / "ride.mid", (14.5, note(37)), (70, cc(1, 9)), (90, note(64)))
    long = scene("A", 0, 120, targets=TARGETS)
    whole, engine = play(long, ride=ride), engine_of(long, ride=ride, locates=True).load()
    leave_checkpoints(engine)
    walked, pieces = [], Voice.pieces
    monkeypatch.setattr(Voice, "pieces", lambda it, n: walked.append(n) or pieces(it, n))
    for seconds in (119, 15, 91):
        walked.clear()
        stream = MixStream(engine)
        stream.seek(seconds * RATE)
        assert sum(walked) < 15 * RATE
        assert_array_equal(stream.read(RATE)[1], during(whole, seconds, seconds + 1))


def test_checkpoints_of_an_earlier_edit_do_not_mislead():
    leave_checkpoints(engine_of(scene("A", 0, 50), locates=True).load())
    edited = scene("A", 0, 50, targets=[{"at": 20, "loudness": "95%"}])
    stream = MixStream(engine_of(edited, locates=True).load())
    stream.seek(48 * RATE)
    assert_array_equal(stream.read(RATE)[1], during(play(edited), 48, 49))


@pytest.mark.parametrize(
    ("one", "other"),
    [
        ({}, {"targets": TARGETS}),
        ({}, {"texture": "copy"}),
        ({}, {"surround_db": 0}),
        ({"start_from": 5}, {"start_from": 5, "take": 2}),
        ({}, {"start": 3, "offset": 3}),
    ],
)
def test_scenes_that_play_the_same_samples_at_once_are_reported(one, other):
    textures = {name: {"sources": ["demo:wind"]} for name in ("wind", "copy")}
    tracks = [{"scenes": [{"texture": "wind", "id": "x", "end": 9, **it}]} for it in (one, other)]
    with pytest.warns(GrainwalkWarning, match="6 dB up"):
        engine_of(tracks=tracks, textures=textures).load()


def test_namesakes_on_other_recordings_are_not():
    tracks = [{"scenes": [scene("A", 0, 4, texture=name)]} for name in ("wind", "rain")]
    assert engine_of(tracks=tracks).load().textures


def test_a_missing_file_stops_a_render_only_if_it_would_be_played(tmp_path):
    textures = {"wind": {"sources": ["demo:wind"]}, "gone": {"sources": ["gone.wav"]}}
    scenes = scene("A", 0, 1), scene("B", 1, 2, texture="gone", mute=True)
    with pytest.warns(GrainwalkWarning, match="gone.wav.*left out"):
        assert_array_equal(play(*scenes, textures=textures), play(scenes[0]))
    with pytest.raises(GrainwalkError, match=r"gone\.wav"):
        play(*scenes, textures=textures, ride=write_midi(tmp_path / "r.mid", (0.5, note(37))))


def test_a_method_that_cannot_keep_up_is_refused_live():
    textures = {"wind": {"sources": ["demo:wind"], "method": "wavelet"}}
    with pytest.raises(GrainwalkError, match="'wavelet' is too slow to play live"):
        engine_of(scene("A", 0, 1), textures=textures).load(live=True)
