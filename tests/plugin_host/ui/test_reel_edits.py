"""Edits to a reel, judged by what then renders."""

import numpy as np
import pytest

from plugin_host.export.render import render_session
from plugin_host.midi.files import read_midi
from plugin_host.midi.takes import write_take
from plugin_host.session.load import load_session
from plugin_host.ui.workspace import Workspace
from tests.movies import write_movie
from tests.page import serving
from tests.plugin_host.ui.callers import Desk, Listener
from tests.plugin_host.ui.reel import LOCATIONS, SESSION, write_reel
from tests.recordings import RATE, level_db, load, save, tone

FIRST = {"track": None, "scene": 0}
HEADED = LOCATIONS.replace(
    '[locations.hall]\nlayers = [{ track = "Room", texture = "hiss", gain_db = -6 }]',
    '[[locations.hall.layers]]\ntrack = "Room"\ntexture = "hiss"',
)


def mix_of(path, text=None):
    path = path.with_name("trial.toml") if text else path
    if text:
        path.write_text(text)
    return load(render_session(path, path.parent / path.stem)[-1])


@pytest.mark.parametrize(
    ("text", "action", "values"),
    [
        (LOCATIONS, "split_scenes", {"scenes": [FIRST], "at": 2}),
        (
            SESSION,
            "split_scenes",
            {"scenes": [{"track": 0, "scene": 0}, {"track": 1, "scene": 0}], "at": 1.6},
        ),
        (LOCATIONS, "rename_location", {"location": "yard", "name": "Farm yard"}),
        (HEADED, "rename_location", {"location": "hall", "name": "Lobby"}),
        (LOCATIONS, "rename_track", {"track": 1, "name": "Tone"}),
        (LOCATIONS, "set_layer", {"location": "yard", "layer": 0, "key": "track", "value": "Wind"}),
        (LOCATIONS, "add_location", {"like": "yard"}),
    ],
    ids=range(7),
)
def test_an_edit_that_only_tidies_changes_no_sound_and_no_comment(tmp_path, text, action, values):
    workspace = Workspace(path := write_reel(tmp_path, text))
    Desk(workspace)(action, **values)
    assert workspace.text != text
    assert all(line.partition("#")[2] in workspace.text for line in text.splitlines())
    np.testing.assert_allclose(mix_of(path, workspace.text), mix_of(path), rtol=0, atol=1e-5)


def test_a_layer_is_set_for_one_scene_and_that_goes_with_the_layer(tmp_path):
    desk = Desk(workspace := Workspace(write_reel(tmp_path, LOCATIONS)))
    for key, value in (("mute", True), ("pan", -0.5)):
        desk("set_layer", location="yard", layer=1, key=key, value=value, only_in=0)
    assert workspace.session.scenes[0].layers == {"Room": {"mute": True, "pan": -0.5}}
    assert "mute" not in workspace.session.locations["yard"][1].values
    desk("remove_track", track=1)
    assert [len(it) for it in workspace.session.locations.values()] == [1, 0]
    assert workspace.session.scenes[0].layers == {}


def test_deleting_several_leaves_the_sequel_playable(tmp_path):
    third = '[[tracks.scenes]]\nname = "Last"\ncontinues = true\nstart = 6\nend = 8\n\n'
    text = SESSION.replace('[[tracks]]\nname = "Room"', third + '[[tracks]]\nname = "Room"')
    workspace = Workspace(write_reel(tmp_path, text))
    Desk(workspace)("remove_scenes", scenes=[{"track": 0, "scene": n} for n in (0, 1)])
    (last,) = workspace.session.tracks[0].scenes
    assert (last.name, last.texture, last.continues) == ("Last", "swell", False)


def test_a_cut_is_followed_past_another_and_never_doubled(tmp_path):
    desk = Desk(workspace := Workspace(write_reel(tmp_path, LOCATIONS)))
    assert [desk("add_cut", **FIRST, at=at)["cut"] for at in (1, 3, 3)] == [0, 1, 1]
    assert desk("set_cut", **FIRST, cut=0, at=4)["cut"] == 1
    assert [(it.at, it.gain_db) for it in workspace.session.scenes[0].cuts] == [(3, 0), (4, -6)]


def test_a_cure_names_what_the_page_has_and_no_flag_or_key(tmp_path):
    event = "001  AX  {}  C  01:00:00:00 01:00:05:00 01:00:00:00 01:00:05:00\n"
    refused = {
        ("a.edl", event.format("A")): "Ask for a list of the picture track.",
        ("b.edl", "FCM: DROP FRAME\n" + event.format("V")): "Choose the frame rate 29.97df",
        ("c.txt", "1\t2\tElsewhere\n"): "or choose Spot new scenes above.",
    }
    write_reel(tmp_path, LOCATIONS)
    with serving(tmp_path, "reel.toml") as ui:
        for (name, text), cure in refused.items():
            file = ui.ask(f"/api/file?kind=cut&name={name}", text.encode()).json["file"]
            assert cure in ui.edit("propose", 400, file=file, to="conform")["error"]
        replies = ui.edit("trim_scene", **FIRST, end=7.5), Listener(ui, what="session", at=0).opened
    warnings = " ".join(notice for reply in replies for notice in reply["notices"])
    assert "without a crossfade. Select one and press Crossfade." in warnings
    assert "fade_" not in warnings


def test_learning_keeps_what_the_default_map_did_for_a_stored_take(tmp_path):
    write_take(tmp_path / "take.mid", [(RATE, bytes([0xB0, 7, 40]))], RATE, RATE)
    workspace = Workspace(path := write_reel(tmp_path, LOCATIONS + '[midi]\nfile = "take.mid"\n'))
    Desk(workspace)("learn", track=1, does="gain", cc=21, channel=0)
    assert [str(entry) for entry in workspace.session.midi_map] == ["cc 7", "cc 21"]
    assert np.array_equal(mix_of(path, workspace.text), mix_of(path))


def test_a_ride_renders_as_it_was_heard_and_replaces_only_its_own_stretch(tmp_path):
    old = [(n * RATE, bytes([0xB0, 21, 100 + n])) for n in range(6)]
    write_take(tmp_path / "take.mid", old, RATE, RATE)
    midi = '[midi]\nfile = "take.mid"\n[[midi.map]]\ncc = 21\ntrack = "Room"\ngain = true\n'
    path = write_reel(tmp_path, LOCATIONS + midi)
    with serving(tmp_path, path) as ui:
        listener = Listener(ui, what="session", at=0)
        heard = [listener.hear(RATE * 3 // 2), listener.hear(2 * RATE, midi=[0xB01510])]
        ui.edit("keep_ride")
        ui.edit("save")
    values = [message.value for _, message in read_midi(load_session(path).midi_file)]
    assert values == [100, 101, 0x10, 103, 104, 105]
    np.testing.assert_allclose(
        np.hstack(heard), mix_of(path)[:, : RATE * 7 // 2], rtol=0, atol=1e-5
    )


def test_the_guide_a_solo_and_a_loop_change_only_what_is_heard(tmp_path):
    speech = save(tmp_path / "speech.wav", tone(440, 2, channels=2))
    write_movie(tmp_path / "cut.mov", "25", 50, "01:00:01:00", sound=speech)
    path = write_reel(tmp_path, f'picture = "cut.mov"\n{LOCATIONS}')
    mix = mix_of(path)
    with serving(tmp_path, path) as ui:
        guide = Listener(ui, what="session", at=0, guide_db=-6).to_the_end() - mix
        solo = Listener(ui, what="session", at=0, solo=["Air"]).hear(RATE)
        looping = Listener(ui, what="session", at=0, loop={"start": 1, "end": 2})
        first, again = looping.hear(2 * RATE + 9), looping.hear(2 * RATE)
    np.testing.assert_allclose(guide[:, RATE : 3 * RATE], load(speech) * 10**-0.3, atol=1e-3)
    assert level_db(guide[:, :RATE]) < -120
    np.testing.assert_allclose(solo, load(tmp_path / "reel/stems/Air.wav")[:, :RATE], atol=1e-6)
    np.testing.assert_allclose(again[:, 256:], first[:, RATE + 256 :], atol=1e-5)


def test_without_ffmpeg_the_page_says_what_to_install(tmp_path, monkeypatch):
    write_movie(tmp_path / "cut.mov", "25", 5, codec="prores")
    monkeypatch.setenv("PATH", "")
    with serving(tmp_path, "--picture", "cut.mov") as ui:
        picture = ui.ask("/api/progress?proxy=1").json["picture"]
    assert (picture["state"], "Install ffmpeg" in picture["error"]) == ("failed", True)
