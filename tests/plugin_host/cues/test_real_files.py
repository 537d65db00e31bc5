"""Lists exported by real programs. The times here were read from the files themselves."""

from fractions import Fraction

import pytest

from plugin_host.base.timecode import format_time, frame_rate
from plugin_host.cues.read import read_cues
from plugin_host.jobs.spot.scenes import choose_tracks, scene_cues
from synth_core.errors import GrainwalkError, GrainwalkWarning
from tests.support import shared

pytestmark = pytest.mark.filterwarnings("ignore::synth_core.errors.GrainwalkWarning")

# file | --fps | scenes | how the second scene's name begins | its start | its end
# Of Audacity's 19 labels, one lasts 0.2 ms.
EXPECTED = """\
edl/25fps.edl|25|4|sq001_s002|00:00:06:11|00:00:14:11
edl/avid-drop-frame.edl|29.97|9|IMG_6348.NEW.01|01:00:06;17|01:00:07;26
edl/avid-screening-locators.edl|24|9|ZZ100_502A (LAY3)|00:59:54:18|00:59:56:20
edl/cdl.edl|24|3|dra_001_0002_v0001|01:00:02:00|01:00:04:00
edl/conform-issue-03.edl|24|42|AP002-4*|01:00:36:17|01:00:50:17
edl/dissolve.edl|24|3|clip_B|01:00:00:09|01:00:00:19
edl/fcpx-project.fcpxml||10|IMG_0513|00:00:20:00|00:00:30:00
edl/feature-reel-picture.edl|24|287|UNILOGO_2012_S235_MONO_DNX175X.MOV|01:00:08:00|01:00:32:00
edl/gaps.edl|24|3|shot2|00:00:01:16|00:00:02:16
edl/premiere-2398.edl|25|6|Test rename|00:00:59:24|00:01:30:00
edl/premiere-fcp7.xml||8|test_title|00:00:00:15|00:00:31:26
edl/premiere-style.edl|24|2|ZZ100_502A.take_2.0101.exr|00:59:54:18|00:59:56:20
edl/premiere.otio||8|test_title|00:00:00:15|00:00:31:26
edl/screening.otio||9|ZZ100_502A (LAY3)|00:59:54:18|00:59:56:20
edl/speed-effects.edl|24|5|Z682_156 (LAY3) FF|01:08:30:00|01:08:30:17
markers/audacity-labels.txt||18|call|0:00.919|0:01.235
markers/audition-markers.csv||19|Second Chapter|6:27.253|15:54.293
markers/protools-chars-textedit.txt||4|Test Em Dash \u2014|01:01:00:00|01:02:00:00
markers/protools-chars-utf8.txt||4|Test Em Dash \u2014|01:01:00:00|01:02:00:00
markers/protools-everything-23976.txt||2|Marker 2|01:00:00:00|01:00:17:08
markers/protools-newlines-tabs.txt||12|Normal Marker Name|01:00:01:00|01:00:02:00
markers/protools-spotting.txt||6|@ {Sc=1 Ext. Town Square|01:01:35:25|01:01:57:01
markers/reaper-markers-only.csv||6|Intro|0:01|0:02
markers/reaper-regions-markers.csv||11|Introduction|0:00|0:07
markers/resolve-markers.edl|24|6|Test Chapter 2|00:00:48:18|00:02:25:17
"""


def read(name, fps=""):
    return read_cues(shared(f"formats/{name}"), frame_rate(fps) if fps else None)


def scenes(found, markers=False):
    return scene_cues(found, choose_tracks(found, markers, []))


@pytest.mark.parametrize("row", EXPECTED.splitlines(), ids=lambda row: row.split("|")[0])
def test_a_real_list_gives_its_scenes_at_their_times(row):
    name, fps, count, *second = row.split("|")
    found = read(name, fps)
    cues = scenes(found)
    times = [format_time(time, found.rate) for time in (cues[1].start, cues[1].end)]
    assert (len(cues), times) == (int(count), second[1:])
    assert cues[1].name.startswith(second[0])


@pytest.mark.parametrize(
    ("name", "fps", "cause"),
    [
        ("edl/feature-reel-dialogue.edl", "24", "no picture events"),
        ("edl/pycmx-test.edl", "24", "no picture events"),
        ("edl/tv-music.edl", "29.97df", "no picture events"),
        ("edl/premiere-2398.edl", "23.976", "'00:00:59:24' does not exist at 23.976"),
        ("markers/protools-bars-beats.txt", "", "bars and beats.*Timecode"),
    ],
)
def test_a_real_list_with_no_usable_cues_says_why(name, fps, cause):
    with pytest.raises(GrainwalkError, match=cause):
        scenes(read(name, fps))


@pytest.mark.parametrize(
    ("first", "second"),
    [("avid-screening-locators.edl", "screening.otio"), ("premiere-fcp7.xml", "premiere.otio")],
)
@pytest.mark.parametrize("markers", [False, True])
def test_a_cut_and_its_opentimelineio_conversion_agree(first, second, markers):
    cuts = [scenes(read(f"edl/{name}", "24"), markers) for name in (first, second)]
    ours, theirs = ([(cue.name, cue.start, cue.end) for cue in cut] for cut in cuts)
    assert len(ours) >= 3
    assert ours == theirs


@pytest.mark.parametrize(
    ("time_format", "resolution_s"),
    [("samples", 0), ("subframes", 0.0005), ("feet-frames", 1 / 24), ("min-secs", 1)],
)
def test_one_pro_tools_session_has_the_same_times_in_every_format(time_format, resolution_s):
    found = read(f"markers/protools-{time_format}.txt")
    elapsed = [cue.start - found.start for cue in found.cues]
    exact = [Fraction(sample, 48000) for sample in (401_408, 1_201_200, 2_695_168, 5_562_368)]
    assert max(abs(a - b) for a, b in zip(elapsed, exact, strict=True)) <= resolution_s


def test_pro_tools_times_in_whole_seconds_come_with_a_warning():
    with pytest.warns(GrainwalkWarning, match="up to a second early"):
        read("markers/protools-min-secs.txt")
