import tracemalloc

import numpy as np
import pytest

from plugin_host.base.layout import layout_named
from plugin_host.media.textures import (
    Avoid,
    TextureSpec,
    load_corpus,
    parse_place,
    parse_target,
    probe,
)
from synth_core.errors import GrainwalkError, GrainwalkWarning
from synth_core.steering import Target
from tests.recordings import RATE, level_db, noise, save, tone

pytestmark = pytest.mark.filterwarnings("error")


def loaded(folder, audio, **conversion):
    save(folder / "a.wav", audio)
    return load_corpus(TextureSpec(("a.wav",), folder), **conversion).recordings[0].audio


def test_mixed_recordings_take_the_highest_rate_and_the_widest_layout(tmp_path):
    save(tmp_path / "a.wav", noise(1, 1, 96_000), 96_000)
    save(tmp_path / "b.wav", noise(2, 2, 44_100), 44_100)
    spec = TextureSpec((".",), tmp_path)
    assert (probe(spec).sample_rate, probe(spec).layout.name) == (96_000, "stereo")
    assert [each.audio.shape for each in load_corpus(spec).recordings] == [
        (2, 96_000),
        (2, 192_000),
    ]


@pytest.mark.parametrize("hz", [0, 1, 7, 50])
def test_a_recording_without_an_offset_keeps_every_bit_however_deep_its_rumble(tmp_path, hz):
    audio = np.rint((noise(2.3) / 100 + tone(hz, 2.3)) * 2**23) / 2**23
    np.testing.assert_array_equal(loaded(tmp_path, audio), audio)


def test_a_dc_offset_is_removed_from_its_channel_and_digital_silence_stays(tmp_path):
    clean = noise(3)
    shifted = clean + np.float32([[0.125], [0]])
    shifted[:, :RATE] = clean[:, :RATE] = 0
    with pytest.warns(GrainwalkWarning, match=r"a\.wav has a DC offset of 12\.\d+%"):
        audio = loaded(tmp_path, shifted)
    np.testing.assert_allclose(audio[0], clean[0], atol=1e-3)
    np.testing.assert_array_equal(audio[1], clean[1])
    assert not audio[:, :RATE].any()


@pytest.mark.parametrize(
    "offset", [tone(0.2, 6) / 2, np.linspace(0.05, 0.3, 6 * RATE), np.linspace(-0.1, 0.1, 6 * RATE)]
)
def test_a_large_offset_that_wanders_is_pointed_out_with_the_cure(tmp_path, offset):
    with pytest.warns(GrainwalkWarning) as caught:
        loaded(tmp_path, noise(6) + offset)
    assert "a.wav has a DC offset that wanders" in str(caught[-1].message)
    assert "HighpassFilter" in str(caught[-1].message)


def test_an_out_of_phase_pair_is_kept_in_stereo_and_survives_in_mono(tmp_path):
    pair = noise(2, 1) * np.float32([[1], [-1]])
    np.testing.assert_array_equal(loaded(tmp_path, pair), pair)
    with pytest.warns(GrainwalkWarning, match=r"a\.wav is out of phase"):
        mono = loaded(tmp_path, pair, layout=layout_named("mono"))
    assert level_db(mono) == pytest.approx(level_db(pair))


@pytest.mark.parametrize("value", [0, 0.25])
@pytest.mark.parametrize("rate", [RATE, 44_100])
def test_a_silent_source_is_refused_by_name(tmp_path, value, rate):
    with pytest.raises(GrainwalkError, match=r"a\.wav is silent"):
        loaded(tmp_path, np.full((2, RATE), value), sample_rate=rate)


def test_a_silent_file_in_a_folder_is_skipped(tmp_path):
    save(tmp_path / "a.wav", noise(1) * 0)
    save(tmp_path / "b.wav", noise(1))
    with pytest.warns(GrainwalkWarning, match=r"Skipped: .*a\.wav is silent"):
        assert len(load_corpus(TextureSpec((".",), tmp_path)).recordings) == 1


@pytest.fixture
def two_takes(tmp_path):
    for name in ("a.wav", "b.wav"):
        save(tmp_path / "takes" / name, noise(3))
    return lambda *avoid: TextureSpec(("takes",), tmp_path, avoid)


@pytest.mark.parametrize(
    ("avoid", "expected"),
    [
        (Avoid(2, 4), [[(2, 3)], [(0, 1)]]),
        (Avoid(1, 9, "B.WAV"), [[], [(1, 3)]]),
        (Avoid(0, 1, "takes\\a.wav"), [[(0, 1)], []]),
    ],
)
def test_ranges_to_avoid_count_end_to_end_unless_they_name_a_file(two_takes, avoid, expected):
    assert [each.avoid for each in load_corpus(two_takes(avoid)).recordings] == expected


def test_a_range_that_can_have_no_effect_is_pointed_out(two_takes):
    with pytest.warns(GrainwalkWarning, match=r"no effect.* ends at 6\.0 s"):
        load_corpus(two_takes(Avoid(7, 8)))
    with pytest.raises(GrainwalkError, match=r"'bb\.wav'.*Did you mean 'b\.wav'"):
        load_corpus(two_takes(Avoid(1, 2, "bb.wav")))


def test_a_range_may_name_any_file_of_a_split_mono_set(tmp_path):
    for side in "LR":
        save(tmp_path / f"a.{side}.wav", noise(3, 1))
    spec = TextureSpec((".",), tmp_path, (Avoid(1, 2, "a.R.wav"),))
    assert load_corpus(spec).recordings[0].avoid == [(1, 2)]


def test_like_takes_all_that_is_not_stated_from_a_recording(tmp_path):
    save(tmp_path / "hum.wav", tone(440, 2))
    target = parse_target({"like": "HUM.wav", "loudness": "90%"}, tmp_path)
    assert target.values["pitch"] == pytest.approx(440, rel=0.01)
    assert target.values["loudness"] == "90%"


def test_a_place_is_a_time_or_a_target(tmp_path):
    assert parse_place("1:30", tmp_path) == 90
    assert parse_place({"centroid": 2000}, tmp_path) == Target({"centroid": 2000})
    with pytest.raises(GrainwalkError, match="like is 3"):
        parse_place({"like": 3}, tmp_path)


@pytest.mark.parametrize(("rate", "channels"), [(RATE, 1), (44_100, 2)])
def test_loading_never_holds_two_copies(tmp_path, rate, channels):
    save(tmp_path / "a.wav", np.tile(noise(10, channels, rate), 15), rate)
    tracemalloc.start()
    corpus = load_corpus(TextureSpec(("a.wav",), tmp_path), RATE, layout_named("stereo"))
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < 1.6 * corpus.recordings[0].audio.nbytes
