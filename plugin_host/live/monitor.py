"""From the mix to the device's channels and sample rate. Where those agree, nothing changes."""

import math

import numpy as np

from plugin_host.base.layout import FUMA, LAYOUTS, MID_SIDE, SIDE_MID, Layout
from plugin_host.effects.buffers import Fifo
from plugin_host.engine.mixer import Mixer
from synth_core.arrays import Audio
from synth_core.layers import Source


def speakers_for(mix: Layout, device_channels: int) -> Layout:
    """The mix as it is if it fits and is meant for speakers, or else the front pair."""
    is_encoded = mix in (MID_SIDE, SIDE_MID, FUMA) or mix.name.startswith("ambisonic")
    if 2 <= mix.channels <= device_channels and not is_encoded:
        return mix
    return LAYOUTS["stereo" if device_channels >= 2 else "mono"]


class Monitor:
    def __init__(self, mix: Layout, speakers: Layout, sample_rate: int, device_rate: int) -> None:
        self._mixer = None if mix == speakers else Mixer.folding(mix, speakers)
        self._ratio = sample_rate / device_rate
        self._converted = Fifo()
        self._converter = None
        if sample_rate != device_rate:
            import soxr

            self._converter = soxr.ResampleStream(sample_rate, device_rate, speakers.channels)

    def read(self, source: Source, samples: int) -> Audio:
        if self._converter is None:
            return self._fold(source(samples))
        while self._converted.samples < samples:
            audio = self._fold(source(math.ceil(samples * self._ratio)))
            self._converted.push(self._converter.resample_chunk(np.ascontiguousarray(audio.T)).T)
        return self._converted.pop(samples)

    def _fold(self, audio: Audio) -> Audio:
        return audio if self._mixer is None else self._mixer.mix([audio])
