"""Conforming by reel and source timecode."""

import json
import shutil
from pathlib import Path

import numpy as np
import pytest
from numpy.testing import assert_array_equal

from plugin_host.base.timecode import frame_rate
from plugin_host.jobs.conform.job import conform, update
from plugin_host.jobs.spot.job import SpotRequest, spot
from plugin_host.session.load import load_session
from synth_core.errors import GrainwalkError, GrainwalkWarning
from tests.plugin_host.jobs.conform.cutting import (
    SESSION,
    recut,
    stems,
    timecode,
    windows,
    write_edl,
    write_session,
    written,
)
from tests.plugin_host.session.building import CHORUS, RATE, during, level_db, scene
from tests.support import grainwalk, shared

CLIFF, PARK, DINER = ("Cliff", 0, 20), ("Park", 0, 20), ("Diner", 0, 10)
OLD = [CLIFF, PARK, DINER]
NEW = [("Cliff", 4, 20), ("Park", 0, 10), DINER, ("Park", 10, 20)]
TALK = [("12-1", 0, 4), ("12A-1", 0, 4), ("12-1", 8, 12)]
PLACES = {"park": {"layers": [{"track": "Air", "texture": "wind"}]}}


def one_a_shot():
    write_session(scene("Cliff", 0, 20), scene("Park", 20, 40), scene("Diner", 40, 50))


@pytest.fixture
def case():
    folder = shared("cases/re-cut")
    text = (folder / "reel.toml").read_text().replace("../..", folder.parents[1].as_posix())
    SESSION.write_text(text)
    return folder


def test_the_shared_case_gives_its_right_result(case):
    grainwalk("spot", case / "v2.edl", "--update", SESSION, "--from", case / "v1.edl")
    assert windows(0) == [(0, 16, 4), (16, 26, 0), (26, 36, 0), (36, 46, 10)]
    assert windows(1) == [(16, 26, 0), (36, 46, 10)]
    assert windows(2) == [(15, 26, 0), (31, 34, 0), (36, 47, 11)]
    fades = [(it.fade_in, it.fade_out, it.gain_db) for it in written(2)[:2]]
    assert fades == [(2, None, -8), (None, 2, -8)]


@pytest.mark.parametrize("with_from", [True, False])
def test_the_unchanged_cut_changes_nothing(case, with_from):
    text = SESSION.read_text()
    lines = update(SpotRequest(case / "v1.edl"), SESSION, case / "v1.edl" if with_from else None)
    assert len(lines) == 1
    assert (SESSION.read_text(), list(Path().iterdir())) == (text, [SESSION])


def test_without_the_old_cut_layers_at_least_stay_together(case):
    report = "\n".join(update(SpotRequest(case / "v2.edl"), SESSION))
    assert windows(1) == [(16, 26, 0)]
    assert windows(2) == [(15, 27, 0), (31, 34, 0)]
    assert "matched by name" in report


def test_spot_keeps_the_cut_and_each_backup_finds_its_own():
    spot(SpotRequest(write_edl("v1.edl", OLD), frame_rate("25"), ["demo:wind"]), SESSION)
    Path("v1.edl").unlink()
    recut(None, NEW)
    assert windows() == [(0, 16, 4), (16, 26, 0), (26, 36, 0), (36, 46, 10)]
    recut(None, OLD)
    assert windows() == [(0, 20, 0), (20, 30, 0), (30, 40, 10), (40, 50, 0)]
    shutil.copy("reel.backup-2.toml", SESSION)
    assert "not changed" in recut(None, NEW)


def test_a_command_that_is_run_twice_moves_nothing_twice():
    one_a_shot()
    recut(OLD, NEW)
    with pytest.warns(GrainwalkWarning, match="already conformed"):
        assert "not changed" in recut(OLD, NEW)


def test_a_missing_cut_is_told_and_a_damaged_one_refused():
    one_a_shot()
    recut(OLD, [DINER, CLIFF, PARK])
    kept = load_session(SESSION).cut
    kept.write_text('{"format": 1, "cues": [3]}')
    with pytest.raises(GrainwalkError, match=r"damaged.*--from"):
        recut(None, OLD)
    kept.unlink()
    with pytest.warns(GrainwalkWarning, match="is missing"):
        recut(None, OLD)
    assert windows() == [(0, 20, 0), (20, 40, 0), (40, 50, 0)]


def test_a_preview_writes_nothing():
    one_a_shot()
    request, old = SpotRequest(write_edl("new.edl", NEW)), write_edl("old.edl", OLD)
    there = {path: path.read_bytes() for path in Path().iterdir()}
    done = conform(SESSION.read_text(), SESSION, request, old)
    assert {path: path.read_bytes() for path in Path().iterdir()} == there
    update(request, SESSION, old)
    assert SESSION.read_text() == done.text
    assert [path.read_bytes() for path in done.files] == list(done.files.values()) != []
    assert [line.heading for line in done.report] == ["moved", "resized", "split"]


def test_names_do_not_matter():
    write_session(scene("A", 0, 20, cue="Cliff"), scene("B", 20, 40, cue="Park"))
    recut([CLIFF, PARK], [("Cliff", 2, 20, "Park"), ("Sea", 0, 20, "Cliff")])
    assert [(it.name, it.cue, it.start, it.offset) for it in written()] == [
        ("A", "Sea", 18, 0),
        ("B", "Cliff", 0, 2),
    ]


def test_reels_that_another_program_names_are_found_by_clip():
    one_a_shot()
    recut(OLD, [(*shot, f"T{shot[0]}") for shot in NEW])
    assert windows() == [(0, 16, 4), (16, 26, 0), (26, 36, 0), (36, 46, 10)]


def test_files_on_one_shortened_reel_are_told_apart():
    sea, hut, yard = (("Plate " + name, 0, 5, "Plate") for name in ("sea", "hut", "yard"))
    write_session(scene("A", 0, 5), scene("B", 5, 10))
    recut([sea, hut], [yard, hut, sea])
    assert [(it.name, it.start) for it in written()] == [("Plate yard", 0), ("A", 10), ("B", 5)]


def test_footage_that_is_used_twice_is_told_by_its_neighbours():
    write_session(*(scene(name, 10 * n, 10 * n + 10) for n, name in enumerate("ABCDE")))
    a, c, e = (("Sea", 0, 10), ("Hut", 0, 10), ("Yard", 0, 10))
    recut([a, DINER, c, DINER, e], [a, c, DINER, e])
    assert [(it.name, it.start) for it in written() if not it.mute] == [
        *(("A", 0), ("C", 10), ("D", 20), ("E", 30))
    ]
    assert "not changed" in recut(None, [a, c, DINER, e])


@pytest.mark.filterwarnings("ignore:.*sound alike")
def test_a_shot_that_is_shown_again_has_its_sound_again():
    one_a_shot()
    recut(OLD, [*OLD, ("Cliff", 5, 8)])
    assert windows()[-1] == (50, 53, 5)


def test_a_shot_that_is_lengthened_keeps_its_samples_and_its_overhangs():
    write_session(scene("Park", 19, 41, fade_in=2, fade_out=2), scene("Dog", 25, 27))
    recut(OLD, [CLIFF, ("Park", -3, 22), DINER])
    assert windows() == [(19, 46, -3), (28, 30, 0)]


def test_trims_inside_a_scene_leave_one_walk_and_all_that_is_timed_on_its_frame():
    timed = {
        "targets": [{"at": 1, "loudness": "5%"}, {"at": timecode(9), "loudness": "90%"}],
        "gain_points": [[0, 0], [3.3, -1.1], [3.6, -5], [10, -5], [11, -9]],
        "cuts": [{"at": 4, "gain_db": -8}, {"at": timecode(8)}],
    }
    write_session(scene("Talk", 0, 12, **timed))
    recut(TALK, [("12-1", 0, 3), ("12A-1", 1, 4), ("12-1", 7.6, 12)])
    (talk,) = written()
    assert windows() == [(0, 10.4, 0)]
    assert [float(it.at) for it in talk.targets] == [1, 7.4]
    assert [float(it.at) for it in talk.cuts] == [3, 6]
    points = [(float(at), db) for at, db in talk.gain_points]
    assert points == [(0, 0), (3, -1), (3.02, -5), (8.4, -5), (9.4, -9)]
    assert timecode(7.4) in SESSION.read_text()


@pytest.mark.parametrize("resumes", [4, 4.4])
def test_frames_that_pass_between_two_uses_of_a_take_do_not_chop_the_bed(resumes):
    write_session(scene("Talk", 0, 12))
    recut([*TALK[:2], ("12-1", 4, 8)], [("12-1", 0, 4.4), TALK[1], ("12-1", resumes, 8)])
    assert windows() == [(0, pytest.approx(16.4 - resumes), 0)]


def test_a_perspective_goes_with_its_shot():
    write_session(scene("Talk", 0, 12, cuts=[{"at": 4, "gain_db": -8}, {"at": 8, "gain_db": -1}]))
    assert "1 perspective cut(s) taken out" in recut(TALK, TALK[::2])
    assert [(it.at, it.gain_db) for it in written()[0].cuts] == [(4, -1)]


def test_a_locations_own_targets_stay_on_picture_without_changing_its_other_scenes():
    layer = {"track": "Air", "texture": "wind", "targets": [{"at": 9, "loudness": "90%"}]}
    placed = [{"location": "park", "end": 12}, {"location": "park", "start": 12, "end": 32}]
    write_session(placed=placed, locations={"park": {"layers": [layer]}})
    recut([*TALK, PARK], [("12-1", 0, 3), *TALK[1:], PARK])
    first, second = written(None)
    assert (first.layers["Air"]["targets"][0].at, second.layers) == (8, {})


def test_a_new_shot_of_the_scene_gets_a_walk_of_its_own_and_no_join_dips():
    write_session(scene("Talk", 0, 12, texture="rain"))
    before = stems()["Air"]
    recut(TALK, [TALK[0], ("12B-1", 0, 2), *TALK[1:]])
    assert windows() == [(0, 4, 0), (4, 6, 4), (6, 14, 4)]
    after = stems()["Air"]
    assert_array_equal(during(after, 6.01, 14), during(before, 4.01, 12))
    assert abs(np.corrcoef(during(after, 4, 6)[0], during(after, 6, 8)[0])[0, 1]) < 0.1
    for cut in (4, 6):
        join, around = (during(after, cut - reach, cut + reach) for reach in (0.002, 0.02))
        assert level_db(join) > level_db(around) - 5


def test_reordered_shots_keep_their_sound_and_the_fades_stay_outside():
    write_session(scene("Talk", 19, 33, cue="12", fade_in=2, fade_out=2))
    recut([CLIFF, *TALK, DINER], [CLIFF, *TALK[::-1], DINER])
    assert windows() == [(19, 24, 8), (24, 28, 5), (28, 33, 1)]
    fades = [(it.fade_in, it.fade_out) for it in sorted(written(), key=lambda it: it.start)]
    assert fades == [(2, None), (None, None), (None, 2)]


def test_a_scene_that_continues_another_keeps_its_samples_wherever_it_goes():
    first = scene("A", 0, 4, targets=[{"at": 1, "loudness": "90%"}])
    write_session(first, scene("B", 4, 8, continues=True, effects=[CHORUS]))
    before = stems()["Air"]
    recut(TALK[:2], TALK[1::-1])
    after = stems()["Air"]
    assert_array_equal(during(after, 0.1, 3.9), during(before, 4.1, 7.9))
    assert_array_equal(during(after, 4.1, 7.9), during(before, 0.1, 3.9))


def test_a_split_scene_carries_every_key_however_it_is_written():
    one_a_shot()
    tables = "take = 7  # the good one\n[[tracks.scenes.effects]]\ntype = 'Chorus'\n"
    SESSION.write_text(SESSION.read_text().replace("end = 40\n", f"end = 40\n{tables}"))
    SESSION.write_text(SESSION.read_text().replace("'Chorus'\ntexture = \"wind\"\n", "'Chorus'\n"))
    SESSION.write_text(SESSION.read_text().replace("take = 7", 'texture = "rain"\ntake = 7'))
    recut(OLD, NEW)
    halves = [(it.walk_id, it.take, it.texture, len(it.effects)) for it in written()[1:3]]
    assert halves == [("Park", 7, "rain", 1)] * 2
    assert SESSION.read_text().count("# the good one") == 2


def test_lost_sound_comes_back_with_its_picture():
    write_session(tracks={"Air": [scene("A", 0, 20), scene("B", 20, 40)], "FX": [scene("C", 1, 3)]})
    report = recut([CLIFF, PARK], [("Cliff", 4, 20)])
    assert "2 lost" in report
    report = recut(None, [("Park", 5, 20), CLIFF])
    assert (windows(0), windows(1)) == ([(0, 15, 5), (15, 35, 0)], [(16, 18, 0)])
    assert "0 new" in report


@pytest.mark.parametrize("kept", [("Park", 0, 8), ("Park", 8, 20)])
def test_a_scene_does_not_grow_over_one_that_comes_back_in_the_same_shot(kept):
    write_session(scene("A", 0, 8), scene("B", 8, 20))
    recut([PARK], [kept])
    recut(None, [PARK])
    assert windows() == [(0, 8, 0), (8, 20, 0)]


def test_a_slipped_layers_targets_and_points_stay_on_picture():
    timed = {"targets": [{"at": 8, "loudness": "90%"}], "gain_points": [[6, 0], [7, 0], [12, -6]]}
    layers = [{"track": "Air", "texture": "wind", "offset": 5, **timed}]
    write_session(placed=[{"location": "park", "end": 12}], locations={"park": {"layers": layers}})
    recut(TALK, [*TALK[:2], ("12-1", 9, 12)])  # after them all, since their clock is 5 s ahead
    assert not written(None)[0].layers
    recut(None, [("12-1", 0, 1), TALK[1], ("12-1", 9, 12)])
    own = written(None)[0].layers["Air"]
    assert (own["targets"][0].at, own["gain_points"][-1]) == (6, (9, -6))


def test_with_no_old_cut_a_scene_that_lies_on_a_story_scene_is_left_alone():
    placed = [{"location": "park", "end": 12}, {"location": "park", "start": 12, "end": 32}]
    write_session(placed=placed, locations=PLACES)
    assert "not changed" in recut(None, [*TALK, ("13-1", 0, 20)])


def test_a_morph_or_an_overhang_that_has_a_new_neighbour_is_pointed_out():
    write_session(scene("Cliff", 0, 22), scene("Park", 18, 40, morph=True), scene("Diner", 40, 50))
    assert "check" not in recut(OLD, [("Cliff", 4, 20), PARK, DINER])
    report = recut(None, [PARK, CLIFF, DINER])
    assert "check   track 'Air', scene 'Park': morph does nothing" in report
    assert "check   'Cliff' and 'Diner' overlap without a crossfade" in report


def test_every_stretch_without_sound_is_named():
    write_session(scene("Cliff", 0, 15), scene("Park", 20, 40, mute=True), scene("Diner", 40, 50))
    lines = [line for line in recut(OLD, NEW).splitlines() if line.startswith("silent")]
    assert lines == [
        "silent  01:00:11:00 to 01:00:26:00: no sound under Cliff, Park",
        "silent  01:00:36:00 to 01:00:46:00: no sound under Park",
    ]


def test_a_bed_runs_on_through_black_that_is_trimmed():
    write_session(scene("Bed", 0, 45), scene("Tail", 47, 49))
    recut([CLIFF, ("", 0, 5), PARK], [CLIFF, ("", 0, 2), PARK])
    assert windows() == [(0, 42, 0), (44, 46, 0)]


def test_a_new_story_scene_gets_a_location_and_one_that_returns_finds_its_own():
    write_session(placed=[{"location": "park", "end": 12}], locations=PLACES)
    report = recut(
        TALK, [*TALK, ("13-1", 0, 3), ("13A-2", 0, 3), ("12C-1", 0, 2)], textures=["demo:rain"]
    )
    assert [(it.location, it.start, it.end) for it in written(None)] == [
        *(("park", 0, 12), ("13", 12, 18), ("park", 18, 20))
    ]
    assert "at the new location '13'" in report
    assert len({it.walk_id for it in written(None)}) == 3


def marked(shots, **markers):
    path = write_edl("cut.edl", shots)
    locators = [f"* LOC: {timecode(at)} RED {name}" for name, at in markers.items()]
    path.write_text(path.read_text() + "\n".join(locators))
    return path


def test_markers_over_the_same_picture_trim_and_rename_their_scenes():
    spot(SpotRequest(marked(OLD, A=0, B=20), frame_rate("25"), ["demo:wind"], True), SESSION)
    update(SpotRequest(marked(OLD, Sea=0, B=22)), SESSION)
    assert windows() == [(0, 22, 0), (22, 50, 2)]
    assert [(it.name, it.cue) for it in written()] == [("A", "Sea"), ("B", "B")]


def test_markers_say_which_scene_a_new_shot_is_in():
    spot(SpotRequest(marked(OLD, A=0, B=20), frame_rate("25"), ["demo:wind"], True), SESSION)
    shots = [CLIFF, ("Gull", 0, 3), PARK, DINER, ("Yard", 0, 4)]
    report = update(SpotRequest(marked(shots, A=0, B=20, Inside=43, C=53)), SESSION)
    assert windows() == [(0, 20, 0), (20, 53, -3), (53, 57, 0)]
    assert any("Inside: a new marker at 01:00:43:00" in line for line in report)


def test_a_morph_stays_at_the_head_and_no_sample_changes():
    places = {**PLACES, "yard": {"layers": [{"track": "Air", "texture": "rain"}]}}
    yard = {"location": "yard", "start": 3, "end": 8, "morph": True}
    write_session(placed=[{"location": "park", "end": 5}, yard], locations=places)
    before = stems()["Air"]
    recut([TALK[0], ("13-1", 0, 4)], [("12-1", 1, 4), ("13-1", 0, 3), ("", 0, 1), ("13-1", 3, 4)])
    after = stems()["Air"]
    assert_array_equal(during(after, 0.1, 5.9), during(before, 1.1, 6.9))
    assert_array_equal(during(after, 7.1, 8), during(before, 7.1, 8))
    assert [it.morph for it in written(None)] == [False, True, False]


def test_a_slow_shot_is_followed_by_its_source_frames():
    def slowed(name, source_in, seconds):
        source, record = (
            f"{timecode(start)} {timecode(start + seconds)}" for start in (9 * 3600 + source_in, 0)
        )
        Path(name).write_text(f"001 A V C {source} {record}\nM2 A 012.5 {source[:11]}\n")
        return Path(name)

    write_session(scene("Bed", 0, 20))
    update(SpotRequest(slowed("new.edl", 2, 16)), SESSION, slowed("old.edl", 0, 20))
    assert windows() == [(0, 16, 4)]


def test_each_scene_follows_its_own_picture_track():
    def stacked(name, *tracks):
        def item(clip, start, end):
            ends = {"start_time": start, "duration": end - start}
            times = {key: {"rate": 25, "value": 25 * time} for key, time in ends.items()}
            kind = "Clip.1" if clip else "Gap.1"
            return {"OTIO_SCHEMA": kind, "name": clip, "source_range": times}

        lanes = [
            {"OTIO_SCHEMA": "Track.1", "kind": "Video", "children": [item(*it) for it in shots]}
            for shots in tracks
        ]
        top = {"OTIO_SCHEMA": "Stack.1", "children": lanes}
        start = {"global_start_time": {"rate": 25, "value": 90_000}}
        Path(name).write_text(json.dumps({"OTIO_SCHEMA": "Timeline.1", **start, "tracks": top}))
        return Path(name)

    write_session(tracks={"Air": [scene("Bed", 0, 40)], "FX": [scene("Phone", 5, 9)]})
    old = stacked("old.otio", [CLIFF, PARK], [("", 0, 5), ("Phone", 0, 4)])
    new = stacked("new.otio", [("Cliff", 2, 20), PARK], [("", 0, 25), ("Phone", 1, 4)])
    update(SpotRequest(new), SESSION, old)
    assert (windows(0), windows(1)) == ([(0, 38, 2)], [(25, 28, 1)])


@pytest.mark.parametrize("fps", ["23.976", "29.97"])
def test_a_trim_keeps_the_samples_where_a_frame_is_no_whole_number_of_them(fps):
    rate = frame_rate(fps)
    frames = [("A", 0, 2), ("B", 0, 2)], [("B", 7 / rate.nominal, 2), ("A", 0, 2)]
    old, new = (write_edl(f"{n}.edl", shots, fps) for n, shots in enumerate(frames))
    spot(SpotRequest(old, rate, ["demo:rain"]), SESSION)
    SESSION.write_text(SESSION.read_text().replace("48000", str(RATE)))
    before, was = stems()["Ambience"], load_session(SESSION).sample_at(written()[1].zero)
    update(SpotRequest(new), SESSION)
    after, now = stems()["Ambience"], load_session(SESSION).sample_at(written()[1].zero)
    assert now == pytest.approx(-7 / rate.fps * RATE, abs=1)
    assert_array_equal(after[:, 200:RATE], before[:, was - now + 200 : was - now + RATE])
