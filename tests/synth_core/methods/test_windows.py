"""Random windows: RND in the comparison of 2021."""

import numpy as np
import pytest

from synth_core.errors import GrainwalkWarning
from synth_core.grain import Fade
from synth_core.texture import Texture
from tests.synth_core.methods.listening import RATE, corpus_of, noise, played, samples

LONG_WINDOWS = {"shortest_s": 2, "longest_s": 4, "fade_s": 0.05}


def plays_of(grains, places_s, recording=0):
    """How often each place in a recording is played."""
    starts, stops = np.array(
        [(g.start, g.start + g.length) for g in grains if g.recording == recording]
    ).T
    return np.array([np.sum((starts <= samples(at)) & (samples(at) < stops)) for at in places_s])


def test_lengths_are_drawn_from_the_range_and_entries_from_wherever_they_fit():
    grains = played(Texture(corpus_of(noise(10)), "windows"), 1500)[1:]
    assert {grain.fade for grain in grains} == {Fade(samples(0.2))}
    windows_s = np.array([grain.length / RATE + 0.2 for grain in grains])
    entries = np.array([grain.start / RATE for grain in grains]) / (10 - windows_s)
    for values, low, high in ((windows_s, 0.5, 1.0), (entries, 0, 1)):
        assert low <= values.min() <= values.max() <= high
        quartiles = np.percentile(values, [0, 25, 50, 75, 100])
        np.testing.assert_allclose(quartiles, np.linspace(low, high, 5), atol=0.03)


def test_the_papers_windows_favour_the_middle():
    grains = played(Texture(corpus_of(noise(10)), "windows", LONG_WINDOWS), 10_000)
    start, middle, end = plays_of(grains, [0.5, 5, 9.5])
    assert middle > 4 * max(start, end)


def test_unbiased_windows_play_every_place_of_every_recording_equally_often():
    texture = Texture(
        corpus_of(noise(10), noise(3, 1)), "windows", LONG_WINDOWS | {"unbiased": True}
    )
    grains = played(texture, 13_000)
    plays = np.r_[plays_of(grains, [0.1, 0.5, 2, 5, 8, 9.5, 9.85]), plays_of(grains, [0.1, 2], 1)]
    np.testing.assert_allclose(plays, 1000, rtol=0.1)
    assert max(grain.length for grain in grains) <= samples(4)


def test_windows_longer_than_the_source_are_scaled_with_a_warning():
    with pytest.warns(GrainwalkWarning, match=r"too short for windows of 4 s.* scaled by 0\.5"):
        texture = Texture(corpus_of(noise(2)), "windows", LONG_WINDOWS)
    assert all(grain.start + grain.length <= samples(2) for grain in played(texture, 200))
