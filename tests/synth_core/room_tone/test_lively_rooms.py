"""Backgrounds that crackle or swell, which a fill must not calm."""

import numpy as np
import pytest
from scipy import signal

from benchmarks.dialogue import rms, spoken
from benchmarks.fill_measures import Leak, errors_db
from tests.synth_core.room_tone.takes import (
    LEVEL,
    RATE,
    assert_matches,
    filled,
    holed,
    part,
    room,
    take,
)


def crackling(seconds, per_s=5):
    """A dull room, with crackles that hold most of its treble."""
    rng = np.random.default_rng(1)
    strikes = np.zeros(seconds * RATE)
    strikes[rng.integers(len(strikes), size=seconds * per_s)] = rng.uniform(1, 4, seconds * per_s)
    envelope = signal.lfilter([1], [1, -0.99], strikes)
    return room(seconds, pole=0.97) + room(seconds, seed=2, pole=0) * envelope.astype(np.float32)


def treble_db(audio):
    blocks = np.diff(audio[0], prepend=0).reshape(-1, RATE // 50)
    return 10 * np.log10(np.mean(blocks**2, axis=1))


@pytest.mark.parametrize("above_db", [25, 35])
def test_crackles_stay_in_the_fill_over_a_bed_as_quiet_as_the_rooms(above_db):
    background = crackling(60)
    lines = take(background, above_db=above_db, reverb_s=0.3, noises=0)
    result, (fill,) = filled(holed(lines.audio, (25, 33)))
    assert_matches(result, background, 25, 33)
    heard, true = (
        np.percentile(treble_db(it), [25, 97]) for it in (part(result, 25, 33), background)
    )
    assert heard == pytest.approx(true, abs=3)
    assert Leak(lines.speech, background, RATE).worst_db(fill.sources) < -6


def test_a_quiet_second_voice_is_not_taken_for_a_lively_rooms_own():
    background = crackling(60)
    lines = take(background, above_db=35, reverb_s=0, pause_s=(2, 2.5), noises=0)
    word, aside = spoken("No.", "en-us", RATE), np.zeros_like(background)
    for start, _ in lines.pauses[:-1]:
        aside[:, start + RATE // 2 :][:, : len(word)] = 3 * LEVEL * word
    _, (fill,) = filled(holed(lines.audio + aside, (25, 33)))
    assert Leak(aside, background, RATE).worst_db(fill.sources) < 0


def test_breaths_are_kept_out_of_a_lively_room_too():
    background = crackling(60)
    lines = take(background, above_db=30, reverb_s=0.3, noises=0)
    shape = signal.butter(2, (700, 4000), "bandpass", fs=RATE)
    breath = signal.lfilter(*shape, room(0.4, seed=3, pole=0)) * np.hanning(round(0.4 * RATE))
    breaths = np.zeros_like(background)
    for _, stop in lines.pauses[:-1]:
        breaths[:, stop - breath.shape[1] : stop] = 2 * LEVEL * breath / rms(breath)
    _, (fill,) = filled(holed(lines.audio + breaths, (25, 33)))
    assert Leak(breaths, background, RATE).worst_db(fill.sources) < 0


@pytest.mark.parametrize("start_s", [18, 20, 22, 24])
def test_a_short_hole_in_a_swell_is_filled_at_the_level_of_that_moment(start_s):
    swell_db = 6 * np.sin(2 * np.pi * np.arange(40 * RATE) / RATE / 8)
    background = room(40) * 10 ** (swell_db / 20).astype(np.float32)
    span_s = (start_s, start_s + 0.6)
    result, _ = filled(holed(background, span_s))
    assert errors_db(part(result, *span_s), part(background, *span_s), RATE)[0] < 1.5
