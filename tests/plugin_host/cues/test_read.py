"""Every format gives the same cut, however its file was saved."""

import contextlib
import re
import warnings
from fractions import Fraction

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from plugin_host.base.timecode import frame_rate
from plugin_host.cues.read import parse_cues, read_cues
from plugin_host.jobs.spot.scenes import choose_tracks, scene_cues
from synth_core.errors import GrainwalkError, GrainwalkWarning
from tests.plugin_host.cues import samples
from tests.plugin_host.cues.samples import SAMPLES

PAL = frame_rate("25")
CUT = [("Cliff", 0, 10), ("Café", 10, Fraction("25.48")), ("Hut", 30, 40)]
STATE_THEIR_RATE = {"protools.txt", "fcp7.xml", "cut.fcpxml", "cut.otio"}


def scenes(found, zero=0, markers=False):
    cues = scene_cues(found, choose_tracks(found, markers, []))
    return [(cue.name, cue.start - zero, cue.end and cue.end - zero) for cue in cues]


def read(text, rate="25"):
    return scenes(parse_cues(text, rate and frame_rate(rate)))


@pytest.mark.parametrize("name", SAMPLES)
@pytest.mark.parametrize(
    ("encoding", "line_end"),
    [("utf-8", "\n"), ("utf-8-sig", "\r\n"), ("utf-16", "\r\n"), ("cp1252", "\r\n\r\n"),
     ("mac_roman", "\r")],
)  # fmt: skip
@pytest.mark.filterwarnings("ignore:.*not UTF-8")
def test_each_format_is_known_by_its_content_in_any_encoding(tmp_path, name, encoding, line_end):
    text, zero = SAMPLES[name]
    (tmp_path / "list").write_bytes(text.replace("\n", line_end).encode(encoding))
    assert scenes(read_cues(tmp_path / "list", PAL), zero) == CUT


@pytest.mark.parametrize("name", SAMPLES)
def test_a_frame_rate_is_read_or_asked_for_but_never_guessed(name):
    text, zero = SAMPLES[name]
    if name in STATE_THEIR_RATE or zero == 0:
        assert scenes(parse_cues(text), zero) == CUT
    else:
        with pytest.raises(GrainwalkError, match=r"states no frame rate.*--fps"):
            parse_cues(text)


@pytest.mark.parametrize("name", sorted(STATE_THEIR_RATE))
def test_a_rate_stated_in_the_file_outranks_the_one_given(name):
    with pytest.warns(GrainwalkWarning, match="states 25 fps"):
        assert scenes(parse_cues(SAMPLES[name][0], frame_rate("24")), 3600) == CUT


@pytest.mark.parametrize("name", ["cut.edl", "resolve.csv", *sorted(STATE_THEIR_RATE)])
def test_a_locator_runs_to_the_end_of_the_picture_on_request(name):
    assert scenes(parse_cues(SAMPLES[name][0], PAL), 3600, markers=True) == [("Gulls", 2, 40)]


@pytest.mark.parametrize(
    "text",
    [
        "NAME;START;END\nCliff;0;10\nCafé;10;25,480\n;;\nHut;30;40\n",
        "sep=;\nReel 1, spotting\n\nScene;In;Out\nCliff;0;10\nCafé;10;25,48\nHut;30;40\n",
        'end,Scene Name,start\n10,Cliff,0\n"25,48",Café,10\n40,Hut,30\n',
        "#,Name,Start,End,Duration,Notes\n1,Cliff,0,10,,\n2,Café,10,,15.48,\n3,Hut,30,40,10,\n",
        "name\tstart (ms)\tlength_ms\nCliff\t0\t10000\nCafé\t10000\t15480\nHut\t30000\t10000\n",
        "name,Start Frame,End Frame\nCliff,0,250\nCafé,250,637\nHut,750,1000\n",
        "name, Start TC, End TC\nCliff, 00:00:00:00, -\nCafé, 00.00.10.00, 0:25.48\nHut, 30s, 40\n",
        "Hut,30,40\nCliff,0,10\nCafé,1.0E+01,25.48\n",
        "Kohtaus;Alku;Loppu\nCliff;0;10\nCafé;10;25,48\nHut;30;40\n",
        "0 10 Cliff\n10 25.48 Café\n30 40 Hut\n",
        "0,000000\t10,000000\tCliff\n10,000000\t25,480000\tCafé\n30,000000\t40,000000\tHut\n",
        "0,10,Cliff\n10,25.48,Café\n30,40,Hut\n",
        "Nom\tDébut\tDurée\tFormat\tType\nCliff\t0\t480000\t48000 Hz\tRepère\n"
        "Café\t480000\t743040\t48000 Hz\tRepère\nHut\t1440000\t480000\t48000 Hz\tRepère\n",
        "editor\t0\tV1\tred\tCliff\t1\neditor\t250\tV1\tred\tCafé\t387.0\nsecond line\t1\n"
        "Hut\t750\tV1\tred\t\t250\teditor\tRed\n",
    ],
)
def test_lists_as_people_type_and_save_them_give_the_same_cut(text):
    assert read(text) == CUT


@pytest.mark.parametrize(
    "header",
    [
        "Markenname\tBeschreibung\tIn\tOut\tDauer\tMarkentyp",
        "Nom de la marque\tDescription\tEntrée\tSortie\tDurée\tType de marque",
        "标记名称\t描述\t入点\t出点\t持续时间\t标记类型",
    ],
)
def test_premiere_markers_are_read_in_any_language(header):
    rows = samples.PREMIERE.replace("windy", 'a "windy" day\nand more').split("\n", 1)[1]
    found = parse_cues(f"{header}\t\n{rows}", PAL)
    assert (found.kind, scenes(found, 3600)) == ("a Premiere marker list", CUT)


def test_an_edl_in_small_letters_with_tabs_is_the_same_edl():
    text = re.sub(" +", "\t", samples.EDL.lower())
    assert scenes(parse_cues(text, PAL), 3600) == [(name.lower(), *rest) for name, *rest in CUT]


@pytest.mark.parametrize(
    "text",
    [
        "FCM: DROP FRAME\n001 A V C 00:00:00:00 00:00:01:00 01:00:00:00 01:00:01:00\n",
        "001 A V C 00:00:00:00 00:00:01:00 01;00;00;00 01;00;01;00\n",
        "name,start,end\nA,01:00:00;00,01:00:01;00\n",
        samples.PRO_TOOLS.replace("25 Frame", "29.97 Drop Frame"),
    ],
)
@pytest.mark.filterwarnings("ignore:.*states 29.97df")
def test_drop_frame_is_taken_from_the_file(text):
    assert round(read(text, "29.97")[0][1] * 48000) == 172_799_827


def test_ntsc_xml_runs_a_thousandth_slow():
    text = samples.FCP7.replace("25</timebase><ntsc>FALSE", "24</timebase><ntsc>TRUE")
    found = parse_cues(text)
    assert (found.rate.name, found.cues[0].start * 48000) == ("23.976", 172_972_800)
    assert found.cues[0].end - found.cues[0].start == Fraction(250 * 1001, 24000)


def test_audition_in_timecode_states_its_rate():
    text = "Name\tStart\tDuration\tTime Format\nA\t00:00:01:12\t00:00:02:00\t24 fps\n"
    assert read(text, None) == [("A", Fraction(3, 2), Fraction(7, 2))]


def test_a_label_in_seconds_that_happens_to_last_a_frame_is_a_region():
    assert read("1\t1.04\tV1\n") == [("V1", 1, Fraction("1.04"))]


def test_a_timeline_runs_on_past_midnight():
    text = "name,start,end\nA,23:59:58:00,00:00:02:00\nB,00:00:02:00,00:00:05:00\n"
    assert read(text) == [("A", 86398, 86402), ("B", 86402, 86405)]


def test_points_run_to_the_next_and_a_closing_marker_is_no_scene():
    assert read("0\t0\tA\n5\t5\t\n9\t9\tEND\n") == [("A", 0, 5), ("Unnamed", 5, 9)]
    assert read("0\t0\tA\n5\t5\tB\n") == [("A", 0, 5), ("B", 5, None)]


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (" \n", "it is empty"),
        ("Dear all,\nthe cut is late.\n", "no format that grainwalk knows"),
        ("name,start,end\n", "a spreadsheet, but holds no events"),
        ("name,start,end\nA,10,5\n", "'A' ends at 0:05, before it starts at 0:10"),
        ("name,start,end\nA,0,soon\n", "line 2: 'soon' is not a time"),
        ('name,start,end\nA,0,"1,500"\n', "line 2: '1,500' could be"),
        ("name,start,end\nA,0,5,1,5\n", "line 2: the row has more cells"),
        ("name,start,end\nA,0,01:00:00:27\n", "line 2: .*does not exist at 25 fps"),
        ("0\tsoon\tA\n5\t9\tB\n", "line 1: 'soon' is not a time"),
        ("#,Name,Start,End\nR1,A,1.1.00,5.1.00\n", "bars and beats"),
        ("name,start,end\nA,0,4800000\n", "in samples or frames"),
        (samples.EDL.replace(" 01:00:40:00", ""), "line 14 is not a whole event"),
        (samples.EDL.replace("NON-DROP", "DROP"), "drop-frame.*--fps 29.97df"),
        (re.sub(r"(AA/)?V {2,}", "A2 ", samples.EDL), "no picture events.*--track: A2"),
        (samples.FCP7[:-30], "XML is damaged"),
        ('<!DOCTYPE x [<!ENTITY a "b">]><xmeml>&a;</xmeml>', "defines XML entities"),
        ("<xmeml><bin/></xmeml>", "holds no timeline"),
        (samples.OTIO[:-30], "OpenTimelineIO data is damaged"),
        ('{"OTIO_SCHEMA":' + "[" * 100_000, "nested too deeply"),
    ],
    ids=lambda value: value[:30],
)
def test_what_cannot_be_used_is_refused_with_its_cause(text, message):
    with pytest.raises(GrainwalkError, match=message):
        read(text)


def test_a_workbook_is_refused_with_the_cure(tmp_path):
    (tmp_path / "cues.xlsx").write_bytes(b"PK\x03\x04\0\0")
    with pytest.raises(GrainwalkError, match=r"cues\.xlsx.*Save the sheet as CSV"):
        read_cues(tmp_path / "cues.xlsx")


TOKENS = [*'09:;,."<>/{]+|²٣\t\n ', "-1", "e+99", "NaN", "null", "00:00:00:00"]
EDITS = st.tuples(
    st.floats(0, 1), st.integers(0, 12), st.sampled_from([*TOKENS, "", "9" * 5000]) | st.text()
)


@pytest.mark.parametrize("name", SAMPLES)
@settings(max_examples=150)
@given(edits=st.lists(EDITS, min_size=1, max_size=3), rate=st.sampled_from([PAL, PAL, None]))
def test_a_damaged_list_gives_sound_cues_or_our_own_error(name, edits, rate):
    text = SAMPLES[name][0]
    for place, length, insert in edits:
        at = int(place * 7919) % (len(text) + 1)
        text = text[:at] + insert + text[at + length :]
    with contextlib.suppress(GrainwalkError), warnings.catch_warnings(action="ignore"):
        for scene, start, end in scenes(parse_cues(text, rate)):
            assert scene
            assert start >= 0
            assert end is None or end > start


@pytest.mark.parametrize("delimiter", "\t ;,")
@pytest.mark.parametrize("line", [1, 2])
@pytest.mark.parametrize("row", ["#DIV/0! 4 b", "#N/A #N/A b", "#ЗНАЧ! 4 b", "##### 4 b"])
def test_a_spreadsheet_error_in_a_label_list_is_reported_and_a_remark_is_not(delimiter, line, row):
    def labels(extra):
        rows = ["1 2 a", "5 6 c"]
        rows.insert(line - 1, extra)
        return "\n".join(rows).replace(" ", delimiter)

    with pytest.raises(GrainwalkError, match=f"line {line}: '#.*' is not a time"):
        read(labels(row))
    assert read(labels("#check this!")) == [("a", 1, 2), ("c", 5, 6)]
