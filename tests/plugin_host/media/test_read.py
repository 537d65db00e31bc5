import csv
import re
import struct
import subprocess
import warnings

import numpy as np
import pytest
import soundfile
from hypothesis import given
from hypothesis import strategies as st

from plugin_host.base.layout import layout_named
from plugin_host.media.read import decode, read_audio, read_header
from synth_core.errors import GrainwalkError, GrainwalkWarning
from tests.recordings import RATE, level_db, load, noise, save, tone
from tests.support import program, shared

pytestmark = pytest.mark.filterwarnings("error")


def ffmpeg(source, target, *options):
    subprocess.run([program("ffmpeg"), "-v", "error", "-i", source, *options, target], check=True)
    return target


def test_every_reference_wav_has_the_length_and_peak_that_its_index_gives():
    with shared("formats/index.csv").open(encoding="utf-8") as index:
        rows = [row for row in csv.DictReader(index) if row["file"].startswith("wav/")]
    assert len(rows) == len(list(shared("formats/wav").iterdir()))
    for row in rows:
        facts = re.search(r"(\w+) (\d+) Hz (\d+) ch (\d+) frames peak ([\d.e-]+)", row["observed"])
        file = read_audio(shared("formats") / row["file"])
        assert (file.subtype, file.sample_rate) == (facts[1], int(facts[2]))
        assert file.audio.shape == (int(facts[3]), int(facts[4]))
        assert np.abs(file.audio).max() == pytest.approx(float(facts[5]), rel=0.005)


@pytest.mark.parametrize(
    ("name", "layout"),
    [
        ("nuendo-stereo.wav", "stereo"),
        ("nuendo-5.1.wav", "5.1"),
        ("nuendo-ambisonic-1oa.wav", "ambisonic"),
        ("nuendo-7.1.2.wav", "7.1.2"),  # its mask names only eight
        ("sounddevices-split-mono.WAV", "mono"),
    ],
)
def test_the_layout_is_what_the_file_states(name, layout):
    assert read_header(shared(f"formats/wav/{name}")).layout.name == layout


@pytest.mark.parametrize(
    ("name", "options"),
    [
        ("a.aiff", {}),
        ("a.caf", {}),
        ("a.flac", {}),
        ("a.w64", {}),
        ("rifx.wav", {"endian": "BIG"}),
        ("rf64.wav", {"format": "RF64"}),
        ("really-flac.wav", {"format": "FLAC"}),
        ("really-wav.raw", {"format": "WAV"}),
        ("Forêt [take 2] (nuit) 森.WAV", {}),
    ],
)
def test_lossless_files_give_their_samples_exactly(tmp_path, name, options):
    audio = noise(1.5)
    file = read_audio(save(tmp_path / name, audio, **options))
    assert file.audio.dtype == np.float32
    np.testing.assert_array_equal(file.audio, audio)


@pytest.mark.parametrize(("rate", "channels"), [(8000, 1), (44_100, 3), (192_000, 16)])
def test_every_rate_and_width_within_the_limits_is_read(tmp_path, rate, channels):
    audio = noise(0.3, channels, rate)
    file = read_audio(save(tmp_path / "a.wav", audio, rate))
    assert file.sample_rate == rate
    np.testing.assert_array_equal(file.audio, audio)


@pytest.mark.parametrize(("name", "subtype"), [("a.mp3", "MPEG_LAYER_III"), ("a.ogg", "VORBIS")])
def test_lossy_files_decode_in_blocks_as_they_do_in_one_go(tmp_path, capfd, name, subtype):
    path = save(tmp_path / name, noise(4), subtype=subtype)
    whole = soundfile.read(path, dtype="float32")[0].T
    np.testing.assert_allclose(read_audio(path).audio, whole, atol=1e-6)
    assert capfd.readouterr().err == ""


@pytest.mark.parametrize(("rate", "channels"), [(44_100, 2), (48_000, 1), (22_050, 2), (8000, 1)])
def test_an_mp3_without_a_length_header_is_read_to_its_end(tmp_path, capfd, rate, channels):
    busy_then_plain = np.hstack([noise(2, channels, rate), tone(200, 8, rate, channels)])
    source = save(tmp_path / "a.wav", busy_then_plain, rate)
    file = read_audio(ffmpeg(source, tmp_path / "a.mp3", "-q:a", "2", "-write_xing", "0"))
    assert 10 * rate <= file.audio.shape[1] < 10 * rate + 2304
    assert level_db(file.audio[:, 9 * rate : 10 * rate]) == pytest.approx(-15.05, abs=0.1)
    assert capfd.readouterr().err == ""


def test_a_flac_that_was_streamed_and_states_no_length_is_read_to_its_end(tmp_path):
    audio = noise(2)
    path = save(tmp_path / "a.flac", audio)
    contents = bytearray(path.read_bytes())
    contents[22:26] = bytes(4)  # the total in STREAMINFO
    path.write_bytes(contents)
    np.testing.assert_array_equal(read_audio(path).audio, audio)


@pytest.mark.parametrize("name", ["a.ogg", "a.flac", "a.m4a", "a.caf", "a.aiff"])
def test_surround_channels_come_in_wav_order_whatever_the_format(tmp_path, name):
    pitches = [300, 400, 500, 60, 700, 800]
    source = save(tmp_path / "a.wav", np.vstack([tone(hz, 1) for hz in pitches]), format="WAVEX")
    file = read_audio(ffmpeg(source, tmp_path / name))
    assert file.layout.name == "5.1"
    assert list(np.abs(np.fft.rfft(file.audio, RATE)).argmax(axis=1)) == pitches


def test_m4a_is_read_through_ffmpeg(tmp_path):
    audio = noise(2)
    path = ffmpeg(save(tmp_path / "a.wav", audio), tmp_path / "memo: 1.m4a", "-c:a", "alac")
    np.testing.assert_array_equal(read_audio(path).audio, audio)


def test_m4a_without_ffmpeg_says_how_to_convert_it(tmp_path, monkeypatch):
    path = ffmpeg(save(tmp_path / "a.wav", noise(1)), tmp_path / "memo.m4a")
    monkeypatch.setenv("PATH", str(tmp_path))
    with pytest.raises(GrainwalkError, match=r'ffmpeg -i "memo\.m4a" "memo\.wav"'):
        read_audio(path)


def test_a_playlist_named_like_a_recording_is_not_followed(tmp_path):
    program("ffmpeg")
    save(tmp_path / "other.wav", noise(1))
    (tmp_path / "list.m4a").write_text("ffconcat version 1.0\nfile other.wav\nduration 1\n")
    with pytest.raises(GrainwalkError, match="not audio"):
        read_audio(tmp_path / "list.m4a")


@pytest.mark.parametrize("size", [0, 0xFFFFFFFF])
@pytest.mark.parametrize(
    "options",
    [{"subtype": kind} for kind in ("PCM_U8", "PCM_16", "PCM_32", "FLOAT", "DOUBLE")]
    + [{"format": "WAVEX"}],
)
@pytest.mark.parametrize("silent_samples", [0, 100])
def test_a_header_whose_sizes_were_never_filled_in_loses_nothing(
    tmp_path, size, options, silent_samples
):
    audio = noise(1)
    audio[:, :silent_samples] = 0
    path = save(tmp_path / "crashed.wav", audio, **options)
    audio = load(path)
    contents = bytearray(path.read_bytes())
    for place in (4, contents.index(b"data") + 4):
        struct.pack_into("<I", contents, place, size)
    path.write_bytes(contents)
    with pytest.warns(GrainwalkWarning, match=r"crashed\.wav was never closed. The 1\.0 s"):
        np.testing.assert_array_equal(read_audio(path).audio, audio)


def test_a_wav_that_was_cut_short_gives_what_it_holds_with_a_warning(tmp_path):
    audio = noise(2)
    path = save(tmp_path / "a.wav", audio)
    path.write_bytes(path.read_bytes()[: -6 * RATE + 2])
    with pytest.warns(GrainwalkWarning, match="shorter than its header says"):
        np.testing.assert_array_equal(read_audio(path).audio, audio[:, :RATE])


def test_bytes_past_the_stated_end_are_left_out_but_not_in_silence(tmp_path):
    path = save(tmp_path / "a.wav", noise(1))
    path.write_bytes(path.read_bytes() + path.read_bytes()[44:] * 3)
    with pytest.warns(GrainwalkWarning, match="goes on for 3 s past the end"):
        np.testing.assert_array_equal(read_audio(path).audio, noise(1))


def test_a_flac_that_was_cut_short_gives_its_beginning_with_a_warning(tmp_path):
    audio = noise(6)
    path = save(tmp_path / "a.flac", audio)
    path.write_bytes(path.read_bytes()[: path.stat().st_size // 2])
    with pytest.warns(GrainwalkWarning, match="damaged after 2"):
        found = read_audio(path).audio
    assert found.shape[1] > 2 * RATE
    np.testing.assert_array_equal(found, audio[:, : found.shape[1]])


@pytest.mark.parametrize("bad", [np.nan, np.inf, -np.inf, 1e30])
def test_a_stray_invalid_sample_is_bridged_and_nothing_else_changes(tmp_path, bad):
    clean = tone(100, 1, channels=2)
    broken = clean.copy()
    broken[1, 36_007] = bad
    with pytest.warns(GrainwalkWarning, match=r"1 invalid sample.*0\.750 s"):
        mended = read_audio(save(tmp_path / "a.wav", broken, subtype="FLOAT")).audio
    assert np.count_nonzero(mended != clean) <= 1
    np.testing.assert_allclose(mended, clean, atol=1e-4)


def test_peaks_over_full_scale_are_kept(tmp_path):
    audio = noise(1) * 16
    np.testing.assert_array_equal(
        read_audio(save(tmp_path / "a.wav", audio, subtype="FLOAT")).audio, audio
    )


@pytest.mark.parametrize(
    ("make", "cause"),
    [
        (lambda path: None, "does not exist"),
        (lambda path: path.mkdir(), "is a folder"),
        (lambda path: path.touch(), "is empty"),
        (lambda path: path.write_text("shot list\n" * 99), "is not audio"),
        (lambda path: save(path, noise(0)), "is empty"),
        (lambda path: save(path, noise(0.1, 17)), "17 channels"),
        (lambda path: save(path, noise(1), 4000), "4000 Hz"),
        (lambda path: save(path, noise(1), 384_000), "384000 Hz"),
        (lambda path: save(path, noise(1) * np.nan, subtype="FLOAT"), "is damaged"),
    ],
)
def test_an_unusable_file_is_refused_by_name(tmp_path, make, cause):
    make(tmp_path / "bad.wav")
    with pytest.raises(GrainwalkError, match=rf"bad\.wav .*{cause}"):
        read_audio(tmp_path / "bad.wav")


def test_a_file_past_the_size_limit_is_refused_from_its_header(tmp_path, monkeypatch):
    monkeypatch.setattr("plugin_host.media.header.MAX_VALUES", 60 * 8000)
    with pytest.raises(GrainwalkError, match=r"lasts 2 minutes.*the limit is 1\."):
        read_header(save(tmp_path / "a.wav", noise(120, 1, 8000), 8000))


@pytest.mark.parametrize(("before", "after"), [(44_100, 48_000), (96_000, 48_000), (8000, 192_000)])
def test_resampling_keeps_pitch_phase_level_and_length(tmp_path, before, after):
    header = read_header(
        save(tmp_path / "a.wav", tone(1000, 2, before, 2), before, subtype="FLOAT")
    )
    audio = decode(header, after, header.layout)
    assert audio.shape == (2, 2 * after)
    assert audio.flags.c_contiguous
    inner = slice(after // 10, -after // 10)
    assert level_db((audio - tone(1000, 2, after, 2))[:, inner]) < -120


def test_resampling_down_lets_no_ultrasound_alias(tmp_path):
    header = read_header(save(tmp_path / "a.wav", tone(30_000, 1, 96_000), 96_000, subtype="FLOAT"))
    assert level_db(decode(header, 48_000, layout_named("mono"))[:, 4800:-4800]) < -120


@pytest.fixture(scope="module")
def small_files(tmp_path_factory):
    folder = tmp_path_factory.mktemp("mutants")
    kinds = {"a.wav": "WAVEX", "b.wav": "RF64", "c.w64": "W64", "d.caf": "CAF", "e.aiff": "AIFF"}
    return [save(folder / name, noise(0.01, 6), format=kind) for name, kind in kinds.items()]


@given(
    which=st.integers(0, 4),
    changes=st.dictionaries(
        st.integers(0, 130), st.sampled_from([0, 1, 2, 127, 128, 255]), max_size=4
    ),
    length=st.none() | st.integers(0, 200),
)
def test_a_mutated_header_gives_audio_or_our_own_error(small_files, which, changes, length):
    contents = bytearray(small_files[which].read_bytes())
    for place, value in changes.items():
        contents[place] = value
    mutant = small_files[which].with_stem("mutant")
    mutant.write_bytes(contents[:length])
    with warnings.catch_warnings(action="ignore", category=GrainwalkWarning):
        try:
            usable = np.isfinite(read_audio(mutant).audio).all()
        except GrainwalkError as error:
            usable = "mutant" in str(error)
    assert usable
