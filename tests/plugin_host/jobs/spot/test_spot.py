"""A new session: its times, its textures and its safety."""

import shutil
from fractions import Fraction
from pathlib import Path

import numpy as np
import pytest
import soundfile

from plugin_host.base.timecode import frame_rate
from plugin_host.jobs.spot.job import SpotRequest, spot
from plugin_host.media.textures import probe
from plugin_host.session.load import load_session
from synth_core.errors import GrainwalkError, GrainwalkWarning
from tests.plugin_host.cues import samples
from tests.support import grainwalk


@pytest.fixture(autouse=True)
def in_a_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def record(*names, channels=2):
    for name in names:
        Path(name).parent.mkdir(parents=True, exist_ok=True)
        noise = np.random.default_rng(1).normal(0, 0.05, (48000, channels))
        soundfile.write(name, noise, 48000)


def spotted(text, textures=("demo:wind",), path="reel.toml", **options):
    Path("cues.txt").write_text(text, encoding="utf-8")
    report = spot(SpotRequest(Path("cues.txt"), frame_rate("25"), textures, **options), Path(path))
    return load_session(path), "\n".join(report)


def labels(*names):
    return "".join(f"{5 * i}\t{5 * i + 5}\t{name}\n" for i, name in enumerate(names))


def sources(session):
    return [session.textures[scene.texture].sources for scene in session.tracks[0].scenes]


@pytest.mark.parametrize("name", samples.SAMPLES)
def test_every_format_gives_one_track_with_the_scenes_in_their_places(name):
    text, zero = samples.SAMPLES[name]
    session, _ = spotted(text)
    (track,) = session.tracks
    offset = session.start - zero
    assert [(s.name, s.cue, offset + s.start, offset + s.end) for s in track.scenes] == [
        ("Cliff", "Cliff", 0, 10),
        ("Café", "Café", 10, Fraction("25.48")),
        ("Hut", "Hut", 30, 40),
    ]
    assert offset == (-2 if name == "protools.txt" else 0)


def test_a_time_between_frames_is_kept_to_the_sample():
    session, _ = spotted(samples.PRO_TOOLS.replace("192000", "192345"), markers=True)
    assert session.sample_at(session.tracks[0].scenes[0].start) == 192_345


def test_awkward_and_repeated_names_stay_text_and_become_unique():
    names = ['He said "go" \\ # [x] {y}', "Hut", "hut", "Hut (2)", "", ""]
    session, _ = spotted(labels(*names))
    assert [scene.name for scene in session.tracks[0].scenes] == [
        *(names[0], "Hut", "hut (2)", "Hut (2) (2)", "Unnamed", "Unnamed (2)")
    ]


def test_overlapping_tracks_of_the_list_stay_apart_and_can_be_chosen():
    text = "0\t20\tWhole\n0\t0\tFirst\n10\t10\tSecond\n"
    session, report = spotted(text)
    assert [[scene.end for scene in track.scenes] for track in session.tracks] == [[20], [10, 20]]
    assert "--track Regions" in report
    assert len(spotted(text, tracks=["regions"])[0].tracks) == 1


def test_regions_that_overlap_crossfade_unless_one_lies_inside_the_other():
    session, _ = spotted("0\t10\tA\n8.5\t20\tB\n12\t14\tC\n")
    fades = [(scene.fade_in, scene.fade_out) for scene in session.tracks[0].scenes]
    assert fades == [(None, 1.5), (1.5, None), (None, None)]


def test_a_last_marker_is_given_a_length_and_says_so():
    session, report = spotted("0\t0\tA\n5\t5\tB\n")
    assert session.tracks[0].scenes[1].end == 35
    assert "Check the end of 'B'" in report


def test_recordings_are_matched_by_name_and_the_guesses_listed():
    record(*(f"lib/{name}.wav" for name in ("CityStreet_01", "rain", "rain on tent", "waves_02")))
    record("lib/café/take1.wav", "lib/café/take2.wav")
    record("lib/forest.L.wav", "lib/forest.R.wav", channels=1)
    Path("lib/._rain.wav").write_bytes(b"clutter")
    names = ["EXT. STREET 2", "Tent, raining", "Rainy", "a wave", "INT. CAFE", "Forest", "Train 2"]
    session, report = spotted(labels(*names), ["lib"], "sessions/reel.toml")
    assert sources(session)[:6] == [
        ("../lib/CityStreet_01.wav",),
        ("../lib/rain on tent.wav",),
        ("../lib/rain.wav",),
        ("../lib/waves_02.wav",),
        ("../lib/café/",),
        ("../lib/forest.L.wav", "../lib/forest.R.wav"),
    ]
    assert "Tent, raining -> rain on tent (guessed" in report
    assert report.endswith("CityStreet_01 stands in: Train 2.")


def test_a_folder_of_numbered_takes_is_one_texture():
    record("surf/ZOOM0001.wav", "surf/ZOOM0002.wav")
    assert sources(spotted(labels("A", "B"), ["surf"])[0]) == [("surf/",)] * 2


def test_a_spreadsheet_names_textures_by_path_by_name_or_as_demos():
    record("Sounds/Wind.wav", "hum.wav", "lib/Rain.wav", "lib/fire.wav")
    rows = ["sounds\\wind.wav", "hum", "rain", "D:\\SFX\\fire.wav", "demo:surf", "Sounds/"]
    text = "".join(f"S{i},{i},{i + 1},{texture}\n" for i, texture in enumerate(rows))
    assert sources(spotted(text, ["lib"])[0]) == [
        (source,)
        for source in [
            "Sounds/Wind.wav",
            "hum.wav",
            "lib/Rain.wav",
            "lib/fire.wav",
            "demo:surf",
            "Sounds/",
        ]
    ]


@pytest.mark.parametrize(
    ("text", "textures", "message"),
    [
        (labels("A"), [], "'A' has no texture.*--texture"),
        (labels("A"), ["gone.wav"], "gone.wav does not exist"),
        (labels("A"), ["cues.txt"], r"cues\.txt"),
        ("A,0,5,rian\n", ["demo:rain", "demo:wind"], "texture 'rian'.*Did you mean 'rain'"),
    ],
)
def test_a_scene_without_a_recording_is_refused_and_nothing_is_written(text, textures, message):
    with pytest.raises(GrainwalkError, match=message):
        spotted(text, textures)
    assert not Path("reel.toml").exists()


def test_an_edited_session_and_the_cue_list_are_never_overwritten():
    spotted(labels("A"))
    edited = Path("reel.toml").read_text() + "gain_db = -3\n"
    Path("reel.toml").write_text(edited)
    with pytest.raises(GrainwalkError, match="--force"):
        spotted(labels("B"))
    with pytest.raises(GrainwalkError, match="never overwritten"):
        spot(SpotRequest(Path("cues.txt"), textures=["demo:wind"]), Path("cues.txt"), force=True)
    assert Path("reel.toml").read_text() == edited


def test_the_session_finds_its_recordings_after_the_project_is_moved():
    record("job/sounds/wind.wav")
    spotted(labels("A"), [str(Path("job/sounds/wind.wav").absolute())], "job/cuts/reel.toml")
    shutil.move("job", "elsewhere")
    (found,) = probe(load_session("elsewhere/cuts/reel.toml").textures["wind"]).paths
    assert found.samefile("elsewhere/sounds/wind.wav")


def test_the_command_asks_for_a_rate_and_then_writes_a_session_that_renders():
    Path("reel.edl").write_text(samples.EDL, encoding="utf-8")
    command = ("spot", "reel.edl", "--texture", "demo:room", "-o", "reel.toml")
    assert "--fps" in grainwalk(*command, expect=1).stderr
    assert "3 scenes from 01:00:00:00 to 01:00:40:00" in grainwalk(*command, "--fps", 25).stdout
    grainwalk("render", "reel.toml", "-o", "out")
    audio, rate = soundfile.read("out/mix.wav")
    sounding = np.abs(audio).reshape(1000, rate // 25, 2).max(axis=(1, 2)) > 0
    assert list(sounding) == [frame < 637 or frame >= 750 for frame in range(1000)]


def test_a_file_too_short_to_use_does_not_join_a_split_mono_set():
    record("sounds/surf.L.wav", "sounds/surf.R.wav", channels=1)
    soundfile.write("sounds/slate.wav", np.full(480, 0.1), 48000)
    with pytest.warns(GrainwalkWarning, match="slate.wav is too short"):
        session, _ = spotted(labels("Surf"), ["sounds"])
    assert sources(session) == [("sounds/surf.L.wav", "sounds/surf.R.wav")]
    assert probe(session.textures["surf"]).layout.name == "stereo"
