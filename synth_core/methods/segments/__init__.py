"""The method of Heittola et al. (2014): segments of several seconds, shuffled by similarity.

mixtures    a Gaussian mixture for each chunk, and the distances between them
clustering  chunks, their clusters, and the segments that they merge into
shuffle     which segment may follow which
"""

from synth_core.methods.segments.shuffle import SegmentsMethod as METHOD  # noqa: N814

__all__ = ["METHOD"]
