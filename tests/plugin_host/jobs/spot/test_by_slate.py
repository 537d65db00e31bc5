"""A new session of locations."""

from pathlib import Path

import numpy as np
import pytest
import soundfile

from plugin_host.base.timecode import frame_rate
from plugin_host.jobs.spot.job import SpotRequest, draft
from plugin_host.session.load import parse_session
from synth_core.errors import GrainwalkError
from tests.plugin_host.jobs.spot.recordings import record
from tests.support import grainwalk, shared

FOUR = ("demo:wind", "demo:rain", "demo:surf", "demo:room")


@pytest.fixture(autouse=True)
def in_a_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def drafted(cues, textures):
    request = SpotRequest(cues, frame_rate("23.976"), textures, by_slate=True)
    new = draft(request, Path("reel.toml"))
    return parse_session(new.text, "reel.toml"), new


def labels(*names):
    rows = (f"{2 * i}\t{2 * i + 2}\t{name}\n" for i, name in enumerate(names))
    Path("cues.txt").write_text("".join(rows))
    return Path("cues.txt")


def layers(session):
    return {
        name: [(layer.track, layer.values["texture"]) for layer in location]
        for name, location in session.locations.items()
    }


def test_a_feature_reel_with_four_layers_to_a_location_is_short():
    session, new = drafted(shared("formats/edl/feature-reel-picture.edl"), FOUR)
    assert sorted(session.locations) == sorted([*map(str, range(1, 15)), "A3", "44"])
    assert {len(each) for each in session.locations.values()} == {4}
    assert len({scene.id for scene in session.scenes}) == len(session.scenes) == 32
    assert session.label(session.sample_at(session.scenes[0].start)) == "01:00:50:18"
    assert len(new.text.splitlines()) < 450
    assert "LEADER_TAIL" in new.report[2]
    assert not list(Path().iterdir())


def test_a_location_starts_with_its_place_and_what_usually_lies_under_it():
    names = "Diner|Garden|Room tone|Wind|Crickets|Birds|Jungle birds|Rain|Street rain"
    for name in names.split("|"):
        record(f"lib/{name}.wav")
    slugs = "INT. DINER - DAY|EXT. GARDEN - NIGHT|Int Diner, Day|EXT. GARDEN - DAY (RAIN)"
    session, new = drafted(labels(*slugs.split("|"), "INT. ATTIC - DAY", "12A-3"), ["lib"])
    assert layers(session) == {
        "INT. DINER - DAY": [("Ambience", "Diner"), ("Air", "Room tone")],
        "EXT. GARDEN - NIGHT": [("Ambience", "Garden"), ("Air", "Wind"), ("Wildlife", "Crickets")],
        "EXT. GARDEN - DAY": [("Ambience", "Garden"), ("Weather", "Rain"), ("Air", "Wind")],
        "INT. ATTIC - DAY": [("Air", "Room tone")],
        "12": [("Air", "Room tone")],
    }
    assert "INT. ATTIC - DAY -> Room tone (weak guess" in new.report[-2]
    assert new.report[-1].endswith("Room tone stands in: 12.")


def test_the_place_of_a_slate_is_told_by_a_locator_or_by_the_rest_of_its_name():
    for name in ("Beach", "Diner", "Kitchen"):
        record(f"lib/{name}.wav")
    Path("cut.edl").write_text(
        "001 A V C 00:00:00:00 00:00:05:00 01:00:00:00 01:00:05:00\n* FROM CLIP NAME: 1A-1\n"
        "* LOC: 01:00:01:00 RED INT. DINER - DAY\n"
        "002 B V C 00:00:00:00 00:00:05:00 01:00:05:00 01:00:10:00\n* FROM CLIP NAME: 2-1 Kitchen\n"
    )
    assert layers(drafted(Path("cut.edl"), ["lib"])[0]) == {
        "1": [("Ambience", "Diner")],
        "2": [("Ambience", "Kitchen")],
    }


def test_the_tracks_of_a_spreadsheet_become_layers():
    rows = "Park,0,5,demo:wind,Air\nPark,0,5,demo:rain,Wet\nHut,5,9,demo:fire,Air\n"
    Path("cues.csv").write_text(f"name,start,end,texture,track\n{rows}")
    assert layers(drafted(Path("cues.csv"), [])[0]) == {
        "park": [("Air", "wind"), ("Wet", "rain")],
        "hut": [("Air", "fire")],
    }


def test_a_cut_with_no_story_is_refused():
    with pytest.raises(GrainwalkError, match="only leaders"):
        drafted(labels("Head leader", "Studio logo"), FOUR)


def test_the_command_writes_a_session_that_sounds_under_the_story_alone():
    cues = labels("Head leader", "1-1", "1A-2", "2-1", "Studio logo", "1-1")
    run = grainwalk("spot", cues, "--by-slate", "--texture", "demo:room", "-o", "reel.toml")
    assert "3 scenes at 2 locations" in run.stdout
    grainwalk("render", "reel.toml", "-o", "out")
    audio, _ = soundfile.read("out/mix.wav")
    assert list(np.abs(audio).reshape(6, -1).max(axis=1) > 0) == [0, 1, 1, 1, 0, 1]
