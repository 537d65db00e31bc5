"""Edits keep every character that they do not concern."""

import tomllib
import warnings
from fractions import Fraction
from pathlib import Path

import pytest
from hypothesis import given
from hypothesis import strategies as st

from plugin_host.base.timecode import to_samples
from plugin_host.session.edit import SessionEdit, save_session, scene_at, texture_at, track_at
from plugin_host.session.load import parse_session
from synth_core.errors import GrainwalkError

TOP = '''\
# Reel 1
name = """
[[tracks]]
"""
frame_rate = "24"
sample_rate = 44100

[textures.wind]
sources = ["demo:wind"]

[[tracks]]
name = "Weather"
'''
CLIFF = """
# The opening
[[tracks.scenes]]  # approved
name = "Cliff"
texture = "wind"
start = 0   # first frame
end = "00:00:10:00"
# gain_db = -6

[[tracks.scenes.targets]]
at = "00:00:02:00"
loudness = "90%"
"""
HUT = """
# Indoors
[[tracks.scenes]]
name = "Hut"
texture = "rain"
start = 10
end = 20
"""
RAIN = """
[textures.rain]  # out of order
sources = ["demo:rain"]
"""
ROOM = """
# The second track
[[tracks]]
name = "Room"
"""
INLINE = """
[[tracks]]
name = "Inline"
scenes = [{ name = "Hum", texture = "wind", end = 5 }]
"""
TEXT = TOP + CLIFF + HUT + RAIN + ROOM + INLINE


def editing():
    return SessionEdit(TEXT, Path("reel.toml"))


def checked_text(edit):
    with warnings.catch_warnings(action="ignore"):
        edit.reload()
    return edit.text


def test_a_file_that_is_not_edited_comes_back_as_it_was():
    assert checked_text(editing()) == TEXT


def test_a_key_is_set_added_and_removed_in_its_own_scene():
    edit = editing()
    edit.set(scene_at(0, 0), "start", 1.5)
    edit.set(scene_at(0, 1), "start_from", {"loudness": "10%"})
    edit.set((), "sample_rate", None)
    assert checked_text(edit) == (
        TEXT.replace("start = 0  ", "start = 1.5  ")
        .replace("end = 20\n", 'end = 20\nstart_from = {loudness = "10%"}\n')
        .replace("sample_rate = 44100\n", "")
    )


def test_a_key_replaces_the_tables_written_under_headings():
    edit = editing()
    edit.set(scene_at(0, 0), "targets", [{"at": 1, "centroid": 900}])
    cliff = tomllib.loads(checked_text(edit))["tracks"][0]["scenes"][0]
    assert cliff["targets"] == [{"at": 1, "centroid": 900}]


def test_a_scene_takes_its_comments_and_targets_along_when_moved_or_removed():
    edit = editing()
    edit.move(scene_at(0, 0), scene_at(1, 0))
    assert checked_text(edit) == TOP + HUT + RAIN + ROOM + CLIFF + INLINE
    edit.remove(scene_at(1, 0))
    edit.remove(track_at(2))
    assert checked_text(edit) == TOP + HUT + RAIN + ROOM


def test_tracks_are_reordered_with_their_scenes():
    edit = editing()
    edit.move(track_at(0), track_at(1))
    assert checked_text(edit).endswith(ROOM + TOP[TOP.rindex("\n[[") :] + CLIFF + HUT + INLINE)


def test_scenes_move_into_and_out_of_an_inline_list():
    edit = editing()
    edit.move(scene_at(0, 0), scene_at(2, 1))
    edit.move(scene_at(2, 0), scene_at(0, 0))
    tracks = parse_session(checked_text(edit), "reel.toml").tracks
    assert [[s.name for s in t.scenes] for t in tracks] == [["Hum", "Hut"], [], ["Cliff"]]
    assert tracks[2].scenes[0].targets[0].at == 2


def test_a_texture_a_track_and_a_scene_are_added_beside_their_kind():
    edit = editing()
    edit.add(texture_at("by the fire"), {"sources": ["demo:fire"]})
    edit.add(track_at(3), {"name": "Fire"})
    edit.add_scene(3, 0, {"texture": "by the fire"}, (Fraction(1, 2), Fraction("2.01")), "New")
    texture = '\n[textures."by the fire"]\nsources = ["demo:fire"]\n'
    track = '\n[[tracks]]\nname = "Fire"\n\n# New\n[[tracks.scenes]]\ntexture = "by the fire"\n'
    times = 'start = "00:00:00:12"\nend = 2.01\n'
    assert checked_text(edit) == TEXT.replace(RAIN, RAIN + texture) + track + times


def test_a_moved_scene_keeps_its_notation_and_its_targets():
    edit = editing()
    edit.retime_scene(0, 0, Fraction(3), Fraction(13))
    assert checked_text(edit) == (
        TEXT.replace("start = 0 ", "start = 3 ").replace(":10:", ":13:").replace(":02:", ":05:")
    )


@given(st.integers(0, 10**5), st.integers(1, 10**4), st.sampled_from([0, 1]))
def test_rounding_to_decimals_never_changes_a_length_in_samples(first, samples, index):
    edit = editing()  # a sample is 1837.5 samples, so half of all lengths lie on a knife's edge
    edit.set(scene_at(0, 0), "targets", None)
    edit.retime_scene(0, index, Fraction(first, 24), Fraction(first + samples, 24))
    scene = parse_session(edit.text, "reel.toml").tracks[0].scenes[index]
    assert to_samples(scene.duration, 44100) == to_samples(Fraction(samples, 24), 44100)


@pytest.mark.parametrize(
    ("change", "message"),
    [
        (lambda edit: edit.set(scene_at(0, 7), "take", 2), "has no tracks 0 scenes 7"),
        (lambda edit: edit.remove(scene_at(5, 0)), "has no tracks 5"),
        (lambda edit: edit.add(scene_at(5, 0), {"end": 1}), "has no tracks 5"),
        (lambda edit: edit.move(scene_at(0, 0), scene_at(5, 0)), "has no tracks 5"),
        (lambda edit: edit.add(texture_at("rain"), {}), "already a 'rain'"),
        (lambda edit: edit.remove(texture_at("rain")), "no texture 'rain'"),
    ],
)
def test_an_edit_that_makes_no_sense_is_refused(change, message):
    def attempt():
        edit = editing()
        change(edit)
        edit.reload()

    with pytest.raises(GrainwalkError, match=message):
        attempt()


def test_a_backup_is_numbered_after_the_last_even_where_earlier_ones_are_gone(tmp_path):
    (tmp_path / "reel.toml").write_text("old")
    (tmp_path / "reel.backup-4.toml").write_text("older")
    assert save_session(tmp_path / "reel.toml", "new").name == "reel.backup-5.toml"
    assert [path.read_text() for path in sorted(tmp_path.iterdir())] == ["older", "old", "new"]
