import numpy as np
import pytest
from numpy.testing import assert_array_equal

from synth_core import Corpus, Recording, Target, Texture, Voice
from synth_core.ensemble import Spread, voice_of

RATE = 8000


@pytest.fixture(scope="module")
def texture():
    """Noise that swells, on the first of nine channels."""
    audio = np.zeros((9, 40 * RATE), np.float32)
    swell = 1.5 + np.sin(np.arange(40 * RATE) / RATE / 2)
    audio[0] = np.random.default_rng(0).standard_normal(40 * RATE) * swell / 50
    return Texture(Corpus([Recording("noise", audio)], RATE))


def ensemble(texture, further, seed=1):
    routes = tuple(((to, 0, 1.0),) for to in range(1, further + 1))
    return voice_of(texture, Spread(1, routes), seed, None)


def worst_echo(audio):
    """The highest correlation of any half second with another channel, within a second of it."""
    size, worst = RATE // 2, 0
    for start in range(RATE, audio.shape[1] - size - RATE, size):
        parts, around = audio[:, start : start + size], audio[:, start - RATE : start + size + RATE]
        ours, theirs = (
            np.fft.rfft(it / it.std(axis=1, keepdims=True), 4 * RATE) for it in (parts, around)
        )
        for one in range(len(audio) - 1):
            likeness = np.fft.irfft(ours[one].conj() * theirs[one + 1 :])[:, : 2 * RATE] / size
            worst = max(worst, likeness.max())
    return worst


def test_walks_that_take_no_care_would_echo(texture):
    assert (
        worst_echo(np.array([Voice(texture, seed=n).render(60 * RATE)[0] for n in range(4)])) > 0.8
    )


@pytest.mark.parametrize(("further", "target"), [(1, None), (8, None), (3, {"loudness": "80%"})])
def test_no_two_walks_play_a_moment_within_a_second(texture, further, target):
    voice, alone = ensemble(texture, further), Voice(texture, seed=1)
    for each in (voice, alone) if target else ():
        each.drift(Target(target))
    head, samples = voice.head(20 * RATE)
    audio = np.hstack([head.render(samples)[:, -20 * RATE :], voice.render(60 * RATE)])
    assert worst_echo(audio[: further + 1]) < 0.2
    assert_array_equal(audio[0, 20 * RATE :], alone.render(60 * RATE)[0])
    levels_db = 20 * np.log10(audio[: further + 1].std(axis=1))
    assert np.ptp(levels_db) < 2.5


def test_blocks_and_skips_change_no_sample(texture):
    def played(sizes, skipped=0):
        voice, blocks = ensemble(texture, 3), []
        for steer in (lambda: voice.jump(5.0), lambda: voice.drift(Target({"loudness": "9%"}), 3)):
            voice.skip(skipped)
            blocks += map(voice.render, sizes)
            steer()
        return np.hstack([*blocks, *map(voice.render, sizes)])

    whole = played([10 * RATE])
    assert_array_equal(played([1, 999, *[1000] * 79]), whole)
    assert_array_equal(
        played([RATE], 9 * RATE)[:, RATE : 2 * RATE], whole[:, 19 * RATE : 20 * RATE]
    )


def test_a_longer_head_ends_with_a_shorter_one(texture):
    short, long = (ensemble(texture, 3).head(seconds * RATE) for seconds in (2, 70))
    ends = [voice.render(samples)[:, -2 * RATE :] for voice, samples in (short, long)]
    assert_array_equal(*ends)
