"""Targets under `weave`."""

import numpy as np
import pytest

from synth_core import Target, Texture, Voice
from tests.synth_core.sounds import (
    RATE,
    as_played,
    field_recording,
    levels_db,
    play,
    swelling,
    texture_of,
)

CALM, STORM = Target({"loudness": "10%"}), Target({"loudness": "90%"})
SEEDS = [1, 2, 3]


@pytest.fixture(scope="module")
def rising():
    return texture_of(swelling(60, -50, -20))


@pytest.fixture(scope="module")
def wind():
    return Texture(field_recording("wind-gusts.ogg"), "weave")


def ranks(texture, audio, window_s):
    own_db = np.sort(levels_db(texture.corpus.recordings[0].audio, window_s))
    return np.searchsorted(own_db, levels_db(audio, window_s)) / len(own_db)


def test_a_time_starts_on_that_very_sample(rising):
    source = rising.corpus.recordings[0].audio
    assert np.array_equal(play(rising, 1, start_from=12.5)[0], source[:, 600_000:648_000])


@pytest.mark.parametrize("percent", [5, 50, 95])
def test_a_description_starts_on_that_sound(rising, percent):
    audio, _ = play(rising, 1, start_from=Target({"loudness": f"{percent}%"}))
    assert ranks(rising, audio, 1)[0] == pytest.approx(percent / 100, abs=0.05)


@pytest.mark.parametrize("seed", SEEDS)
@pytest.mark.parametrize("name", ["rising", "wind"])
def test_a_new_target_is_heard_within_a_second(request, name, seed):
    texture = request.getfixturevalue(name)
    voice = Voice(texture, seed=seed)
    voice.drift(CALM)
    calm_db = levels_db(voice.render(5 * RATE), 1).mean()
    voice.drift(STORM)
    assert levels_db(voice.render(RATE), 0.25)[-1] > calm_db + 4


@pytest.mark.parametrize("seed", SEEDS)
@pytest.mark.parametrize(("name", "slack"), [("rising", 0.1), ("wind", 0.2)])
def test_a_drift_from_calm_to_storm_rises_steadily(request, name, slack, seed):
    texture = request.getfixturevalue(name)
    voice = Voice(texture, seed=seed, start_from=CALM)
    voice.drift(STORM, 30)
    heard = ranks(texture, voice.render(30 * RATE), 1).reshape(6, 5).mean(axis=1)
    assert heard == pytest.approx(np.linspace(0.1, 0.9, 13)[1::2], abs=slack)
    assert np.diff(heard).min() > 0


@pytest.mark.parametrize(("target", "low", "high"), [(CALM, 0, 0.25), (STORM, 0.75, 1)])
def test_a_held_target_stays_near_without_stuttering(wind, target, low, high):
    grains = []
    voice = Voice(wind, seed=1, on_grain=lambda *begun: grains.append(begun))
    voice.drift(target)
    assert low < np.median(ranks(wind, voice.render(120 * RATE), 0.4)) < high
    last_heard, soon = np.full(2000, -np.inf), 0
    for began, grain in as_played(grains, 120 * RATE):
        tenths = np.arange(grain.start, grain.start + grain.length, RATE // 10)
        times_s = (began + tenths - grain.start) / RATE
        soon += np.sum(times_s - last_heard[tenths * 10 // RATE] < 10)
        last_heard[tenths * 10 // RATE] = times_s
    assert soon / 1200 < 0.05


def test_a_released_walk_leaves_the_target(rising):
    voice = Voice(rising, seed=1)
    voice.drift(STORM)
    voice.render(20 * RATE)
    voice.release()
    assert ranks(rising, voice.render(90 * RATE), 1).min() < 0.2


def test_a_dense_ride_is_followed_without_stuttering(wind):
    starts, blocks = [], []
    voice = Voice(wind, seed=1, start_from=CALM, on_grain=lambda sample, _: starts.append(sample))
    for percent in np.linspace(10, 90, 2000):
        voice.drift(Target({"loudness": f"{percent}%"}))
        blocks.append(voice.render(RATE // 100))
    heard = ranks(wind, np.concatenate(blocks, axis=1), 1)
    assert np.corrcoef(heard, np.arange(len(heard)))[0, 1] > 0.85
    assert len(starts) < 25


def test_more_variety_gives_shorter_stretches():
    source = swelling(40, -32, -30)
    counts = [len(play(texture_of(source, variety=v), 120)[1]) for v in (0, 0.5, 1)]
    assert counts[0] < counts[1] < counts[2]
