"""Starting and stopping without a click."""

import numpy as np

from synth_core.arrays import Audio
from synth_core.grain import Declick


class Gate:
    """A fade that may span blocks, and may turn back half way. Open, it changes no sample."""

    def __init__(self, samples: int, is_open: bool = False) -> None:
        self.samples = samples
        self.is_wanted = is_open
        self._level = samples if is_open else 0
        _, rising = Declick(samples).gains(0, samples)
        self._gains = np.append(rising, np.float32(1))

    @property
    def is_shut(self) -> bool:
        return not self.is_wanted and not self._level

    def fling_open(self) -> None:
        """For sound that begins with a fade of its own."""
        self.is_wanted, self._level = True, self.samples

    def apply(self, audio: Audio) -> Audio:
        if self.is_wanted and self._level == self.samples:
            return audio
        count = audio.shape[1]
        steps = np.arange(count) if self.is_wanted else -np.arange(1, count + 1)
        gains = self._gains[np.clip(self._level + steps, 0, self.samples)]
        self._level = min(max(self._level + (count if self.is_wanted else -count), 0), self.samples)
        return audio * gains
