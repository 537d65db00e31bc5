"""A sheet's track and gain columns reach the session."""

from pathlib import Path

import pytest

from plugin_host.jobs.conform.job import update
from plugin_host.jobs.spot.job import SpotRequest, spot
from plugin_host.session.load import load_session
from synth_core.errors import GrainwalkError

SHEET = "Yard,0,20,Air,-12\nYard,0,20,Weather,\u22126 dB\nDiner,20,40,air,\n"


@pytest.fixture
def run(tmp_path):
    def tracks_after(job, rows, **options):
        sheet, session = tmp_path / "sheet.csv", Path(tmp_path / "reel.toml")
        sheet.write_text(f"name,start,end,track,gain\n{rows}", encoding="utf-8")
        job(SpotRequest(sheet, textures=["demo:wind"], **options), session)
        return {
            track.name: [(s.cue, s.start, s.end, s.gain_db) for s in track.scenes]
            for track in load_session(session).tracks
        }

    return tracks_after


def test_each_row_lands_on_its_track_at_its_gain(run):
    assert run(spot, f"{SHEET}Door,50,55,,+3\n") == {
        "Air": [("Yard", 0, 20, -12), ("Diner", 20, 40, 0)],
        "Weather": [("Yard", 0, 20, -6)],
        "Ambience": [("Door", 50, 55, 3)],
    }


def test_one_track_can_be_chosen(run):
    assert run(spot, SHEET, tracks=["weather"]) == {"Weather": [("Yard", 0, 20, -6)]}


def test_a_point_runs_to_the_next_on_its_own_track(run):
    assert run(spot, "A,0,,Air,\nA,0,,Birds,\nB,10,,Air,\nEnd,25,,,\n") == {
        "Air": [("A", 0, 10, 0), ("B", 10, 25, 0)],
        "Birds": [("A", 0, 25, 0)],
    }


def test_an_update_puts_new_rows_on_their_tracks(run):
    before = run(spot, SHEET)
    after = run(update, f"{SHEET}Storm,40,50,Weather,-3\nCars,40,45,Traffic,-9\n")
    assert after == {
        "Air": before["Air"],
        "Weather": [*before["Weather"], ("Storm", 40, 50, -3)],
        "Traffic": [("Cars", 40, 45, -9)],
    }


def test_an_update_tells_namesakes_apart_by_their_tracks(run):
    run(spot, SHEET)
    rows = "Yard,0,20,Air,\nYard,5,15,Weather,\nYard,0,20,Birds,-9\nDiner,20,40,Air,\n"
    after = run(update, rows)
    assert (after["Weather"], after["Birds"]) == ([("Yard", 5, 15, -6)], [("Yard", 0, 20, -9)])


def test_a_gain_out_of_range_names_its_row(run):
    with pytest.raises(GrainwalkError, match="gain of 'Yard'"):
        run(spot, "Yard,0,20,Air,80\n")
