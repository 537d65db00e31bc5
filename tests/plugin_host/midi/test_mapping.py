import math
from contextlib import suppress
from pathlib import Path

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from mido import Message, MetaMessage

from plugin_host.base.actions import ChangeTexture, Drift, Jump, Release, SetGain, SetParameter
from plugin_host.midi.entries import parse_mapping
from plugin_host.midi.mapping import MidiMap
from synth_core.errors import GrainwalkError
from synth_core.steering import Target


def midi_map(*tables, tracks=("Weather",)):
    return MidiMap([parse_mapping(table, Path()) for table in tables], ["wind", "rain"], tracks)


def note(number, **more):
    return Message("note_on", note=number, **more)


def cc(number, value, **more):
    return Message("control_change", control=number, value=value, **more)


@pytest.mark.parametrize(
    ("message", "action"),
    [
        (note(36), ChangeTexture("wind")),
        (note(37, channel=9), ChangeTexture("rain")),
        (Message("program_change", program=1), ChangeTexture("rain")),
        (note(60), Jump(Target({"loudness": "4.167%"}))),
        (note(71), Jump(Target({"loudness": "95.833%"}))),
        (note(72), Release()),
        (cc(1, 127), Drift(Target({"loudness": "100%"}), 0.25)),
        (cc(74, 0), Drift(Target({"centroid": "0%"}), 0.25)),
        (cc(71, 64), Drift(Target({"noisiness": "50.394%"}), 0.25)),
        (cc(7, 127), SetGain(0)),
        (cc(7, 0), SetGain(-math.inf)),
        (b"\x90\x25\x40", ChangeTexture("rain")),
    ],
)
def test_the_default_map(message, action):
    assert midi_map().actions(message) == [(0, action)]


@pytest.mark.parametrize(
    "message",
    [
        note(37, velocity=0),
        Message("note_off", note=37),
        note(38),
        cc(64, 127),
        Message("pitchwheel"),
        Message("clock"),
        MetaMessage("set_tempo"),
        b"",
        b"\x90\x25",
    ],
)
def test_other_messages_do_nothing(message):
    assert midi_map().actions(message) == []


def test_channel_n_plays_track_n_unless_an_entry_names_its_track():
    tracks = ("Weather", "Room")
    default = midi_map(tracks=tracks)
    assert [default.actions(note(72, channel=n)) for n in (1, 2)] == [[(1, Release())], []]
    named = midi_map(
        {"note": 1, "release": True, "track": "Room"},
        {"note": 1, "gain": -6, "track": "Weather", "channel": 10},
        tracks=tracks,
    )
    assert named.actions(note(1)) == [(1, Release())]
    assert named.actions(note(1, channel=9)) == [(1, Release()), (0, SetGain(-6))]
    assert named.actions(note(37)) == []
    assert set(named.reachable(0)) == {SetGain(-6)}


@pytest.mark.parametrize(
    ("table", "message", "action"),
    [
        ({"note": 60, "texture": "rain", "fade": 2.0}, note(60), ChangeTexture("rain", 2)),
        ({"CC": 64, "Texture": "rain"}, cc(64, 64), ChangeTexture("rain")),
        ({"cc": 64, "texture": "rain"}, cc(64, 63), None),
        ({"program": 3, "jump": "1:30"}, Message("program_change", program=3), Jump(90)),
        ({"note": 1, "jump": {"pitch": 80}, "fade": 1}, note(1), Jump(Target({"pitch": 80}), 1)),
        (
            {"note": 1, "target": {"loudness": "90%"}, "over": 8},
            note(1),
            Drift(Target({"loudness": "90%"}), 8),
        ),
        (
            {"cc": 1, "target": "loudness", "range": ["90%", "10%"], "over": 0},
            cc(1, 127),
            Drift(Target({"loudness": "10%"})),
        ),
        (
            {"cc": 1, "target": "centroid", "range": [500, 4000], "over": 0},
            cc(1, 0),
            Drift(Target({"centroid": 500})),
        ),
        ({"cc": 2, "gain": True, "range": [-127, 0]}, cc(2, 100), SetGain(-27)),
        ({"note": 2, "gain": True, "range": [-127, 0]}, note(2, velocity=100), SetGain(-27)),
        (
            {"note": 2, "effect": 1, "parameter": "width", "value": 0.5},
            note(2),
            SetParameter(0, "width", 0.5),
        ),
        (
            {"cc": 3, "effect": "LadderFilter", "parameter": "cutoff_hz", "range": [100, 10_000]},
            cc(3, 64),
            SetParameter("LadderFilter", "cutoff_hz", 100 * 100 ** (64 / 127)),
        ),
    ],
)
def test_an_entry_gives_its_action(table, message, action):
    assert midi_map(table).actions(message) == ([(0, action)] if action else [])


@pytest.mark.parametrize(
    ("table", "message"),
    [
        ({"note": 60, "textur": "rain"}, "no key 'textur'. Did you mean 'texture'"),
        ({"texture": "rain"}, "needs one of note, cc, program"),
        ({"note": 60}, "needs one of texture, jump"),
        ({"note": 60, "cc": 1, "release": True}, "note and cc; write an entry for each"),
        ({"note": 128, "release": True}, "note is 128.*from 0 to 127"),
        ({"note": 1, "channel": 0, "release": True}, "channel is 0.*from 1 to 16"),
        ({"note": 1, "texture": "rian"}, "note 1 has texture = 'rian'.*Did you mean 'rain'"),
        ({"note": 1, "release": True, "track": "Wether"}, "Did you mean 'Weather'"),
        ({"note": 1, "release": True, "channel": 5}, "no track 5.*Add track"),
        ({"note": 1, "texture": "rain", "over": 2}, "'over' does not go with 'texture'.*fade"),
        ({"note": 1, "texture": "rain", "fade": -1}, "fade is -1"),
        ({"cc": 1, "target": "loudnes"}, "Did you mean 'loudness'"),
        ({"cc": 1, "target": "pitch", "range": ["1%", 90]}, "give two ranks"),
        ({"cc": 1, "gain": -3, "range": [0, 1]}, "'range' has no use"),
        ({"cc": 1, "effect": 1, "parameter": "mix"}, "mix needs range"),
        ({"cc": 1, "effect": 1, "range": [0, 1]}, "needs the name of what to set"),
        ({"program": 1, "target": "pitch"}, "no value for target to follow"),
    ],
)
def test_a_mistake_is_named_with_its_cure(table, message):
    with pytest.raises(GrainwalkError, match=message):
        midi_map(table, tracks=("Weather", "Room"))


GOOD = [
    {"cc": 1, "target": "centroid", "range": [1, 2], "over": 1},
    {"cc": 1, "effect": 1, "parameter": "x_hz", "range": [1, 2]},
    {"cc": 1, "gain": True, "range": [1, 2]},
    {"cc": 1, "jump": 3, "fade": 1, "channel": 1, "track": "Weather"},
]
SCALARS = st.floats() | st.integers() | st.booleans() | st.text() | st.just("5%")


@settings(max_examples=300)
@given(st.sampled_from(GOOD), st.data())
def test_a_mutated_entry_gives_actions_or_our_own_error(table, data):
    value = SCALARS | st.lists(SCALARS, max_size=3) | st.dictionaries(st.text(), SCALARS)
    with suppress(GrainwalkError):
        mapped = midi_map({**table, data.draw(st.sampled_from(sorted(table))): data.draw(value)})
        assert mapped.reachable(0)
