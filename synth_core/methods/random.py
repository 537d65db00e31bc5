"""The baseline of Schwarz and O'Leary (2015): the same grains, in any order."""

from synth_core.methods.grain_walk import TIMING_PARAMETERS, GrainMethod


class RandomMethod(GrainMethod):
    parameters = TIMING_PARAMETERS


METHOD = RandomMethod
