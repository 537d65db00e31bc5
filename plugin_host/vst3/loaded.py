"""A plan that is ready to play, and a stream of it on the host's timeline."""

import math
from collections.abc import Iterable, Iterator
from dataclasses import dataclass

import numpy as np

from plugin_host.base.actions import Action, ChangeTexture, Release, SetDensity
from plugin_host.base.layout import LAYOUTS, Layout, from_mask
from plugin_host.engine.engine import Engine
from plugin_host.engine.mixer import Mixer, MixStream
from plugin_host.midi.controls import MorphControl, TargetControl
from plugin_host.plan.automation import Event, is_momentary
from plugin_host.vst3.history import MIDI_MESSAGE, Entry
from plugin_host.vst3.knobs import TARGETS, UNSET, Knob, Variant
from plugin_host.vst3.plans import KNOB
from plugin_host.vst3.state import Programme
from plugin_host.vst3.transport import HostPass
from synth_core.arrays import Audio

# VST3's first speakers are a WAV's. These arrangements have others.
_ARRANGEMENTS = {
    0xF << 20: "ambisonic",
    0x1F << 38 | 0xF << 20: "ambisonic2",
    0xFFF << 38 | 0xF << 20: "ambisonic3",
    0x3 << 24 | 0x3F: "5.1.2",
    0x3 << 24 | 0x637: "7.0.2",
    0x3 << 24 | 0x63F: "7.1.2",
}


def layout_of(speakers: int) -> Layout:
    name = _ARRANGEMENTS.get(speakers)
    return LAYOUTS[name] if name else from_mask(speakers, speakers.bit_count())


class LoadedProgramme:
    def __init__(
        self, engine: Engine, programme: Programme, variant: Variant, speakers: Layout
    ) -> None:
        self.engine, self.variant = engine, variant
        self.spare: list[MixStream] = []  # live ones, kept from one locate for the next
        self.is_walked_ahead = False  # unsteered
        plan = self.plan = engine.plan
        self.mixer = (
            None if plan.mix_layout == speakers else Mixer.folding(plan.mix_layout, speakers)
        )
        self._tracks = [index for index, it in enumerate(plan.session.tracks) if not it.mute]
        self._morphs = {
            entry.number: entry.does
            for entry in plan.midi_map.entries
            if entry.trigger == KNOB and isinstance(entry.does, MorphControl)
        }
        # A DAW's project may count from the reel's start or from 00:00:00:00, and does not say.
        timecode = plan.session.time_reference
        self._origins = [0, timecode] if plan.samples <= timecode else [0]
        if programme.start_s is not None:
            self._origins = [round(programme.start_s * plan.session.sample_rate)]

    def placing(self, position: int) -> tuple[int | None, float]:
        """Where the session starts, if it has by then, and the position until which that holds."""
        origin = max((it for it in self._origins if it <= position), default=None)
        return origin, min((it for it in self._origins if it > position), default=math.inf)

    def events(self, entries: Iterable[Entry], origin: int) -> list[list[Event]]:
        """For each track. What was set before the session starts is how it opens."""
        events: list[list[Event]] = [[] for _ in self.plan.tracks]
        for entry in entries:
            for track, action in self._actions(entry):
                if entry.position >= origin or not is_momentary(action):
                    events[track].append((max(entry.position - origin, 0), action))
        return events

    def _actions(self, entry: Entry) -> Iterator[tuple[int, Action]]:
        routed: Iterable[tuple[int, Action | None]]
        if entry.control == MIDI_MESSAGE:
            routed = self.plan.midi_map.actions(entry.value.to_bytes(3, "little"))
        else:
            routed = ((track, self._turn(entry, track)) for track in self._tracks)
        for track, action in routed:
            needed = action.weights.keys() if isinstance(action, ChangeTexture) else set[str]()
            if action and track in self._tracks and needed <= self.engine.textures[track].keys():
                yield track, action

    def _turn(self, entry: Entry, track: int) -> Action | None:
        knob, position = Knob(entry.control), max(entry.value, 0) / 100
        if knob in TARGETS:
            name = knob.name.lower()
            return Release(name) if entry.value == UNSET else TargetControl(name).action(position)
        if knob == Knob.EVENTS:
            return (
                SetDensity(position) if self.variant.sets_events and entry.value != UNSET else None
            )
        return self._morphs[track].action(position) if track in self._morphs else None


@dataclass(eq=False)
class Cued:
    """A stream that has been brought to a place in a pass. With none, it is silence."""

    loaded: LoadedProgramme | None = None
    stream: MixStream | None = None
    origin: int = 0
    until: float = math.inf  # the position at which another must be cued
    entries_heard: int = 0
    is_reused: bool = False

    def hear(self, current: HostPass) -> None:
        """Hand over the entries that have come since."""
        entries, self.entries_heard = current.entries[self.entries_heard :], len(current.entries)
        if entries and self.loaded and self.stream:
            events = self.loaded.events(entries, self.origin)
            for track, its_own in zip(self.stream.tracks, events, strict=True):
                for sample, action in its_own:
                    track.act(max(sample, track.earliest_sample), action)

    def read(self, position: int, samples: int, channels: int) -> Audio:
        if self.loaded is None or self.stream is None:
            return np.zeros((channels, samples), np.float32)
        if (behind := position - self.origin - self.stream.sample) > 0:
            self.stream.read(behind)
        mix = self.stream.read(samples)[1]
        return mix if self.loaded.mixer is None else self.loaded.mixer.mix([mix])

    def finish(self) -> None:
        if self.loaded and self.stream and self.is_reused:
            self.loaded.spare.append(self.stream)
        self.stream = None
