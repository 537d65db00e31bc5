import numpy as np
import pyloudnorm
import pytest
import soundfile
from numpy.testing import assert_allclose, assert_array_equal

from plugin_host.engine.mixer import MixStream
from synth_core.errors import GrainwalkWarning
from tests.plugin_host.session.building import RATE, during, engine_of, level_db, play, scene

HIGHPASS = {"type": "HighpassFilter", "cutoff_frequency_hz": 900}


def lufs(audio):
    return pyloudnorm.Meter(RATE).integrated_loudness(audio.T)


@pytest.fixture
def mono(tmp_path):
    noise = np.random.default_rng(0).standard_normal(20 * RATE) / 30
    soundfile.write(tmp_path / "mono.wav", noise, RATE)
    return {"wind": {"sources": [str(tmp_path / "mono.wav")]}}


@pytest.mark.parametrize(
    ("texture", "keys", "track"),
    [
        ("wind", {}, {}),
        ("rain", {}, {"channels": "mono"}),
        ("room", {"pan": -1, "width": 0.3}, {}),
        ("wind", {}, {"effects": [HIGHPASS], "pan": 0.8}),
    ],
)
def test_a_level_is_met_by_one_fixed_gain(texture, keys, track):
    plain = play(scene("A", 0, 120, texture=texture, **keys), track=track)
    levelled = play(scene("A", 0, 120, texture=texture, level_lufs=-35, **keys), track=track)
    assert lufs(levelled) == pytest.approx(-35, abs=1)
    assert_allclose(levelled, plain * (np.abs(levelled).max() / np.abs(plain).max()), atol=1e-6)


def test_a_level_does_not_undo_gain_or_perspective():
    far = {"continues": True, "effects": [HIGHPASS], "gain_db": -3}
    plain = play(scene("A", 0, 2), scene("B", 2, 4, **far))
    levelled = play(scene("A", 0, 2, level_lufs=-20), scene("B", 2, 4, **far))
    raised = [
        level_db(during(levelled, *it)) - level_db(during(plain, *it)) for it in ((0, 2), (2, 4))
    ]
    assert raised[0] == pytest.approx(raised[1], abs=0.01)


def test_gain_points_are_lines_in_decibels_that_hold_at_both_ends():
    plain, shaped = play(scene("A", 1, 9)), play(scene("A", 1, 9, gain_points=[[2, -1], [6, -13]]))
    for seconds, gain_db in ((1.5, -1), (3, -1), (5, -7), (7, -13), (8.5, -13)):
        sample = round(seconds * RATE)
        assert_allclose(shaped[:, sample], plain[:, sample] * 10 ** (gain_db / 20), rtol=1e-5)


def test_pans_turn_down_the_far_side_and_a_track_has_a_fader_and_a_mute():
    plain = play(scene("A", 0, 1))
    assert_allclose(play(scene("A", 0, 1, pan=-0.25)), plain * [[1], [0.75]], rtol=1e-6)
    both = play(scene("A", 0, 1, pan=-0.25), track={"pan": 0.5, "gain_db": -20})
    assert_allclose(both, plain * [[0.05], [0.075]], rtol=1e-6)
    muted = {"name": "Off", "mute": True, "scenes": [scene("B", 0, 1)]}
    assert_array_equal(play(tracks=[{"scenes": [scene("A", 0, 1)]}, muted]), plain)


@pytest.mark.parametrize("width", [0, 0.5, 2])
def test_width_scales_the_side_and_keeps_the_mid(width):
    plain, wide = play(scene("A", 0, 1)), play(scene("A", 0, 1, width=width))
    assert_allclose(wide.sum(axis=0), plain.sum(axis=0), atol=1e-7)
    assert_allclose(np.diff(wide, axis=0), width * np.diff(plain, axis=0), atol=1e-7)


def test_a_mono_recording_can_be_panned(mono):
    alone = play(scene("A", 0, 1), textures=mono)
    assert_array_equal(play(scene("A", 0, 1, pan=1), textures=mono), [0 * alone[0], alone[0]])
    engine = engine_of(scene("A", 0, 1), textures=mono, track={"channels": "mono", "pan": -1})
    (stem,), mix = MixStream(engine.load()).read(RATE)
    assert_array_equal(stem, alone)
    assert_array_equal(mix, [alone[0], 0 * alone[0]])
    with pytest.warns(GrainwalkWarning, match="leave"):
        wide = play(scene("A", 0, 1, pan=-1), textures=mono, track={"channels": "5.1"})
    assert np.flatnonzero(wide.any(axis=1)).tolist() == [0]


def test_silent_speakers_and_idle_keys_are_pointed_out():
    with pytest.warns(GrainwalkWarning, match="leave C, Ls, Rs silent.*surround_db"):
        engine_of(scene("A", 0, 1), track={"channels": "5.1"})
    with pytest.warns(GrainwalkWarning, match="pan does nothing on a track that is mono"):
        engine_of(scene("A", 0, 1, pan=1), track={"channels": "mono"})
    with pytest.warns(GrainwalkWarning, match="surround_db does nothing on a track that is stereo"):
        engine_of(scene("A", 0, 1, surround_db=0), track={"channels": "stereo"})
