"""The method of Dubnov et al. (2002): new audio from a resampled wavelet tree.

tree      audio to a tree and back, and the threshold
resample  the paper's algorithm: a new tree from an old one
colour    takes the spectrum's shape out before the tree is resampled, and puts it back
stream    one new tree after another
"""

from synth_core.methods.wavelet.stream import WaveletMethod as METHOD  # noqa: N814

__all__ = ["METHOD"]
