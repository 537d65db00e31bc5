"""Matching scenes to a library, and scanning it."""

import os
from fractions import Fraction
from pathlib import Path

import pytest
import soundfile

from plugin_host.cues.model import Cue
from plugin_host.jobs.spot import scan
from plugin_host.jobs.spot.library import NO_MATCH, WEAK, Library
from plugin_host.media.cache import cache_folder
from plugin_host.media.descriptions import read_description
from synth_core.errors import GrainwalkWarning
from tests.plugin_host.jobs.spot.recordings import record

FOREST = "AMBForst_Forest Day Birds_AB_Field"
CRICKETS = "AMBInsc_Night Crickets_AB_Field"
DINER = "AMBRest_Busy Lunch_AB_Town"
ROOM = "AMBRoom_Small Quiet_AB_Town"
DESCRIBED = {
    FOREST: {"bext": "Songbirds in pines, no traffic"},
    "AMBForst_Forest Night Owls_AB_Field": {},
    CRICKETS: {"bext": "Crickets in a field at night"},
    DINER: {"bext": "Diner, cutlery, some traffic outside"},
    "AMBHome_Fridge Hum_AB_Town": {"ixml": "<USER><DESCRIPTION>Kitchen, day</DESCRIPTION></USER>"},
    "DOORWood_Kitchen Door Night_AB_Town": {},
    "DOORMetl_Attic Hatch_AB_Town": {},
    "AMBInd_Engine Room_AB_Town": {},
    "AMBOffc_Open Plan_Forest Audio_Town": {},
    "AMBUrbn_Street Rain_AB_Town": {},
    "AMBUrbn_Street Calm Distant Voices_AB_Town": {},
    "AMBPark_City Park_AB_Town": {},
    "WIND_Light Steady_AB_Field": {},
    "T007": {"bext": "sSPEED=025.000-ND\r\nsNOTE=hospital ward\r\nsTRK1=Beach\r\n"},
    "Airliner cabin": {},
    ROOM: {},
}


@pytest.fixture(scope="module")
def library(tmp_path_factory):
    folder = tmp_path_factory.mktemp("library")
    for name, fields in DESCRIBED.items():
        record(folder / f"{name}.wav", **fields)
    return Library([str(folder)])


@pytest.mark.parametrize(
    ("scene", "recording", "is_weak"),
    [
        ("INT. DINER - DAY", DINER, False),
        ("12 Int. Joe's Diner, Night", DINER, False),
        ("INT. KITCHEN - NIGHT", "Fridge Hum", True),
        ("INT. HOUSE - KITCHEN - DAY", "Fridge Hum", False),
        ("Kitchen night", "Fridge Hum", True),
        ("EXT. FOREST - DAY", FOREST, False),
        ("EXT. FOREST - DUSK", "Night Owls", False),
        ("EXT. WOODS - NIGHT", "Night Owls", True),
        ("INT. CAFE - DAY", DINER, True),
        ("INT. OFFICE - NIGHT", "Open Plan", False),
        ("INT. HOSPITAL - DAY", "T007", False),
        ("EXT. STREET - DAY", "Street Calm", False),
        ("EXT. STREET - NIGHT (RAIN)", "Street Rain", False),
        ("INT. LIVING ROOM - DAY", ROOM, True),
        ("INT. BEDROOM - NIGHT", ROOM, True),
        ("INT. ATTIC - DAY", ROOM, True),
        ("INT. FOREST HUT - DAY", ROOM, True),
        ("INT. LOG CABIN - DAY", ROOM, True),
        ("INT. AIRLINER CABIN - DAY", "Airliner", False),
        ("INT. BUS - DAY", ROOM, True),
        ("INT. PARKING GARAGE - DAY", ROOM, True),
        ("EXT. BEACH - DAY", "Light Steady", True),
    ],
)
def test_the_place_decides_and_weak_guesses_say_so(library, scene, recording, is_weak):
    choice = library.choose(Cue(scene, Fraction(0)))
    assert recording in choice.texture.name
    assert choice.doubt.startswith(WEAK) == is_weak


@pytest.mark.parametrize(
    ("scene", "better", "worse"),
    [
        ("INT. KITCHEN - DAY", "Kitchen, fridge hum", "Restaurant kitchen"),
        ("INT. CAR - NIGHT", "Car interior", "Street at night, a few cars"),
        ("INT. HOSPITAL CORRIDOR - DAY", "AMBHosp_Monitors_AB_Town", "Hall"),
        ("EXT. ALLEY - NIGHT", "City street", "Bowling alley"),
        ("EXT. GAS STATION - DAY", "Petrol station pumps", "Police station"),
        ("EXT. CEMETERY - DAY", "Graveyard", "Wind"),
    ],
)
def test_of_two_recordings_that_of_the_place_itself_is_taken(tmp_path, scene, better, worse):
    for name in (better, worse):
        record(tmp_path / f"{name}.wav")
    assert Library([str(tmp_path)]).choose(Cue(scene, Fraction(0))).texture.name == better


def test_a_name_that_says_nothing_matches_nothing(library):
    assert library.choose(Cue("12A-3", Fraction(0))).doubt == NO_MATCH


def test_a_search_gives_the_best_first_and_leaves_out_what_is_said_to_be_absent(library):
    assert [entry.name for entry in library.search("forest day", limit=1)] == [FOREST]
    assert [entry.name for entry in library.search("traffic")] == [DINER]
    assert CRICKETS in [entry.name for entry in library.search("night")]
    assert library.search("xylophone") == []


@pytest.mark.parametrize(
    "fields",
    [
        {"bext": "Café & bar"},
        {"bext": "zTAKE=3\r\nzNOTE=Café & bar\r\n"},
        {"ixml": "<NOTE>Café &amp; bar</NOTE><PROJECT>Beach</PROJECT>"},
        {"ixml": "<ASWG><fxName><![CDATA[Café & bar]]></fxName></ASWG>"},
        {"ixml": "<NAME>MediaComment</NAME><TYPE>string</TYPE><VALUE>Café &amp; bar</VALUE>"},
        {"info": "Café & bar", "bext": "Café & bar"},
    ],
)
def test_a_description_is_read_wherever_it_is_kept(tmp_path, fields):
    record(tmp_path / "a.wav", **fields)
    assert read_description(tmp_path / "a.wav") == "Café & bar"


def test_the_comment_of_a_flac_is_its_description(tmp_path):
    with soundfile.SoundFile(tmp_path / "a.flac", "w", 8000, 1) as sound:
        sound.comment = "Harbour"
        sound.write([0.1] * 8000)
    assert read_description(tmp_path / "a.flac") == "Harbour"


def test_a_second_scan_opens_only_what_has_changed(tmp_path, monkeypatch):
    for name in ("a", "b", "deep/c.L", "deep/c.R"):
        record(tmp_path / f"{name}.wav", bext="rain")
    first, opened, read_header = scan.scan(tmp_path), [], scan.read_header
    monkeypatch.setattr(scan, "read_header", lambda path: opened.append(path) or read_header(path))
    assert (scan.scan(tmp_path), opened) == (first, [])
    assert [len(take.files) for take in first] == [1, 1, 2]
    record(tmp_path / "b.wav", bext="wind")
    os.utime(tmp_path / "b.wav", (1, 1))
    (tmp_path / "a.wav").unlink()
    assert [take.description for take in scan.scan(tmp_path)] == ["wind", "rain"]
    assert opened == [tmp_path / "b.wav"]


def test_a_damaged_cache_costs_only_time(tmp_path, monkeypatch):
    monkeypatch.setenv("GRAINWALK_CACHE", str(tmp_path / "cache"))
    record(tmp_path / "a.wav")
    first = scan.scan(tmp_path)
    for damage in ("", "[1, {", "[1, 2]", '[1, {"a": []}]'):
        next(cache_folder().iterdir()).write_text(damage)
        assert scan.scan(tmp_path) == first


def test_many_bad_files_are_counted_and_the_rest_used(tmp_path):
    record(tmp_path / "good.wav")
    for number in range(5):
        Path(tmp_path, f"bad{number}.wav").touch()
    with pytest.warns(GrainwalkWarning) as caught:
        assert len(scan.scan(tmp_path)) == 1
    assert len(caught) == 4
    assert "2 more" in str(caught[-1].message)
