"""Forms that EDLs and Final Cut's XML take in real turnovers."""

from fractions import Fraction

import pytest

from plugin_host.base.timecode import format_time, frame_rate
from plugin_host.cues.model import MARKERS
from plugin_host.cues.read import parse_cues, read_cues
from synth_core.errors import GrainwalkError, GrainwalkWarning
from tests.plugin_host.cues import samples
from tests.support import shared

PAL = frame_rate("25")


def spans(text, track="V1", rate=None):
    return [(c.name, c.start, c.end) for c in parse_cues(text, rate).cues if c.track == track]


def fcpxml(spine, frame="1/24s", resources=""):
    return (
        f'<fcpxml><resources><format id="f" frameDuration="{frame}"/><asset id="a" hasVideo="1"/>'
        f'{resources}</resources><project><sequence format="f"><spine>{spine}</spine></sequence>'
        "</project></fcpxml>"
    )


def clip(name, offset, duration, more="", inside=""):
    times = f'offset="{offset}s" duration="{duration}s"'
    return f'<asset-clip ref="a" name="{name}" {times} {more}>{inside}</asset-clip>'


@pytest.mark.parametrize(
    ("old", "new"),
    [("\n00", "\n0000000"), ("D    012", "     012"), ("D    012", "W001 012"),
     ("004  BL  ", "004  Black Video"), ("A002     V     D", "A 002 V"),
     ("AA/V  C   ", "V K B 000"), ("V     C   ", "V "),
     ("V     D    012", "V1 012"), ("FROM CLIP NAME", "CLIP NAME")],
)  # fmt: skip
def test_other_forms_of_an_edl_event_give_the_same_cut(old, new):
    assert spans(samples.EDL.replace(old, new), "V", PAL) == spans(samples.EDL, "V", PAL)


@pytest.mark.parametrize("black", ["Black Video", "BLACK VIDEO 2", "Vidéo noire", "Black.mov"])
@pytest.mark.parametrize("name", ["cut.edl", "resolve.csv", "fcp7.xml", "cut.fcpxml", "cut.otio"])
def test_black_made_by_the_picture_editor_is_no_scene(name, black):
    found = parse_cues(samples.SAMPLES[name][0].replace("Cliff", black), PAL)
    assert [cue.name for cue in found.cues if cue.track in found.scene_tracks] == ["Café", "Hut"]


def test_a_shot_with_black_in_its_name_is_a_scene():
    assert spans(samples.FCP7.replace("Cliff", "Black Forest"))[0][0] == "Black Forest"


@pytest.mark.parametrize(
    ("conform", "frame", "stretch"),
    [
        ('srcFrameRate="25"', "1/24s", Fraction(25, 24)),
        ('srcFrameRate="24"', "1/25s", Fraction(24, 25)),
        ('srcFrameRate="50"', "1001/24000s", Fraction(25 * 1001, 24000)),
        ('srcFrameRate="29.97"', "1/60s", Fraction(1000, 1001)),
        ('srcFrameRate="23.98"', "1/50s", Fraction(1000, 1001)),
        ('srcFrameRate="25" scaleEnabled="0"', "1/24s", 1),
        ('srcFrameRate="25"', "1/30s", 1),
    ],
)
def test_conformed_media_takes_its_markers_and_connected_clips_along(conform, frame, stretch):
    inside = f'<conform-rate {conform}/><marker start="60s" value="M"/>'
    inside += clip("Above", 60, 5, 'lane="1"')
    text = fcpxml(clip("Walk", 0, 100, 'start="10s"', inside), frame)
    assert spans(text, MARKERS) == [("M", 50 * stretch, None)]
    assert spans(text, "V2") == [("Above", 50 * stretch, 50 * stretch + 5)]


def test_picture_below_the_storyline_shows_through_its_gaps():
    below = clip("Yard", 5, 20, 'lane="-1"') + clip("Hidden", 0, 8, 'lane="-2"')
    text = fcpxml(clip("Hall", 0, 10, inside=below) + clip("Quay", 20, 10))
    assert spans(text) == [("Hall", 0, 10), ("Yard", 10, 20), ("Quay", 20, 30)]


def test_markers_inside_a_compound_clip_count_where_it_shows_them():
    markers = '<marker start="1s" value="Trimmed off"/><marker start="7s" value="Hall"/>'
    itself = '<ref-clip ref="m" offset="3630s" duration="5s"/>'
    inner = f"<spine>{clip('A', 3600, 30, inside=markers)}{itself}</spine>"
    media = f'<media id="m"><sequence format="f" tcStart="3600s">{inner}</sequence></media>'
    spine = '<ref-clip ref="m" name="Scene 4" offset="10s" start="3605s" duration="20s"/>'
    assert spans(fcpxml(spine, resources=media), MARKERS) == [("Hall", 12, None)]
    assert spans(fcpxml(spine, resources=media)) == [("Scene 4", 10, 30)]


def test_a_cut_at_a_rate_that_no_session_takes_is_read_in_seconds():
    found = parse_cues(samples.FCP7.replace("<timebase>25", "<timebase>15"))
    assert (found.rate, found.cues[0].start) == (None, 3600)
    assert found.cues[0].end == 3600 + Fraction(250, 15)


@pytest.mark.parametrize(
    ("name", "count", "last_two"),
    [
        ("24With25Media", 3, ["01:02:09:17", "01:02:28:18"]),
        ("TransitionMarkers1", 11, ["01:00:29:00", "01:00:29:12"]),
        ("StandaloneRefClip", 1, ["00:00:07:00"]),
    ],
)
def test_the_markers_of_real_final_cut_exports(name, count, last_two):
    found = read_cues(shared(f"cases/real/{name}.fcpxml"))
    places = [format_time(cue.start, found.rate) for cue in found.cues if cue.track == MARKERS]
    assert (len(places), places[-2:]) == (count, last_two)


def test_a_real_premiere_export_has_no_scene_under_its_black():
    names = {cue.name for cue in read_cues(shared("cases/real/premiere_generators.xml")).cues}
    assert names == {"Universal Counting Leader", "HD Bars and Tone", "Graphic"}


EVENT = "{} AX V C 10:00:00:00 10:00:01:00 00:00:00:00 00:00:01:12\n"


def test_a_damaged_event_is_not_passed_over_for_its_short_number():
    with pytest.raises(GrainwalkError, match="line 2 is not a whole event"):
        parse_cues(EVENT.format(1) + EVENT.format(2).replace(" 00:00:01:12", ""), PAL)


def test_an_edl_may_state_its_rate_above_its_events():
    text = f"TITLE: a\nFRAME RATE: 24\n{EVENT.format(1)}* FPS: 50\n"
    assert spans(text, "V") == [("AX", 0, 1.5)]
    with pytest.warns(GrainwalkWarning, match="states 24 fps"):
        assert spans(text, "V", PAL) == [("AX", 0, 1.5)]


def test_a_shot_with_no_name_and_no_tape_is_named_for_its_file():
    assert spans(EVENT.format(1) + "* FROM FILE: /media/Yard.mov", "V", PAL)[0][0] == "Yard.mov"


@pytest.mark.parametrize(("ref", "shown"), [("a", [("Below", 0, 5)]), ("sound", [])])
@pytest.mark.parametrize(
    "container",
    [
        '<ref-clip ref="c" {}/>',
        "<sync-clip {}>{}</sync-clip>",
        "<clip {}><spine>{}</spine></clip>",
    ],
)
def test_a_container_is_picture_only_if_it_holds_some(container, ref, shown):
    inner = f'<asset-clip ref="{ref}" duration="5s"/>'
    media = f'<asset id="sound"/><media id="c"><sequence><spine>{inner}</spine></sequence></media>'
    below = container.format('name="Below" lane="-1" duration="5s"', inner)
    assert spans(fcpxml(f'<gap duration="5s">{below}</gap>', resources=media)) == shown


def test_sound_in_the_storyline_is_no_scene_for_the_picture_connected_to_it():
    above = clip("Quay", 0, 5, 'lane="1"')
    text = fcpxml(f'<clip name="Song" duration="9s"><audio ref="s"/>{above}</clip>')
    assert (spans(text, "V1"), spans(text, "V2")) == ([], [("Quay", 0, 5)])
