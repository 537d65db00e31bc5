"""The one fixed gain that brings a scene's usual sound to its `level_lufs`.

That sound is a trial walk of its own, with no targets. So every scene with the same keys gets the
same gain, whatever its take, its length or its place.
"""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from plugin_host.base.layout import Layout
from plugin_host.engine.chain import ChainStream
from plugin_host.media.mixing import is_sound_field
from plugin_host.plan.clips import Clip
from plugin_host.plan.walks import WalkPlan
from synth_core.arrays import Array
from synth_core.loudness import BLOCK_S, k_weighted_products
from synth_core.texture import Texture

_TRIAL_LENGTHS, _TRIAL_S = 4, (30, 240)  # of the recordings, and its limits
_CHANNEL_WEIGHTS = {"LFE": 0.0, **dict.fromkeys(("Ls", "Rs", "Lss", "Rss", "Lw", "Rw"), 1.41)}


def trial_of(clip: Clip) -> WalkPlan:
    """Both parts of it, so that they still sum to the whole."""
    whole = replace(clip.walk, part=None, clear_of_speech=False)
    return replace(whole, texture=clip.scene.texture, seed=0, start_from=None, actions=())


def measured(texture: Texture, trial: WalkPlan, effects: Sequence[Any], layout: Layout) -> Array:
    chain = ChainStream(lambda _: texture, trial, effects, layout)
    seconds = np.clip(_TRIAL_LENGTHS * texture.corpus.usable_s, *_TRIAL_S)
    half = round(BLOCK_S / 2 * chain.sample_rate)
    halves = (chain.read(half) for _ in range(int(seconds * chain.sample_rate / half)))
    return k_weighted_products(halves, chain.sample_rate)


def channel_weights(layout: Layout) -> Array:
    """The standard has none for a sound field, so its omnidirectional channel stands for it."""
    if is_sound_field(layout):
        return np.eye(layout.channels)[0]
    return np.array([_CHANNEL_WEIGHTS.get(name, 1.0) for name in layout.channel_names])
