"""Dubnov et al. (2002)."""

import numpy as np
import pytest
import pywt
import soundfile
from scipy import signal

from synth_core.corpus import Corpus, Recording
from synth_core.methods.wavelet.resample import resample
from synth_core.methods.wavelet.tree import threshold, to_audio, to_tree
from synth_core.texture import Texture
from synth_core.voice import Voice
from tests.support import shared
from tests.synth_core.methods.listening import (
    corpus_of,
    noise,
    peak_above,
    played,
    samples,
    times,
    weather,
)


def figure_5(tree, origin, node, among, limit, predecessors):
    """The paper's CandidateSet, plainly, searching only `among`."""
    width = 1 << node.bit_length() - 1

    def difference(ours, theirs):
        return np.abs(tree[origin[ours]] - tree[theirs]).mean()

    def path(other):
        steps = [difference(node >> up, other >> up) for up in range(node.bit_length() - 1)]
        return np.cumprod(np.cumsum(steps) / np.arange(1, len(steps) + 1) < limit).sum()

    def past(other):
        backs = range(1, min(predecessors, width - 1) + 1)
        steps = [difference(*(width + (k - back) % width for k in (node, other))) for back in backs]
        return np.cumprod(np.array(steps) < limit).sum()

    for measure in (path, past):
        scores = [measure(other) for other in among]
        among = [other for other, score in zip(among, scores, strict=True) if score == max(scores)]
    return among


def third_octaves_db(audio, rate):
    hertz, power = signal.welch(audio, rate, nperseg=8192)
    edges = np.searchsorted(hertz, 50 * 2 ** (np.arange(25) / 3))
    return 10 * np.log10(np.add.reduceat(power.mean(axis=0), edges)[:-1])


def test_the_tree_is_the_daubechies_5_transform_and_inverts():
    audio = noise(0.256)[None].astype(np.float32)
    tree = to_tree(audio, 5)
    levels = pywt.wavedec(audio[0], "db5", "periodization", level=8)
    np.testing.assert_allclose(tree[16:, 0], np.concatenate(levels[1:]), atol=1e-6)
    np.testing.assert_allclose(to_audio(tree, 5), audio, atol=1e-6)


def test_the_threshold_is_twice_the_bound_that_holds_the_percentage():
    coefficients = np.linspace(-1, 1, 2001, dtype=np.float32)[:, None]
    assert threshold(coefficients, 65) == pytest.approx(2 * 0.65, abs=0.005)


@pytest.mark.parametrize(
    ("channels", "predecessors", "percent"), [(1, 5, 65), (2, 5, 65), (1, 0, 30)]
)
def test_children_come_from_a_candidate_of_figure_5_among_the_parents_children(
    channels, predecessors, percent
):
    tree = np.random.default_rng(1).laplace(size=(512, channels)).astype(np.float32)
    limit = threshold(tree, percent)
    origin = resample(tree, limit, predecessors, 512, np.random.default_rng(0))
    assert origin[:4].tolist() == [0, 1, 2, 3]
    sets, shares = {1: [1]}, []
    for node in range(2, 256):
        inherited = [2 * parent + side for parent in sets[node // 2] for side in (0, 1)]
        sets[node] = figure_5(tree, origin, node, inherited, limit, predecessors)
        chosen = origin[2 * node] // 2
        assert origin[2 * node : 2 * node + 2].tolist() == [2 * chosen, 2 * chosen + 1]
        shares.append((sets[node].index(chosen) + 0.5) / len(sets[node]))
    assert sum(len(members) > 1 for members in sets.values()) > 40
    assert np.mean(shares) == pytest.approx(0.5, abs=0.05)


def test_a_tree_in_which_all_nodes_match_is_not_searched_in_full():
    origin = resample(np.zeros((2**17, 1), np.float32), 1.0, 5, 16, np.random.default_rng(0))
    levels = np.log2(np.arange(1, 2**17)).astype(int)
    np.testing.assert_array_equal(np.log2(origin[1:]).astype(int), levels)


@pytest.mark.parametrize("settings", [{"percent": 0}, {"percent": 0.001, "keep_colour": False}])
def test_a_tiny_threshold_reproduces_the_input_through_several_trees(settings):
    corpus = corpus_of([weather(10), weather(10, 5)])
    audio = Voice(Texture(corpus, "wavelet", settings | {"tree_s": 3})).render(samples(9.96))
    heard = slice(samples(0.02), samples(9.96))  # the first 20 ms close the tree's circle
    np.testing.assert_allclose(audio[:, heard], corpus.recordings[0].audio[:, heard], atol=1e-4)


def test_the_output_has_any_length_and_each_tree_is_new():
    grains = played(Texture(corpus_of(noise(1.1)), "wavelet", {"tree_s": 1.05}), 12)
    likeness = np.corrcoef([grain.audio[0] for grain in grains])
    assert np.abs(likeness[np.triu_indices(len(grains), 1)]).max() < 0.6
    assert {grain.recording for grain in grains} == {None}


@pytest.mark.parametrize("name", ["wind-gusts", "room-tone-air-conditioner", "frogs", "restaurant"])
def test_the_default_gives_new_audio_with_the_sources_spectrum_and_no_clicks(name):
    path = shared(f"recordings/{name}.ogg")
    source, rate = soundfile.read(path, 2**19 + 960, 480_000, dtype="float32")
    source = np.ascontiguousarray(source.T)
    audio = Voice(Texture(Corpus([Recording(name, source)], rate), "wavelet")).render(21 * rate)
    heard, original = (np.diff(sound[0, : 10 * rate]) for sound in (audio, source))
    best = (
        signal.correlate(heard, original).max() / np.linalg.norm(heard) / np.linalg.norm(original)
    )
    assert best < 0.5
    errors_db = np.abs(third_octaves_db(audio, rate) - third_octaves_db(source, rate))
    assert errors_db.mean() < 0.3
    assert errors_db.max() < 2
    for hertz in (500, 2000, 8000):
        assert peak_above(audio, hertz, rate) < 1.5 * peak_above(source, hertz, rate)


def test_without_free_levels_rumble_pins_the_tree_to_a_copy():
    rumble = corpus_of(signal.lfilter([0.02], [1, -0.9999], noise(8.3)))
    source = np.diff(rumble.recordings[0].audio[0, : samples(8)])

    def likeness(settings):
        heard = Voice(Texture(rumble, "wavelet", settings)).render(samples(8))[0]
        return np.corrcoef(np.diff(heard), source)[0, 1]

    assert likeness({"free_levels": 0, "keep_colour": False}) > 0.8
    assert likeness({}) < 0.3


def test_without_keep_colour_a_tone_splashes_into_the_quiet_bands():
    tone = corpus_of(0.2 * np.sin(2 * np.pi * 220 * times(8.3)) + 0.002 * noise(8.3))

    def splash(settings):
        heard = Voice(Texture(tone, "wavelet", settings)).render(samples(30))
        return peak_above(heard, 2000) / peak_above(tone.recordings[0].audio, 2000)

    assert splash({"keep_colour": False}) > 4
    assert splash({}) < 1.5
