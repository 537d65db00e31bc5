"""The walk of Schwarz and O'Leary (2015) over the means of six descriptors."""

from typing import ClassVar

import numpy as np

from synth_core.analysis.names import DESCRIPTORS
from synth_core.arrays import Array
from synth_core.errors import GrainwalkError
from synth_core.methods.grain_walk import SEARCH_PARAMETERS, TIMING_PARAMETERS, NeighbourMethod
from synth_core.parameters import Parameter

WEIGHT_PARAMETERS = tuple(
    Parameter(f"{name}_weight", 1.0, f"importance of {name}; 0 leaves it out", 0, 1000)
    for name in DESCRIPTORS
)


class DescriptorMethod(NeighbourMethod):
    parameters: ClassVar[tuple[Parameter, ...]] = (
        *TIMING_PARAMETERS,
        *SEARCH_PARAMETERS,
        *WEIGHT_PARAMETERS,
    )

    def entries_and_exits(self) -> tuple[Array, Array]:
        return self.atoms.descriptors, self.atoms.descriptors

    def weights(self) -> Array:
        weights = np.array([self.settings[parameter.name] for parameter in WEIGHT_PARAMETERS])
        if not weights.any():
            raise GrainwalkError("Every descriptor's weight is 0; raise at least one.")
        return weights


METHOD = DescriptorMethod
