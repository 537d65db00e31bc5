"""Fades, and stacks of them."""

import numpy as np
import pytest

from synth_core.grain import NO_FADE, Fade
from synth_core.layers import Layers


def on_channel(channel):
    """Each source has a channel to itself, so the output shows every source's gain."""
    return lambda samples: np.repeat(np.eye(4, dtype=np.float32)[:, [channel]], samples, axis=1)


@pytest.mark.parametrize("correlation", [0, 0.6, 1])
def test_a_fade_keeps_the_power_of_sounds_with_its_correlation(correlation):
    falling, rising = Fade(1000, correlation).gains(0, 1000)
    assert falling**2 + rising**2 + 2 * correlation * falling * rising == pytest.approx(1, abs=1e-5)
    assert rising == pytest.approx(falling[::-1], abs=1e-5)
    assert rising[0] < 0.001


def test_a_linear_fade_is_straight():
    assert Fade(4, linear=True).gains(0, 4)[1].tolist() == [0.125, 0.375, 0.625, 0.875]


def test_overlapping_fades_keep_the_power_and_never_step():
    layers, blocks = Layers(), []
    for channel, fade in enumerate([NO_FADE, Fade(900), Fade(2000), Fade(700)]):
        layers.push(on_channel(channel), fade)
        blocks.append(layers.read(300))
    gains = np.concatenate([*blocks, layers.read(1000)], axis=1)
    assert np.sum(gains**2, axis=0) == pytest.approx(1, abs=1e-5)
    assert np.abs(np.diff(gains)).max() < 0.005
    assert gains[:, -1].tolist() == [0, 0, 0, 1]
    assert len(layers) == 1


def test_a_source_that_never_sounded_is_replaced():
    layers = Layers()
    layers.push(on_channel(0), NO_FADE)
    layers.read(10)
    layers.push(on_channel(1), Fade(100))
    layers.push(on_channel(2), Fade(100))
    assert not layers.read(100)[1].any()
