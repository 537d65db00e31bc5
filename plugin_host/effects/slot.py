"""One effect across all of a bed's channels, with as many instances as that takes."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import partial
from typing import Any

import numpy as np

from plugin_host.effects import external
from plugin_host.effects.buffers import tee
from plugin_host.effects.instance import Instance, wrap
from plugin_host.effects.probe import Feeding, feeding_of, require_finite, takes_channels
from plugin_host.effects.stages import StreamingStage, WindowedStage
from synth_core.arrays import Audio
from synth_core.errors import GrainwalkError
from synth_core.layers import Source


@dataclass(frozen=True)
class Bed:
    """What the effects play: its rate, and its channels as left-right pairs and single ones."""

    sample_rate: int
    groups: Sequence[Sequence[int]]

    @property
    def channels(self) -> int:
        return sum(map(len, self.groups))


class Slot:
    """Plays copies of `plugin` wherever it can be copied, so its own settings and state stay."""

    def __init__(self, plugin: Any, bed: Bed, source: Source, first_sample: int) -> None:
        self.plugin = plugin
        self._original = wrap(plugin, bed.sample_rate)
        self.name = self._original.name
        file = external.file_of(plugin) if external.is_external(plugin) else None
        self.aliases = {self.name.casefold(), (file.stem if file else self.name).casefold()}
        self._seen = self._original.settings()
        self._channels = bed.channels
        self._is_shared = external.is_external(plugin) and not external.can_duplicate(plugin)
        first = self._original if self._is_shared else self._original.twin()
        self._routes = _routes(first, bed)
        widths = dict.fromkeys(map(len, self._routes))
        feedings = {width: feeding_of(first, width) for width in widths}
        self.streams = Feeding.WHOLE not in feedings.values()
        self._stages: list[StreamingStage | WindowedStage] = []
        for route, reader in zip(self._routes, tee(source, len(self._routes)), strict=True):
            instance = self._original.twin() if self._stages else first
            routed = reader if self._is_direct else partial(_channels_of, reader, route)
            fixed = feedings[len(route)] is Feeding.FIXED_BLOCKS
            self._stages.append(
                StreamingStage(instance, len(route), routed, fixed, first_sample)
                if self.streams
                else WindowedStage(instance, routed)
            )

    @property
    def _is_direct(self) -> bool:
        return len(self._routes) == 1 and len(self._routes[0]) == self._channels

    @property
    def _streaming_stages(self) -> list[StreamingStage]:
        return [stage for stage in self._stages if isinstance(stage, StreamingStage)]

    def read(self, samples: int) -> Audio:
        if self._is_direct:
            output = self._stages[0].read(samples)
        else:
            output = np.empty((self._channels, samples), np.float32)
            for route, stage in zip(self._routes, self._stages, strict=True):
                wet = stage.read(samples)
                output[route] = wet.mean(axis=0) if len(set(route)) < len(route) else wet
        require_finite(self.name, output)
        return output

    def start_at(self, sample: int) -> None:
        for stage in self._streaming_stages:
            stage.start_at(sample)

    def setting_for(self, name: str, value: float) -> float:
        if not self.streams:
            raise GrainwalkError(
                f"{self.name} cannot stream, so its {name} cannot change while playing. "
                "Give it a fixed value in the list of effects."
            )
        return self._original.setting_for(name, value)

    def glide(self, sample: int, name: str, setting: float) -> None:
        for stage in self._streaming_stages:
            stage.glide(sample, name, setting)

    def follow_edits(self, sample: int) -> None:
        """Pass on to the copies whatever the caller has set on the plugin since the last look."""
        if self._is_shared:
            return
        settings = self._original.settings()
        for name, setting in settings.items():
            if setting == self._seen[name]:
                continue
            if self.streams and self._original.glides(name):
                self.glide(sample, name, setting)
            else:
                for stage in self._stages:
                    stage.instance.set(name, setting)
        self._seen = settings


def _channels_of(source: Source, route: list[int], samples: int) -> Audio:
    return source(samples)[route]


def _routes(instance: Instance, bed: Bed) -> list[list[int]]:
    """The channels that each instance hears. A stereo-only one hears a single channel twice."""
    if takes_channels(instance, bed.channels):
        return [list(range(bed.channels))]
    mono, stereo = takes_channels(instance, 1), takes_channels(instance, 2)
    if not (mono or stereo):
        feeding_of(instance, 2)  # raises with pedalboard's own reason, where it gives one
        raise GrainwalkError(f"{instance.name} takes neither mono nor stereo; remove it.")
    if not stereo:
        return [[channel] for channel in range(bed.channels)]
    return [list(group) * (1 if mono or len(group) == 2 else 2) for group in bed.groups]
