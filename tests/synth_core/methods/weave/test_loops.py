"""A loopable render ends where it began."""

import numpy as np
import pytest

from synth_core import GrainwalkError, Target, Voice
from tests.synth_core.methods.weave.test_joins import TICKS, assert_steady_hum
from tests.synth_core.sounds import (
    RATE,
    hiss,
    hum,
    levels_db,
    onsets_s,
    play,
    swelling,
    texture_of,
    with_events,
)


def twice(texture, seconds, **arguments):
    lap, _ = play(texture, seconds, loop_frames=round(seconds * RATE), **arguments)
    return np.tile(lap, 2)


@pytest.mark.parametrize("seconds", [1.0, 3.3, 20.0, 61.7])
def test_the_end_runs_into_the_start_as_the_recording_itself_does(seconds):
    source = hiss(15)
    lap, grains = play(texture_of(source), seconds, loop_frames=round(seconds * RATE))
    start = grains[0][1].start
    assert np.array_equal(lap[:, :100], source[:, start : start + 100])
    assert np.array_equal(lap[:, -100:], source[:, start - 100 : start])


@pytest.mark.parametrize("seconds", [10.0, 30.0, 30.004, 47.31])
def test_hum_stays_steady_all_the_way_round(seconds):
    source = hiss(20) + hum(20)
    assert_steady_hum(source, twice(texture_of(source), seconds), 59.93)


@pytest.mark.parametrize("seconds", [40 * 0.73, 60 * 0.73 + 0.03])
def test_a_clock_keeps_time_all_the_way_round(seconds):
    source = with_events(hiss(20, -50), TICKS["bright"], np.arange(0.2, 19.9, 0.73))
    intervals_s = np.diff(onsets_s(twice(texture_of(source), seconds)))
    assert np.abs(intervals_s - 0.73).max() < 0.010


def test_a_length_that_is_no_whole_number_of_beats_gets_a_warning_with_one_that_is():
    source = with_events(hiss(20, -50), TICKS["bright"], np.arange(0.2, 19.9, 0.73))
    with pytest.warns(UserWarning, match=r"14\.(59|60)\d s"):
        twice(texture_of(source), 14.85)


@pytest.mark.parametrize("seed", [1, 2, 3])
def test_a_changing_sound_comes_back_to_its_start_without_a_lurch(seed):
    looped = twice(texture_of(swelling(40, -45, -25)), 45, seed=seed)
    assert np.abs(np.diff(levels_db(looped, 0.25))).max() < 2.5


def test_a_loop_can_start_at_the_very_beginning_of_the_recording():
    looped = twice(texture_of(hiss(10)), 12, start_from=0.0)
    assert np.ptp(levels_db(looped, 0.05)) < 1.5


def test_a_loop_refuses_to_drift():
    voice = Voice(texture_of(swelling(10, -40, -20)), loop_frames=5 * RATE)
    voice.render(RATE)
    voice.drift(Target({"loudness": "90%"}))
    with pytest.raises(GrainwalkError, match="loop cannot drift"):
        voice.render(1)
