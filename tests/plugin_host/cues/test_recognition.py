"""A format is known by what is peculiar to it, and nothing in a list is passed over in silence."""

import warnings
from fractions import Fraction

import pytest

from plugin_host.base.timecode import frame_rate
from plugin_host.cues.read import parse_cues
from plugin_host.jobs.spot.scenes import choose_tracks, scene_cues
from synth_core.errors import GrainwalkError, GrainwalkWarning
from tests.plugin_host.cues import samples

pytestmark = pytest.mark.filterwarnings("ignore::synth_core.errors.GrainwalkWarning")

QUAY_AND_HALL = [("Quay", 0, 20), ("Hall", 20, 45)]
RX = "Marker file version: 1\nTime format: "


def read(text, fps="25"):
    found = parse_cues(text, fps and frame_rate(fps))
    return [(c.name, c.start, c.end) for c in scene_cues(found, choose_tracks(found, False, []))]


@pytest.mark.parametrize("delimiter", ",;\t")
@pytest.mark.parametrize(
    "header",
    [
        "Scene,Description,Start (seconds),End (seconds),Duration (seconds),Notes",
        "Name,Description,In,Out,Duration,Type",
        "Scene name,Mood,From,To,Length,Scene type",
        "Marker Name,Description,Start,End,Duration,Marker Type",
        "Marker Name,Description,In (s),Out (s),Duration (s),Marker Type",
    ],
)
def test_a_sheet_of_six_columns_is_no_premiere_list(header, delimiter):
    text = f"{header}\nQuay,gulls,0,20,20,\nHall,murmur,20,45,25,\n".replace(",", delimiter)
    assert read(text) == read(text, None) == QUAY_AND_HALL


@pytest.mark.parametrize(
    "text",
    [
        "name,start (ms),end\nQuay,0,20000\nHall,20000,45000",
        "name,startMs,durationMs\nQuay,0,20000\nHall,20000,25000",
        "name,start in frames,length (s)\nQuay,0,20\nHall,500,25",
        "name,start (samples @ 48 kHz),end\nQuay,0,960000\nHall,960000,2160000",
        "name,start_us,end_us\nQuay,0,20000000\nHall,20000000,45000000",
        "name,In (mm:ss:ff),Out\nQuay,00:00:00,00:20:00\nHall,00:20:00,00:45:00",
        "name,start (min:sec),end (min:sec)\nQuay,0:00,0:20\nHall,0:20,0:45",
        'name,"start (frames, 50 fps)",end\nQuay,0,1000\nHall,1000,2250',
        "name,start,end,unit\nQuay,0,20,s\nHall,500,1125,frames",
        "Frame rate: 24\nUnits: frames\nname,start,end\nQuay,0,480\nHall,480,1080",
        "Second unit footage, 24 fps, 2 reels\nname,start,end\nQuay,0,20\nHall,20,00:00:45:00",
        "Reel 1 at 50 fps\nname,start frame,end frame\nQuay,0,1000\nHall,1000,2250",
        "name,start (h:m:s),end\nQuay,0,20\nHall,0:00:20,45",
        "nom;début (images);fin (images)\nQuay;0;500\nHall;500;1125",
        "# milliseconds\nname,start,end\nQuay,0,20000\nHall,20000,45000",
        "Reel 1 (frames),,\nname,start,end\nQuay,0,500\nHall,500,1125",
        "Format: Samples\nSample rate: 1000\nname,start,end\nQuay,0,20000\nHall,20000,45000",
        "Format: MS\nA thousand frames\nname,start,end\nQuay,0,20\nHall,20,45",
        "name,start,end\nQuay,0,500\nHall,500,1125\n\nAll times in frames",
        "name,start,end,time format\nQuay,0,500,frames\nHall,500,1125,frames",
        "name,start,duration,time format\nQuay,0,20000,ms\nHall,20,25,seconds",
        "Shot,Start Frame,Start (s),End Frame,End (s)\nQuay,1,0,480,20\nHall,481,20,1080,45",
        "Times in ms\n0\t20000\tQuay\n20000\t45000\tHall",
        "Kohtaus;Alku (ms);Loppu (ms)\nQuay;0;20000\nHall;20000;45000",
        f"{RX}Samples\nSample rate: 1000\nQuay\t0\t20000\t\nHall\t20000\t45000\t",
        f"{RX}Time\nQuay\t00:00:00,00000000\t\t\nHall\t00:00:20.00000000\t00:00:45.00000000\t12",
        f"{RX}Timecode\nFrame rate: 24,000\nQuay\t00:00:00:00.00\nHall\t00:00:20:00\t00:00:45:00",
    ],
)
def test_stated_units_are_honoured(text):
    assert read(text) == QUAY_AND_HALL


def test_hours_and_minutes_are_not_minutes_and_seconds():
    assert read("name,start (hh:mm),end\nQuay,0:00,1:30") == [("Quay", 0, 5400)]


@pytest.mark.parametrize(
    ("unit", "start_s", "end_s"),
    [("mm.ss", 65, 90), ("h.mm", 3900, 5400), ("mm:ss.ms", Fraction("1.05"), Fraction("1.3"))],
)
def test_a_point_parts_two_fields_where_the_heading_shows_it(unit, start_s, end_s):
    assert read(f"name,start ({unit}),end\nQuay,1.05,1.3") == [("Quay", start_s, end_s)]


@pytest.mark.parametrize(
    "title",
    ["Night Ferry\nMarch 2, 2025\n", "2 March 2025", "02.03.2025", "Reel,1", "Version\t3",
     "Printed Mar 2, 2025, 10:32", "12 Angry Men\n", "Night Ferry, 2025", "2025\tNight Ferry",
     "3/2/2025, 10:32", "Duration,12:30"],
)  # fmt: skip
@pytest.mark.parametrize(
    "rows",
    [
        "00:00:00:00\t\tQuay\n00:00:20:00\t\tHall\n00:00:45:00\t\tEnd",
        "Quay,0,20\nHall,20,45",
        "Quay,0\nHall,20\nEnd,45",
        "0\t20\tQuay\n20\t45\tHall",
        "0:00 - 0:20 - Quay\n0:20 - 0:45 - Hall",
        "0:00 Quay\n0:20 Hall\n0:45 End",
        "name,start,end\nQuay,0,20\nHall,20,45",
    ],
)
def test_a_title_or_a_date_is_no_cue(title, rows):
    assert read(f"{title}\n{rows}\n") == QUAY_AND_HALL


def test_a_line_that_could_have_been_a_cue_is_named_when_it_is_left_out():
    with pytest.warns(GrainwalkWarning, match=r"Line 4 .*'Printed March 2, 2025'.* a date"):
        assert read("name,start,end\nQuay,0,20\nHall,20,45\nPrinted March 2, 2025") == QUAY_AND_HALL


def test_a_scene_may_be_named_by_a_date_or_begin_late():
    assert read("0\t5\t3 May 1945\n5\t9\tB") == [("3 May 1945", 0, 5), ("B", 5, 9)]
    assert read("Quay,5\nHall,1:30\nEnd,2:00") == [("Quay", 5, 90), ("Hall", 90, 120)]


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        (f"{RX}Samples\nQuay\t0\t48000\t\n", "counts in samples at no stated rate"),
        ("name,start (beats),end (beats)\nQuay,0,16\n", "counts in beats"),
        (
            "Heading\nFIELD_DELIM\tTABS\nFPS\t25\n\nColumn\nName\tStart\tEnd\n\nData\n"
            "A001\t10:00:00:00\t10:00:20:00\n",
            "an ALE.*no timeline",
        ),
        ("File Name,Scene,Take,Length,Start TC\na.wav,1,2,0:20,10:00:00:00\n", "log of takes"),
        ("1\n00:00:01,000 --> 00:00:04,000\nHello\n", "subtitles"),
        ("Name,Source In,Source Out\nQuay,10:00:00:00,10:00:20:00\n", "no header to say"),
        ("Name,Duration\nQuay,20\nHall,25\n", "no header to say"),
        ("Name,Age\nAnn,34\nBob,28\nCy,40\n", "no header to say"),
        ("Item,Qty,Price\nMic,2,300\nCable,4,20\n", "no header to say"),
        ("name,start,end\nQuay,0.041666667,0.041898148\n", "fractions of a day"),
        ("Name\tTracks\tStart\tEnd\tSource File\nA\tV\t10:00:00:00\t10:01:00:00\ta\n", "log of"),
        ("Scene,Take,Length,Start TC,Trk 1\n12A,1,1:00,10:00:00:00,Boom\n", "log of takes"),
        ("000 Manufacturer X\n100 Edit 001\n110 Scene 12\n", "log of takes"),
        ("0:00:00.599,0:00:04.160\nHello\n", "subtitles"),
        ("[Script Info]\nFormat: Layer, Start, End, Text\n0,0:00:01.18,0:00:06.20,Hi", "subtitles"),
        ("Scenarist_SCC V1.0\n\n01:02:53:14\t94ae\n\n01:02:55:14\t942c\n", "subtitles"),
        ("$FontName = Arial\n00:00:12:04 , 00:00:14:12 , Hello\n", "subtitles"),
        ("Dear all,\nthe cut is late.\nMarch 2, 2025\n", "no format"),
        ("Call sheet\nBring boots\nRoom, 12\n", "no format"),
        ("1. Call Ann\n2. Book the stage\n", "no format"),
        ("name,start,end,gain\nQuay,0,20,loud\n", "line 2: 'loud' is not a gain"),
    ],
    ids=lambda value: value[:24],
)
def test_what_is_no_timeline_is_refused(text, cause):
    with pytest.raises(GrainwalkError, match=cause):
        read(text)


def test_columns_that_are_not_used_are_named():
    with pytest.warns(GrainwalkWarning, match=r"list: 'Pan', 'Gain \(%\)', column 6\."):
        read("name,start,end,Pan,Gain (%),\nQuay,0,20,L,50,late\n")
    with warnings.catch_warnings(action="error"):
        read("name,start,end,texture,track,gain,\nQuay,0,20,demo:wind,Air,-6,\n")


@pytest.mark.parametrize(
    "text",
    [
        samples.PREMIERE.split("\n")[0] + '\nQuay\t"Get off,\t0\t0\t0\tComment\t\n'
        'Cabin\t\t75\t75\t0\tComment\t\nHall\tstay off"\t125\t225\t100\tComment\t\n',
        '0\t3\t"Quay\n3\t5\tCabin\n5\t9\tHall"\n',
        'ed\t0\tV1\tred\t"Quay\t1\ned\t75\tV1\tred\tCabin\t1\ned\t125\tV1\tred\tHall"\t100\n',
        'Name\tStart\tDuration\tTime Format\tType\tDescription\n"Quay\t0\t3\tdecimal\tCue\tso"\n'
        "Cabin\t3\t2\tdecimal\tCue\t\nHall\t5\t4\tdecimal\tCue\t\n",
        'name,start,end,notes\n"Quay,0,3,\nCabin,3,5,"two\nlines, 1"\nHall,5,9,"a ""b"""\n',
        'name,start,end,notes,track,gain\nQuay,0,3,"two\nlines",Air,-6\nCabin,3,5\nHall,5,9\n',
        '#,Name,Start,End\nR1,"Quay,0.0,3.0\nR2,Cabin,3.0,5.0\nR3,Hall",5.0,9.0\n',
    ],
)
def test_a_typed_quotation_mark_swallows_no_rows(text):
    cues = [(name.strip('"'), start, end) for name, start, end in read(text)]
    assert cues == [("Quay", 0, 3), ("Cabin", 3, 5), ("Hall", 5, 9)]


@pytest.mark.parametrize(
    ("stated", "fps", "kept"),
    [("48 Frame", 48, "48"), ("47.952 Frame", Fraction(48000, 1001), "47.952"),
     ("30 Drop Frame", 30, "30df"), ("100 Frame", 100, "100"), ("120 Frame", 120, "120"),
     ("119.88 Frame", Fraction(120000, 1001), "119.88"), ("60 Drop Frame", 60, None),
     ("119.88 Drop Frame", Fraction(120000, 1001), None), ("18 Frame", 18, None)],
)  # fmt: skip
def test_pro_tools_may_count_in_any_rate(stated, fps, kept):
    found = parse_cues(samples.PRO_TOOLS.replace("25 Frame", stated))
    cliff, cafe = (cue for cue in found.cues if cue.name in ("Cliff", "Café"))
    assert (cafe.end - cliff.start) * fps == 25 * round(fps) + 12
    assert (found.rate and found.rate.name) == kept


def test_three_digits_are_frames_only_at_a_rate_that_has_them():
    text = "name,start,end\nA,00:00:00:060,00:00:01:{}\n"
    assert read(text.format(114), "120") == [("A", Fraction(1, 2), Fraction("1.95"))]
    assert read(text.format(114), "25") == [("A", Fraction("0.06"), Fraction("1.114"))]
    assert read(text.format(500), "120") == [("A", Fraction("0.06"), Fraction("1.5"))]


def test_30_drop_frame_is_never_assumed():
    text = samples.EDL.replace("NON-DROP", "DROP")
    with pytest.raises(GrainwalkError, match=r"29\.97df.*30df"):
        read(text, "30")
    assert read(text, "30df")[0][1] == Fraction(107_892, 30)


def test_a_track_is_the_same_however_its_accents_were_typed():
    composed, decomposed = "For\u00eat", "FORE\u0302T"
    found = parse_cues(f"name,start,end,track\nQuay,0,20,{composed}\nHall,20,45,{decomposed}\n")
    assert [cue.track for cue in found.cues] == [composed, composed]
    assert choose_tracks(found, False, [decomposed]) == (composed,)


@pytest.mark.parametrize("title", ["Spotting notes,12:30", "14:30 Ann's export"])
def test_a_time_of_day_in_a_title_is_no_cue(title):
    rows = "Quay,0:00,0:20\nHall,0:20,0:45"
    if "," not in title:
        rows = "00:00:00:00 Quay\n00:00:20:00 Hall\n00:00:45:00 End"
    with pytest.warns(GrainwalkWarning, match="taken for a title"):
        assert read(f"{title}\n{rows}") == QUAY_AND_HALL


def test_a_typed_name_may_begin_with_a_number():
    assert read("0:00-0:20 Quay\n0:20 12 Angry Men\n0:45 End") == [
        ("Quay", 0, 20),
        ("12 Angry Men", 20, 45),
    ]


@pytest.mark.parametrize("word", ["Record", "Timeline", "Sequence", "Dest"])
def test_the_times_of_the_cut_outrank_those_of_its_sources(word):
    rows = "Quay,600,620,0,20\nHall,100,125,20,45"
    assert read(f"Clip,In,Out,{word} In (s),{word} Out (s)\n{rows}") == QUAY_AND_HALL


@pytest.mark.parametrize(
    ("text", "reading"),
    [
        ("name,start,duration\nQuay,01:00:00:00,100\n", "100 .* as seconds"),
        ("name,start,end\nQuay,0,20000\nHall,20000,45000\n", "45000 .* as seconds"),
        ("Marker Name,Description,In,Out,Duration,Marker Type\nQuay,,0,20,20,Comment", "as frames"),
    ],
)
def test_numbers_whose_unit_is_in_doubt_are_not_read_in_silence(text, reading):
    with pytest.warns(GrainwalkWarning, match=reading):
        read(text)


@pytest.mark.parametrize(
    "text",
    [
        "name,start,duration (s)\nQuay,01:00:00:00,100\n",
        "name,start,end\nQuay,36000,36020\n",
        "0.000000\t20000.000000\tNight\n",
    ],
)
def test_plain_seconds_need_no_remark(text):
    with warnings.catch_warnings(action="error"):
        assert len(read(text)) == 1
