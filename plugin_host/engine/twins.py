"""Finds scenes that play the same samples at once, and so sum 6 dB up or comb."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from itertools import combinations

import numpy as np

from plugin_host.engine.chain import ChainStream
from plugin_host.plan.clips import Clip
from plugin_host.plan.model import Plan
from synth_core.arrays import Array
from synth_core.errors import warn
from synth_core.texture import Texture

_COMPARED_S = 0.25
_SAME_SOUND = 0.9  # a correlation
_MOST_COMPARED = 200  # pairs


def warn_of_twins(plan: Plan, textures: Sequence[Mapping[str, Texture]]) -> None:
    """Measured, since copies of a file and other ranges to avoid may give the same walk too."""
    by_zero: dict[int, list[Clip]] = {}
    for clip in plan.clips:
        by_zero.setdefault(clip.walk.zero, []).append(clip)
    samples = round(_COMPARED_S * plan.session.sample_rate)

    def opening_of(clip: Clip, start: int) -> Array:
        layout, front = plan.tracks[clip.track].layout, replace(clip.walk, spread=None)
        chain = ChainStream(textures[clip.track].__getitem__, front, (), layout)
        chain.skip(max(start - clip.walk.zero, 0))
        mono = chain.read(samples).sum(axis=0, dtype=np.float64)
        return np.asarray(mono / (np.linalg.norm(mono) or 1))

    pairs = (pair for clips in by_zero.values() for pair in combinations(clips, 2))
    suspects = {(a.walk, b.walk): (a, b) for a, b in pairs if _may_be_twins(a, b, samples)}
    for one, other in list(suspects.values())[:_MOST_COMPARED]:
        start = max(one.start, other.start)
        if abs(opening_of(one, start) @ opening_of(other, start)) > _SAME_SOUND:
            cure = "id or take" if one.walk.seed == other.walk.seed else "start_from"
            warn(
                f"{one.where} and track '{plan.tracks[other.track].name}', scene "
                f"'{other.scene.name}' sound alike: from {plan.session.label(start)} they play "
                f"the same samples, which sum 6 dB up. Give each its own {cure}."
            )


def _may_be_twins(one: Clip, other: Clip, samples: int) -> bool:
    ours, theirs = one.walk, other.walk
    set_off_together = ours.seed == theirs.seed or (
        ours.start_from is not None and ours.start_from == theirs.start_from
    )
    shared = min(one.end, other.end) - max(one.start, other.start)
    return ours is not theirs and set_off_together and shared >= samples
