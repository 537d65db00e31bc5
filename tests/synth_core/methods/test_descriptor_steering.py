"""Targets of the descriptor walk."""

from functools import cache

import numpy as np
import pytest
import soundfile

from synth_core.corpus import Corpus, Recording
from synth_core.errors import GrainwalkWarning
from synth_core.steering import Target
from synth_core.texture import Texture
from synth_core.voice import Voice
from tests.support import shared
from tests.synth_core.methods.listening import RATE, corpus_of, levels_db, noise, samples, times

SEEDS = range(4)
CALM, STORM = Target({"loudness": "2%"}), Target({"loudness": "98%"})


@cache
def swells():
    """Noise that rises from -38 to -14 dBFS and falls again, twice in 80 s."""
    triangle = np.abs((times(80) + 10) % 40 - 20) / 20
    return Texture(corpus_of(noise(80) * 10 ** ((24 * triangle - 12) / 20)), "descriptor")


@cache
def wind():
    audio, rate = soundfile.read(shared("recordings/wind-gusts.ogg"), dtype="float32")
    return Texture(Corpus([Recording("wind", np.ascontiguousarray(audio.T))], rate), "descriptor")


@pytest.mark.parametrize("seed", SEEDS)
def test_a_drift_passes_through_the_sound_between_and_then_stays(seed):
    voice = Voice(swells(), seed=seed, start_from=CALM)
    voice.drift(STORM, over_s=30)
    heard_db = levels_db(voice.render(samples(90)), samples(1))
    asked_db = np.interp(np.arange(90) + 0.5, [0, 30], [-37.5, -14.5])
    assert np.abs(heard_db - asked_db).max() < 4
    assert np.abs(heard_db - asked_db).mean() < 1.5


@pytest.mark.parametrize("seed", SEEDS)
def test_a_held_target_does_not_stutter(seed):
    starts = []
    voice = Voice(swells(), seed=seed, on_grain=lambda _, grain: starts.append(grain.start))
    voice.drift(STORM)
    voice.skip(samples(120))
    atoms = np.round(np.array(starts) / samples(0.8))
    assert len(set(atoms)) >= 14
    for gap in range(1, 10):
        assert not np.any(atoms[gap:] == atoms[:-gap])


def test_a_new_target_does_not_wait_for_the_grain_to_end():
    begins = []
    voice = Voice(swells(), start_from=CALM, on_grain=lambda sample, _: begins.append(sample))
    voice.skip(samples(0.3))
    voice.drift(STORM)
    assert levels_db(voice.render(samples(0.4))[:, samples(0.2) :], samples(0.2))[0] > -20
    assert begins == [0, samples(0.3)]


def test_a_dense_controller_ride_is_followed_without_cutting_at_every_message():
    begins = []
    voice = Voice(swells(), on_grain=lambda sample, _: begins.append(sample))
    pieces = []
    for rank in np.linspace(0, 100, 2000):
        voice.drift(Target({"loudness": f"{rank}%"}))
        pieces.append(voice.render(samples(0.005)))
    assert len(begins) < 30
    assert np.all(np.diff(levels_db(np.concatenate(pieces, axis=1), samples(2))) > 0)


def test_a_partial_target_leaves_the_other_descriptors_free():
    dull, bright = 5 * noise(40, below_hz=500) + 0.05 * noise(40, 2), noise(40, 1)
    swell = 10 ** (6 * np.sin(times(40)) / 20)
    texture, heard = Texture(corpus_of(dull * swell, bright * swell), "descriptor"), []
    voice = Voice(texture, on_grain=lambda _, grain: heard.append(grain.recording))
    voice.drift(Target({"centroid": "75%"}))
    assert np.ptp(levels_db(voice.render(samples(60)), samples(0.4))) > 8
    assert set(heard) == {1}


def test_a_released_walk_wanders_off_again():
    voice = Voice(swells())
    voice.drift(STORM)
    assert levels_db(voice.render(samples(30)), samples(1)).min() > -20
    voice.release()
    assert levels_db(voice.render(samples(300)), samples(1)).min() < -20


def test_a_target_out_of_reach_gets_the_nearest_sound_and_the_range():
    voice = Voice(swells())
    with pytest.warns(GrainwalkWarning, match=r"cannot reach.*range is loudness -3\d.* to -1\d"):
        voice.drift(Target({"loudness": 0}))
    assert np.median(levels_db(voice.render(samples(30)), RATE)) > -17


def test_a_jumps_long_fade_is_heard_to_its_end():
    voice = Voice(swells(), start_from=10.0)
    voice.skip(samples(0.1))
    voice.jump(28.0, fade_s=3)
    assert np.all(np.diff(levels_db(voice.render(samples(3)), samples(0.6))) > 0)


@pytest.mark.parametrize("seed", SEEDS)
@pytest.mark.parametrize(("rank", "quarter"), [("10%", (0, 25)), ("90%", (75, 100))])
def test_holding_loudness_on_real_wind_puts_the_median_in_the_outer_quarter(rank, quarter, seed):
    rate, voice = wind().corpus.sample_rate, Voice(wind(), seed=seed)
    voice.drift(Target({"loudness": rank}))
    low, high = np.percentile(levels_db(wind().corpus.recordings[0].audio, rate // 2), quarter)
    assert low < np.median(levels_db(voice.render(60 * rate), rate // 2)) < high
