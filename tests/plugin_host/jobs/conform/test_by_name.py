"""Conforming by name, where the lists have no source timecode or the old one is not known."""

import re
from pathlib import Path

import numpy as np
import pytest
import soundfile

from plugin_host.base.timecode import format_timecode, frame_rate, parse_timecode
from plugin_host.jobs.conform.job import update
from plugin_host.jobs.spot.job import SpotRequest, spot
from plugin_host.session.load import load_session
from synth_core.errors import GrainwalkError
from tests.plugin_host.cues import samples
from tests.support import grainwalk

SESSION = Path("reel.toml")
TOP = """\
# Reel 1, by the sea
frame_rate = "25"
start = "01:00:00:00"

[textures.wind]
sources = ["demo:wind"]  # until the real one comes
"""
TRACK = "\n[[tracks]]\n"


def scene(name, start, end, *keys):
    return "\n".join(
        ["\n[[tracks.scenes]]", f'name = "{name}"', f"start = {start}", f"end = {end}", *keys, ""]
    )


def edl(*shots, zero="01:00:00:00", fps="25", unit_frames=25):
    """Shots are (name, start, end), by default in seconds from 01:00:00:00."""
    rate, lines = frame_rate(fps), []
    for number, (name, *edges) in enumerate(shots, 1):
        times = (parse_timecode(zero, rate) + edge * unit_frames / rate.fps for edge in edges)
        record = " ".join(format_timecode(time, rate) for time in times)
        lines += [f"{number:03} AX V C {record} {record}", f"* FROM CLIP NAME: {name}"]
    return "\n".join(lines)


def conformed(session, cues, **options):
    if session is not None:
        SESSION.write_text(session, encoding="utf-8")
    Path("cut.txt").write_text(cues, encoding="utf-8")
    return "\n".join(update(SpotRequest(Path("cut.txt"), **options), SESSION))


def scenes(track=0):
    found = load_session(SESSION).tracks[track].scenes
    return [(each.name, each.start, each.end, *["muted"] * each.mute) for each in found]


def test_only_the_times_change_and_each_keeps_its_notation():
    text = TOP + TRACK + "\n# the big one" + scene("Cliff", 0, '"01:00:10:00"  # cut', "take = 3")
    text += scene("Hut", '"0:10"', 20, 'targets = [{ at = "01:00:12:00", loudness = "90%" }]')
    conformed(text, edl(("HUT", 0, 10), ("Cliff", 10, 25)))
    for old, new in [
        ("start = 0", "start = 10"),
        ("01:00:10:00", "01:00:25:00"),
        ('"0:10"\nend = 20', "0\nend = 10"),
        ("01:00:12:00", "01:00:02:00"),
    ]:
        text = text.replace(old, new)
    assert re.sub(r"cut = .*\n", "", SESSION.read_text()) == text


def test_new_scenes_are_added_in_order_and_lost_ones_kept_muted_until_they_return():
    text = TOP + TRACK + scene("A", 0, 5) + scene("B", 5, 10) + scene("C", 10, 15)
    report = conformed(text, edl(("New", 0, 2), ("A", 2, 7), ("C", 7, 12), ("A", 12, 13)))
    assert scenes() == [
        *(("New", 0, 2), ("A", 2, 7), ("B", 5, 10, "muted"), ("C", 7, 12), ("A (2)", 12, 13))
    ]
    assert "lost    B: not in the cut: kept, muted, at 01:00:05:00 to 01:00:10:00" in report
    assert "2 moved, 0 resized, 2 new, 1 lost" in report
    assert "back    B" in conformed(None, edl(("B", 20, 25)))
    assert scenes()[2] == ("B", 20, 25)


def test_a_scene_of_the_editors_own_is_reported_but_plays_on_and_their_mutes_stay():
    text = TOP + TRACK + scene("A", 0, 5, "mute = true") + TRACK + scene("Bed", 0, 60)
    assert "Bed [Track 2]: not in the cut: kept at" in conformed(text, edl(("A", 1, 6)))
    assert scenes(0) + scenes(1) == [("A", 1, 6, "muted"), ("Bed", 0, 60)]


def test_renamed_scenes_and_layers_on_other_tracks_follow_their_cue():
    text = TOP + TRACK + scene("Sea", 0, 5, 'cue = "1A"') + scene("Sea 2", 9, 12, 'cue = "1A"')
    text += TRACK + scene("Gulls", 9, 12, 'cue = "1A"') + scene("2B", 5, 9)
    text += TRACK + scene("Early gulls", 8, 12, 'cue = "1A"')
    conformed(text, edl(("1A", 1, 7), ("2B", 7, 11), ("1A", 11, 15)))
    assert scenes(0) == [("Sea", 1, 7), ("Sea 2", 11, 15)]
    assert scenes(1) == [("Gulls", 11, 15), ("2B", 7, 11)]
    assert scenes(2) == [("Early gulls", 10, 15)]


@pytest.mark.parametrize(
    ("end", "expected"),
    [(65, [(10, 50), (50, 65)]), (70, [(10, 50), (50, 70)]), (58, [(10, 50), (50, 58)])],
)
def test_a_scene_split_by_hand_moves_as_one(end, expected):
    text = TOP + TRACK + scene("Cliff", 0, 40) + scene("From the hut", 40, 55, "continues = true")
    conformed(text, edl(("Cliff", 10, end)))
    assert [each[1:] for each in scenes()] == expected


def test_a_scene_that_is_parted_from_the_one_it_continued_keeps_its_place_in_the_walk():
    text = TOP + TRACK + scene("A", 0, 5) + scene("B", 5, 9, "continues = true")
    conformed(text, edl(("A", 0, 5), ("X", 5, 6), ("B", 6, 10)))
    assert scenes() == [("A", 0, 5), ("A", 1, 6, "muted"), ("B", 6, 10), ("X", 5, 6)]


def test_a_cut_that_begins_earlier_moves_the_start_and_nothing_else():
    text = TOP + TRACK + scene("A", 0, 5) + TRACK + scene("Bed", 20, '"01:00:30:00"')
    assert "01:00:00:00 -> 00:59:52:00" in conformed(text, edl(("Leader", -8, 0), ("A", 0, 5)))
    assert scenes(0) + scenes(1) == [("Leader", 0, 8), ("A", 8, 13), ("Bed", 28, 38)]


@pytest.mark.parametrize("hour", [0, 2, 10])
def test_a_reel_at_another_hour_takes_the_whole_session_with_it(hour):
    text = TOP + TRACK + scene("A", 0, 5) + TRACK + scene("Bed", 20, '"01:00:30:00"')
    conformed(text, edl(("A", 1, 6), zero=f"{hour:02}:00:00:00"))
    assert load_session(SESSION).start == 3600 * hour
    assert scenes(0) + scenes(1) == [("A", 1, 6), ("Bed", 20, 30)]


@pytest.mark.parametrize("ruler_offset", [0, 3600])
def test_seconds_count_from_the_sessions_start_and_a_last_marker_keeps_its_length(ruler_offset):
    text = TOP + TRACK + scene("A", 0, 5) + scene("B", 5, 50)
    conformed(text, f"name,start\nA,{ruler_offset + 1}\nB,{ruler_offset + 8}\n")
    assert scenes() == [("A", 1, 8), ("B", 8, 53)]


def test_with_the_old_list_overhangs_and_spots_keep_their_places():
    Path("old.csv").write_text("name,start,end\nA,0,10\nB,10,20\n")
    SESSION.write_text(TOP + TRACK + scene("Sea", 9, 21, 'cue = "B"') + TRACK + scene("Dog", 3, 4))
    Path("new.csv").write_text("name,start,end\nB,2,14\nA,14,24\n")
    update(SpotRequest(Path("new.csv")), SESSION, Path("old.csv"))
    assert scenes(0) + scenes(1) == [("Sea", 1, 15), ("Dog", 17, 18)]


def test_a_session_spotted_from_locators_follows_the_locators():
    Path("cut.edl").write_text(samples.EDL, encoding="utf-8")
    spot(SpotRequest(Path("cut.edl"), frame_rate("25"), ["demo:wind"], markers=True), SESSION)
    conformed(None, samples.EDL.replace("LOC: 01:00:02", "LOC: 01:00:04"))
    assert scenes() == [("Gulls", 4, 40)]


def test_a_new_scene_may_bring_a_new_texture():
    text = TOP + TRACK + scene("A", 0, 5)
    cut = edl(("A", 0, 5), ("Rainy yard", 5, 9))
    assert "with rain" in conformed(text, cut, textures=["demo:rain", "demo:fire"])
    assert [each.texture for each in load_session(SESSION).tracks[0].scenes] == ["wind", "rain"]


def test_inline_scenes_in_capitals_with_windows_line_ends_are_conformed_too():
    text = TOP + '[[Tracks]]\nScenes = [\n  { Name = "A", END = 5 },  # one\n]\n'
    SESSION.write_text(text, encoding="utf-16", newline="\r\n")
    conformed(None, edl(("A", 1, 6), ("B", 6, 7)))
    assert scenes() == [("A", 1, 6), ("B", 6, 7)]
    assert b"# one\r\n" in SESSION.read_bytes()


def test_every_previous_file_is_kept_and_the_same_cut_twice_changes_nothing():
    versions = [TOP + TRACK + scene("A", 0, 5) + scene("A (2)", 5, 9) + scene("B", 9, 12)]
    conformed(versions[0], edl(("A", 0, 4), ("B", 4, 7)))
    versions.append(SESSION.read_text())
    assert "not changed" in conformed(None, edl(("A", 0, 4), ("B", 4, 7)))
    conformed(None, edl(("A", 0, 5), ("B", 5, 8)))
    assert [path.read_text() for path in sorted(Path().glob("reel.backup-*.toml"))] == versions
    assert scenes() == [("A", 0, 5, "muted"), ("A (2)", 0, 5), ("B", 5, 8)]


@pytest.mark.parametrize(
    ("cues", "message"),
    [
        (edl(("Other", 0, 5)), "None of the scenes"),
        (samples.FCP7.replace(">25<", ">24<"), "is at 24 fps and reel.toml at 25"),
    ],
)
@pytest.mark.filterwarnings("ignore:.*states 24 fps")
def test_the_wrong_list_changes_nothing(cues, message):
    text = TOP + TRACK + scene("Cliff", 0, 5)
    with pytest.raises(GrainwalkError, match=message):
        conformed(text, cues)
    assert SESSION.read_text() == text
    assert sorted(path.name for path in Path().iterdir()) == ["cut.txt", "reel.toml"]


@pytest.mark.parametrize("fps", ["23.976", "29.97df"])
def test_a_scene_that_only_moved_has_exactly_the_same_samples(fps):
    cuts = {
        "old": [("A", 0, 31), ("Gone", 31, 73), ("A", 73, 119), ("B", 119, 150)],
        "new": [("New", 0, 7), ("A", 7, 38), ("B", 38, 69), ("A", 69, 115)],
    }
    for name, shots in cuts.items():
        Path(f"{name}.edl").write_text(edl(*shots, fps=fps, unit_frames=1))
    grainwalk("spot", "old.edl", "--fps", fps, "--texture", "demo:rain", "-o", SESSION)
    grainwalk("spot", "new.edl", "--update", SESSION)
    heard = []
    for path in (Path("reel.backup-1.toml"), SESSION):
        grainwalk("render", path, "-o", path.stem)
        audio, session = soundfile.read(f"{path.stem}/mix.wav")[0], load_session(path)
        # Neighbours may share the one sample at a cut that falls between two.
        heard.append({
            each.name: audio[session.sample_at(each.start) + 1 :][: int(each.duration * 48000) - 2]
            for each in session.tracks[0].scenes
        })  # fmt: skip
    for name in ("A", "A (2)", "B"):
        assert np.abs(heard[0][name]).max() > 0.01
        np.testing.assert_array_equal(heard[0][name], heard[1][name])


def test_every_new_scene_has_an_id_of_its_own():
    Path("old.edl").write_text(edl(("A", 0, 5), ("A", 5, 9)))
    spot(SpotRequest(Path("old.edl"), frame_rate("25"), ["demo:wind"]), SESSION)
    conformed(None, edl(("A", 0, 5), ("A", 5, 9), ("B", 9, 12)))
    ids = {each.id for each in load_session(SESSION).tracks[0].scenes}
    assert len(ids - {None}) == 3
