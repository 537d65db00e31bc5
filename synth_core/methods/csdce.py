"""The extended CSDC of the comparison of 2021: an atom's exit looks for the nearest entries."""

import numpy as np

from synth_core.arrays import Array
from synth_core.methods.csdc import CsdcMethod
from synth_core.parameters import Parameter


class CsdceMethod(CsdcMethod):
    parameters = (
        *CsdcMethod.parameters,
        Parameter("edge_s", 0.2, "how much of an atom is its entry, and its exit", 0.02, 30, "s"),
    )

    def entries_and_exits(self) -> tuple[Array, Array]:
        edge = min(self.samples(self.settings["edge_s"]), self.atoms.length)
        return self._means(0, edge), self._means(self.atoms.length - edge, self.atoms.length)

    def _means(self, first: int, stop: int) -> Array:
        return np.array(
            [
                self.corpus.mean_descriptors(recording, start + first, start + stop)
                for recording, start in zip(self.atoms.recording, self.atoms.start, strict=True)
            ]
        )


METHOD = CsdceMethod
