"""Textures followed by effects, called as a pedalboard plugin is."""

from __future__ import annotations

from collections.abc import Iterable, Mapping, MutableSequence
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, Any, overload

import numpy as np

from plugin_host.base.actions import part_named
from plugin_host.base.layout import Layout
from plugin_host.base.limits import SAMPLE_RATE
from plugin_host.effects.spec import EffectSpec, build_effect, parse_effect
from plugin_host.engine.arguments import (
    BUFFER_SIZE,
    DURATION,
    Midi,
    channel_axis,
    timed_bytes,
)
from plugin_host.engine.chain import ChainStream
from plugin_host.engine.chain_textures import ChainTextures, TextureSource
from plugin_host.media.textures import parse_place
from plugin_host.midi.entries import MapEntry, parse_mapping
from plugin_host.midi.mapping import MidiMap
from plugin_host.plan.walks import WalkPlan
from synth_core.arrays import Array, Audio
from synth_core.errors import GrainwalkError, warn
from synth_core.parameters import DENSITY, REACH
from synth_core.steering import Place
from synth_core.texture import Texture

if TYPE_CHECKING:
    from pedalboard import Plugin

    Effect = Plugin | EffectSpec | Mapping[str, Any]


class TextureChain(MutableSequence[Any]):
    """An endless texture through a list of pedalboard effects, steered by MIDI.

    `textures` maps names to recordings (a path, a list of paths or a `Texture`), or is one of
    those. `effects` holds pedalboard plugins, or tables as in a session file; the chain is that
    list, and can be edited as one. It opens on `texture` (by default the first) at `start_from`,
    a time in seconds or a target such as `{"loudness": "10%"}`. `midi_map` is a list of tables
    like a session's [[midi.map]]; without it the default map applies. `reach_db` is how much gain
    and tilt may be added to meet a target that the recordings lack. `events` parts the textures
    into a bed and so many times their own events, and `part` plays "bed" or "events" alone.
    """

    is_effect = True
    is_instrument = True

    def __init__(
        self,
        textures: TextureSource | Mapping[str, TextureSource],
        effects: Iterable[Effect] | None = None,
        *,
        seed: int = 0,
        texture: str | None = None,
        start_from: Place | str | Mapping[str, Any] | None = None,
        midi_map: MidiMap | Iterable[MapEntry | Mapping[str, Any]] | None = None,
        reach_db: float = REACH.default,
        events: float | None = None,
        part: str | None = None,
    ) -> None:
        if not isinstance(seed, int | np.integer) or seed < 0:
            raise GrainwalkError(f"seed is {seed!r}; make it a whole number of 0 or more.")
        self._textures = ChainTextures(textures)
        self._walk = WalkPlan(
            self._textures.names[0] if texture is None else self._textures.require(texture),
            int(seed),
            None if start_from is None else parse_place(start_from, Path.cwd()),
            reach_db=REACH.check(reach_db),
        )
        if not isinstance(midi_map, MidiMap):
            entries = [
                entry if isinstance(entry, MapEntry) else parse_mapping(entry, Path.cwd())
                for entry in midi_map or ()
            ]
            midi_map = MidiMap(entries, self._textures.names, ["chain"])
        self._midi_map = midi_map
        if events is not None or part is not None or midi_map.plays_events(0):
            density = DENSITY.check(DENSITY.default if events is None else events)
            only = None if part is None else part_named(part)
            self._walk = replace(self._walk, events=density, part=only)
        self._effects = [_plugin(effect) for effect in _listed(effects)]
        self.reset()

    def reset(self) -> None:
        """Go back to the start: the next call begins the same texture anew, with no tails."""
        self._playing: ChainStream | None = None
        self._input_channels: tuple[int, int] | None = None

    @overload
    def process(
        self,
        input_array: Array,
        sample_rate: float,
        buffer_size: int = ...,
        reset: bool = ...,
    ) -> Audio: ...

    @overload
    def process(
        self,
        midi_messages: Midi,
        duration: float,
        sample_rate: float,
        num_channels: int = ...,
        buffer_size: int = ...,
        reset: bool = ...,
    ) -> Audio: ...

    def process(self, *arguments: Any, **keywords: Any) -> Audio:
        """Play as an instrument, given MIDI messages, or as an effect, given audio.

        An instrument returns float32 (num_channels, samples). Messages are timed in seconds from
        the start of the call, and those past its end are ignored. A MIDI file, as a path or a
        `mido.MidiFile`, may stand for the messages.

        An effect returns its input, in the same shape, with the chain's sound added. The input
        does not pass through the effects or the gain, and is not delayed.

        With `reset=False` a call goes on where the last one ended. `buffer_size` is accepted
        for pedalboard's sake; it never changes a sample.
        """
        if "input_array" in keywords or (arguments and isinstance(arguments[0], np.ndarray)):
            return self._lay_under(*arguments, **keywords)
        return self._perform(*arguments, **keywords)

    __call__ = process

    def _perform(
        self,
        midi_messages: Midi,
        duration: float,
        sample_rate: float,
        num_channels: int = 2,
        buffer_size: int = 8192,
        reset: bool = True,
    ) -> Audio:
        BUFFER_SIZE.check(buffer_size)
        rate = SAMPLE_RATE.check(sample_rate)
        samples = round(DURATION.check(duration) * rate)
        actions = [
            (round(seconds * rate), action)
            for seconds, data in timed_bytes(midi_messages)
            if seconds * rate < samples + 0.5
            for track, action in self._midi_map.actions(data)
            if track == 0
        ]
        stream = self._stream_for(rate, num_channels, reset)
        for offset, action in actions:
            sample = stream.sample + offset
            if stream.schedule(sample, action) > sample:
                _report_lateness(stream)
        return stream.read(samples)

    def _lay_under(
        self, input_array: Array, sample_rate: float, buffer_size: int = 8192, reset: bool = True
    ) -> Audio:
        BUFFER_SIZE.check(buffer_size)
        audio = np.asarray(input_array)
        axis = channel_axis(audio, None if reset else self._input_channels)
        rows = np.atleast_2d(audio.T if axis else audio).astype(np.float32, copy=False)
        stream = self._stream_for(SAMPLE_RATE.check(sample_rate), len(rows), reset)
        self._input_channels = axis, len(rows)
        bedded = stream.read(rows.shape[1])
        bedded += rows
        return np.ascontiguousarray(bedded.T if axis else bedded).reshape(audio.shape)

    def _stream_for(self, sample_rate: int, channels: int, reset: bool) -> ChainStream:
        """Another rate or number of channels starts afresh, as it does for any plugin."""
        playing = None if reset else self._playing
        if playing and (playing.sample_rate, playing.layout.channels) == (sample_rate, channels):
            playing.set_effects(self._effects)
            return playing
        self.reset()
        layout = self._textures.layout_for(channels)
        load = partial(self._load, sample_rate=sample_rate, layout=layout)
        self._playing = ChainStream(load, self._walk, self._effects, layout)
        return self._playing

    def _load(self, name: str, sample_rate: int, layout: Layout) -> Texture:
        texture = self._textures.load(name, sample_rate, layout)
        if self._walk.events is not None:
            from plugin_host.media.parted import parted

            parted(texture).warn_if_whole()
        return texture

    def __len__(self) -> int:
        return len(self._effects)

    def __getitem__(self, index: Any) -> Any:
        return self._effects[index]

    def __setitem__(self, index: Any, effect: Any) -> None:
        is_slice = isinstance(index, slice)
        self._effects[index] = [_plugin(each) for each in effect] if is_slice else _plugin(effect)

    def __delitem__(self, index: Any) -> None:
        del self._effects[index]

    def insert(self, index: int, effect: Effect) -> None:
        self._effects.insert(index, _plugin(effect))

    def __repr__(self) -> str:
        return f"<TextureChain of {', '.join(self._textures.names)} through {self._effects}>"


def _listed(effects: Any) -> list[Any]:
    """A list, a tuple or a Pedalboard as a list. A Mix is one effect, though it looks like many."""
    if effects is None or isinstance(effects, list | tuple):
        return list(effects or ())
    from plugin_host.effects.library import pedalboard

    is_one = isinstance(effects, pedalboard.Plugin | EffectSpec | Mapping | str | type)
    if isinstance(effects, pedalboard.Chain):
        _plugin(effects)  # refuses a board with its own processing
        return list(effects)
    return [effects] if is_one else list(effects)


def _plugin(effect: Effect) -> Plugin:
    from plugin_host.effects.library import pedalboard
    from plugin_host.effects.subclasses import check_native

    if isinstance(effect, Mapping):
        effect = parse_effect(effect, Path.cwd())
    if isinstance(effect, EffectSpec):
        return build_effect(effect)
    if not isinstance(effect, pedalboard.Plugin):
        raise GrainwalkError(
            f"{effect!r} is not an effect. Give a pedalboard plugin such as Reverb(), or a table "
            'such as {"type": "Reverb"}.'
        )
    check_native(effect)
    return effect


def _report_lateness(stream: ChainStream) -> None:
    if stream.cannot_stream:
        raise GrainwalkError(
            f"{stream.cannot_stream[0]} cannot stream, so it has already been fed the time of this "
            "MIDI message. Give all the messages in one call, or take the effect out."
        )
    warn(
        "A MIDI message acts a few milliseconds late, because an effect with latency or fixed "
        "blocks had already been fed its time. Give it in the same call as the audio before it."
    )
