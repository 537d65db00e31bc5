import pytest

from synth_core import GrainwalkWarning, Target, Voice
from tests.synth_core.sounds import hiss, ping, swelling, texture_of, with_events

pytestmark = pytest.mark.filterwarnings("error")


@pytest.fixture(scope="module")
def birds_and_rain():
    birds = with_events(hiss(20, -50), ping(1, 3000, 0.3, 0.2), range(1, 20, 4))
    return texture_of(birds, hiss(4, -25, seed=1))


def test_a_target_between_two_recordings_names_morph(birds_and_rain):
    with pytest.warns(GrainwalkWarning, match="loudness from .* dBFS to -25 dBFS.*morph"):
        Voice(birds_and_rain).drift(Target({"loudness": -35}))


def test_so_does_a_slow_drift_across_the_gap(birds_and_rain):
    voice = Voice(birds_and_rain)
    voice.drift(Target({"loudness": -50}))
    with pytest.warns(GrainwalkWarning, match="morph"):
        voice.drift(Target({"loudness": "99%"}), 40)


def test_a_switch_or_a_drift_on_one_side_is_no_leap(birds_and_rain):
    voice = Voice(birds_and_rain)
    voice.drift(Target({"loudness": "99%"}))
    voice.drift(Target({"loudness": "5%"}), 0.25)
    voice.skip(48_000)
    voice.drift(Target({"loudness": "30%"}), 40)
    assert voice.render(10).any()


def test_recordings_that_meet_leave_no_gap():
    voice = Voice(texture_of(swelling(20, -50, -36), swelling(20, -38, -24)), start_from=0.0)
    voice.drift(Target({"loudness": -26}), 40)
    assert voice.render(10).any()
