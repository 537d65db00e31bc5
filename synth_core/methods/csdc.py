"""Concatenative synthesis with descriptor controls, as in the comparison of 2021.

It is the descriptor walk with whole atoms: no random lengths or offsets, no one-second rule.
"""

from collections.abc import Mapping
from typing import Any

from synth_core.methods import fitting
from synth_core.methods.descriptor import WEIGHT_PARAMETERS, DescriptorMethod
from synth_core.parameters import Parameter


class CsdcMethod(DescriptorMethod):
    parameters = (
        Parameter("atom_s", 1.5, "length of the atoms", 0.05, 30, "s"),
        Parameter("fade_s", 0.2, "length of the equal-power crossfade", 0.002, 10, "s"),
        Parameter("neighbours", 15, "how many nearest atoms to choose among", 1, 1000),
        *WEIGHT_PARAMETERS,
    )

    def walk_settings(self, settings: Mapping[str, Any]) -> Mapping[str, Any]:
        fitting.require_room_to_fade(settings, "atom_s")
        return {
            **settings,
            **dict.fromkeys(("grain_s", "shortest_s", "longest_s"), settings["atom_s"]),
            "offset_s": 0.0,
            "apart_s": 0.0,
            "candidates": settings["neighbours"],
        }


METHOD = CsdcMethod
