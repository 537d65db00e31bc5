"""Targets, the scale they are measured on, and the point that moves toward them."""

import numpy as np
import pytest

from synth_core import GrainwalkError, GrainwalkWarning, Target
from synth_core.steering import Course, TimbreSpace
from tests.synth_core.sounds import corpus_of, hiss, swelling


@pytest.fixture(scope="module")
def space():
    return TimbreSpace(corpus_of(swelling(20, -50, -20)))


def point(loudness=np.nan, pitch=np.nan):
    return np.array([loudness, pitch, *[np.nan] * 4])


@pytest.mark.parametrize(
    ("values", "message"),
    [
        ({}, "names no descriptor"),
        ({"loudnes": 1}, "Did you mean 'loudness'"),
        ({"loudness": "101%"}, '"0%" to "100%"'),
        ({"centroid": "bright"}, "a number in Hz"),
        ({"pitch": float("nan")}, "a number in Hz"),
        ({"noisiness": True}, "from 0 to 1"),
    ],
)
def test_a_bad_target_says_what_would_do(values, message):
    with pytest.raises(GrainwalkError, match=message):
        Target(values)


def test_a_rank_and_its_value_are_the_same_point(space):
    by_rank, by_value = (space.locate(Target({"loudness": value})) for value in ("75%", -27.5))
    assert by_rank[0] == pytest.approx(by_value[0], abs=0.01)
    assert np.isnan(by_rank[1:]).all()


def test_a_target_out_of_reach_gets_the_nearest_point_and_the_range(space):
    with pytest.warns(GrainwalkWarning, match=r"range is loudness -49\.\d dBFS to -20\.\d dBFS"):
        assert space.locate(Target({"loudness": -3}))[0] == 1


def test_a_likeness_is_the_other_recordings_typical_sound():
    assert Target.like(corpus_of(hiss(2, -33))).values["loudness"] == pytest.approx(-33, abs=0.1)


def test_each_descriptor_follows_its_own_ramp():
    course = Course()
    course.aim(point(loudness=1), np.zeros(6), 0, 100)
    course.aim(point(pitch=0.5), np.full(6, 0.1), 50, 200)
    assert course.point(50)[:2] == pytest.approx([0.5, 0.1])
    assert course.point(150)[:2] == pytest.approx([1, 0.3])


def test_a_new_target_starts_from_where_the_old_ramp_had_got_to():
    course = Course()
    course.aim(point(loudness=1), np.zeros(6), 0, 100)
    course.aim(point(loudness=0), np.full(6, 0.9), 40, 100)
    assert course.point(np.array([40, 90, 500]))[:, 0] == pytest.approx([0.4, 0.2, 0])


def test_a_value_may_be_written_with_its_unit():
    written = Target({"loudness": "-20 dB", "centroid": "1.5kHz", "pitch": "440 Hz"})
    assert written == Target({"loudness": -20, "centroid": 1500, "pitch": 440})
