"""What the server plays and renders."""

import io
import zipfile
from pathlib import Path

import numpy as np
import pytest

from plugin_host.export.daw.formats import FORMATS
from plugin_host.export.render import render_session
from tests.chain_support import vst3
from tests.page import serving
from tests.plugin_host.ui.callers import Listener
from tests.plugin_host.ui.reel import SESSION, swell_db, write_reel
from tests.recordings import RATE, level_db, load, noise, save

ONE_BIT = 2.0**-23


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    folder = write_reel(tmp_path_factory.mktemp("sound")).parent
    render_session(folder / "reel.toml", folder / "expected")
    return folder


@pytest.fixture(scope="module")
def ui(folder):
    with serving(folder, "reel.toml") as served:
        yield served


def test_the_session_plays_the_samples_of_its_render(ui, folder):
    heard = Listener(ui, what="session", at=0).to_the_end()
    np.testing.assert_allclose(heard, load(folder / "expected/mix.wav"), rtol=0, atol=ONE_BIT)


def test_the_session_plays_from_the_playhead(ui, folder):
    heard = Listener(ui, what="session", at=2.5).to_the_end()
    expected = load(folder / "expected/mix.wav")[:, int(2.5 * RATE) :]
    np.testing.assert_allclose(heard, expected, rtol=0, atol=1e-5)


def test_a_scene_plays_alone_as_it_is_in_its_stem(ui, folder):
    listener = Listener(ui, what="scene", track=1, scene=0)
    stem = load(folder / "expected/stems/Room.wav")
    np.testing.assert_allclose(
        listener.to_the_end(), stem[:, RATE : 3 * RATE], rtol=0, atol=ONE_BIT
    )
    assert listener.opened["frame"] == RATE


def test_a_jump_acts_at_the_next_sample_and_its_step_says_what_sounds(ui, folder):
    listener = Listener(ui, what="texture", texture="swell")
    listener.hear(5000)
    audio = listener.hear(9600, jump=7.0)
    assert (listener.steps[-1]["frame"], listener.steps[-1]["at"]) == (5000, 7.0)
    source = load(folder / "swell.wav")[:, 7 * RATE :]
    np.testing.assert_allclose(audio[:, 4800:], source[:, 4800:9600], atol=1e-3)


def test_the_sound_follows_a_target(ui):
    listener, levels = Listener(ui, what="texture", texture="swell"), []
    for loudness in (-38, -21):
        listener.hear(2 * RATE, target={"loudness": loudness})
        levels.append(level_db(listener.hear(2 * RATE)))
    assert levels[1] > levels[0] + 8


def test_only_the_latest_playback_goes_on_and_a_scene_cannot_be_steered(ui):
    first = Listener(ui, what="texture", texture="hiss")
    second = Listener(ui, what="scene", track=0, scene=0)
    assert (first.ask(99).status, second.ask(99, jump=1).status) == (409, 400)
    assert second.ask(10**9).status == 400


def test_the_plot_has_the_levels_of_the_recording_and_no_grain_that_is_avoided(ui):
    view = ui.ask("/api/texture?texture=swell").json
    times, loudness = np.array(view["times"]), np.array(view["descriptors"]["loudness"])
    assert not ((times > 3) & (times < 3.5)).any()
    assert view["avoided"] == [[3, 3.5]]
    assert np.ptp(loudness - swell_db(times)) < 3
    assert np.argmin(view["peaks"][:-2]) * view["peakStep"] == pytest.approx(6, abs=1)


def test_a_grain_is_the_recording_around_its_point_but_short_of_what_is_avoided(ui, folder):
    source, inner = load(folder / "swell.wav"), slice(2400, -2400)
    for at, start in ((8.0, 7.6), (3.6, 3.5)):
        _, audio = ui.ask(f"/api/grain?texture=swell&at={at}").sound
        expected = source[:, round(start * RATE) :][:, : audio.shape[1]]
        np.testing.assert_allclose(audio[:, inner], expected[:, inner], atol=1e-3)


def test_a_render_gives_the_stems_and_each_project_and_nothing_else(ui, folder):
    (folder / "reel-render/reaper").mkdir(parents=True)
    (folder / "reel-render/reaper/private.txt").write_text("not ours")
    state = ui.render(*FORMATS)
    assert (state["state"], state["progress"]) == ("done", 1)
    bodies = {
        each["name"]: ui.ask(f"/api/download?file={index}").body
        for index, each in enumerate(state["downloads"])
    }

    def names_in(name):
        archive = zipfile.ZipFile(io.BytesIO(bodies[name]))
        assert archive.testzip() is None
        return archive.namelist()

    assert names_in("Reel 1 stems.zip") == ["stems/Air.wav", "stems/Room.wav", "mix.wav"]
    assert sorted(Path(name).suffix for name in names_in("Reel 1 reaper.zip")) == [
        ".rpp",
        *[".wav"] * 3,
    ]
    assert "project.xml" in names_in("Reel 1.dawproject")
    assert np.array_equal(load(io.BytesIO(bodies["mix.wav"])), load(folder / "expected/mix.wav"))


def test_a_render_can_be_stopped_and_never_replaces_an_edited_file(tmp_path):
    write_reel(tmp_path, SESSION.replace("end = 3\n", "end = 3600\n"))
    with serving(tmp_path, "reel.toml") as ui:
        ui.ask("/api/render", {"daws": []})
        assert ui.ask("/api/render", {"daws": []}).status == 409
        ui.ask("/api/render", {"stop": True})
        ended = ui.finished_render()
        assert (ended["state"], ended["error"]) == ("stopped", None)
        assert not (tmp_path / "reel-render").exists()
        mix = save(tmp_path / "reel-render/mix.wav", noise(1))
        assert ui.render()["error"].endswith("Move it away, then render again.")
        assert np.array_equal(load(mix), noise(1))


def test_every_render_that_clips_says_so(ui):
    ui.edit("set_scene", track=1, scene=0, key="gain_db", value=24)
    told = [ui.render()["warnings"] for _ in range(2)]
    ui.edit("undo")
    assert told[0] == told[1]
    assert "Room.wav clips at 01:00:01" in told[0][0]


def test_a_recording_changed_on_disk_is_read_again_and_unsaved_edits_outlive_the_server(tmp_path):
    write_reel(tmp_path)
    with serving(tmp_path, "reel.toml") as ui:
        assert ui.ask("/api/texture?texture=hiss").json["duration"] == 4
        save(tmp_path / "hiss.wav", noise(2))
        assert ui.ask("/api/texture?texture=hiss").json["duration"] == 2
        number = ui.ask("/api/recording?name=more.wav", (tmp_path / "swell.wav").read_bytes())
        ui.edit("add_recordings", texture="hiss", recordings=[number.json["recording"]])
        assert ui.ask("/api/texture?texture=hiss").json["duration"] == 14
    both = '["hiss.wav", "dropped-recordings/more.wav"]'
    assert (tmp_path / "reel.unsaved.toml").read_text() == SESSION.replace('["hiss.wav"]', both)
    assert (tmp_path / "reel.toml").read_text() == SESSION


def test_looking_at_sources_plays_them_in_stereo_and_writes_nothing(tmp_path):
    source = save(tmp_path / "mono.wav", noise(2, channels=1, rate=44_100), rate=44_100)
    with serving(tmp_path, "mono.wav", "demo:room") as ui:
        assert [each["name"] for each in ui.session["textures"]] == ["mono", "room"]
        left, right = Listener(ui, what="texture", texture="mono").hear(RATE)
    assert np.array_equal(left, right)
    assert level_db(left) == pytest.approx(-20, abs=0.5)
    assert list(tmp_path.iterdir()) == [source]


@pytest.fixture
def with_plugin():
    effects = f'effects = [{{ plugin = "{vst3("ZamCompX2")}" }}]'
    return SESSION.replace('"Room"\n', f'"Room"\n{effects}\n')


def test_a_plugin_named_at_the_start_is_listed_and_then_plays_as_it_renders(tmp_path, with_plugin):
    write_reel(tmp_path, with_plugin)
    with serving(tmp_path, "reel.toml") as ui:
        assert f"runs the plugin {vst3('ZamCompX2')}" in ui.log
        heard = Listener(ui, what="session", at=0).to_the_end()
        assert ui.render()["state"] == "done"
    np.testing.assert_allclose(heard, load(tmp_path / "reel-render/mix.wav"), rtol=0, atol=ONE_BIT)


def test_a_request_cannot_load_a_plugin_that_was_added_to_the_file_since(tmp_path, with_plugin):
    path = write_reel(tmp_path)
    with serving(tmp_path, "reel.toml") as ui:
        path.write_text(with_plugin)
        assert "start `grainwalk ui` again" in ui.edit("reload", expect=403)["error"]
        assert ui.render()["state"] == "done"
        assert (ui.session["tracks"][1]["effects"], "plugin" in ui.log) == ([], False)
