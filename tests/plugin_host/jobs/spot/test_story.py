"""Slates, slug lines and clip names, and the story scenes that shots come to."""

from fractions import Fraction

import pytest

from plugin_host.base.timecode import frame_rate
from plugin_host.cues.model import Cue, CueList
from plugin_host.cues.read import parse_cues
from plugin_host.jobs.spot.slates import slate_scene
from plugin_host.jobs.spot.slugs import parse_slug
from plugin_host.jobs.spot.story import story_scenes


def cut(*names, track="V1", start=0):
    starts = (Fraction(start + 5 * index) for index in range(len(names)))
    return [Cue(name, at, at + 5, track) for name, at in zip(names, starts, strict=True) if name]


def grouped(cues):
    return story_scenes(CueList("a cut", tuple(cues), ("V1", "V2")), cues)


def spans(cues):
    return [(each.location, each.cue.start, each.cue.end) for each in grouped(cues)]


SLATES = {
    "12": "12-3|12A-3|V12A-3|R12-1|VR12B-2|v12a-3|012A-03|12AA-1|12A/3|12/A/3|12_3|12A_T3|12AT3"
    "|12A T03|12A Take 3|12A tk3|12.3|12A|12|12A 3|12A-3B|12B-3SER|12F-5PUA|12M-1.SUB.01|12A-3*"
    "|12A-3.mov|12-1-SER-1-M MOS|12pt-1|12A - 3|Sc12A_T3|Scene 12 Take 3|SC. 12|sc012_sh010_anim"
    "|sq012_s001|EP103_12A-3|S01E03_12A_T3|SHOW_12A-3|12A-3 Kitchen|12B kitchen wide|VFX_12A-3"
    "|A001C003_Sc12_T1|12A-3 - Merged|12T-2|12K-1|*12A-3|\u202212PT-5*|103_12A-3|103 12-3"
    "|A001C003_12A-3|12,13A-2|12.A.3",
    "A16": "A16-1|A16B-2|VA16-2SER|RA16C-1|Sc A16|A16",
    "AP2": "AP002A-3*|AP002E-3-A*",
    "ZZ100": "ZZ100_501 (LAY3)|ZZ100_502A.take_2.0101.exr",
    "DRA_1": "dra_001_0002_v0001",
    None: "A192C008_160909_R1BY|A001_C002_0101AB|A001_08121530_C001|IMG_0715|C0012.MP4|00004.NEW.01"
    "|2024-01-05 Beach|20240105_1200|DJI_0001|Kitchen wide|shot1|4K drone|5th Avenue|Disc 2",
}


@pytest.mark.parametrize("scene", SLATES)
def test_a_slate_gives_its_story_scene(scene):
    names = SLATES[scene].split("|")
    assert {name: slate_scene(name) for name in names} == dict.fromkeys(names, scene)


SLUGS = {
    "INT. DINER - DAY": "INT. DINER - DAY|int diner day|Int. Diner, Day|12 INT. DINER - DAY 12"
    "|Sc. 12A - INT. DINER \u2013 DAY|INT.DINER--DAY|INTERIOR: THE DINER \u2014 DAY|INT_DINER_DAY"
    "|INT. DINER - DAY (CONT'D)|INT. DINER (DAY)|Diner - Int - Day|INT. DINER - NEXT DAY|INT. DINER"
    " - DAY 3|INT. DINER - D3|INT. DINER - DAY - FLASHBACK|INT. DINER. DAY.|14. INT. DINER-DAY"
    "|INT. DINER - DAY - CONTINUOUS|INT. DINER - LATER - DAY|INNEN. DINER - TAG|INT/DAY - DINER"
    "|@{Sc=2 Int. Diner - Day}|INT. DINER - DAY - Joe arrives|INT. DINER - DAY (1985)"
    "|INT. DAY. DINER|INT. DINER - D|INT. DINER - 1985 - DAY|INT. DINER - LUNCHTIME",
    "INT. FLAT 4B - DUSK": "INT. FLAT - 4B - DUSK|INT. FLAT 4B - MAGIC HOUR - 12",
    "INT/EXT. JOES CAR - NIGHT": "INT./EXT. JOE'S CAR - MOVING - NIGHT|I/E Joe\u2019s car - night"
    "|EXT/INT JOES CAR - LATER THAT NIGHT",
    "INT. NIGHT CLUB - DAY": "INT. NIGHT CLUB - DAY|INT NIGHT CLUB DAY",
    "INT. ROOM 101 - DAWN": "INT. ROOM 101 - SUNRISE",
    "EXT. SUNSET BOULEVARD": "EXT. SUNSET BOULEVARD",
    "INT. HOUSE KITCHEN - NIGHT": "INT. HOUSE - KITCHEN - NIGHT|INT. HOUSE, KITCHEN - LATE NIGHT",
    "DINER - DAY": "Diner - Day",
    None: "Interview Joe|Next day|Winter text|Forest day|12A-3|INT.",
}


@pytest.mark.parametrize("heading", SLUGS)
def test_a_slug_line_has_one_heading_however_it_is_written(heading):
    names = SLUGS[heading].split("|")
    read = {name: (slug := parse_slug(name)) and slug.heading for name in names}
    assert read == dict.fromkeys(names, heading)


def test_shots_run_together_and_the_story_returns():
    shots = cut("1-1", "V1A-2", "2-1", "1B-1", "", "1-1")
    assert spans(shots) == [("1", 0, 10), ("2", 10, 15), ("1", 15, 20), ("1", 25, 30)]


@pytest.mark.parametrize(
    "name",
    [
        "XY_LEADER_HEAD_1920X1080.MOV",
        "Universal Counting Leader",
        "HD Bars and Tone",
        "UNILOGO_2012.MOV",
        "BLACK",
        "Black Video",
        "black_1920x1080.png",
        "2-pop",
        "Countdown",
        "A24_logo",
        "Studio ident",
        "Tail leader",
        "Picture Start",
    ],
)
def test_leaders_logos_and_black_are_in_no_scene_wherever_they_come(name):
    assert spans(cut(name, "1-1", name, "1-2", name)) == [("1", 5, 10), ("1", 15, 20)]


def test_other_clips_join_the_scene_around_them_or_have_their_own():
    names = ["ACME_PRODUCTIONS.mov", "Black Forest", "1-1", "Phone insert", "1-2", "Main title"]
    assert spans(cut(*names, "Gang leader", "2-1", "End credits")) == [
        *(("black forest", 5, 10), ("1", 10, 25), ("gang leader", 30, 35), ("2", 35, 40))
    ]


def test_clips_with_no_slate_are_grouped_by_what_they_show():
    names = ["Kitchen wide", "KITCHEN_CU_02.mov", "kitchen3", "Beach take 2", "Kitchen.new.01"]
    assert [span[0] for span in spans(cut(*names, "IMG_0715", "IMG_0715", "IMG_0716"))] == [
        *("kitchen", "beach", "kitchen", "IMG_0715", "IMG_0716")
    ]


def test_a_clips_name_keeps_its_letters():
    assert spans(cut("Été ガレージ_01", "ÉTÉ ガレージ CU")) == [("été ガレージ", 0, 10)]


def test_slug_lines_share_a_location_where_place_and_time_agree():
    names = ["1 INT. DINER - DAY", "2 Int. Diner - Later", "EXT. DINER - DAY", "INT. DINER - NIGHT"]
    scenes = grouped(cut(*names, "EXT. DINER - CONTINUOUS"))
    assert [scene.cue.name for scene in scenes[:4]] == names
    assert [scene.location for scene in scenes] == [
        *("INT. DINER - DAY", "INT. DINER - DAY", "EXT. DINER - DAY"),
        *("INT. DINER - NIGHT", "EXT. DINER - NIGHT"),
    ]


def test_of_several_picture_tracks_the_top_slate_is_seen_and_overlays_are_not():
    shots = cut("1-1", "1-2", "1-3") + cut("Lens flare", "2-1", track="V2", start=2)
    assert spans(shots) == [("1", 0, 7), ("2", 7, 12), ("1", 12, 15)]


def test_a_scene_runs_through_a_hole_in_an_edl_but_not_through_black():
    events = [("1-1", 0, 5), ("1-2", 7, 10), ("BL", 10, 12), ("1-3", 12, 15)]
    times = "00:00:{0:02}:00 00:00:{1:02}:00 00:00:{0:02}:00 00:00:{1:02}:00"
    text = "".join(f"00{n} {e[0]} V C {times.format(*e[1:])}\n" for n, e in enumerate(events, 1))
    found = parse_cues(text, frame_rate("25"))
    scenes = story_scenes(found, found.cues)
    assert [(scene.cue.start, scene.cue.end) for scene in scenes] == [(0, 10), (12, 15)]
