"""CSDC and CSDCe of the comparison of 2021."""

from functools import cache
from itertools import pairwise

import numpy as np
import pytest

from synth_core.analysis.names import DESCRIPTORS
from synth_core.errors import GrainwalkWarning
from synth_core.texture import Texture
from synth_core.voice import Voice
from tests.synth_core.methods.listening import (
    corpus_of,
    nearest_others,
    noise,
    played,
    samples,
    steps_taken,
    weather,
)

ATOM = samples(1.5)
LOUDNESS_ONLY = {f"{name}_weight": int(name == "loudness") for name in DESCRIPTORS}


@cache
def corpus():
    return corpus_of(weather(60.5))


def means(first_s, stop_s):
    return np.array(
        [
            corpus().mean_descriptors(0, start + samples(first_s), start + samples(stop_s))
            for start in range(0, 40 * ATOM, ATOM)
        ]
    )


@pytest.mark.parametrize("method", ["csdc", "csdce"])
def test_atoms_last_one_and_a_half_seconds_and_fade_for_200_ms(method):
    grains = played(Texture(corpus(), method), 300)[1:]
    assert {(grain.start % ATOM, grain.length, grain.fade.samples) for grain in grains} == {
        (0, ATOM, samples(0.2))
    }


@pytest.mark.parametrize(
    ("settings", "weights", "neighbours"),
    [({}, 1, 15), (LOUDNESS_ONLY | {"neighbours": 7}, np.eye(6)[0], 7)],
)
def test_csdc_steps_to_any_of_the_nearest_atoms(settings, weights, neighbours):
    points = means(0, 1.5) / means(0, 1.5).std(axis=0) * weights
    taken = steps_taken(played(Texture(corpus(), "csdc", settings), 6000), ATOM)
    assert taken <= nearest_others(points, points, neighbours)
    assert np.median(np.unique([atom for atom, _ in taken], return_counts=True)[1]) >= neighbours


def test_csdce_steps_from_an_exit_to_any_of_the_nearest_entries():
    entries, exits = means(0, 0.2), means(1.3, 1.5)
    deviation = np.concatenate([entries, exits]).std(axis=0)
    taken = steps_taken(played(Texture(corpus(), "csdce"), 6000), ATOM)
    assert taken <= nearest_others(exits / deviation, entries / deviation, 15)
    assert len(taken) > 0.9 * 15 * 40


def test_csdce_follows_a_rise_with_a_fall_where_csdc_cannot_tell_them_apart():
    rise = np.geomspace(0.3, 3, ATOM)
    hills = corpus_of(noise(60.5) * np.resize(np.r_[rise, rise[::-1]], samples(60.5)))

    def alternating(method):
        grains = played(Texture(hills, method, LOUDNESS_ONLY), 900)
        return np.mean(np.diff([grain.start // ATOM for grain in grains]) % 2)

    assert alternating("csdce") == 1
    assert alternating("csdc") < 0.7


def test_an_atom_followed_by_its_own_successor_plays_on_without_a_swell():
    texture = Texture(corpus(), "csdce")
    grains = played(texture, 150)
    index = next(i for i, (a, b) in enumerate(pairwise(grains), 1) if b.start == a.start + ATOM)
    heard = Voice(texture).render((index + 1) * ATOM)[:, -ATOM:]
    np.testing.assert_allclose(
        heard, grains[index].audio[:, grains[index].start :][:, :ATOM], atol=1e-6
    )


def test_too_few_atoms_for_the_neighbours_gives_fewer_and_a_warning():
    with pytest.warns(GrainwalkWarning, match="among 15 neighbours: it has 10 grains.* among 5"):
        texture = Texture(corpus_of(weather(15.5)), "csdc")
    taken = steps_taken(played(texture, 900), ATOM)
    assert np.bincount([atom for atom, _ in taken]).max() == 5
