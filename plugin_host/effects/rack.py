"""Any source through a list of effects: the same samples whatever the sizes of the reads."""

from collections.abc import Iterable, Iterator
from typing import Any

import numpy as np

from plugin_host.base.layout import Layout
from plugin_host.effects.buffers import Feed, joined, tee
from plugin_host.effects.library import pedalboard
from plugin_host.effects.slot import Bed, Slot
from plugin_host.effects.speakers import channel_groups
from plugin_host.effects.spec import no_such_effect
from synth_core.arrays import Audio
from synth_core.errors import GrainwalkError
from synth_core.layers import Source

_LONGEST_READ = 1 << 16
_DEEPEST_NESTING = 16


class _Unit:
    """An effect, or a Mix of several, with an input that can be plugged in elsewhere.

    Containers are taken apart because, whole, they would hide a stereo-only effect, and a Mix
    forgets its branches' latency between calls.
    """

    def __init__(self, plugin: Any, bed: Bed, feed: Feed, first_sample: int) -> None:
        self.wiring = _wiring(plugin)
        self.feed = feed
        self.slots: list[Slot] = []
        self._bed, self._first_sample = bed, first_sample
        self.read = self._wire(plugin, lambda samples: self.feed.read(samples))

    def _wire(self, plugin: Any, source: Source) -> Source:
        if isinstance(plugin, pedalboard.Mix):
            if not len(plugin):
                raise GrainwalkError("An empty Mix would give silence; fill it or remove it.")
            readers = tee(source, len(plugin))
            branches = [self._wire(*each) for each in zip(plugin, readers, strict=True)]
            return lambda samples: sum(
                (read(samples) for read in branches[1:]), branches[0](samples)
            )
        if plugin is None or isinstance(plugin, pedalboard.Chain):
            for inner in plugin or ():
                source = self._wire(inner, source)
            return source
        self.slots.append(Slot(plugin, self._bed, source, self._first_sample))
        return self.slots[-1].read


class EffectRack:
    """Reads `source` through `plugins`, with their latency taken out.

    To hear a tail, let the source go on with silence. Samples are counted from `first_sample`.
    With `live`, an effect that cannot stream is refused.
    """

    def __init__(
        self,
        plugins: Iterable[Any],
        sample_rate: int,
        channels: int | Layout,
        source: Source,
        *,
        first_sample: int = 0,
        live: bool = False,
    ) -> None:
        self._bed = Bed(sample_rate, channel_groups(channels))
        self._live = live
        self._now = first_sample
        self._units: list[_Unit] = []
        self._output = Feed(source)
        self.replace(plugins)

    @property
    def _slots(self) -> list[Slot]:
        return [slot for unit in self._units for slot in unit.slots]

    @property
    def names(self) -> list[str]:
        return [slot.name for slot in self._slots]

    @property
    def cannot_stream(self) -> list[str]:
        return [slot.name for slot in self._slots if not slot.streams]

    def read(self, samples: int) -> Audio:
        """The next samples. This may be a view of the source, so do not write to it."""
        pieces = []
        for start in range(0, samples, _LONGEST_READ):
            count = min(_LONGEST_READ, samples - start)
            pieces.append(self._output.read(count))
            for feed in (*(unit.feed for unit in self._units), self._output):
                feed.heard(count)
        self._now += samples
        return joined(pieces) if pieces else np.zeros((self._bed.channels, 0), np.float32)

    def start_at(self, sample: int) -> None:
        """Before the first read: the source has been moved on to `sample`."""
        self._now = sample
        for slot in self._slots:
            slot.start_at(sample)

    def replace(self, plugins: Iterable[Any]) -> None:
        """Go on with another list. Effects that stay keep their tails where they are in step."""
        self._plugins = list(plugins)
        wanted = list(_in_series(self._plugins))
        wirings = [_wiring(plugin) for plugin in wanted]
        same = 0
        while (
            same < min(len(wanted), len(self._units)) and self._units[same].wiring == wirings[same]
        ):
            same += 1
        units, moved = self._units[:same], self._units[same:]
        spare = [unit for unit in moved if not unit.feed.is_ahead]
        feed = moved[0].feed if moved else self._output
        feed.rewind()
        for plugin, wiring in zip(wanted[same:], wirings[same:], strict=True):
            unit = next((unit for unit in spare if unit.wiring == wiring), None)
            if unit is None:
                unit = _Unit(plugin, self._bed, feed, self._now)
            else:
                spare.remove(unit)
            unit.feed, feed = feed, Feed(unit.read)
            units.append(unit)
        self._units, self._output = units, feed
        if self._live and self.cannot_stream:
            raise GrainwalkError(
                f"{self.cannot_stream[0]} cannot stream, so it cannot be played live. "
                "Take it out to play; it works in a render."
            )

    def follow_edits(self, sample: int) -> None:
        for slot in self._slots:
            slot.follow_edits(sample)

    def find(self, effect: int | str) -> Slot:
        """The effect at an index of the list, or the first of a name at any depth."""
        for slot in self._slots:
            if isinstance(effect, str):
                if effect.casefold() in slot.aliases:
                    return slot
            elif 0 <= effect < len(self._plugins) and slot.plugin is self._plugins[effect]:
                return slot
        raise no_such_effect(effect, self.names)


def _in_series(plugins: Iterable[Any]) -> Iterator[Any]:
    for plugin in plugins:
        _wiring(plugin)  # refuses a board that holds itself
        if isinstance(plugin, pedalboard.Chain):
            yield from _in_series(plugin)
        elif plugin is not None:
            yield plugin


def _wiring(plugin: Any, depth: int = 0) -> Any:
    """What is plugged into what: equal for two plugins only while neither has been rearranged."""
    if not isinstance(plugin, pedalboard.PluginContainer):
        return plugin
    if depth >= _DEEPEST_NESTING:
        raise GrainwalkError(f"Effects are nested over {_DEEPEST_NESTING} deep; flatten them.")
    return isinstance(plugin, pedalboard.Mix), [_wiring(inner, depth + 1) for inner in plugin]
