"""What the engine plays, and what the DAW writers describe."""

from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from fractions import Fraction
from functools import cached_property
from pathlib import Path
from typing import Any

from plugin_host.base.actions import Action
from plugin_host.base.layout import Layout
from plugin_host.base.timecode import to_samples
from plugin_host.effects.spec import EffectSpec, plugin_files
from plugin_host.media.textures import TextureSpec
from plugin_host.midi.mapping import MidiMap
from plugin_host.plan.automation import Automation, Event
from plugin_host.plan.clips import ENDLESS, Clip
from plugin_host.session.model import Session
from synth_core.grain import NO_FADE

Messages = Sequence[tuple[Fraction, Any]]  # seconds, and a mido message


@dataclass(frozen=True)
class TrackPlan:
    name: str
    layout: Layout
    clips: tuple[Clip, ...]  # in order of time
    automation: Automation


@dataclass(frozen=True)
class Plan:
    session: Session  # for its rates, its start and its name
    textures: Mapping[str, TextureSpec]  # those whose files were found
    tracks: tuple[TrackPlan, ...]
    mix_layout: Layout
    midi_map: MidiMap
    midi: Messages = ()  # from which the tracks' automation came
    source_paths: tuple[Path, ...] = ()  # every file that is read, and so may never be written
    has_timeline: bool = True  # bare recordings have none

    @cached_property
    def clips(self) -> list[Clip]:
        return [clip for track in self.tracks for clip in track.clips]

    @cached_property
    def samples(self) -> int:
        return max(clip.stop for clip in self.clips)

    @property
    def layouts(self) -> list[Layout]:
        return [track.layout for track in self.tracks]

    @property
    def effects(self) -> list[EffectSpec]:
        return list({id(spec): spec for clip in self.clips for spec in clip.effects}.values())

    @property
    def plugin_files(self) -> list[Path]:
        """The outside code that playing it would run."""
        return plugin_files(self.effects)

    def with_clips(self, clips: Sequence[Clip]) -> "Plan":
        tracks = (
            replace(track, clips=tuple(clip for clip in clips if clip.track == index))
            for index, track in enumerate(self.tracks)
        )
        return replace(self, tracks=tuple(tracks))

    def endless(self) -> "Plan":
        """The scenes that last to the session's end play on for ever."""
        end = max(clip.scene.end for clip in self.clips)
        return self.with_clips(
            [
                replace(clip, stop=ENDLESS, fade_out=NO_FADE) if clip.scene.end == end else clip
                for clip in self.clips
            ]
        )


def routed(
    actions_of: Callable[[Any], Iterable[tuple[int, Action]]],
    messages: Iterable[tuple[int, Any]],
    tracks: int,
) -> list[list[Event]]:
    """Each track's actions, for messages that are timed in samples."""
    events: list[list[Event]] = [[] for _ in range(tracks)]
    for sample, message in messages:
        for track, action in actions_of(message):
            events[track].append((sample, action))
    return events


def in_samples(messages: Messages, sample_rate: int) -> list[tuple[int, Any]]:
    return [(to_samples(seconds, sample_rate), message) for seconds, message in messages]
