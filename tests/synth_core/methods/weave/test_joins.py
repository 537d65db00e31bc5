"""What the joins of `weave` must keep: hum, beat, events, level and image."""

from itertools import pairwise

import numpy as np
import pytest

from tests.synth_core.sounds import (
    RATE,
    hiss,
    hum,
    levels_db,
    onsets_s,
    ping,
    play,
    texture_of,
    with_events,
)

SEEDS = [1, 2, 3]


def hum_and_hiss_db(audio, hertz, harmonics=5):
    """In 200 ms windows every 50 ms: the level of each harmonic, and of what is left."""
    time = np.arange(RATE // 5) / RATE
    phases = 2 * np.pi * hertz * np.arange(1, harmonics + 1)[:, None] * time
    basis = np.concatenate([np.cos(phases), np.sin(phases)])
    windows = np.lib.stride_tricks.sliding_window_view(audio[0], len(time))[:: RATE // 20]
    fit = windows @ np.linalg.pinv(basis)
    tones_db = 10 * np.log10(fit[:, :harmonics] ** 2 + fit[:, harmonics:] ** 2)
    return tones_db, 10 * np.log10(np.mean((windows - fit @ basis) ** 2, axis=1))


def assert_steady_hum(source, output, hertz):
    (tones_db, hiss_db), (own_tones_db, own_hiss_db) = (
        hum_and_hiss_db(audio, hertz) for audio in (output, source)
    )
    assert np.abs(tones_db - np.median(own_tones_db, axis=0)).max() < 1
    assert np.abs(hiss_db - np.median(own_hiss_db)).max() < 1.5


@pytest.mark.parametrize("seed", SEEDS)
@pytest.mark.parametrize(
    ("hertz", "hiss_db", "seconds"), [(59.93, -40, 20), (50.02, -55, 6), (59.93, -36, 30)]
)
def test_hum_and_hiss_both_stay_steady(seed, hertz, hiss_db, seconds):
    source = hiss(seconds, hiss_db) + hum(seconds, hertz)
    output, grains = play(texture_of(source), 60, seed=seed)
    assert len(grains) > 5
    assert_steady_hum(source, output, hertz)


def test_hum_is_kept_in_an_out_of_phase_pair():
    source = hiss(12) + hum(12) * np.float32([[1], [-1]])
    assert_steady_hum(source, play(texture_of(source), 40)[0], 59.93)


def test_a_pure_tone_has_no_click_at_any_join():
    source = hum(8, 441.7, harmonics=1)[None]
    output, grains = play(texture_of(source), 40)
    assert len(grains) > 5
    assert np.abs(np.diff(output, 2)).max() < 1.2 * np.abs(np.diff(source, 2)).max()


TICKS = {
    "bright": ping(0.05, 3000, 0.005),
    "thump": ping(0.15, 110, 0.03),
    "click": np.float32([0.8, -0.5]),
}


@pytest.mark.parametrize("seed", SEEDS)
@pytest.mark.parametrize(
    ("tick", "period_s", "seconds", "bed"),
    [
        ("bright", 0.73, 30, lambda s: hiss(s, -50)),
        ("bright", 0.73, 8, lambda s: hiss(s, -45)),
        ("thump", 0.73, 20, lambda s: hiss(s, -40)),
        ("click", 0.73, 20, lambda s: hiss(s, -50)),
        ("bright", 0.73, 20, lambda s: hiss(s, -50) + hum(s, level_db=-34)),
        ("bright", 0.73, 20, lambda s: 0 * hiss(s)),
        ("bright", 0.31, 15, lambda s: hiss(s, -50)),
        ("bright", 2.0, 30, lambda s: hiss(s, -50)),
    ],
)
def test_a_clock_keeps_every_interval(seed, tick, period_s, seconds, bed):
    source = with_events(bed(seconds), TICKS[tick], np.arange(0.2, seconds - 0.1, period_s))
    output, grains = play(texture_of(source), 90, seed=seed)
    intervals_s = np.diff(onsets_s(output, 0.15))[1:]
    assert len(grains) > 5
    assert np.abs(intervals_s - period_s).max() < 0.010


def test_tick_and_tock_still_alternate():
    source = with_events(hiss(24, -50), ping(0.05, 3000, 0.005), np.arange(0.2, 24, 1.0))
    source = with_events(source, ping(0.05, 1800, 0.005, peak=0.3), np.arange(0.7, 24, 1.0))
    output, _ = play(texture_of(source), 90)
    starts = (onsets_s(output, 0.12)[1:-1] * RATE).astype(int)
    is_tick = [np.abs(output[0, start : start + 200]).max() > 0.38 for start in starts]
    assert np.diff(is_tick).all()


def rumble(seconds):
    noise = np.convolve(hiss(seconds, 0, 1, seed=5)[0], np.hanning(200), "same")
    time = np.arange(len(noise)) / RATE
    envelope = np.minimum(time / 0.3, 1) * np.exp(-time / 1.2)
    return (0.2 * noise / noise.std() * envelope).astype(np.float32)


EVENTS = {
    "drip": (ping(0.7, 1400, 0.12), [1.3, 4.1, 5.6, 9.9, 14.2, 15.5, 21.0, 24.7, 31.1, 36.4]),
    "bark": (hum(0.3, 420, -12) * np.hanning(14_400).astype("f4"), [6.0, 6.6, 19.3, 33.0]),
    "thunder": (rumble(6), [5.0, 24.5]),
}


@pytest.mark.parametrize("seed", SEEDS)
@pytest.mark.parametrize("kind", EVENTS)
def test_events_are_whole_and_as_frequent_as_in_the_source(seed, kind):
    event, times_s = EVENTS[kind]
    _, grains = play(texture_of(with_events(hiss(40, -50), event, times_s)), 400, seed=seed)
    audible_s = np.flatnonzero(np.abs(event) > 10 ** (-44 / 20))[[0, -1]] / RATE
    heard = 0
    for (_, grain), (_, following) in pairwise(grains):
        fade_out = following.fade.samples
        # The first fifth of a fade takes off less than half a decibel.
        edges = [0, grain.fade.samples, grain.length + fade_out // 5, grain.length + fade_out]
        begins, full, fading, ends = (grain.start + np.array(edges)) / RATE
        for start_s, stop_s in np.add.outer(times_s, audible_s):
            if start_s < ends and stop_s > begins:
                assert full <= start_s
                assert stop_s <= fading
                heard += 1
    assert heard == pytest.approx(10 * len(times_s), rel=0.2)


def test_no_join_shifts_a_wandering_image():
    pan = np.pi / 4 + 0.6 * np.sin(2 * np.pi * np.arange(40 * RATE) / RATE / 13)
    source = (hiss(40, -25, 1) * [np.cos(pan), np.sin(pan)]).astype(np.float32)

    def largest_step_db(audio):
        balance_db = levels_db(audio[:1], 0.2) - levels_db(audio[1:], 0.2)
        return np.abs(balance_db[2:] - balance_db[:-2]).max()

    assert largest_step_db(play(texture_of(source), 180)[0]) < largest_step_db(source) + 1


@pytest.mark.parametrize("seed", SEEDS)
def test_unlike_recordings_are_all_used_without_a_lurch(seed):
    takes = [hiss(20, -40), hiss(15, -31, seed=1), hiss(25, -36, seed=2)]
    output, grains = play(texture_of(*takes), 300, seed=seed)
    played_s = np.bincount(
        [grain.recording for _, grain in grains], [grain.length / RATE for _, grain in grains]
    )
    assert played_s / played_s.sum() == pytest.approx([20 / 60, 15 / 60, 25 / 60], abs=0.08)
    assert np.abs(np.diff(levels_db(output, 0.25))).max() < 1.5


@pytest.mark.parametrize("seconds", [0.6, 1.0, 2.5])
def test_a_very_short_source_gives_a_steady_bed_that_is_no_loop(seconds):
    output, _ = play(texture_of(hiss(seconds)), 30)
    assert np.ptp(levels_db(output, 0.1)) < 1.5
    likeness = np.fft.irfft(np.abs(np.fft.rfft(output[0], 60 * RATE)) ** 2)
    assert likeness[RATE // 50 : 10 * RATE].max() < 0.3 * likeness[0]
