import warnings
from copy import deepcopy

import numpy as np
import pytest

from synth_core import GrainwalkWarning, Target, Texture, Voice
from synth_core.analysis.hops import analyse
from synth_core.analysis.names import DESCRIPTORS
from synth_core.arrays import decibels
from synth_core.shaping.reaching_voice import ReachingVoice
from tests.synth_core.sounds import RATE, field_recording, hiss, levels_db, texture_of

pytestmark = pytest.mark.filterwarnings("error")


@pytest.fixture(scope="module")
def gusts():
    """Dull noise that swells by 8 dB every 3 s."""
    noise = hiss(24, -30)
    dull = sum(np.roll(noise, shift, axis=1) * 0.8**shift for shift in range(16)) / 2
    swell = 10 ** (4 * np.sin(2 * np.pi * np.arange(24 * RATE) / (3 * RATE)) / 20)
    return texture_of((dull * swell).astype(np.float32))


def reaching(texture, reach_db, over_s=0, **values):
    voice = ReachingVoice(Voice(texture, seed=1), reach_db)
    voice.drift(Target(values), over_s)
    return voice


def unaided(texture, over_s=0, **values):
    voice = Voice(texture, seed=1)
    with warnings.catch_warnings(action="ignore"):
        voice.drift(Target(values), over_s)
    return voice


def measured(audio, rate=RATE):
    return dict(zip(DESCRIPTORS, analyse(audio, rate).descriptors.mean(axis=0), strict=True))


@pytest.mark.parametrize(
    "values",
    [
        {"loudness": -18},
        {"loudness": -50},
        {"centroid": 3000},
        {"centroid": 11_000},
        {"loudness": -42, "centroid": 4000},
        {"slope": 0},
    ],
)
def test_it_lands_on_a_target_that_the_recording_lacks(gusts, values):
    heard = measured(reaching(gusts, 24, **values).render(12 * RATE))
    for name, value in values.items():
        tolerance = {"loudness": 1.5, "centroid": 0.1 * value, "slope": 0.5}[name]
        assert heard[name] == pytest.approx(value, abs=tolerance)


def test_it_lands_on_real_wind():
    texture = Texture(field_recording("wind-gusts.ogg"))
    centroid = 1.3 * texture.corpus.ranges()["centroid"][1]
    heard = measured(reaching(texture, 24, loudness=-30, centroid=centroid).render(30 * RATE))
    assert heard["loudness"] == pytest.approx(-30, abs=1.5)
    assert heard["centroid"] == pytest.approx(centroid, rel=0.1)


def test_the_walk_and_its_gusts_are_those_without_it(gusts):
    plain = levels_db(unaided(gusts, loudness=-18).render(20 * RATE), 0.25)
    added = levels_db(reaching(gusts, 24, loudness=-18).render(20 * RATE), 0.25) - plain
    assert plain.std() > 1.5
    assert added.std() < 0.4
    assert np.abs(np.diff(added)).max() < 0.25


def test_a_tilt_alone_keeps_the_loudness(gusts):
    plain = measured(unaided(gusts, centroid=3000).render(8 * RATE))["loudness"]
    assert measured(reaching(gusts, 24, centroid=3000).render(8 * RATE))["loudness"] == (
        pytest.approx(plain, abs=0.5)
    )


@pytest.mark.parametrize("values", [{"loudness": 0}, {"centroid": 500}])
def test_no_band_moves_further_than_the_limit_and_it_says_so(gusts, values):
    with pytest.warns(GrainwalkWarning, match="within reach_db = 6, and stops at about"):
        audio = reaching(gusts, 6, **values).render(6 * RATE)
    plain = unaided(gusts, **values).render(6 * RATE)
    added_db = np.subtract(
        *(decibels(analyse(it, RATE).bands.mean(axis=0)) for it in (audio, plain))
    )
    assert np.abs(added_db).max() == pytest.approx(6, abs=0.2)


def test_a_drift_runs_straight_to_the_target(gusts):
    voice = reaching(gusts, 24, loudness=-50)
    voice.drift(Target({"loudness": -20}), 30)
    heard = levels_db(voice.render(30 * RATE), 0.1).reshape(5, -1).mean(axis=1)
    assert heard == pytest.approx([-47, -41, -35, -29, -23], abs=1.5)


def test_ranks_and_a_release_leave_the_samples_alone(gusts):
    ranked = reaching(gusts, 24, loudness="90%").render(2 * RATE)
    assert np.array_equal(ranked, unaided(gusts, loudness="90%").render(2 * RATE))
    voices = (
        reaching(gusts, 24, loudness=-18, centroid=4000),
        unaided(gusts, loudness=-18, centroid=4000),
    )
    for voice in voices:
        voice.skip(RATE)
        voice.release()
        voice.skip(4 * RATE)
    assert np.array_equal(*(voice.render(RATE) for voice in voices))


def test_blocks_skips_and_copies_give_the_same_samples(gusts):
    def voice():
        return reaching(gusts, 24, 3, loudness=-20, centroid=4000)

    whole, in_blocks, skipping = voice().render(4 * RATE), voice(), voice()
    assert np.array_equal(np.hstack([in_blocks.render(1000) for _ in range(192)]), whole)
    skipping.skip(100_001)
    assert np.array_equal(deepcopy(skipping).render(4 * RATE - 100_001), whole[:, 100_001:])


def test_what_leads_up_to_it_has_its_gains(gusts):
    voice = reaching(gusts, 24, loudness=-50, centroid=3000)
    head, samples = voice.head(3 * RATE)
    for before in (head.render(samples), voice.lead_in(3 * RATE)):
        assert measured(before)["centroid"] == pytest.approx(3000, rel=0.1)


def test_a_loop_still_loops():
    samples = 6 * RATE + 1
    voice = ReachingVoice(Voice(texture_of(hiss(8, -30)), loop_frames=samples), 24, samples)
    voice.drift(Target({"loudness": -20, "centroid": 8000}))
    first = voice.render(samples)
    assert np.array_equal(voice.render(samples), first)
    assert measured(first)["loudness"] == pytest.approx(-20, abs=0.5)


def test_the_warning_without_it_names_it(gusts):
    with pytest.warns(GrainwalkWarning, match="cannot reach loudness 0 dBFS.*reach_db, or --reach"):
        Voice(gusts).drift(Target({"loudness": 0}))
