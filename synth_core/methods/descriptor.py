"""The walk of Schwarz and O'Leary (2015) over the means of six descriptors."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from synth_core.analysis.names import DESCRIPTORS
from synth_core.arrays import Array
from synth_core.corpus import Atoms
from synth_core.errors import GrainwalkError
from synth_core.methods.grain_walk import SEARCH_PARAMETERS, TIMING_PARAMETERS, NeighbourMethod
from synth_core.parameters import Parameter

WEIGHT_PARAMETERS = tuple(
    Parameter(f"{name}_weight", 1.0, f"importance of {name}; 0 leaves it out", 0, 1000)
    for name in DESCRIPTORS
)


def descriptor_weights(settings: Mapping[str, Any]) -> Array:
    weights = np.array([settings[parameter.name] for parameter in WEIGHT_PARAMETERS])
    if not weights.any():
        raise GrainwalkError("Every descriptor's weight is 0; raise at least one.")
    return weights


class DescriptorMethod(NeighbourMethod):
    parameters = (*TIMING_PARAMETERS, *SEARCH_PARAMETERS, *WEIGHT_PARAMETERS)

    def weighted_features(self, atoms: Atoms) -> tuple[Array, Array]:
        return atoms.descriptors, descriptor_weights(self.settings)


METHOD = DescriptorMethod
