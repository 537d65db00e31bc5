"""Heittola et al. (2014)."""

from functools import cache
from itertools import pairwise

import numpy as np
import pytest

from synth_core.errors import GrainwalkError, GrainwalkWarning
from synth_core.grain import Fade
from synth_core.methods.segments import clustering
from synth_core.methods.segments.mixtures import divergences, fit_mixture
from synth_core.texture import Texture
from synth_core.voice import Voice
from tests.synth_core.methods.listening import corpus_of, noise, played, samples, times

CHUNK, FADE = samples(4), samples(2)
# Twenty kinds of sound, in chunks: some last for two or three, and some come back.
KINDS = [0, 1, 1, 2, 3, 4, 4, 4, 5, 6, 7, 0, 8, 9, 10, 10, 11, 12, 2, 13, 14, 15, 16, 17, 18, 19]


@cache
def scene():
    def chunk(kind, seed):
        cutoff_hz = (300, 700, 1500, 3000, 6000)[kind % 5]
        return (noise(4, seed, cutoff_hz) + 0.02 * noise(4, seed + 99)) * 1.6 ** (kind // 5)

    chunks = [chunk(kind, seed) for seed, kind in enumerate(KINDS)]
    return Texture(corpus_of(np.r_[noise(2) / 2, *chunks, noise(2)]), "segments")


def itinerary(texture, seconds):
    """For each grain: its segment's index, and the output samples at which it begins and ends."""
    starts = [segment.start - texture.method.fade.samples for segment in texture.method.segments]
    grains = played(texture, seconds)
    ends = np.cumsum([grain.length for grain in grains])
    return [
        (starts.index(g.start), end - g.length, end) for g, end in zip(grains, ends, strict=True)
    ]


def shortest_rest(visits):
    ended, rests = {}, []
    for index, begin, end in visits:
        rests += [begin - ended[index]] if index in ended else []
        ended[index] = end
    return min(rests)


def test_a_chunk_is_16_mfccs_and_their_deltas_on_half_overlapping_20_ms_samples():
    corpus = corpus_of(noise(12) * 10 ** (np.sin(2 * np.pi * times(12)) / 2))
    chunks = clustering.cut_chunks(corpus, CHUNK, FADE)
    assert [(chunk.start, chunk.stop) for chunk in chunks] == [
        (FADE, samples(6)),
        (samples(6), samples(10)),
    ]
    features = clustering.chunk_features(corpus, chunks, 16, samples(0.02))[0]
    assert features.shape == (399, 32)
    angle = 2 * np.pi * (np.arange(399) + 1) / 100
    assert np.corrcoef(features[:, 0], np.sin(angle))[0, 1] > 0.98
    assert np.corrcoef(features[:, 16], np.cos(angle))[0, 1] > 0.95


@pytest.mark.parametrize(("sounds", "gaussians"), [(1, 1), (3, 3), (6, 6), (12, 8)])
def test_a_mixture_has_as_many_gaussians_as_the_chunk_needs_up_to_eight(sounds, gaussians):
    rng = np.random.default_rng(0)
    vectors = 5 * rng.normal(size=(sounds, 32))[np.arange(399) % sounds] + rng.normal(
        size=(399, 32)
    )
    assert fit_mixture(vectors, 8).n_components == gaussians


def test_distances_are_the_symmetric_kl_divergence():
    rng = np.random.default_rng(0)
    chunks = [rng.normal(mean, scale, (20_000, 1)) for mean, scale in ((0, 1), (2, 1), (0, 2))]
    distances = divergences(chunks, [fit_mixture(chunk, 1) for chunk in chunks])
    np.testing.assert_allclose(
        distances, [[0, 4, 1.125], [4, 0, 3.625], [1.125, 3.625, 0]], rtol=0.05
    )


def test_chunks_fall_into_twenty_clusters_by_kind():
    labels = scene().method.labels
    np.testing.assert_array_equal(labels[:, None] == labels, np.equal.outer(KINDS, KINDS))


def test_neighbouring_chunks_of_one_cluster_merge_and_are_played_whole():
    edges = [0, *(np.flatnonzero(np.diff(KINDS)) + 1), len(KINDS)]
    wanted = {(first * CHUNK, FADE + (stop - first) * CHUNK) for first, stop in pairwise(edges)}
    assert {(grain.start, grain.length) for grain in played(scene(), 6000)} == wanted


def test_the_next_is_any_of_the_best_ten_that_is_rested_and_neither_itself_nor_its_successor():
    method, visits = scene().method, itinerary(scene(), 6000)
    ended, ranks = {}, set()
    for (present, _, now), (chosen, _, _) in pairwise(visits):
        ended[present] = now
        allowed = [
            index
            for index in range(len(method.segments))
            if index != present + 1 and now - ended.get(index, -np.inf) >= samples(20)
        ]
        from_the_end = method.distances[method.segments[present].last]
        allowed.sort(key=lambda index: from_the_end[method.segments[index].first])
        ranks.add(allowed.index(chosen))
    assert ranks == set(range(10))
    assert samples(20) <= shortest_rest(visits) <= samples(24)


def test_fades_are_linear_last_two_seconds_and_lie_outside_the_segments():
    first, second, *rest = played(scene(), 200)
    assert {grain.fade for grain in (second, *rest)} == {Fade(FADE, linear=True)}
    source, audio = first.audio[0], Voice(scene()).render(first.length + second.length)[0]
    leave, enter, rising = (
        first.start + first.length,
        second.start + FADE,
        (np.arange(FADE) + 0.5) / FADE,
    )
    assert leave % CHUNK == enter % CHUNK == FADE
    overlap = source[leave : leave + FADE] * (1 - rising) + source[enter - FADE : enter] * rising
    np.testing.assert_allclose(audio[first.length :][:FADE], overlap, atol=1e-6)
    np.testing.assert_array_equal(
        audio[first.length + FADE :], source[enter:][: second.length - FADE]
    )


def test_a_short_source_has_its_constants_scaled_says_so_and_still_keeps_the_rules():
    with pytest.warns(GrainwalkWarning) as caught:
        texture = Texture(corpus_of(noise(10)), "segments", {"wait_s": 60})
    said = " ".join(str(warning.message) for warning in caught)
    assert "too short for 6 chunks of 4 s, so all of the method's times are scaled by 0.35" in said
    assert "it has 6 chunks, so there are 4 clusters and the choice is among the best 2" in said
    assert f"may return after {texture.method.wait / samples(1):.3g} s" in said
    visits = itinerary(texture, 600)
    assert not {0, 1} & set(np.diff([index for index, _, _ in visits]))
    assert shortest_rest(visits) >= texture.method.wait


@pytest.mark.filterwarnings("ignore:.*too short")
def test_a_source_that_repeats_exactly_is_still_shuffled():
    texture = Texture(corpus_of(np.tile(noise(1), 30)), "segments")
    assert len({index for index, _, _ in itinerary(texture, 300)}) == 6


def test_more_chunks_than_can_be_compared_are_refused_at_once():
    with pytest.raises(GrainwalkError, match="compares at most 2000; raise chunk_s"):
        Texture(corpus_of(*[noise(20)] * 32), "segments", {"chunk_s": 0.25})
