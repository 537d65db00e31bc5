"""Schwarz and O'Leary (2015): the seven steps, the MFCC variant and the baseline."""

from functools import cache
from itertools import pairwise

import numpy as np
import pytest

from synth_core.analysis.mfcc import mfccs
from synth_core.analysis.names import DESCRIPTORS
from synth_core.errors import GrainwalkError, GrainwalkWarning
from synth_core.grain import Fade
from synth_core.texture import Texture
from synth_core.voice import Voice
from tests.synth_core.methods.listening import (
    RATE,
    corpus_of,
    nearest_others,
    noise,
    played,
    samples,
    steps_taken,
    weather,
)

GRAIN = samples(0.8)
ON_THE_GRID = {"offset_s": 0}
WALKS = ("descriptor", "mfcc", "random")


@cache
def corpus():
    return corpus_of(weather(48.5))


def allowed_steps(features, weights=1, candidates=5):
    """Steps 3 and 4 by brute force: the nearest grains, less those within a second."""
    points = features / features.std(axis=0) * weights
    nearest = nearest_others(points, points, candidates)
    return {(query, other) for query, other in nearest if abs(query - other) * 0.8 > 1}


def assert_takes_all_and_only(allowed, texture):
    taken = steps_taken(played(texture, 4000), GRAIN)
    assert taken <= allowed
    reached = {query for query, _ in taken}
    assert len(taken) > 0.9 * sum(query in reached for query, _ in allowed)


def test_step_1_cuts_every_recording_into_grains_of_800_ms_with_mean_descriptors():
    quiet_then_loud = noise(4) * np.repeat([1, 10, 1, 10, 1], GRAIN)
    atoms = Texture(corpus_of(quiet_then_loud, noise(2.5)), "descriptor").method.atoms
    assert atoms.recording.tolist() == [0] * 5 + [1] * 3
    assert (atoms.start / GRAIN).tolist() == [0, 1, 2, 3, 4, 0, 1, 2]
    loudness_db = atoms.descriptors[:5, DESCRIPTORS.index("loudness")]
    np.testing.assert_allclose(loudness_db, [-26, -6, -26, -6, -26], atol=1)


@pytest.mark.parametrize("method", WALKS)
def test_step_2_starts_from_a_random_grain_or_a_given_one(method):
    texture = Texture(corpus(), method, ON_THE_GRID)
    assert len({played(texture, 0.1, seed=seed)[0].start for seed in range(40)}) > 20
    assert played(texture, 0.1, start_from=16.0)[0].start == samples(16)


def test_steps_3_4_and_7_walk_among_the_five_nearest_that_are_over_a_second_away():
    allowed = allowed_steps(corpus().atoms(0.8).descriptors)
    assert_takes_all_and_only(allowed, Texture(corpus(), "descriptor", ON_THE_GRID))


def test_step_3_weights_can_be_scaled_or_zeroed_and_the_candidates_counted():
    weights = dict.fromkeys(DESCRIPTORS, 0) | {"loudness": 3, "centroid": 1}
    settings = {f"{name}_weight": weight for name, weight in weights.items()} | {"candidates": 8}
    features = corpus().atoms(0.8).descriptors
    allowed = allowed_steps(features, np.array(list(weights.values())), 8)
    assert allowed != allowed_steps(features, candidates=8)
    assert_takes_all_and_only(allowed, Texture(corpus(), "descriptor", ON_THE_GRID | settings))


def test_step_4_searches_further_where_all_five_are_too_close_in_time():
    swell = noise(24.5) * np.geomspace(0.5, 4, samples(24.5))
    settings = {f"{name}_weight": int(name == "loudness") for name in DESCRIPTORS}
    texture = Texture(corpus_of(swell), "descriptor", ON_THE_GRID | settings | {"apart_s": 6})
    gaps_s = [0.8 * abs(one - other) for one, other in steps_taken(played(texture, 200), GRAIN)]
    assert 6 < min(gaps_s) <= max(gaps_s) < 12


def test_step_4_does_not_apply_between_recordings():
    twin = weather(8.3)
    grains = played(Texture(corpus_of(twin, twin), "descriptor", ON_THE_GRID), 200)
    assert any(a.start == b.start and a.recording != b.recording for a, b in pairwise(grains))


@pytest.mark.parametrize("method", WALKS)
def test_step_5_draws_times_from_600_to_1000_ms_and_offsets_within_200_ms(method):
    grains = played(Texture(corpus(), method), 800)
    inside = [grain for grain in grains if GRAIN < grain.start < samples(46)]
    lengths_s = [grain.length / RATE for grain in inside]
    offsets_s = [((grain.start + GRAIN // 2) % GRAIN - GRAIN // 2) / RATE for grain in inside]
    for values, low, high in ((lengths_s, 0.6, 1.0), (offsets_s, -0.2, 0.2)):
        assert low <= min(values) <= max(values) <= high
        quartiles = np.percentile(values, [0, 25, 50, 75, 100])
        np.testing.assert_allclose(quartiles, np.linspace(low, high, 5), atol=0.025)


@pytest.mark.parametrize("method", WALKS)
def test_step_6_overlaps_grains_by_200_ms_under_a_sine_and_a_cosine(method):
    texture, fade = Texture(corpus(), method), samples(0.2)
    first, second, *rest = played(texture, 200)
    assert {grain.fade for grain in (second, *rest)} == {Fade(fade)}
    angle = (np.arange(fade) + 0.5) / fade * np.pi / 2
    leaving = first.audio[:, first.start + first.length :][:, :fade]
    entering = second.audio[:, second.start :][:, :fade]
    overlap = Voice(texture).render(first.length + fade)[:, first.length :]
    np.testing.assert_allclose(
        overlap, leaving * np.cos(angle) + entering * np.sin(angle), atol=1e-6
    )


def test_mfcc_is_the_same_walk_over_mean_coefficients():
    audio = corpus().recordings[0].audio
    grains = [audio[:, start : start + GRAIN] for start in corpus().atoms(0.8).start]
    series = mfccs(grains, RATE, 13, window=samples(0.023), hop=samples(0.023))
    allowed = allowed_steps(np.array([coefficients.mean(axis=0) for coefficients in series]))
    assert allowed != allowed_steps(corpus().atoms(0.8).descriptors)
    assert_takes_all_and_only(allowed, Texture(corpus(), "mfcc", ON_THE_GRID))


def test_random_takes_any_grain_after_any_other():
    grains = played(Texture(corpus(), "random", ON_THE_GRID), 4800)
    atoms = np.array([grain.start // GRAIN for grain in grains])
    counts = np.bincount(atoms)
    assert len(counts) == 60
    assert 60 < counts.min() <= counts.max() < 140
    assert {-1, 0, 1} <= set(np.diff(atoms))
    loudness_db = corpus().atoms(0.8).descriptors[atoms, 0]
    assert abs(np.corrcoef(loudness_db[:-1], loudness_db[1:])[0, 1]) < 0.05


def test_a_short_source_has_its_times_scaled_with_a_warning():
    with pytest.warns(GrainwalkWarning, match=r"take 1 is too short for grains of 0\.8 s.* 0\.59"):
        texture = Texture(corpus_of(noise(2)), "random")
    assert max(grain.length for grain in played(texture, 60)) <= samples(0.591)


def test_a_recording_shorter_than_a_grain_is_named():
    with pytest.warns(GrainwalkWarning, match=r"take 2 is not used: this method needs 0\.8 s"):
        Texture(corpus_of(noise(10), noise(0.6)), "descriptor")


@pytest.mark.parametrize(
    ("settings", "message"),
    [
        ({"shortest_s": 2}, r"shortest_s \(2\) is more than longest_s \(1\)"),
        ({"fade_s": 0.4}, "more than half of shortest_s"),
        ({f"{name}_weight": 0 for name in DESCRIPTORS}, "Every descriptor's weight is 0"),
    ],
)
def test_settings_that_contradict_each_other_are_refused(settings, message):
    with pytest.raises(GrainwalkError, match=message):
        Texture(corpus(), "descriptor", settings)
