"""The loop of the comparison of 2021."""

import numpy as np
import pytest

from synth_core.errors import GrainwalkWarning
from synth_core.grain import Fade
from synth_core.texture import Texture
from synth_core.voice import Voice
from tests.synth_core.methods.listening import corpus_of, levels_db, noise, played, samples, times

FADE = samples(0.045)
PERIOD = samples(0.73) + 1  # not a whole number of analysis samples


def clock(seconds, first=3000, same_ticks=True):
    sound = 0.05 * noise(seconds, first)
    for count, start in enumerate(range(first, len(sound) - 320, PERIOD)):
        sound[start : start + 320] += (
            8 * noise(0.02, 0 if same_ticks else count) * np.geomspace(1, 0.01, 320)
        )
    return sound


def intervals(audio):
    loud = np.flatnonzero(np.abs(audio[0]) > 0.08)
    return np.diff(loud[np.diff(loud, prepend=-1000) > 500])[1:]


def test_all_of_a_source_without_a_period_is_looped_under_an_equal_power_fade():
    texture = Texture(corpus_of(noise(5)), "loop")
    grains = played(texture, 60)[1:]
    assert {(g.start, g.length, g.fade) for g in grains} == {(0, samples(5) - FADE, Fade(FADE))}
    audio, lap = Voice(texture).render(samples(20)), samples(5) - FADE
    np.testing.assert_array_equal(audio[:, lap : 2 * lap], audio[:, 2 * lap : 3 * lap])
    assert np.ptp(levels_db(audio, FADE)) < 2


@pytest.mark.parametrize("seconds", [8, 9.1, 12.45])
def test_a_clock_is_looped_at_a_whole_number_of_periods_to_the_sample(seconds):
    length = played(Texture(corpus_of(clock(seconds)), "loop"), 30)[-1].length
    assert length % PERIOD == 0
    assert length > samples(seconds) - 2.1 * PERIOD


def test_ticks_that_differ_still_keep_time():
    audio = Voice(Texture(corpus_of(clock(9, same_ticks=False)), "loop")).render(samples(60))
    assert np.abs(intervals(audio) - PERIOD).max() < samples(0.005)


@pytest.mark.parametrize("start_s", [0, 4.2, 8.1, 8.7, 15.6])
def test_the_beat_carries_on_from_any_start_and_through_several_recordings(start_s):
    texture = Texture(corpus_of(clock(9), clock(7, first=9000)), "loop")
    audio = Voice(texture, start_from=start_s).render(samples(60))
    assert np.abs(intervals(audio) - PERIOD).max() <= 2


def test_whole_periods_can_be_turned_off():
    texture = Texture(corpus_of(clock(9)), "loop", {"whole_periods": False})
    assert played(texture, 30)[-1].length == samples(9) - FADE


@pytest.mark.parametrize("seconds", [1, 3.004, 3.008, 3.012])
def test_a_hum_is_looped_in_phase_and_neither_dips_nor_swells(seconds):
    hum = 0.2 * np.sin(2 * np.pi * 59.93 * times(seconds)) + 0.05 * noise(seconds)
    audio = Voice(Texture(corpus_of(hum), "loop")).render(samples(20))
    assert np.ptp(levels_db(audio, samples(2 / 59.93))) < 0.5


def test_a_length_is_taken_from_the_starting_place():
    texture = Texture(corpus_of(noise(20)), "loop", {"length_s": 5})
    grains = played(texture, 30, start_from=7.0)
    assert {(grain.start, grain.length) for grain in grains} == {(samples(7), samples(5))}


def test_a_length_is_rounded_to_whole_periods():
    texture = Texture(corpus_of(clock(20)), "loop", {"length_s": 5})
    assert {grain.length for grain in played(texture, 30, start_from=7.0)} == {7 * PERIOD}


def test_a_length_that_the_source_lacks_is_scaled_with_a_warning():
    with pytest.warns(GrainwalkWarning, match="too short for a loop that needs 10"):
        texture = Texture(corpus_of(noise(4)), "loop", {"length_s": 10})
    assert samples(3.9) < played(texture, 20)[-1].length < samples(4)
