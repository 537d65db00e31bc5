"""The MIDI file is re-cut with the picture."""

from pathlib import Path

import pytest
from numpy.testing import assert_array_equal

from plugin_host.midi.files import read_midi
from plugin_host.session.load import load_session
from synth_core.errors import GrainwalkWarning
from tests.plugin_host.jobs.conform.cutting import SESSION, recut, stems, write_session
from tests.plugin_host.session.building import cc, during, note, scene, write_midi

A, B = ("Cliff", 0, 5), ("Park", 0, 5)


def ride(*timed, **midi):
    write_midi(Path("ride.mid"), *timed)
    write_session(scene("Cliff", 0, 5), scene("Park", 5, 10), midi={"file": "ride.mid", **midi})


def messages():
    found = read_midi(load_session(SESSION).midi_file)
    return [(float(at), *it.bytes()[1:]) for at, it in found if it.type != "note_off"]


def test_messages_go_with_their_frames_and_the_old_file_stays():
    ride((6, note(37)), (7, cc(1, 120)))
    before, old = stems()["Air"], Path("ride.mid").read_bytes()
    report = recut([A, B], [("Cliff", 0, 3), B])
    assert messages() == [(4, 37, 64), (5, 1, 120)]
    assert_array_equal(during(stems()["Air"], 3, 8), during(before, 5, 10))
    assert Path("ride.mid").read_bytes() == old
    assert "check" not in report


def test_a_file_that_the_cut_does_not_touch_is_kept():
    ride((1, cc(7, 90)))
    recut([A, B], [A, ("Park", 0, 3)])
    assert load_session(SESSION).midi_file.name == "ride.mid"


def test_controls_are_chased_and_reset_where_shots_change_places():
    ride((1, cc(74, 20)), (6, cc(7, 50)), (7, cc(1, 100)))
    recut([A, B], [B, A])
    assert messages() == [
        *((0, 74, 20), (1, 7, 50), (2, 1, 100)),
        *((5, 72, 127), (5, 7, 127), (6, 74, 20)),
    ]


def test_a_texture_that_a_note_chose_outlasts_a_trim_and_a_split():
    ride((1, note(37)))
    report = recut([A, B], [("Cliff", 2, 4), B, ("Cliff", 4, 5)])
    assert messages() == [(0, 37, 64), (7, 37, 64)]
    assert "Cliff: from 01:00:07:00 MIDI steers it as before" in report


def test_a_control_that_cannot_be_reset_is_told():
    ride((6, cc(1, 100)), map=[{"cc": 1, "target": "loudness"}])
    assert "01:00:05:00 [Air]: a MIDI control holds on" in recut([A, B], [B, A])


def test_a_missing_file_is_said_to_be_out_of_sync():
    ride((1, note(37)))
    Path("ride.mid").unlink()
    with pytest.warns(GrainwalkWarning, match=r"ride\.mid was not re-cut.*does not exist"):
        assert "2 moved" in recut([A, B], [B, A])
