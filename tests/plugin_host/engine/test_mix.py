import numpy as np
import pyloudnorm
import pytest
import soundfile
from numpy.testing import assert_allclose, assert_array_equal

from plugin_host.base.layout import LAYOUTS
from plugin_host.engine.mixer import MixStream
from synth_core.errors import GrainwalkError, GrainwalkWarning
from tests.plugin_host.session.building import RATE, during, engine_of, level_db, play, scene

HIGHPASS = {"type": "HighpassFilter", "cutoff_frequency_hz": 900}


def lufs(audio):
    return pyloudnorm.Meter(RATE).integrated_loudness(audio.T)


@pytest.fixture
def mono(tmp_path):
    noise = np.random.default_rng(0).standard_normal(30 * RATE) / 30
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


@pytest.mark.parametrize("is_mono", [False, True])
@pytest.mark.parametrize("layout", ["quad", "5.1", "7.1", "7.1.2"])
def test_surrounds_are_filled_at_their_level_with_unlike_sound(mono, layout, is_mono):
    keys = {"track": {"channels": layout}} | ({"textures": mono} if is_mono else {})
    texture = "wind" if is_mono else "rain"
    bed = play(scene("A", 0, 12, texture=texture, surround_db=-6), **keys)
    channels = dict(zip(LAYOUTS[layout].channel_names, bed, strict=True))
    assert not channels.pop("LFE", np.zeros(1)).any()
    if not is_mono:
        assert not channels.pop("C", np.zeros(1)).any()
        with pytest.warns(GrainwalkWarning, match="silent"):
            assert_array_equal(bed[:2], play(scene("A", 0, 12, texture=texture), **keys)[:2])
    for name, audio in channels.items():
        wanted_db = level_db(channels["L"]) - 6 * (name not in "LRC")
        assert level_db(audio) == pytest.approx(wanted_db, abs=1.5), name
    lefts = [audio for name, audio in channels.items() if is_mono or name.startswith("L")]
    assert np.abs(np.corrcoef(lefts) - np.eye(len(lefts))).max() < 0.05


@pytest.mark.parametrize(("width", "correlation"), [(0.5, 0.6), (1, 0), (2, 0)])
def test_a_mono_recording_is_widened_and_folds_down_to_its_own_walk(mono, width, correlation):
    alone, wide = (play(scene("A", 0, 8, **it), textures=mono) for it in ({}, {"width": width}))
    assert np.corrcoef(wide)[0, 1] == pytest.approx(correlation, abs=0.03)
    assert level_db(wide) == pytest.approx(level_db(alone), abs=0.2)
    assert np.corrcoef(wide.sum(axis=0), alone[0])[0, 1] > 0.99999


def test_surrounds_have_no_events(tmp_path):
    rng = np.random.default_rng(1)
    audio, chirp = rng.standard_normal((30 * RATE, 2)) / 300, np.arange(RATE // 4) / RATE
    for start in (np.cumsum(rng.uniform(1.5, 5, 8)) * RATE).astype(int):
        call = np.sin(2 * np.pi * (2000 + 1500 * chirp) * chirp) * np.hanning(len(chirp)) / 4
        audio[start : start + len(chirp)] += call[:, None]
    soundfile.write(tmp_path / "birds.wav", audio, RATE)
    textures = {"wind": {"sources": [str(tmp_path / "birds.wav")]}}
    for keys in ({}, {"events": 1}):
        peaks = np.abs(play(scene("A", 0, 30, surround_db=0, **keys), textures=textures)).max(
            axis=1
        )
        assert peaks[:2].min() > 0.15
        assert 0.005 < peaks[4:].max() < 0.03


def test_a_level_counts_the_surrounds():
    bed = play(scene("A", 0, 60, texture="rain", surround_db=0, level_lufs=-40))
    assert lufs(bed[[0, 1, 2, 4, 5]]) == pytest.approx(-40, abs=0.3)


def test_surrounds_go_on_through_a_morph_a_head_and_a_locate():
    wide = {"surround_db": -3, "fade_in": 0, "fade_out": 0}
    scenes = (
        scene("A", 0, 14, offset=-2, **wide),
        scene("B", 4, 20, texture="rain", morph=True, **wide),
    )
    whole = play(*scenes)
    front, back = (
        level_db(it.reshape(2, 20, RATE).swapaxes(0, 1)[8]) for it in (whole[:2], whole[4:])
    )
    assert back == pytest.approx(front - 3, abs=4)
    assert_array_equal(during(whole, 14, 20), during(play({**scenes[1], "morph": False}), 14, 20))
    stream = MixStream(engine_of(*scenes, locates=True).load())
    for seconds in (19, 9, 19, 1):
        stream.seek(seconds * RATE)
        assert_array_equal(stream.read(RATE)[1], during(whole, seconds, seconds + 1))


def test_further_walks_need_weave_and_enough_recording(mono):
    mono["wind"]["avoid"] = [[0, 10]]
    with pytest.warns(GrainwalkWarning, match="too short to keep 9 walks"):
        engine_of(
            scene("A", 0, 1, surround_db=0), textures=mono, track={"channels": "7.1.2"}
        ).load()
    mono["wind"]["method"] = "random"
    with pytest.raises(GrainwalkError, match="need the method 'weave'"):
        engine_of(scene("A", 0, 1, width=1), textures=mono).load()
