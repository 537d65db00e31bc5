"""What each clip of a cut list shows: its reel, its source time and its speed."""

import json
from fractions import Fraction

import pytest

from plugin_host.base.timecode import frame_rate
from plugin_host.cues.model import Footage
from plugin_host.cues.read import parse_cues, read_cues
from tests.plugin_host.cues import samples
from tests.support import shared

HOUR = 3600


def footage(text, fps="25"):
    found = parse_cues(text, frame_rate(fps))
    return [cue.footage for cue in found.cues if cue.track in found.scene_tracks]


def test_an_edl_gives_reels_the_incoming_side_of_a_dissolve_and_speeds():
    assert footage(samples.EDL) == [
        Footage("A001", "Cliff", 9 * HOUR),
        Footage("A002", "Café", 10 * HOUR),
        Footage("Hut", "", 11 * HOUR, Fraction(1, 2)),
    ]


def test_each_side_of_a_dissolve_keeps_its_own_speed():
    text = (
        "001 A V C 01:00:00:00 01:00:00:00 01:00:00:00 01:00:00:00\n"
        "001 A V D 010 02:00:00:00 02:00:02:00 01:00:00:00 01:00:02:00\n"
        "M2 A 050.0 01:00:00:00\n"
    )
    assert footage(text) == [Footage("A", "", 2 * HOUR)]
    assert footage(f"{text}M2 A -025.0 02:00:00:00\n") == [Footage("A", "", 2 * HOUR, -1)]


def test_a_clip_with_no_tape_is_known_by_its_file_or_its_name():
    text = "001 AX V C 00:00:01:00 00:00:02:00 01:00:00:00 01:00:01:00\n* FROM CLIP NAME: Yard\n"
    assert footage(text) == [Footage("Yard", "Yard", 1)]
    assert footage(f"{text}* SOURCE FILE: D:\\day 1\\a.mov") == [Footage("a.mov", "Yard", 1)]


def test_a_source_may_drop_frames_where_the_cut_does_not():
    text = (
        "FCM: NON-DROP FRAME\n001 A V C 01:00:00:00 01:00:01:00 01:00:00:00 01:00:01:00\n"
        "FCM: DROP FRAME\n002 B V C 01:00:00:00 01:00:01:00 01:00:01:00 01:00:02:00\n"
    )
    frames = [each.start * 30000 / 1001 for each in footage(text, "29.97")]
    assert frames == [108_000, 107_892]


def test_final_cut_7_counts_from_the_file_s_timecode_to_the_cut_under_a_transition():
    file = (
        '<file id="f"><pathurl>file:///a%20b.mov</pathurl><timecode><string>10:00:00:00</string>'
        "</timecode></file>"
    )
    twice = (
        "<filter><effect><effectid>timeremap</effectid><parameter><parameterid>speed"
        "</parameterid><value>200</value></parameter></effect></filter>"
    )
    text = samples.FCP7.replace("Cliff</name>", f"Cliff</name>{file}{twice}")
    text = text.replace("Café</name>", 'Café</name><file id="f"/>')
    assert footage(text) == [
        Footage("a b.mov", "Cliff", 10 * HOUR + 8, 2),
        Footage("a b.mov", "Café", 10 * HOUR + Fraction(6, 25)),
        Footage("Hut", "Hut", 0),
    ]


def test_fcpxml_gives_the_media_s_time_through_a_time_map():
    ramp = '<timeMap><timept time="0s" value="0s"/><timept time="50s" value="100s"/></timeMap>'
    text = samples.FCPXML.replace('hasVideo="1"', 'hasVideo="1" src="file:///x/a.mov"')
    text = text.replace("<marker", f"{ramp}<marker")
    assert footage(text)[:2] == [Footage("a.mov", "Cliff", 8, 2), Footage("a.mov", "Café", 0)]


def test_opentimelineio_gives_the_media_s_name_and_a_time_warp():
    timeline = json.loads(samples.OTIO)
    timeline["tracks"]["children"][0]["children"][0] |= {
        "media_reference": {"target_url": "file:///x/a%20b.mov"},
        "effects": [{"OTIO_SCHEMA": "LinearTimeWarp.1", "time_scalar": 0.5}],
    }
    assert footage(json.dumps(timeline))[0] == Footage("a b.mov", "Cliff", 4, Fraction(1, 2))


@pytest.mark.filterwarnings("ignore:.*so it was not read at 24")
@pytest.mark.parametrize(
    "names",
    [("avid-screening-locators.edl", "screening.otio"), ("premiere-fcp7.xml", "premiere.otio")],
)
def test_a_real_cut_and_its_conversion_show_the_same_footage(names):
    cuts = [read_cues(shared(f"formats/edl/{name}"), frame_rate("24")) for name in names]
    ours, theirs = ([c.footage for c in cut.cues if c.track[0] == "V"] for cut in cuts)
    assert len(ours) >= 8
    assert ours == theirs
