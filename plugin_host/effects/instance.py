"""One running plugin, behind the few operations that differ between built-in and external."""

from collections.abc import Iterable
from functools import cached_property
from typing import Any

import numpy as np

from plugin_host.effects import built_in, external
from plugin_host.effects.buffers import joined
from synth_core.arrays import Audio
from synth_core.errors import GrainwalkError, suggest

LARGEST_BLOCK = 8192
# Changing these empties or splices the effect's memory, so no glide can keep them from clicking.
_CANNOT_GLIDE = (
    "delay_seconds",
    "freeze_mode",
    "lookahead_ms",
    "target_sample_rate",
    "vbr_quality",
)
# JUCE's filters round a state below 1e-8 to zero at the end of each block, which makes quiet
# sound depend on the block sizes. Scaling by a power of two avoids that and changes no bit.
_FILTER_HEADROOM = np.float32(2.0**60)
_FILTER_FLOOR = 1e-18


class Instance:
    """A private copy of one of pedalboard's own effects. Its settings are in their own units."""

    def __init__(self, plugin: Any, sample_rate: int) -> None:
        self.plugin = plugin
        self.sample_rate = sample_rate
        self._needs_headroom = built_in.is_linear_filter(plugin)

    @cached_property
    def name(self) -> str:
        return built_in.type_of(self.plugin)

    def twin(self) -> "Instance":
        return Instance(built_in.duplicate(self.plugin), self.sample_rate)

    def settings(self) -> dict[str, Any]:
        return {key: getattr(self.plugin, key) for key in built_in.setting_names(self.name)}

    def set(self, name: str, setting: Any) -> None:
        setattr(self.plugin, name, setting)

    def glides(self, name: str) -> bool:
        return name not in _CANNOT_GLIDE and isinstance(getattr(self.plugin, name), float)

    def is_frequency(self, name: str) -> bool:
        return name.endswith("_hz")

    def setting_for(self, name: str, value: float) -> float:
        """What to `set` for a value that arrives while playing. Refuses what would not work."""
        settings = self.settings()
        if name not in settings:
            raise GrainwalkError(
                f"{self.name} has no parameter '{name}'. {suggest(name, settings)}"
            )
        if not self.glides(name):
            raise GrainwalkError(
                f"{self.name} {name} cannot change while playing without a click. Give it a "
                "fixed value in the list of effects."
            )
        if self.is_frequency(name) and not 0 < value < self.sample_rate / 2:
            raise GrainwalkError(
                f"{self.name} {name} cannot be {value:g}; keep it above 0 and below "
                f"{self.sample_rate / 2:g}, which is half the sample rate."
            )
        built_in.check_value(self.name, name, value)
        return value

    def restart(self, channels: int) -> int:
        """Forget all sound. Returns how many samples of the coming output are to be dropped."""
        return self.settle(channels)

    def settle(self, channels: int) -> int:
        """Let new settings take hold before the first sample. Returns samples to be dropped."""
        # A larger block than any before wipes an effect's state, so the largest goes first.
        self.process(np.zeros((channels, LARGEST_BLOCK), np.float32))
        self.process(np.zeros((channels, 0), np.float32), reset=True)
        return 0

    def process(self, audio: Audio, reset: bool = False) -> Audio:
        return self.process_in_parts(audio, [audio.shape[1]], reset)

    def process_in_parts(self, audio: Audio, ends: Iterable[int], reset: bool = False) -> Audio:
        """One call to the plugin up to each of `ends`, between which its settings may change."""
        if self._needs_headroom:
            audio = audio * _FILTER_HEADROOM
        parts, start = [], 0
        for end in ends:
            part = audio[:, start:end]
            parts.append(self.plugin.process(part, self.sample_rate, LARGEST_BLOCK, reset))
            start = end
        wet = joined(parts)
        if self._needs_headroom:
            wet /= _FILTER_HEADROOM
            wet[np.abs(wet) < _FILTER_FLOOR] = 0
        return wet


class ExternalInstance(Instance):
    """A VST3 or Audio Unit. Its settings are on the plugin's own scale of 0 to 1."""

    def __init__(self, plugin: Any, sample_rate: int) -> None:
        super().__init__(plugin, sample_rate)
        self._parameters = plugin.parameters
        if not plugin.is_effect:
            raise GrainwalkError(f"{plugin.name} is an instrument; only effects follow a texture.")

    @cached_property
    def name(self) -> str:
        return str(self.plugin.name)

    def twin(self) -> Instance:
        return ExternalInstance(external.duplicate(self.plugin), self.sample_rate)

    def settings(self) -> dict[str, Any]:
        return external.raw_values(self.plugin)

    def set(self, name: str, setting: Any) -> None:
        self._parameters[name].raw_value = setting

    def glides(self, name: str) -> bool:
        return self._parameters[name].type is float

    def is_frequency(self, name: str) -> bool:
        return False

    def setting_for(self, name: str, value: float) -> float:
        if not external.parameter_of(self.plugin, name).is_automatable:
            hint = suggest("", self.settings())
            raise GrainwalkError(f"{self.name} does not let {name} change while playing. {hint}")
        return external.raw_value(self.plugin, name, value)

    def restart(self, channels: int) -> int:
        # Also when just loaded: pedalboard only compensates for latency after a reset.
        self.plugin.reset()
        return self.settle(channels)

    def settle(self, channels: int) -> int:
        # A reset would forget the largest block, so the silence stays in and is dropped.
        silence = np.zeros((channels, LARGEST_BLOCK), np.float32)
        return LARGEST_BLOCK - self.process(silence).shape[1]


def wrap(plugin: Any, sample_rate: int) -> Instance:
    """The caller's own plugin. Take a `twin` to play through."""
    kind = ExternalInstance if external.is_external(plugin) else Instance
    return kind(plugin, sample_rate)
