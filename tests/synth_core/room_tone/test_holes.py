from itertools import pairwise, product

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from synth_core.room_tone.holes import Hole, combined, find_dropouts, find_silences
from tests.synth_core.room_tone.takes import RATE, holed, in_bits, part, room, take

BIT = 2.0**-15


@pytest.mark.parametrize("span", [(1001, 1130), (12345, 40001), (0, 5003), (70007, 3 * RATE)])
@pytest.mark.parametrize("value", [0.0, 0.001])
def test_silence_is_found_to_the_sample(span, value):
    audio = room(3)
    audio[:, slice(*span)] = value
    assert find_silences(audio, RATE) == [Hole(*span, (0, 1))]


def test_a_hole_belongs_only_to_its_channel_and_an_unused_track_has_none():
    audio = room(3, channels=4)
    audio[3] = 0
    audio[1, 1000:9000] = 0
    audio[:, 30000:40000] = 0
    assert find_silences(audio, RATE) == [Hole(1000, 9000, (1,)), Hole(30000, 40000, (0, 1, 2))]


@pytest.mark.parametrize(
    ("pole", "bits"), [(0, 0.2), (0.9, 0.2), *product([0, 0.9, 0.999], [0.3, 0.45, 1, 3])]
)
def test_the_zeros_of_a_very_quiet_room_are_not_holes(pole, bits):
    audio = in_bits(room(20, pole=pole, level=bits * BIT))
    assert find_silences(audio, RATE) == []
    (hole,) = find_silences(holed(audio, (8, 14)), RATE)[:1]
    assert (hole.start / RATE, hole.stop / RATE) == pytest.approx((8, 14), abs=0.5)


def test_silence_that_was_dithered_is_a_hole():
    dither = np.random.default_rng(0).triangular(-BIT, 0, BIT, (2, 5 * RATE))
    (hole,) = find_silences(in_bits(holed(room(5), (2, 2.2)) + dither), RATE)
    assert (hole.start / RATE, hole.stop / RATE) == pytest.approx((2, 2.2), abs=0.001)


def test_a_row_of_holes_of_one_length_is_not_taken_for_a_quiet_room():
    spans_s = [(n / 5, n / 5 + 0.1) for n in range(2, 22)]
    assert len(find_silences(in_bits(holed(room(5), *spans_s)), RATE)) == 20


def test_clipping_is_not_a_hole():
    audio = room(1)
    audio[:, 1000:3000] = 1
    assert find_silences(audio, RATE) == []


def test_a_gated_stretch_is_a_dropout_but_a_pause_in_dry_speech_is_not():
    audio = take(room(30), above_db=35, reverb_s=0).audio
    assert find_dropouts(audio, RATE, []) == []
    part(audio, 10, 11)[:] = room(1) / 30
    (dropout,) = find_dropouts(audio, RATE, [])
    assert (dropout.start / RATE, dropout.stop / RATE) == pytest.approx((10, 11), abs=0.05)


@given(st.lists(st.tuples(st.integers(0, 20000), st.integers(1, 5000), st.integers(0, 2))))
def test_combined_holes_cover_what_they_did_and_never_overlap(drawn):
    holes = combined([Hole(at, at + length, (channel,)) for at, length, channel in drawn], RATE)
    for at, length, channel in drawn:
        own = [hole for hole in holes if channel in hole.channels]
        assert any(hole.start <= at and at + length <= hole.stop for hole in own)
        assert all(first.stop < second.start for first, second in pairwise(own))
