from copy import deepcopy

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from synth_core import Texture, Voice
from synth_core.shaping.morph import Morph, mixing_gains_db
from tests.synth_core.shaping.measures import backgrounds_db, off_the_line_db
from tests.synth_core.sounds import field_recording, hiss, levels_db, texture_of

RATE = 16_000


def noise(seconds, level_db, seed=0, channels=2):
    return hiss(seconds, level_db, channels, seed, RATE)


def dull(audio):
    return sum(np.roll(audio, shift, axis=1) * np.float32(0.85**shift) for shift in range(30))


def rising(from_db, to_db, seed):
    """It holds each level for a while, so that its start is not taken for a fade."""
    gains_db = np.interp(np.arange(60 * RATE) / RATE, [8, 52], [from_db, to_db])
    return (noise(60, 0, seed) * 10 ** (gains_db / 20)).astype(np.float32)


@pytest.fixture(scope="module")
def room():
    return texture_of(dull(noise(12, -58)), rate=RATE)


@pytest.fixture(scope="module")
def rain():
    return texture_of(noise(12, -25, seed=1), rate=RATE)


@pytest.fixture(scope="module")
def breeze():
    return texture_of(rising(-60, -48, 2), rate=RATE)


@pytest.fixture(scope="module")
def shower():
    return texture_of(rising(-36, -24, 3), rate=RATE)


def morphing(first, second, over_s, after_s=0):
    rate = first.corpus.sample_rate
    morph = Morph("first", {"first": Voice(first, seed=1)})
    before = morph.render(after_s * rate)
    morph.add("second", Voice(second, seed=2))
    morph.move({"second": 1}, round(over_s * rate))
    return morph, before


def morphed(first, second):
    morph, before = morphing(first, second, 40, after_s=10)
    return np.hstack([before, morph.render(50 * first.corpus.sample_rate)])


@given(st.lists(st.tuples(st.floats(-70, -20), st.floats(0.001, 1)), min_size=1, max_size=4))
def test_the_gains_give_the_mean_level_and_raise_nothing(textures):
    levels_db, weights = np.array(textures).T
    weights /= weights.sum()
    gains_db = mixing_gains_db(levels_db[:, None], weights)[:, 0]
    assert gains_db.max() <= 1e-9
    mixed_db = 10 * np.log10(np.sum(10 ** ((levels_db + gains_db) / 10)))
    assert mixed_db == pytest.approx(weights @ levels_db, abs=1e-6)


def test_each_octave_runs_straight_either_way(room, rain):
    assert off_the_line_db(morphed(room, rain), RATE, 10, 50) < 1
    assert off_the_line_db(morphed(rain, room), RATE, 10, 50) < 1


def test_it_runs_straight_from_a_real_park_to_rain():
    park, rain = (Texture(field_recording(name)) for name in ("city-park.ogg", "rain-leaves.ogg"))
    assert off_the_line_db(morphed(park, rain), 48_000, 10, 50) < 2.5


@pytest.mark.parametrize("over_s", [0.01, 1.03, 4.01, 9])
def test_before_and_after_it_each_plays_what_it_would_alone(breeze, shower, over_s):
    morph, before = morphing(breeze, shower, over_s, after_s=1)
    assert np.array_equal(before, Voice(breeze, seed=1).render(RATE))
    alone = Voice(shower, seed=2)
    for sound in (morph, alone):
        sound.skip(round(over_s * RATE))
    assert np.array_equal(morph.render(RATE), alone.render(RATE))
    assert list(morph.sides) == ["second"]


def test_each_drifts_toward_the_other_and_the_line_stays_straight(breeze, shower, monkeypatch):
    places = {breeze: [], shower: []}
    aim = Voice.aim

    def watched(voice, *course):
        voice.watch(lambda _, grain: places[voice.texture].append(grain.start / RATE))
        aim(voice, *course)

    monkeypatch.setattr(Voice, "aim", watched)
    backgrounds = backgrounds_db(morphed(breeze, shower)[:, 14 * RATE : 46 * RATE], RATE)
    assert np.abs(np.diff(backgrounds.mean(axis=1)) - 24 / 20).max() < 1
    assert min(places[breeze][-2:]) > 42  # its loudest
    assert min(places[shower][:5]) < 14  # its lightest
    assert np.mean(places[shower][-3:]) == pytest.approx(30, abs=8)


def test_a_hum_stays_steady_as_walks_take_over_and_hand_back():
    time = np.arange(60 * RATE) / RATE
    hum = (0.01 * np.sin(2 * np.pi * 100.03 * time)).astype(np.float32)
    highs = np.diff(np.diff(rising(-46, -34, 4), prepend=0), prepend=0).astype(np.float32)
    quiet, loud = (texture_of(hum + highs * np.float32(gain), rate=RATE) for gain in (1, 8))
    sides = []
    for own in (quiet, loud):
        usual = {name: Voice(it).point() for name, it in (("quiet", quiet), ("loud", loud))}
        usual = {
            "quiet": quiet.background.usual(usual["quiet"]),
            "loud": loud.background.usual(usual["loud"]),
        }
        half = Morph("quiet", {"quiet" if own is quiet else "loud": Voice(own, seed=3)}, usual)
        half.move({"loud": 1}, 12 * RATE)
        tone = half.render(12 * RATE)[0] * np.exp(-2j * np.pi * 100.03 * time[: 12 * RATE])
        sides.append(20 * np.log10(np.abs(tone.reshape(120, -1).mean(axis=1)) / 0.005 + 1e-9))
    assert np.abs(sides[0][:20]).max() < 1.5
    assert sides[1][-20:].min() > -1.5
    assert sides[1][-20:].max() < 3.5


def test_it_turns_back_and_takes_in_a_third_without_a_step(room, rain):
    morph, _ = morphing(room, rain, 10)
    heard = [morph.render(5 * RATE)]
    morph.move({"first": 1}, 5 * RATE)
    heard.append(morph.render(2 * RATE))
    morph.add("third", Voice(texture_of(noise(4, -45), rate=RATE)))
    morph.move({"third": 1}, 5 * RATE)
    heard.append(morph.render(6 * RATE))
    assert np.abs(np.diff(levels_db(np.hstack(heard), 0.25, RATE))).max() < 2
    assert list(morph.sides) == ["third"]


def test_blocks_skips_and_copies_give_the_same_samples(breeze, shower):
    whole, in_blocks, skipping = (morphing(breeze, shower, 5)[0] for _ in range(3))
    audio = whole.render(6 * RATE)
    assert np.array_equal(np.hstack([in_blocks.render(375) for _ in range(256)]), audio)
    skipping.skip(55_555)
    assert np.array_equal(deepcopy(skipping).render(6 * RATE - 55_555), audio[:, 55_555:])


@pytest.mark.parametrize("channels", [1, 6])
def test_every_channel_takes_the_same_gains(channels):
    balance = np.float32(0.5) ** np.arange(channels, dtype=np.float32)[:, None]
    first, second = (
        texture_of(noise(4, level_db, channels=1) * balance, rate=RATE) for level_db in (-50, -20)
    )
    audio = morphing(first, second, 2)[0].render(2 * RATE)
    assert audio == pytest.approx(audio[:1] * balance, abs=1e-6)
