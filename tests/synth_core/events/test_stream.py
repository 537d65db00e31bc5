from copy import deepcopy

import numpy as np
import pytest

from synth_core import GrainwalkError
from synth_core.events.event import Event
from synth_core.events.groups import group_events
from synth_core.events.parting import Parting
from synth_core.events.pauses import Pauses
from synth_core.events.playing import Playing
from synth_core.events.stream import EventStream
from tests.synth_core.events.scenery import RATE, THRUSH_HZ, WREN_HZ, heard_s, wood

LINES_S = [(start, start + 5.5) for start in np.arange(-60, 240, 10.0)]
PAUSES = Pauses([(round(start * RATE), round(stop * RATE)) for start, stop in LINES_S], RATE)


def rendered(seconds, seed=1, **settings):
    return EventStream(wood(), seed, **settings).render(seconds * RATE)


def under_speech(calls_s):
    return sum(start < high and low < stop for start, stop in calls_s for low, high in LINES_S)


@pytest.mark.parametrize("seed", [1, 2])
def test_a_bird_keeps_its_manner(seed):
    gaps_s = np.diff(heard_s(rendered(180, seed), THRUSH_HZ)[:, 0])
    assert gaps_s.min() > 5.4
    assert gaps_s.max() < 6.6


@pytest.mark.parametrize("density", [0, 0.5, 1, 2])
def test_density_sets_the_number(density):
    calls = heard_s(rendered(180, density=density), THRUSH_HZ)
    assert len(calls) == pytest.approx(30 * density, abs=1 + density)


def test_density_glides_and_starts_again_from_nothing():
    stream = EventStream(wood(), 1, density=0)
    assert not stream.render(50 * RATE).any()
    stream.glide(2, 120 * RATE)
    starts_s = heard_s(stream.render(180 * RATE), THRUSH_HZ)[:, 0]
    assert np.histogram(starts_s, [0, 60, 120, 180])[0] == pytest.approx([5, 15, 20], abs=1.5)


def test_a_density_out_of_range_is_refused():
    with pytest.raises(GrainwalkError, match="from 0 to 4"):
        EventStream(wood(), 1, density=5)


def test_an_event_varies_by_under_a_semitone_and_3_db_and_stays_clean():
    times = np.arange(RATE) / RATE
    tone = np.sin(2 * np.pi * 3000 * times)[None].astype(np.float32)
    event, rng = Event(tone, 0, 0, 0, RATE, 20, 1, np.ones(1), 3000), np.random.default_rng(0)
    playings = [Playing(event, rng) for _ in range(40)]
    assert len({playing.speed for playing in playings}) > 8
    for playing in playings:
        output = np.zeros((1, RATE // 2), np.float32)
        playing.add_to(output, 0)
        true = playing.gain * np.sin(2 * np.pi * 3000 * playing.speed * times[: RATE // 2])
        assert np.abs(output[0] - true)[20:].max() < 3e-4
        assert abs(12 * np.log2(playing.speed)) < 1
        assert abs(20 * np.log10(playing.gain)) < 3


def test_an_event_with_no_like_rests_longest():
    (lone,) = group_events(wood().groups[0].events[:1], np.array([RATE]), 30 * RATE, RATE)
    audio = EventStream(Parting(wood().bed, (lone,)), 1).render(400 * RATE)
    gaps_s = np.diff(heard_s(audio, lone.events[0].pitch_hz)[:, 0])
    assert gaps_s.min() > 25
    assert gaps_s.mean() > 32
    assert gaps_s.std() > 2


@pytest.mark.parametrize("pauses", [None, PAUSES], ids=["free", "guided"])
def test_blocks_skips_and_copies_change_no_sample(pauses):
    def played(block, skipped=0):
        stream, pieces = EventStream(wood(), 3, 2, pauses), []
        for index, act in enumerate((lambda it: it.fire(0.9), lambda it: it.glide(4, 70_001), id)):
            for done in range(0, 100_000, block):
                size = min(block, 100_000 - done)
                pieces.append(stream.advance(size) if index < skipped else stream.render(size))
            act(stream)
            stream = deepcopy(stream)
        return np.concatenate([piece for piece in pieces if piece is not None], axis=1)

    whole = played(100_000)
    assert whole.any()
    assert np.array_equal(played(257), whole)
    assert np.array_equal(played(30_000, skipped=1), whole[:, 100_000:])


def test_a_note_fires_one_event_at_once_and_velocity_picks_how_prominent():
    energies = []
    for prominence in (0, 0.5, 1):
        stream = EventStream(wood(), 1, density=0)
        stream.fire(prominence)
        audio = stream.render(5 * RATE)
        assert np.abs(audio[:, : RATE // 10]).max() > 0.5 * np.abs(audio).max()
        assert not audio[:, 3 * RATE :].any()
        energies.append(np.sum(audio**2))
    assert energies == sorted(energies)
    assert energies[-1] > 30 * energies[0]


@pytest.mark.parametrize("hertz", [THRUSH_HZ, WREN_HZ])
def test_events_move_into_the_pauses_and_keep_their_number(hertz):
    free, guided = (heard_s(rendered(200, pauses=it), hertz) for it in (None, PAUSES))
    assert under_speech(free) > len(free) / 2
    assert under_speech(guided) == 0
    assert len(guided) == pytest.approx(len(free), rel=0.15)
    if hertz == THRUSH_HZ:
        assert np.diff(guided[:, 0]).min() > 2


def test_a_sound_too_long_for_any_pause_has_its_peak_in_one():
    peak_s = PAUSES.place(40 * RATE, 35 * RATE, 6 * RATE, 3 * RATE, 0.5) / RATE + 3
    assert under_speech([(peak_s - 1, peak_s + 1)]) == 0


@pytest.mark.parametrize("seed", range(4))
def test_a_head_leads_up_to_zero_in_the_same_manner(seed):
    stream = EventStream(wood(), seed)
    head, shorter = (stream.head(seconds * RATE).render(seconds * RATE) for seconds in (40, 11))
    after = stream.render(20 * RATE)
    assert np.array_equal(head[:, -11 * RATE :], shorter)
    assert np.array_equal(after, rendered(20, seed))
    gaps_s = np.diff(heard_s(np.hstack([head, after]), THRUSH_HZ)[1:, 0])
    assert gaps_s.min() > 4.5
    assert gaps_s.max() < 9


def test_a_head_keeps_clear_of_speech():
    head = EventStream(wood(), 1, pauses=PAUSES).head(50 * RATE).render(50 * RATE)
    calls_s = heard_s(head, THRUSH_HZ) - 50
    assert len(calls_s) > 6
    assert under_speech(calls_s) == 0


@pytest.mark.parametrize("seed", range(4))
def test_a_loop_wraps_what_rings_past_its_end(seed):
    audio = rendered(60, seed, loop_samples=20 * RATE)
    assert np.array_equal(audio[:, : 40 * RATE], audio[:, 20 * RATE :])
    calls_s = heard_s(audio, THRUSH_HZ)[1:-1]
    assert np.diff(calls_s).min() > 0.8
    assert np.diff(calls_s[:, 0]).min() > 5.4
