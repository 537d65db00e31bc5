import numpy as np
import pytest
from scipy import signal

from benchmarks.dialogue import rms
from benchmarks.fill_measures import Leak, click_db, errors_db, levels_db
from synth_core.room_tone.holes import Hole
from tests.synth_core.room_tone.takes import (
    LEVEL,
    RATE,
    assert_matches,
    filled,
    holed,
    hum,
    in_bits,
    part,
    room,
    take,
)

SPANS_S = ((4, 4.1), (8, 9), (14, 24), (31, 34))


def short_levels_db(audio, window_s=0.05):
    size = round(window_s * RATE)
    blocks = audio[:, : audio.shape[1] // size * size].reshape(len(audio), -1, size)
    return 10 * np.log10(np.mean(blocks**2, axis=(0, 2)))


def tone_envelope(samples, hz):
    shifted = samples * np.exp(-2j * np.pi * hz * np.arange(len(samples)) / RATE)
    window = np.hanning(round(0.08 * RATE))
    return 2 * signal.fftconvolve(shifted, window / window.sum(), "same")


def with_one_scrap(background, scrap_s=0.3):
    """Unbroken speech but for one pause at 3 s, and a hole from 7 to 12 s."""
    buzz = signal.sawtooth(2 * np.pi * 131 * np.arange(background.shape[1]) / RATE)
    syllables = 0.1 + np.sin(2 * np.pi * 2.2 * np.arange(len(buzz)) / RATE) ** 2
    speech = holed(40 * LEVEL * buzz * syllables, (3, 3 + scrap_s))
    return holed((background + speech).astype(np.float32), (7, 12))


@pytest.mark.parametrize(("above_db", "reverb_s"), [(15, 0.8), (25, 0), (35, 0.4), (35, 1.0)])
def test_fills_match_the_room_and_hold_no_speech_breath_or_click(above_db, reverb_s):
    spoken = take(room(40), above_db=above_db, reverb_s=reverb_s, seed=above_db)
    result, fills = filled(holed(spoken.audio, *SPANS_S))
    speech, noises = (Leak(it, spoken.room, RATE) for it in (spoken.speech, spoken.noises))
    assert len(fills) == len(SPANS_S)
    for fill, span_s in zip(fills, SPANS_S, strict=True):
        assert errors_db(part(result, *span_s), spoken.room, RATE)[0] < 2
        assert speech.worst_db(fill.sources) < -6
        assert noises.worst_db(fill.sources) < 0
        assert not fill.doubts
    for span_s in SPANS_S[1:]:
        assert_matches(result, spoken.room, *span_s)
        assert short_levels_db(part(result, *span_s)).max() < short_levels_db(spoken.room).max() + 1


@pytest.mark.parametrize("above_db", [15, 25])
def test_a_breath_and_a_click_in_every_pause_are_not_taken_for_the_rooms_habit(above_db):
    spoken = take(room(40), above_db=above_db, reverb_s=0.3, pause_s=(0.7, 0.9), noises=3)
    result, (fill,) = filled(holed(spoken.audio, (15, 25)))
    assert Leak(spoken.noises, spoken.room, RATE).worst_db(fill.sources) < 0
    assert_matches(result, spoken.room, 15, 25)


def test_the_measure_of_leaks_fails_a_fill_made_of_whole_pauses():
    spoken = take(room(20))
    assert Leak(spoken.speech, spoken.room, RATE).worst_db(spoken.pauses) > 10
    assert Leak(spoken.noises, spoken.room, RATE).worst_db(spoken.pauses) > 5


def test_pauses_of_300_ms_are_enough_to_weave():
    spoken = take(room(60), reverb_s=0, pause_s=(0.3, 0.3), noises=0)
    result, (fill,) = filled(holed(spoken.audio, (30, 33)))
    assert fill.woven
    assert_matches(result, spoken.room, 30, 33)
    assert short_levels_db(part(result, 30, 33)).std() < 1.3 * short_levels_db(spoken.room).std()


@pytest.mark.parametrize("correlation", [0, 0.6, 1])
def test_one_scrap_gives_steady_tone_with_its_spectrum_and_correlation(correlation):
    background = room(15, correlation=correlation, pole=0.7)
    result, (fill,) = filled(with_one_scrap(background))
    tone = part(result, 7, 12)
    assert not fill.woven
    assert_matches(result, background, 7, 12)
    assert np.corrcoef(tone)[0, 1] == pytest.approx(correlation, abs=0.08)
    assert short_levels_db(tone).std() < 1.3 * short_levels_db(background).std()
    echoes = signal.correlate(tone[0], tone[0])[tone.shape[1] + RATE // 20 :]
    assert echoes.max() < 0.05 * (tone[0] @ tone[0])


def test_synthesised_tone_keeps_the_hum_and_its_polarity():
    mains = hum(15, 59.9)
    result, (fill,) = filled(with_one_scrap(room(15, level=LEVEL / 8) + mains))
    assert not fill.woven
    for hz in (59.9, 119.8, 179.7):
        left, right = (part(tone_envelope(samples, hz), 7.2, 11.8) for samples in result)
        true = abs(tone_envelope(mains[0], hz)[RATE])
        assert abs(left) == pytest.approx(true, rel=0.2)
        assert np.mean(right / left) == pytest.approx(-0.7, abs=0.1)


@pytest.mark.parametrize("length_s", [0.113, 1.007, 6.01])
@pytest.mark.parametrize("mains_hz", [50.03, 60])
def test_hum_neither_dips_nor_swells_at_any_join_or_edge(length_s, mains_hz):
    mains = hum(20, mains_hz)
    result, (fill,) = filled(holed(room(20, level=LEVEL / 8) + mains, (7, 7 + length_s)))
    assert fill.woven
    for hz in mains_hz * np.arange(1, 4):
        heard, true = (abs(part(tone_envelope(it[0], hz), 6, 15)) for it in (result, mains))
        assert np.abs(20 * np.log10(heard / true)).max() < 1


@pytest.mark.parametrize("reverb_s", [0, 0.6])
def test_speech_with_no_room_under_it_gives_no_fill(reverb_s):
    speech = take(room(30), reverb_s=reverb_s, pause_s=(0.05, 0.6), noises=0).speech
    assert filled(holed(in_bits(speech), (10, 12)))[1] == []


def test_speech_without_a_pause_gives_no_fill():
    assert filled(with_one_scrap(room(15), scrap_s=0))[1] == []


def test_each_hole_is_filled_from_the_room_around_it():
    first, second = room(20), room(20, seed=1, pole=0.3, level=2 * LEVEL)
    result, fills = filled(holed(take(np.hstack([first, second])).audio, (13, 17), (23, 27)))
    assert_matches(result, first, 13, 17)
    assert_matches(result, second, 23, 27)
    assert not any(fill.room_changes for fill in fills)


def test_a_fill_moves_from_one_room_to_the_other():
    first, second = room(20), room(20, seed=1, pole=0.3, level=4 * LEVEL)
    result, (fill,) = filled(holed(take(np.hstack([first, second])).audio, (16, 24)))
    assert fill.room_changes
    assert_matches(result, first, 16, 17.5)
    assert_matches(result, second, 22.5, 24)
    steps_db = np.diff(short_levels_db(part(result, 16, 24), 0.5))
    assert -1 < steps_db.min() < steps_db.max() < 4


def test_a_room_that_changes_under_the_speech_after_a_hole_is_not_heard_early():
    first, second = room(12), room(12, seed=1, level=3 * LEVEL)
    speech = take(room(24), reverb_s=0, pause_s=(0.05, 0.05), noises=0).speech
    audio = np.hstack([first, second]) + holed(speech, (0, 10), (14, 24))
    result, _ = filled(holed(audio, (8, 10)))
    assert_matches(result, first, 9, 10)


def test_edges_do_not_click_even_where_they_cut_a_rumble_with_an_offset():
    audio = signal.lfilter(*signal.butter(4, 200, fs=RATE), room(12)).astype(np.float32) + 0.002
    cut = holed(audio, (5, 6))
    result, (fill,) = filled(cut)
    assert click_db(cut, 5 * RATE, RATE) > 30
    assert np.abs(np.diff(result, 2)[:, RATE:]).max() < 1.5 * np.abs(np.diff(audio, 2)).max()
    assert part(result, 5, 6).mean() == pytest.approx(0.002, abs=0.0003)
    assert fill.hole.start - fill.start <= 0.05 * RATE >= fill.stop - fill.hole.stop


@pytest.mark.parametrize("breath", [0, 3])
def test_a_short_fill_is_doubtful_where_it_cuts_off_a_breath(breath):
    audio = room(20) + holed(take(room(20), above_db=35, reverb_s=0, noises=0).speech, (9, 11))
    part(audio, 9.6, 10.2)[:] += breath * room(0.6, seed=1, pole=0.5)
    _, (fill,) = filled(holed(audio, (10, 10.25)))
    assert ["cuts off a breath" in it for it in fill.doubts] == [True] * bool(breath)


def test_holes_at_the_very_start_and_end_are_filled_to_the_last_sample():
    background = room(10, pole=0.3)
    result, _ = filled(holed(background, (0, 2), (9, 10)))
    for ends in (part(result, 0, 0.01), part(result, 9.99, 10)):
        assert rms(ends) == pytest.approx(LEVEL, rel=0.2)
    assert_matches(result, background, 0, 2)


def test_a_hole_in_one_channel_is_filled_from_that_channel_alone():
    boom, lavalier = room(20, channels=1), room(20, channels=1, seed=1, pole=0, level=LEVEL / 5)
    audio = take(np.vstack([boom, lavalier])).audio
    part(audio[1], 8, 11)[:] = 0
    result, _ = filled(audio)
    assert np.array_equal(result[0], audio[0])
    assert_matches(result[1:], lavalier, 8, 11)


@pytest.mark.parametrize("sound", ["line-up tone", "held vowel"])
def test_a_steady_sound_beside_a_hole_is_not_room_tone(sound):
    background = room(30)
    audio = background.copy()
    turns = np.arange(10 * RATE) / RATE
    if sound == "line-up tone":
        part(audio, 0, 10)[:] = 0.1 * np.sin(2 * np.pi * 1000 * turns)
    else:
        part(audio, 7, 10)[:] += 10 * LEVEL * signal.sawtooth(2 * np.pi * 140 * turns[: 3 * RATE])
    result, _ = filled(holed(audio, (10, 12)))
    assert_matches(result, background, 10, 12)


def test_no_tone_is_taken_from_an_avoided_range():
    _, (fill,) = filled(holed(room(20), (8, 10)), avoid=[Hole(0, 15 * RATE, (0, 1))])
    assert min(start for start, _ in fill.sources) >= 15 * RATE


@pytest.mark.parametrize(("bits", "pole"), [(0.3, 0.5), (0.6, 0.9), (3, 0.995)])
def test_a_very_quiet_room_still_matches_once_rounded_to_16_bits(bits, pole):
    background = in_bits(room(20, pole=pole, level=bits * 2.0**-15))
    result, _ = filled(holed(background, (8, 11)), step=2.0**-15)
    error_db = levels_db(part(in_bits(result), 8, 11), RATE) - levels_db(background, RATE)
    assert np.abs(error_db).max() < 2


@pytest.mark.parametrize("rate", [8000, 11025, 44100, 192000])
def test_any_sample_rate_will_do(rate):
    background = room(10, rate=rate, channels=1)
    result, _ = filled(holed(take(background, rate=rate).audio, (4, 6), rate=rate), rate)
    assert_matches(result, background, 4, 6, rate)


@pytest.mark.parametrize("samples", [200, 700, 1500, 3000, 6000, 12000])
def test_a_take_too_short_to_use_gives_no_fill_or_a_sound_one(samples):
    result, _ = filled(np.hstack([room(1)[:, :samples], np.zeros((2, 500), np.float32)]))
    assert np.abs(result).max() < 6 * LEVEL


def test_a_seed_gives_the_same_fill_and_another_seed_another():
    audio = holed(room(20), (8, 11))
    first, again, other = (filled(audio, seed=seed)[0] for seed in (1, 1, 2))
    assert np.array_equal(first, again)
    assert not np.allclose(first, other, atol=LEVEL)


def test_joins_do_not_click_in_a_gusting_rumble_that_has_no_treble_to_hide_them():
    gusts = 1.2 + np.sin(2 * np.pi * 0.37 * np.arange(20 * RATE) / RATE)
    low, high = (signal.butter(6, hz, fs=RATE, output="sos") for hz in (45, 300))
    audio = 10 * gusts * signal.sosfilt(low, room(20)) + signal.sosfilt(high, room(20, seed=1))
    result, _ = filled(holed(audio.astype(np.float32), (7, 13)))
    assert np.abs(np.diff(result, 2)).max() < 1.5 * np.abs(np.diff(audio, 2)).max()
