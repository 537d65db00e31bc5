"""The voice, under the default method and under the published walk."""

import tracemalloc

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from synth_core import Corpus, GrainwalkError, Recording, Target, Texture, Voice
from tests.synth_core.sounds import RATE, corpus_of, hiss, levels_db, swelling

LOUD = Target({"loudness": "90%"})


@pytest.fixture(scope="module", params=["weave", "descriptor"])
def method(request):
    return request.param


@pytest.fixture(scope="module")
def texture(method):
    return Texture(corpus_of(swelling(12, -40, -20)), method)


def performed(texture, block_samples):
    voice, blocks = Voice(texture, seed=4), []
    for act in (lambda: None, lambda: voice.drift(LOUD, 1), lambda: voice.jump(2.0), voice.release):
        act()
        for start in range(0, 100_000, block_samples):
            blocks.append(voice.render(min(block_samples, 100_000 - start)))
    return np.concatenate(blocks, axis=1)


@settings(max_examples=10)
@given(st.integers(50, 70_000))
def test_the_samples_do_not_depend_on_the_block_size(texture, block_samples):
    assert np.array_equal(performed(texture, block_samples), performed(texture, 100_000))


def test_skipping_leads_to_the_same_samples_as_rendering(texture):
    voice = Voice(texture)
    voice.skip(20 * RATE)
    assert np.array_equal(voice.render(RATE), Voice(texture).render(21 * RATE)[:, 20 * RATE :])


def test_a_jump_begins_at_its_own_sample_and_lands_on_its_place(texture):
    jumping, plain = Voice(texture), Voice(texture)
    assert np.array_equal(jumping.render(12_345), plain.render(12_345))
    jumping.jump(3.0, fade_s=0.1)
    after = jumping.render(6000)
    assert (after[:, 0] != plain.render(1)[:, 0]).all()
    source = texture.corpus.recordings[0].audio
    assert np.array_equal(after[:, 4800:], source[:, 3 * RATE + 4800 : 3 * RATE + 6000])


@settings(max_examples=25)
@given(
    st.lists(
        st.tuples(
            st.integers(0, 40_000), st.sampled_from("jjdr"), st.floats(0, 1), st.floats(0, 4)
        ),
        max_size=25,
    )
)
@pytest.mark.filterwarnings("ignore::synth_core.GrainwalkWarning")
def test_however_it_is_steered_nothing_avoided_is_heard(marked, actions):
    voice = Voice(marked)
    for samples, action, share, seconds in actions:
        if action == "j":
            voice.jump(12 * share, seconds)
        elif action == "d":
            voice.drift(Target({"loudness": f"{100 * share}%"}), seconds)
        else:
            voice.release()
        assert not voice.render(samples)[1].any()
    assert not voice.render(5 * RATE)[1].any()
    assert not voice.lead_in(5 * RATE)[1].any()


@pytest.fixture(scope="module")
def marked(method):
    """The second channel sounds only inside the avoided ranges."""
    audio, avoid = swelling(12, -40, -20), [(2.0, 3.5), (3.8, 4.0), (8.25, 8.26)]
    audio[1] = 0
    for start_s, stop_s in avoid:
        audio[1, round(start_s * RATE) : round(stop_s * RATE)] = 0.5
    return Texture(corpus_of(audio, avoid=avoid), method)


@pytest.mark.parametrize("start_s", [0.0, 0.02, 1.0, 9.0])
def test_a_lead_in_runs_into_the_start_and_a_longer_one_ends_with_a_shorter(method, start_s):
    texture = Texture(corpus_of(hiss(10)), method)
    voice = Voice(texture, start_from=start_s)
    long, short = voice.lead_in(15 * RATE), voice.lead_in(RATE)
    rest = voice.render(RATE)
    assert np.array_equal(long[:, -RATE:], short)
    assert np.array_equal(rest, Voice(texture, start_from=start_s).render(RATE))
    assert np.ptp(levels_db(np.concatenate([long, rest], axis=1), 0.05)) < 1.5


def test_memory_does_not_grow_with_the_length(texture):
    voice = Voice(texture)
    voice.skip(60 * RATE)
    tracemalloc.start()
    try:
        voice.skip(30 * RATE)
        early = tracemalloc.get_traced_memory()[0]
        voice.skip(600 * RATE)
        assert tracemalloc.get_traced_memory()[0] < early + 50_000
    finally:
        tracemalloc.stop()


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"seed": -1}, "whole number of 0 or more"),
        ({"start_from": 99.0}, "from 0 to 12.0 s"),
        ({"start_from": "loud"}, "not a place"),
        ({"loop_frames": 10}, "at least 1 s"),
    ],
)
def test_bad_arguments_are_refused_at_once(texture, arguments, message):
    with pytest.raises(GrainwalkError, match=message):
        Voice(texture, **arguments)


@pytest.mark.parametrize(
    "call",
    [
        lambda texture: Corpus(texture.corpus.recordings[0], RATE),
        lambda texture: Corpus(["wind.wav"], RATE),
        lambda texture: Corpus([Recording("wind", "wind.wav")], RATE),
        lambda texture: Corpus(texture.corpus.recordings, 0),
        lambda texture: Texture("wind.wav"),
        lambda texture: Target("loud"),
        lambda texture: Voice(texture.corpus),
        lambda texture: Voice(texture).render(0.5),
        lambda texture: Voice(texture).skip(-1),
        lambda texture: Voice(texture).drift({"loudness": "90%"}),
    ],
)
def test_an_argument_of_the_wrong_kind_is_our_own_error(texture, call):
    with pytest.raises(GrainwalkError, match=r"; (give|make) "):
        call(texture)


def test_whatever_is_not_in_a_fade_comes_as_a_view_of_the_recording(texture):
    fades = []
    voice = Voice(texture, on_grain=lambda _, grain: fades.append(grain.fade.samples))
    source = texture.corpus.recordings[0].audio
    copies = [piece for piece in voice.pieces(60 * RATE) if not np.shares_memory(piece, source)]
    assert 0 < sum(piece.shape[1] for piece in copies) <= sum(fades)
