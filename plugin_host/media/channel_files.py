"""Writing audio as one interleaved file, or as the set wind.L.wav, wind.R.wav."""

from collections.abc import Sequence
from contextlib import ExitStack
from pathlib import Path
from typing import Any

import numpy as np

from plugin_host.base.layout import LAYOUTS, MAX_CHANNELS, Layout
from plugin_host.media.bwf import BwfWriter, wav_bytes
from plugin_host.media.output import Outputs
from plugin_host.media.pcm import Clipping

_PRO_TOOLS_SPELLING = {"Lrs": "Lsr", "Rrs": "Rsr"}


def channel_labels(layout: Layout) -> list[str]:
    """What follows the dot in each file of a set, as Pro Tools spells it."""
    names, spelling = layout.channel_names, dict(_PRO_TOOLS_SPELLING)
    if set(names) == set(LAYOUTS["lcrs"].channel_names):
        spelling["Cs"] = "S"
    if {"Ltr", "Lts"}.isdisjoint(names):  # a lone pair of tops
        spelling |= {"Ltf": "Lts", "Rtf": "Rts"}
    return [f"A{name}" if name.isdigit() else spelling.get(name, name) for name in names]


def wav_names(name: str, layout: Layout, split_mono: bool) -> list[str]:
    if not split_mono or layout.channels == 1:
        return [f"{name}.wav"]
    return [f"{name}.{label}.wav" for label in channel_labels(layout)]


def claim_wavs(
    outputs: Outputs, paths: Sequence[Path], samples: int, layout: Layout, bits: int
) -> list[Path]:
    size = wav_bytes(samples, layout.channels // len(paths), bits)
    return [outputs.claim(path, size) for path in paths]


class ChannelWriter:
    """Writes to one path, or to a path for each channel. `settings` are `BwfWriter`'s."""

    def __init__(
        self,
        paths: Sequence[Path],
        layout: Layout,
        files: ExitStack,
        track: int = 0,
        **settings: Any,
    ) -> None:
        each = layout if len(paths) == 1 else LAYOUTS["mono"]
        # Dither that two files shared would add up in phase when they are mixed.
        self._writers = [
            files.enter_context(BwfWriter(path, layout=each, dither_seed=seed, **settings))
            for seed, path in enumerate(paths, track * MAX_CHANNELS)
        ]

    @property
    def clippings(self) -> list[Clipping]:
        return [writer.clipping for writer in self._writers]

    def write(self, audio: np.ndarray) -> None:
        for writer, part in zip(self._writers, np.split(audio, len(self._writers)), strict=True):
            writer.write(part)
