import math

import numpy as np
import pytest

from synth_core.shaping.equaliser import Equaliser, band_centres_hz
from tests.synth_core.sounds import RATE, hiss

CENTRES = band_centres_hz(RATE)
TILT_DB = -3 * np.log2(CENTRES / 1000)


def impulse(samples=RATE):
    return np.eye(1, samples, dtype=np.float32)


@pytest.mark.parametrize("rate", [8000, 44_100, 96_000])
def test_each_band_gets_its_gain(rate):
    centres = band_centres_hz(rate)
    gains_db = 8 * np.sin(np.arange(len(centres)) / 3) - 2 * np.log2(centres / 500)
    response = np.fft.rfft(Equaliser(rate, 1, gains_db).process(impulse(rate))[0])
    measured_db = 20 * np.log10(np.abs(response[np.rint(centres).astype(int)]))
    assert np.abs(measured_db - gains_db)[1:].max() < 1


def test_it_has_no_latency_and_a_finite_memory():
    equaliser = Equaliser(RATE, 1, TILT_DB)
    response = equaliser.process(impulse())[0]
    assert np.abs(response).argmax() <= 1
    assert not response[equaliser.memory + 1 :].any()


def test_at_0_db_it_changes_no_sample():
    audio, equaliser = hiss(0.2), Equaliser(RATE, 2, TILT_DB)
    equaliser.glide(np.zeros(len(CENTRES)), 1000)
    assert np.array_equal(equaliser.process(audio)[:, 1000:], audio[:, 1000:])


@pytest.mark.parametrize("block", [1, 7, 17, 480, 5000])
@pytest.mark.parametrize("level_db", [-90, 0])
def test_no_sample_depends_on_the_block_size(block, level_db):
    audio = hiss(0.05 if block < 17 else 0.5, level_db, channels=3)

    def filtered(size):
        equaliser = Equaliser(RATE, 3, TILT_DB)
        equaliser.glide(-TILT_DB, audio.shape[1] * 2 // 3)
        starts = range(0, audio.shape[1], size)
        return np.hstack([equaliser.process(audio[:, at : at + size]) for at in starts])

    assert filtered(block).tobytes() == filtered(audio.shape[1]).tobytes()


def test_a_glide_from_silence_makes_no_click():
    tone = np.sin(2 * np.pi * 100 * np.arange(RATE) / RATE, dtype=np.float32)[None]
    equaliser = Equaliser(RATE, 1, -math.inf)
    heard = [equaliser.process(tone[:, :4920])]
    equaliser.glide(TILT_DB - 10, 4800)
    heard = np.hstack([*heard, equaliser.process(tone[:, 4920:])])[0]
    assert not heard[:4920].any()
    assert np.abs(heard).max() == pytest.approx(1, abs=0.1)
    assert np.abs(np.diff(heard, 2)).max() < 1e-3
