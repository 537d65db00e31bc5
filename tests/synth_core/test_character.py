"""Classes, one-off events and warnings."""

import numpy as np
import pytest

from synth_core.character import describe
from tests.synth_core.sounds import (
    RATE,
    corpus_of,
    field_recording,
    hiss,
    hum,
    ping,
    swelling,
    with_events,
)

TICK = ping(0.05, 3000, 0.005)
DRIP = ping(0.5, 1400, 0.08)
COUGH = hiss(0.4, -18, channels=1, seed=9)[0] * np.hanning(round(0.4 * RATE)).astype(np.float32)
DRIP_TIMES_S = np.cumsum(np.random.default_rng(3).uniform(0.6, 3.4, 19))


def test_hiss_and_hum_are_static_with_nothing_to_report():
    character = describe(corpus_of(hiss(20) + hum(20, 50)))
    assert character.texture_class == "static"
    assert (character.one_offs, character.left_out, character.warnings) == ((), (), ())


def test_a_clock_is_repetitive_with_its_period():
    character = describe(corpus_of(with_events(hiss(20), TICK, np.arange(0.2, 19.9, 0.73))))
    assert character.texture_class == "repetitive"
    assert character.period_s == pytest.approx(0.73, abs=0.005)
    assert character.one_offs == ()


def test_drips_are_impulsive_and_none_is_a_one_off():
    character = describe(corpus_of(with_events(hiss(45), DRIP, DRIP_TIMES_S)))
    assert character.texture_class == "impulsive"
    assert character.one_offs == ()


def test_a_swell_is_slowly_varying():
    assert describe(corpus_of(swelling(30, -40, -25))).texture_class == "slowly varying"


def test_a_slate_and_a_cough_are_listed_whole_with_a_warning():
    audio = with_events(with_events(hiss(40), COUGH, [21.0]), 1.6 * TICK, [2.0])
    character = describe(corpus_of(audio))
    (_, slate_from, slate_to), (_, cough_from, cough_to) = character.one_offs
    assert 1.6 < slate_from < 2.0 < 2.05 < slate_to < 2.5
    assert 20.6 < cough_from < 21.03 < 21.37 < cough_to < 21.9
    assert character.texture_class == "static"
    assert "too short for its events" in character.warnings[0]


def test_an_avoided_event_is_no_longer_listed():
    audio = with_events(hiss(40), COUGH, [21.0])
    assert describe(corpus_of(audio, avoid=[(20.8, 21.6)])).one_offs == ()


@pytest.mark.parametrize(
    ("name", "texture_class"),
    [
        ("room-tone-air-conditioner.ogg", "static"),
        ("rain-leaves.ogg", "static"),
        ("frogs.ogg", "repetitive"),
        ("hair-brushing.mp3", "repetitive"),
        ("fire-crackle.ogg", "impulsive"),
        ("cave-drips.ogg", "impulsive"),
        ("waves-pebble.ogg", "slowly varying"),
        ("wind-gusts.ogg", "slowly varying"),
    ],
)
def test_real_recordings_fall_in_their_class(name, texture_class):
    assert describe(field_recording(name)).texture_class == texture_class
