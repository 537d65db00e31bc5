"""Partings of real recordings, where those are at hand."""

import numpy as np
import pytest

from benchmarks.events import corpus_of
from synth_core import Corpus, Recording
from synth_core.beat import find_beat
from synth_core.events.parting import part
from tests.support import shared


@pytest.fixture(autouse=True)
def recordings():
    return shared("recordings"), shared("more-recordings")


@pytest.mark.parametrize("name", ["waves", "rain-leaves", "frogs", "footsteps-gravel"])
def test_surf_steady_rain_and_beats_are_left_whole(name):
    assert part(corpus_of(name, 30)).obstacle


def test_birds_that_sing_at_a_loose_slow_pace_are_no_beat():
    whole = corpus_of("dawn-birdsong")
    rate = whole.sample_rate
    corpus = Corpus([Recording("dawn", whole.recordings[0].audio[:, 7 * rate : 22 * rate])], rate)
    assert find_beat(corpus).period_s == pytest.approx(3.4, abs=0.1)
    assert part(corpus).obstacle is None


def test_each_of_seven_passing_cars_is_one_event_and_none_stays_in_the_bed():
    corpus = corpus_of("car-bys-sparse")
    parting = part(corpus)
    cars = parting.groups[0].events
    assert len(cars) == 7
    assert min(car.audio.shape[1] for car in cars) > 3 * corpus.sample_rate
    assert parting.bed.ranges()["loudness"][1] < corpus.ranges()["loudness"][1] - 18


def test_a_crowd_stays_in_the_bed():
    corpus = corpus_of("bar-crowd", 30)
    whole, bed = (it.recordings[0].audio.ravel() for it in (corpus, part(corpus).bed))
    assert np.corrcoef(whole, bed)[0, 1] > 0.7
