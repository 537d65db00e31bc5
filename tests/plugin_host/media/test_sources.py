import unicodedata

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from plugin_host.media.ixml import parse_ixml
from plugin_host.media.read import decode, read_audio
from plugin_host.media.sources import find_sources
from synth_core.errors import GrainwalkError, GrainwalkWarning
from tests.recordings import RATE, noise, save
from tests.support import grainwalk, shared

pytestmark = pytest.mark.filterwarnings("error")


@pytest.fixture(scope="module")
def library(tmp_path_factory):
    folder = tmp_path_factory.mktemp("library [2024]")
    for name in (
        "Rain/take 10.WAV",
        "Rain/take 2.wav",
        "Rain/old/reject.wav",
        "Forêt [1].wav",
        "Forêt 1.wav",
        "card/A.TAKE/a.wav",
        "SFX [new]/door.flac",
    ):
        save(folder / name, noise(0.6))
    for name in ("._take 2.wav", ".DS_Store", "Thumbs.db", "take 2.wav.reapeaks", "notes.txt"):
        (folder / "Rain" / name).write_bytes(b"\0\5\26\7 clutter")
    (folder / "card/A.TAKE/round").symlink_to(folder / "card")
    return folder


def names(texts, folder):
    return [take.path.name for take in find_sources(texts, folder).takes]


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("Rain", ["take 2.wav", "take 10.WAV"]),
        ("rain\\", ["take 2.wav", "take 10.WAV"]),
        ("rain/*.wav", ["take 2.wav", "take 10.WAV"]),
        ("Rain\\*", ["take 2.wav", "take 10.WAV"]),
        ("Rain/take [0-9].wav", ["take 2.wav"]),
        ("**/rej*.wav", ["reject.wav"]),
        ("card", ["a.wav"]),
        (".\\RAIN\\Take 2.WAV", ["take 2.wav"]),
        ("Forêt [1].wav", ["Forêt [1].wav"]),
        (unicodedata.normalize("NFD", "forêt [1].wav"), ["Forêt [1].wav"]),
        ("sfx [new]/*", ["door.flac"]),
    ],
)
def test_sources_are_found_however_they_are_spelt_and_clutter_is_not(library, text, expected):
    assert names([text], library) == expected


def test_a_file_named_twice_is_used_once(library):
    assert names(["Rain/take 10.WAV", str(library / "Rain")], library) == [
        "take 10.WAV",
        "take 2.wav",
    ]


def test_a_path_on_a_windows_drive_is_found_under_the_folder_with_a_warning(library):
    with pytest.warns(GrainwalkWarning, match="not on this machine"):
        assert names(["D:\\Show\\Rain\\take 2.wav"], library) == ["take 2.wav"]


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("Rain/take 3.wav", r"take 3\.wav does not exist. Did you mean 'take 2\.wav'"),
        ("Snow/a.wav", "nor does its folder"),
        ("Rain/*.aif", "matches no audio file"),
        ("Rain/notes.txt", r"notes\.txt is not audio"),
        ("Rain/._take 2.wav", r"\._take 2\.wav"),
        ("D:\\Snow\\b.wav", r"b\.wav does not exist"),
        ("demo:wnid", "Did you mean 'demo:wind'"),
        ("x" * 5000, "cannot be opened"),
        ("", "not a file name"),
    ],
    ids=lambda text: text[:20],
)
def test_a_source_that_is_not_there_is_refused_by_name(library, text, message):
    with pytest.raises(GrainwalkError, match=message):
        find_sources([text], library)


@given(
    st.lists(st.sampled_from([*"/\\*?[]!-~: \0", "**", "Rain", "C:", "a.wav", "demo:"]), max_size=6)
)
def test_any_text_gives_recordings_or_our_own_error(library, parts):
    try:
        outcome = find_sources(["Rain" + "".join(parts)], library).takes
    except GrainwalkError as error:
        outcome = str(error)
    assert outcome


def test_a_bad_file_in_a_folder_is_skipped_but_one_that_was_named_is_refused(tmp_path):
    save(tmp_path / "good.wav", noise(1))
    save(tmp_path / "false start.wav", noise(0.1))
    with pytest.warns(GrainwalkWarning, match=r"Skipped: .*false start\.wav is too short"):
        sources = find_sources(["."], tmp_path)
    assert (len(sources.takes), len(sources.paths)) == (1, 2)
    with pytest.raises(GrainwalkError, match=r"false start\.wav is too short"):
        find_sources([".", "false start.wav"], tmp_path)


def test_too_many_files_are_refused_before_any_is_opened(tmp_path):
    for number in range(2001):
        (tmp_path / f"{number}.wav").touch()
    with pytest.raises(GrainwalkError, match=r"2001 files. Use at most 2000"):
        find_sources(["."], tmp_path)


@pytest.mark.parametrize(
    ("suffixes", "layout"),
    [
        ([".L", ".R"], "stereo"),
        (["_left", "_right"], "stereo"),
        ([" (L)", " (R)"], "stereo"),
        ([".L", ".R", ".C", ".Lf", ".Ls", ".Rs"], "5.1"),
        ([".L", ".R", ".C", ".LFE", ".Ls", ".Rs", ".Lss", ".Rss"], "7.1"),
        ([".L", ".R", ".C", ".S"], "lcrs"),
        ([".L", ".R", ".C", ".LFE", ".Ls", ".Rs", ".Cs"], "6.1"),
        ([".L", ".R", ".C", ".LFE", ".Lsr", ".Rsr", ".Lss", ".Rss", ".Lts", ".Rts"], "7.1.2"),
        ([".L", ".R", ".C", ".LFE", ".Ls", ".Rs", ".Ltm", ".Rtm"], "5.1.2"),
        (["_FL", "_FR", "_RL", "_RR"], "quad"),
        (["_LF", "_RF", "_LB", "_RB"], "quad"),
        ([".Ls", ".Rs"], "stereo"),
        ([".Lt", ".Rt"], "stereo"),
        (["_M", "_S"], "mid/side"),
        ([" Mid", " Side"], "mid/side"),
        ([" AmbiX_W", " AmbiX_Y", " AmbiX_Z", " AmbiX_X"], "ambisonic"),
        (["_W", "_X", "_Y", "_Z"], "fuma"),
        (["_Tr1", "_Tr2", "_Tr10"], "3 channels"),
        ([".A1", ".A2"], "stereo"),
    ],
)
def test_a_split_mono_set_is_one_recording_in_channel_order(tmp_path, suffixes, layout):
    audio = noise(0.8, len(suffixes))
    files = [
        save(tmp_path / f"wind{end}.wav", row[None]).name
        for end, row in zip(suffixes, audio, strict=True)
    ]
    for texts in (["."], files[::-1]):
        (take,) = find_sources(texts, tmp_path).takes
        assert take.layout.name == layout
        np.testing.assert_array_equal(decode(take, RATE, take.layout), audio)


@pytest.mark.parametrize("files", [("rain_1", "rain_2"), ("take_A", "take_C"), ("a.L", "b.R")])
def test_mono_files_that_only_look_alike_stay_apart(tmp_path, files):
    for name in files:
        save(tmp_path / f"{name}.wav", noise(0.6, 1))
    assert [take.layout.name for take in find_sources(["."], tmp_path).takes] == ["mono", "mono"]


def test_halves_of_different_lengths_stay_apart_with_a_warning(tmp_path):
    save(tmp_path / "a.L.wav", noise(1, 1))
    save(tmp_path / "a.R.wav", noise(2, 1))
    with pytest.warns(GrainwalkWarning, match="differ in length"):
        assert names(["."], tmp_path) == ["a.L.wav", "a.R.wav"]


def test_a_recorders_own_notes_join_its_numbered_files(tmp_path):
    source = shared("formats/wav/sounddevices-split-mono.WAV")
    (tmp_path / "A101_1_1.WAV").write_bytes(source.read_bytes())
    second = source.read_bytes().replace(b"<FILE_SET_INDEX>1<", b"<FILE_SET_INDEX>2<")
    (tmp_path / "A101_1_2.WAV").write_bytes(second[:-3001] + bytes(3001))
    (take,) = find_sources(["."], tmp_path).takes
    left, right = decode(take, RATE, take.layout)
    np.testing.assert_array_equal(left, read_audio(source).audio[0])
    assert not right[-1000:].any()


@given(
    st.lists(
        st.sampled_from(
            [
                "<TRACK>",
                "</TRACK>",
                "<NAME>",
                "<FUNCTION>",
                "<TOTAL_FILES>",
                "<INTERLEAVE_INDEX>",
                "L",
                "R",
                "²",
                "9" * 5000,
                "<",
            ]
        )
    )
)
def test_any_ixml_gives_a_fitting_layout_or_none(parts):
    layout = parse_ixml("".join(parts).encode()).layout(2)
    assert layout is None or layout.channels == 2


def test_a_render_that_lies_among_the_recordings_is_pointed_out(tmp_path):
    save(tmp_path / "wind.wav", noise(2))
    for name in "take 1.wav", "take 2.wav":
        grainwalk("extend", "wind.wav", "-d", 1, "-o", name, cwd=tmp_path)
    with pytest.warns(GrainwalkWarning, match=r"own output: take 1\.wav and 1 more"):
        assert len(find_sources(["."], tmp_path).takes) == 3
    for meant in ["take*"], ["wind.wav", "take 1.wav"]:
        assert len(find_sources(meant, tmp_path).takes) == 2


@pytest.mark.parametrize("text", ["~/Rain/take 2.wav", "~\\Rain\\take 2.wav"])
def test_the_home_folder_is_found_with_either_slash(library, tmp_path, monkeypatch, text):
    for variable in ("HOME", "USERPROFILE"):
        monkeypatch.setenv(variable, str(library))
    assert names([text], tmp_path) == ["take 2.wav"]
