from fractions import Fraction

import pytest

from plugin_host.session.load import load_session
from plugin_host.ui.opening import open_workspace
from plugin_host.ui.workspace import Workspace
from synth_core.errors import GrainwalkError
from tests.plugin_host.ui.callers import Desk
from tests.plugin_host.ui.reel import SESSION, write_reel
from tests.recordings import noise, save

COMMENTS = ("# Reel 1, as spotted.", "# working title", "# the cough", "# The opening.")


@pytest.fixture
def desk(tmp_path):
    return Desk(Workspace(write_reel(tmp_path)))


def test_a_move_changes_only_the_times_and_keeps_them_as_timecode(desk):
    desk("move_scene", track=0, scene=0, to_track=0, start=0.4)
    desk("save")
    moved = SESSION.replace('00:00"  #', '00:10"  #').replace('"01:00:01:00"', '"01:00:01:10"')
    moved = moved.replace('end = "01:00:04:00"', 'end = "01:00:04:10"')
    assert desk.workspace.path.read_text() == moved


def test_a_scene_moves_to_another_track_with_its_comment_and_frees_its_sequel(desk):
    assert desk("move_scene", track=0, scene=0, to_track=1, start=10)["selected"] == (1, 1)
    assert (desk.scene(1, 1).name, desk.scene(1, 1).end) == ("Yard", 14)
    assert (desk.scene(0, 0).continues, desk.scene(0, 0).texture) == (False, "swell")
    assert '# The opening.\n[[tracks.scenes]]\nname = "Yard"' in desk.workspace.text


def test_deleting_the_head_of_a_walk_leaves_its_sequel_playable(desk):
    desk("remove_scene", track=0, scene=0)
    assert (desk.scene(0, 0).name, desk.scene(0, 0).texture) == ("Yard, indoors", "swell")


def test_typed_times_trim_and_a_start_past_the_end_moves(desk):
    desk("trim_scene", track=1, scene=0, end="01:00:05:05")
    assert (desk.scene(1, 0).start, desk.scene(1, 0).end) == (1, Fraction(26, 5))
    desk("trim_scene", track=1, scene=0, start="01:01:00:00")
    assert (desk.scene(1, 0).start, desk.scene(1, 0).duration) == (60, Fraction(21, 5))


def test_a_take_is_written_on_the_scene_that_begins_the_walk(desk):
    view = desk("set_take", track=0, scene=1, take=2)["session"]
    assert desk.scene(0, 0).take == view["tracks"][0]["scenes"][1]["take"] == 2


def test_targets_are_counted_in_order_of_time_whatever_the_order_written(desk):
    desk("remove_target", track=0, scene=0, target=0)
    desk("add_target", track=0, scene=0, at=3, over=1, values={"centroid": 900})
    desk("time_target", track=0, scene=0, target=1, key="at", value="01:00:00:20")
    found = [(each.at, each.target.values) for each in desk.scene(0, 0).targets]
    assert found == [(Fraction(4, 5), {"centroid": 900}), (2, {"loudness": "90%"})]


def test_a_place_to_start_from_brings_its_texture_and_leaves_with_it(desk):
    desk("start_from", track=1, scene=0, texture="swell", at=6.5)
    assert (desk.scene(1, 0).texture, desk.scene(1, 0).start_from) == ("swell", 6.5)
    desk("set_texture", track=1, scene=0, texture="hiss")
    assert desk.scene(1, 0).start_from is None


@pytest.mark.parametrize(
    "written",
    [
        "avoid = [1, 2]",
        "avoid = [[1, 2]]",
        "avoid = { start = 1, end = 2 }",
        "[[textures.a.avoid]]\nstart = 1\nend = 2",
    ],
)
def test_ranges_come_and_go_however_the_first_is_written(tmp_path, written):
    desk = Desk(Workspace(write_reel(tmp_path, f'[textures.a]\nsources = "swell.wav"\n{written}')))

    def ranges():
        return [(each.start_s, each.stop_s) for each in desk.workspace.session.textures["a"].avoid]

    desk("avoid", texture="a", start="0:05", end=6.25)
    assert ranges() == [(1, 2), (5, 6.25)]
    desk("allow", texture="a", range=0)
    assert ranges() == [(5, 6.25)]
    desk("allow", texture="a", range=0)
    assert ranges() == []


def test_a_new_start_takes_the_scenes_and_their_targets_along(desk):
    before = desk.workspace.session.tracks
    desk("set_start", value="10:00:00:00")
    assert desk.workspace.session.start == 36_000
    assert desk.workspace.session.tracks == before


def test_a_new_frame_rate_keeps_each_label_or_takes_the_nearest_that_exists(desk):
    desk("trim_scene", track=0, scene=1, end="01:01:00:00")
    desk("set_frame_rate", value="29.97df")
    assert 'start = "01:00:04;00"\nend = "01:01:00;02"' in desk.workspace.text
    desk("trim_scene", track=0, scene=1, end="01:00:09;29")
    desk("set_frame_rate", value="24")
    assert 'start = "01:00:04:00"\nend = "01:00:09:23"' in desk.workspace.text


def test_renaming_a_track_keeps_its_midi_map(tmp_path):
    text = SESSION + '[[midi.map]]\ncc = 1\ntrack = "air"\ntarget = "loudness"\n'
    desk = Desk(Workspace(write_reel(tmp_path, text)))
    desk("rename_track", track=0, name="Wind")
    assert 'track = "Wind"' in desk.workspace.text


def test_a_second_texture_does_not_orphan_scenes_that_named_none(tmp_path):
    text = '[textures.a]\nsources = "hiss.wav"\n[[tracks]]\n[[tracks.scenes]]\nend = 2\n'
    desk = Desk(Workspace(write_reel(tmp_path, text)))
    desk("add_demo", demo="room")
    assert (desk.scene(0, 0).texture, *desk.workspace.session.textures) == ("a", "a", "room")


@pytest.mark.parametrize(
    ("action", "values", "cause"),
    [
        ("avoid", {"texture": "hiss", "start": 0, "end": 99}, "Avoid less"),
        ("remove_texture", {"texture": "hiss"}, "'Hall' plays 'hiss'"),
        ("trim_scene", {"track": 1, "scene": 0, "end": 0.5}, "not after its start"),
        ("trim_scene", {"track": 1, "scene": 0, "start": "00:59:00:00"}, "outside the session"),
        ("set_scene", {"track": 1, "scene": 0, "key": "gain_db", "value": "loud"}, "-144 to 48"),
        ("set_scene", {"track": 1, "scene": 0, "key": "effects", "value": "x"}, "no key"),
        (
            "add_target",
            {"track": 1, "scene": 0, "at": 0, "over": 0, "values": {"like": "a"}},
            "like",
        ),
        ("rename_track", {"track": 1, "name": "Air"}, "two tracks"),
        ("remove_scene", {"track": 1, "scene": 1}, "no such scene"),
    ],
)
def test_a_refused_edit_says_why_and_changes_nothing(desk, action, values, cause):
    with pytest.raises(GrainwalkError, match=cause):
        desk(action, **values)
    assert (desk.workspace.text, len(desk.workspace.undoable)) == (SESSION, 0)


@pytest.mark.parametrize(
    "name",
    [
        'x"\neffects = [{ plugin = "hiss.wav" }]\ncue = "',
        "x'''\n[[tracks.effects]]\nplugin = 'hiss.wav'\n#",
        '\\", effects = 1 \x7f\u2028 [a]',
    ],
)
def test_a_name_stays_a_name_whatever_it_holds(desk, name):
    desk("set_scene", track=1, scene=0, key="name", value=name)
    desk("rename_track", track=1, name=name)
    desk("save")
    track = load_session(desk.workspace.path).tracks[1]
    assert track.name == track.scenes[0].name == " ".join(name.split())
    assert track.effects == track.scenes[0].effects == ()


def test_undo_and_redo_step_through_whole_texts(desk):
    desk("add_track")
    desk("add_scene", track=2, texture="hiss", start=0, end=2)
    desk("avoid", texture="swell", start=1, end=2)
    edited = desk.workspace.text
    assert all(comment in edited for comment in COMMENTS)
    assert not [desk("undo") for _ in range(4)][-1]["session"]["isEdited"]
    assert desk.workspace.text == SESSION
    assert not [desk("redo") for _ in range(3)][-1]["session"]["canRedo"]
    assert desk.workspace.text == edited


def test_saving_again_and_again_keeps_one_backup_of_what_was_found(desk, tmp_path):
    for take in (2, 3, 4):
        desk("set_take", track=0, scene=0, take=take)
        desk("save")
    assert [path.read_text() for path in tmp_path.glob("*backup*")] == [SESSION]


def test_a_change_made_outside_is_never_overwritten_and_no_edit_is_lost(desk, tmp_path):
    desk("set_take", track=0, scene=0, take=5)
    mine, theirs = desk.workspace.text, SESSION.replace("Hall", "Lobby")
    desk.workspace.path.write_text(theirs)
    with pytest.raises(GrainwalkError, match="changed by another program"):
        desk("save")
    with pytest.raises(GrainwalkError, match="already exists"):
        desk("save_as", name="reel.toml")
    assert desk.workspace.text == mine
    assert "reel.unsaved.toml" in desk("reload")["told"]
    desk("undo")
    desk("save")
    assert (tmp_path / "reel.toml").read_text() == theirs
    assert (tmp_path / "reel.unsaved.toml").read_text() == mine


def test_a_file_broken_outside_is_not_loaded_over_the_edits(desk):
    desk("add_track")
    desk.workspace.path.write_text("[[tracks")
    with pytest.raises(GrainwalkError):
        desk("reload")
    assert len(desk.workspace.session.tracks) == 3


def test_save_as_stays_in_the_sessions_folder(desk, tmp_path):
    desk("save_as", name="../../up/there")
    assert desk.workspace.path.parent == tmp_path
    assert desk.workspace.path.read_text() == SESSION


def test_a_new_session_never_takes_the_name_of_a_file_even_one_made_since(tmp_path):
    (tmp_path / "untitled.toml").write_text("# mine")
    desk = Desk(open_workspace([], tmp_path))
    (tmp_path / "untitled-2.toml").write_text("# mine too")
    with pytest.raises(GrainwalkError, match=r"untitled-2\.toml was changed"):
        desk("save")


def test_each_source_becomes_a_texture_and_a_split_mono_set_is_one(tmp_path):
    names = ["sea.L.wav", "sea.R.wav", "takes/sea.wav", "rain [1].wav"]
    for seed, name in enumerate(names):
        save(tmp_path / name, noise(1, channels=1, seed=seed))
    session = open_workspace([*names, "takes", "takes/*.wav", "demo:wind"], tmp_path).session
    assert {name: spec.sources for name, spec in session.textures.items()} == {
        "sea": ("sea.L.wav", "sea.R.wav"),
        "sea 2": ("takes/sea.wav",),
        "rain [1]": ("rain [1].wav",),
        "takes": ("takes",),
        "takes 2": ("takes/*.wav",),
        "wind": ("demo:wind",),
    }
    assert [(scene.texture, scene.end) for scene in session.tracks[0].scenes] == [("sea", 60)]
