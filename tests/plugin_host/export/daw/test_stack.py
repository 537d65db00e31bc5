"""The gains that clips are given are those that the voice's own crossfades apply."""

from itertools import pairwise

import numpy as np
from hypothesis import given
from hypothesis import strategies as st

from plugin_host.export.daw.curves import shaped
from plugin_host.export.daw.stack import Stack
from plugin_host.export.daw.timeline import Item, checkerboard
from synth_core.grain import Fade
from synth_core.layers import Layers

fades = st.builds(
    Fade, st.sampled_from([0, 40, 300, 1000]), st.sampled_from([-0.3, 0.0, 0.5, 1.0]), st.booleans()
)
pushes = st.lists(st.tuples(fades, st.sampled_from([0, 1, 100, 700])), min_size=1, max_size=8)


def gains_of(item):
    gains = np.full(item.samples, item.gain)
    if item.envelope:
        gains *= np.interp(np.arange(item.samples) + 0.5, *np.transpose(item.envelope))
    assert item.fade_in.samples + item.fade_out.samples <= item.samples
    gains[: item.fade_in.samples] *= item.fade_in.gains(0, item.fade_in.samples)[1]
    gains[item.samples - item.fade_out.samples :] *= item.fade_out.gains(0, item.fade_out.samples)[
        0
    ]
    return gains


@given(pushes)
def test_each_source_has_the_gain_that_layers_gives_it(pushes):
    layers, stack, blocks, now = Layers(), Stack(), [], 0
    for index, (fade, samples) in enumerate([*pushes, (Fade(40), 100)]):
        own_channel = np.eye(len(pushes) + 1, dtype=np.float32)[:, [index]]
        layers.push(lambda count, one=own_channel: one.repeat(count, axis=1), fade)
        stack.push(now, fade, index)
        blocks.append(layers.read(samples))
        now += samples
    wanted = np.concatenate(blocks, axis=1)
    planned = np.zeros_like(wanted)
    for heard in stack.heard(now):
        item = shaped(Item("", None, heard.start, heard.stop - heard.start, 0), heard.ramps)
        planned[heard.source, item.start : item.stop] = gains_of(item)
    np.testing.assert_allclose(planned, wanted, atol=2e-3)


@given(st.lists(st.tuples(st.integers(0, 50), st.integers(1, 20)), min_size=1))
def test_items_get_no_more_lanes_than_they_need_and_never_overlap_on_one(spans):
    items = [Item("", None, start, samples, 0) for start, samples in spans]
    lanes = checkerboard(items)
    most_at_once = max(sum(item.start <= at < item.stop for item in items) for at in range(70))
    assert len(lanes) == max(most_at_once, min(len(items), 2))
    assert sum(map(len, lanes)) == len(items)
    assert all(a.stop <= b.start for lane in lanes for a, b in pairwise(lane))


def test_items_that_follow_each_other_alternate():
    lanes = checkerboard(Item(name, None, at, 1, 0) for at, name in enumerate("abcde"))
    assert ["".join(item.name for item in lane) for lane in lanes] == ["ace", "bd"]
