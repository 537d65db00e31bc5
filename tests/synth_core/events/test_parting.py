import numpy as np
import pytest
from scipy import signal

from synth_core import Corpus, Recording
from synth_core.events.parting import part
from synth_core.events.separation import Separation, separate
from synth_core.events.stream import EventStream
from tests.synth_core.events.scenery import (
    HUM_HZ,
    RATE,
    THRUSH_HZ,
    THRUSH_S,
    WREN_HZ,
    WREN_S,
    add,
    air,
    call,
    level_db,
    parted,
    wood,
    wood_audio,
)


def bed_of(parting):
    return parting.bed.recordings[0].audio


def plain_events(parting, least_db=12):
    events = [it for group in parting.groups for it in group.events if it.prominence_db > least_db]
    return sorted(events, key=lambda event: event.start + event.onset)


def under_the_thrush(audio):
    return np.concatenate([audio[:, round(at * RATE) :][:, :RATE] for at in THRUSH_S], axis=1)


def passing(seconds, seed):
    """Noise from a point that goes by, 28 dB over the air."""
    times = np.linspace(-seconds / 2, seconds / 2, round(seconds * RATE))
    noise = air(seconds, seed=seed)[0] * 25 / np.sqrt(1 + (times / 0.25) ** 2)
    return noise * signal.windows.tukey(len(times), 0.7)


@pytest.mark.parametrize("hertz", [THRUSH_HZ, WREN_HZ])
def test_no_ghost_and_no_hole_is_left_in_the_bed(hertz):
    band = 0.8 * hertz, 1.2 * hertz
    bed_db, true_db = level_db(bed_of(wood()), *band, 0.2), level_db(air(30), *band, 0.2)
    assert np.abs(bed_db - true_db.mean()).max() < 1.8


def test_the_fill_has_the_beds_image():
    band = signal.butter(4, [1800, 2200], "bandpass", fs=RATE, output="sos")
    left, right = under_the_thrush(signal.sosfilt(band, bed_of(wood())))
    assert np.corrcoef(left, right)[0, 1] == pytest.approx(0.64, abs=0.07)
    assert 20 * np.log10(right.std() / left.std()) == pytest.approx(-6, abs=0.7)


def test_a_hum_runs_in_phase_under_events_that_cover_it_and_is_in_none_of_them():
    audio, times = air(30), np.arange(30 * RATE) / RATE
    add(audio, 0.02 * np.sin(2 * np.pi * HUM_HZ * times), 0, (1, 1))
    for seed, at_s in enumerate((4, 11, 19, 24)):
        add(audio, 40 * air(1.2, seed=seed + 1)[0], at_s, (1, 1))
    parting = parted(audio)
    turned = bed_of(parting)[0] * np.exp(-2j * np.pi * HUM_HZ * times)
    hum = 2j * turned.reshape(-1, RATE // 4).mean(axis=1)
    assert len(plain_events(parting)) == 4
    assert np.abs(hum / 0.02 - 1)[1:-1].max() < 0.25


def test_each_bird_is_a_group_with_its_own_gaps():
    for hertz, times_s in ((THRUSH_HZ, THRUSH_S), (WREN_HZ, WREN_S)):
        (group,) = [it for it in wood().groups if abs(it.events[0].pitch_hz / hertz - 1) < 0.1]
        assert group.gaps[:-1] / RATE == pytest.approx(np.diff(times_s), abs=0.05)


def test_an_event_is_whole_with_its_tail_and_its_place():
    event = next(it for it in plain_events(wood()) if it.pitch_hz < 3000)
    true = np.zeros((2, 5 * RATE), np.float32)
    add(true, call(THRUSH_HZ, 0.8), THRUSH_S[0], (1, 0.25))
    error = true.copy()
    error[:, event.start : event.stop] -= event.audio
    assert np.sum(error**2) < 0.01 * np.sum(true**2)
    assert event.stop / RATE > THRUSH_S[0] + 0.8 + 3 * 0.15  # 26 dB down its tail


def test_a_tail_that_another_event_covers_is_carried_on():
    audio = air(20)
    ring = 30 * air(4, seed=1)[0] * np.exp(-np.arange(4 * RATE) / RATE / 0.9)
    add(audio, ring, 5, (1, 1))
    add(audio, 60 * air(1, seed=2)[0] * np.exp(-np.arange(RATE) / RATE / 0.2), 7.2, (1, 1))
    first, second = plain_events(parted(audio))
    assert (second.start + second.onset) / RATE == pytest.approx(7.2, abs=0.05)
    levels_db = level_db(first.audio, 300, 6000, 0.1)
    falling_db = levels_db[levels_db.argmax() :]
    audible = falling_db[:-1] > level_db(air(1), 300, 6000).mean() - 3
    assert np.abs(np.diff(falling_db)[audible]).max() < 4


def test_a_passing_car_is_one_event_several_seconds_long():
    audio = air(50)
    for seed, at_s in enumerate((2, 13, 21, 36)):
        add(audio, passing(8, seed + 1), at_s, (1, 1))
    parting = parted(audio)
    assert len(parting.groups[0].events) == len(plain_events(parting)) == 4
    assert all(event.audio.shape[1] > 4.5 * RATE for event in plain_events(parting))
    assert np.ptp(level_db(bed_of(parting), 300, 6000, 0.5)) < 3


def test_gusts_stay_in_the_bed_under_birds():
    gusts = 10 ** (0.2 * np.sin(2 * np.pi * np.arange(30 * RATE) / RATE / 7.3))
    audio = (air(30) * gusts).astype(np.float32)
    true_db = level_db(audio, 1700, 2300, 0.5)
    for at_s in THRUSH_S:
        add(audio, 3 * call(THRUSH_HZ, 0.5, 0.05), at_s, (1, 1))
    assert np.abs(level_db(bed_of(parted(audio)), 1700, 2300, 0.5) - true_db).max() < 2.5


def test_a_recorder_that_ducks_leaves_no_hole():
    audio = air(30)
    for at_s in THRUSH_S:
        audio[:, round(at_s * RATE) :][:, :RATE] *= 0.25
        add(audio, call(THRUSH_HZ, 0.8, 0.02), at_s, (1, 1))
    assert np.ptp(level_db(bed_of(parted(audio)), 3500, 7000, 0.25)) < 3


@pytest.mark.parametrize("channels", [1, 6])
def test_any_number_of_channels(channels):
    parting = parted(wood_audio(channels)[:, : 12 * RATE])
    assert parting.bed.channels == channels
    assert [len(event.audio) for event in plain_events(parting)] == [channels] * 7


def test_dual_mono_and_a_silent_channel_stay_so():
    audio = wood_audio(1)[[0, 0, 0], : 12 * RATE] * np.float32([[1], [1], [0]])
    left, right, silent = bed_of(parted(audio))
    assert np.abs(left - right).max() < 1e-6
    assert np.abs(silent).max() < 1e-9


def test_silent_speakers_change_neither_the_bed_nor_the_events():
    stereo, speakers = wood_audio()[:, : 12 * RATE], [0, 2]
    wide = np.zeros((6, stereo.shape[1]), np.float32)
    wide[speakers] = stereo
    alone, among = parted(stereo, [(5, 5.5)]), parted(wide, [(5, 5.5)])
    assert {len(event.audio) for event in plain_events(among)} == {2}
    for heard in (bed_of, lambda parting: EventStream(parting, 1).render(20 * RATE)):
        assert heard(alone).any()
        np.testing.assert_array_equal(heard(among)[speakers], heard(alone))
        assert not np.delete(heard(among), speakers, axis=0).any()


def test_events_over_digital_silence_are_parted():
    audio = np.zeros((1, 14 * RATE), np.float32)
    for at_s in (0.5, 2, 4.7, 5.9, 9, 10.2, 13):
        add(audio, call(THRUSH_HZ, 0.1, 0.02), at_s, (1,))
    parting = parted(audio)
    assert len(plain_events(parting)) >= 5
    span = max(parting.bed.spans, key=len)
    assert np.abs(bed_of(parting)[:, span.start : span.stop]).max() < 1e-3


def test_what_is_avoided_is_in_neither_the_bed_nor_an_event():
    audio = wood_audio()
    add(audio, call(700, 1), 4.2, (1, 1))
    parting = parted(audio, avoid=[(4, 6.1)])
    assert all(it.stop <= 4 * RATE or it.start >= 6.1 * RATE for it in plain_events(parting, 0))
    assert all(span.stop <= 4 * RATE or span.start >= 6.1 * RATE for span in parting.bed.spans)
    onsets_s = [(it.start + it.onset) / RATE for it in plain_events(parting)]
    assert onsets_s == pytest.approx(sorted(THRUSH_S + WREN_S), abs=0.05)


def test_an_event_that_the_recording_cuts_through_is_never_dealt():
    parting = parted(wood_audio()[:, round(2.4 * RATE) : round(26.4 * RATE)])
    assert sum(event.pitch_hz < 3000 for event in plain_events(parting)) == 3


def test_recordings_pool_their_events_and_a_steady_one_stays_whole():
    recordings = [Recording("air", air(10, seed=4)), Recording("wood", wood_audio())]
    parting = part(Corpus(recordings, RATE))
    assert parting.bed.recordings[0] is recordings[0]
    assert {event.recording for event in plain_events(parting)} == {1}


def surf():
    swells = np.interp(
        np.arange(30 * RATE) / RATE, np.arange(0, 31, 1.7), [0, 9, 3, 0, 12, 4] * 3 + [0]
    )
    return (air(30) * 10 ** (swells / 20)).astype(np.float32)


def clock():
    audio = air(20)
    for at_s in np.arange(0.2, 19.5, 0.73):
        add(audio, call(3000, 0.01, 0.01), at_s, (1, 1))
    return audio


@pytest.mark.parametrize(
    ("audio", "reason"),
    [
        (air(20), "nothing stands"),
        (surf(), "nothing stands"),
        (clock(), "0.73 s"),
        (air(1), "short"),
    ],
    ids=["steady", "surf", "clock", "short"],
)
def test_what_cannot_be_parted_safely_is_left_whole(audio, reason):
    parting = parted(audio)
    assert reason in parting.obstacle
    assert bed_of(parting) is audio
    assert not parting.groups


@pytest.mark.parametrize("audio", [wood_audio()[:, : 8 * RATE], air(3)], ids=["birds", "none"])
def test_a_separation_survives_its_arrays(audio):
    made = separate(audio, RATE)
    restored = Separation.from_arrays(made.to_arrays())
    assert restored.prominence_db == made.prominence_db
    for one, other in zip(made.events, restored.events, strict=True):
        assert all(np.array_equal(value, getattr(other, name)) for name, value in vars(one).items())
