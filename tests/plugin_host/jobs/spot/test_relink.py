"""Finding recordings again, and never taking another for one of them unsaid."""

import shutil
import tomllib
from pathlib import Path

import numpy as np
import pytest
import soundfile

from plugin_host.jobs.spot.job import SpotRequest, spot
from plugin_host.jobs.spot.relink import relink
from plugin_host.media.fingerprints import fingerprint
from plugin_host.media.textures import load_corpus
from plugin_host.session.load import load_session
from tests.plugin_host.jobs.spot.recordings import record
from tests.support import grainwalk

SESSION = Path("reel.toml")


@pytest.fixture(autouse=True)
def in_a_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


@pytest.fixture
def spotted(monkeypatch, tmp_path):
    """On another machine, so that only the session knows what the recording held."""
    record("old/wind.wav", sound="wind")
    Path("cues.txt").write_text("0\t2\tWind\n")
    spot(SpotRequest(Path("cues.txt"), textures=["old"]), SESSION)
    monkeypatch.setenv("GRAINWALK_CACHE", str(tmp_path / "another cache"))
    shutil.rmtree("old")


def written(sources, texture="", scene=""):
    SESSION.write_text(
        f"[textures.wind]\nsources = {sources}  # mine\n{texture}\n"
        f"[[tracks]]\n[[tracks.scenes]]\nend = 2\n{scene}\n"
    )


def relinked(force=False):
    done = relink(SESSION, [Path("new")], force)
    sources = tomllib.loads(SESSION.read_text())["textures"]["wind"]["sources"]
    return sources, done.missing, "\n".join(done.report)


def test_the_same_audio_is_found_among_namesakes_though_its_tags_were_rewritten(spotted):
    record("new/a/wind.wav")
    record("new/b/wind.wav", bext="catalogued since", sound="wind")
    record("new/a/copy.wav", sound="wind")
    assert relinked()[:2] == (["new/b/wind.wav"], 0)
    assert "no recording has moved" in relinked()[2]


def test_a_renamed_recording_is_found_by_its_audio(spotted):
    record("new/wind.wav")
    record("new/WIND_Steady_AB_Field.wav", sound="wind")
    assert relinked()[:2] == (["new/WIND_Steady_AB_Field.wav"], 0)


def test_other_audio_of_the_same_name_is_taken_only_by_force(spotted):
    record("new/wind.wav")
    before = SESSION.read_text()
    _, missing, report = relinked()
    assert (SESSION.read_text(), missing) == (before, 1)
    assert "other audio has its name: new/wind.wav" in report
    assert relinked(force=True)[:2] == (["new/wind.wav"], 0)


def test_a_fingerprint_does_not_outlast_an_edit_of_its_source(spotted):
    SESSION.write_text(SESSION.read_text().replace('["old/wind.wav"]', '["cleaned/wind.wav"]'))
    record("new/raw.wav", sound="wind")
    assert relinked()[:2] == (["cleaned/wind.wav"], 1)


def test_a_recording_that_was_replaced_before_it_moved_is_marked(spotted):
    record("old/wind.wav", sound="cleaned")
    load_corpus(load_session(SESSION).textures["wind"])
    shutil.move("old", "new")
    sources, _, report = relinked()
    assert sources == ["new/wind.wav"]
    assert "two versions; this is as last played" in report


def test_other_audio_in_the_old_place_is_reported(spotted):
    record("old/wind.wav")
    Path("new").mkdir()
    assert "has changed" in relinked()[2]


@pytest.mark.parametrize(
    ("source", "moved"),
    [("old/a/1.wav", "new/b/1.wav"), ("old/a", "new/b/"), ("old/a/*.wav", "new/b/*.wav")],
)
def test_a_session_written_by_hand_is_known_from_having_been_played(source, moved):
    record("old/a/1.wav")
    record("old/a/2.wav")
    written([source])
    load_corpus(load_session(SESSION).textures["wind"])
    record("new/a/1.wav")
    shutil.move("old/a", "new/b")
    assert relinked()[:2] == ([moved], 0)
    assert "# mine" in SESSION.read_text()


def test_with_only_a_name_to_go_by_a_link_is_marked_and_a_choice_is_refused():
    written(["D:/SFX/Wind.wav"])
    record("new/a/wind.wav")
    record("new/b/wind.wav")
    assert relinked()[:2] == (["D:/SFX/Wind.wav"], 1)
    shutil.rmtree("new/b")
    sources, _, report = relinked()
    assert sources == ["new/a/wind.wav"]
    assert report.startswith("check")
    assert "by name alone" in report


def test_ranges_to_avoid_and_targets_follow_their_recordings():
    record("old/wind.wav", seconds=4)
    record("old/storm.wav", seconds=2)
    avoid = 'avoid = [{ source = "old/wind.wav", start = 0, end = 1 }]'
    written(["old/wind.wav"], avoid, 'targets = [{ at = 0, like = "old/storm.wav" }]')
    Path("new").mkdir()
    relinked()  # which notes what they hold
    shutil.move("old/wind.wav", "new/a.wav")
    shutil.move("old/storm.wav", "new/b.wav")
    assert relinked()[:2] == (["new/a.wav"], 0)
    session = load_session(SESSION)
    assert session.textures["wind"].avoid[0].source == "new/a.wav"
    assert [path.name for path in session.like_files] == ["b.wav"]


@pytest.mark.parametrize("suffix", ["wav", "flac", "aiff", "mp3"])
def test_a_fingerprint_follows_the_audio_and_not_the_tags(suffix):
    def printed(audio, comment):
        with soundfile.SoundFile(f"a.{suffix}", "w", 48000, 1) as sound:
            sound.comment = comment
            sound.write(audio)
        return fingerprint([Path(f"a.{suffix}")])

    audio = np.random.default_rng(1).normal(0, 0.1, 96000)
    first = printed(audio, "one")
    assert printed(audio, "quite another comment") == first
    audio[70_000:70_100] = 0
    assert printed(audio, "one") != first


def test_the_command_is_named_where_a_render_fails_and_then_mends_it(spotted):
    assert "--relink" in grainwalk("render", SESSION, "-o", "out", expect=1).stderr
    Path("new").mkdir()
    failed = grainwalk("spot", SESSION, "--relink", "new", expect=1)
    assert failed.stdout.startswith("missing old/wind.wav")
    record("new/wind.wav", sound="wind")
    assert "1 found, 0 missing" in grainwalk("spot", "--update", SESSION, "--relink", "new").stdout
    assert load_session(SESSION).textures["wind"].sources == ("new/wind.wav",)
