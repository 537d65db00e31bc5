"""The walk of Schwarz and O'Leary (2015) over each grain's mean MFCCs."""

import numpy as np

from synth_core.analysis.hops import HOP_S
from synth_core.analysis.mfcc import MEL_BANDS, mfccs
from synth_core.arrays import Array
from synth_core.methods.grain_walk import SEARCH_PARAMETERS, TIMING_PARAMETERS, NeighbourMethod
from synth_core.parameters import Parameter


class MfccMethod(NeighbourMethod):
    parameters = (
        *TIMING_PARAMETERS,
        *SEARCH_PARAMETERS,
        Parameter("coefficients", 13, "how many MFCCs, counting the zeroth", 1, MEL_BANDS),
    )

    def entries_and_exits(self) -> tuple[Array, Array]:
        pieces = zip(self.atoms.recording, self.atoms.start, strict=True)
        grains = (
            self.corpus.recordings[recording].audio[:, start : start + self.atoms.length]
            for recording, start in pieces
        )
        window = min(self.samples(HOP_S), self.atoms.length)
        series = mfccs(
            grains,
            self.corpus.sample_rate,
            self.settings["coefficients"],
            window=window,
            hop=window,
        )
        means = np.array([coefficients.mean(axis=0) for coefficients in series])
        return means, means


METHOD = MfccMethod
