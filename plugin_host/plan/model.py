"""What the engine plays, and what the DAW writers describe."""

from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from fractions import Fraction
from functools import cached_property
from pathlib import Path
from typing import Any

import numpy as np

from plugin_host.base.actions import Action, ChangeLocation
from plugin_host.base.layout import Layout
from plugin_host.base.timecode import to_samples
from plugin_host.effects.spec import EffectSpec, plugin_files
from plugin_host.media.bwf import Marker
from plugin_host.media.mixing import mix_matrix
from plugin_host.media.textures import TextureSpec
from plugin_host.midi.mapping import MidiMap
from plugin_host.plan.automation import Automation, Event
from plugin_host.plan.clips import ENDLESS, Clip
from plugin_host.plan.gain import Fader
from plugin_host.plan.imaging import imaged, pan_matrix
from plugin_host.plan.placing import place_clips
from plugin_host.plan.relocation import changes_in, mapped_scenes, relocated
from plugin_host.session.model import Session
from synth_core.arrays import Array
from synth_core.grain import NO_FADE

Messages = Sequence[tuple[Fraction, Any]]  # seconds, and a mido message


@dataclass(frozen=True)
class TrackPlan:
    name: str
    layout: Layout
    clips: tuple[Clip, ...]  # in order of time
    automation: Automation
    fader: Fader = Fader()  # noqa: RUF009 (it is frozen)
    effects: tuple[EffectSpec, ...] = ()  # the last of each clip's
    mono_pan: float = 0.0  # a mono stem cannot hold it, so it acts in the mix
    written: tuple[Clip, ...] = ()  # the clips before any note changed the location

    @cached_property
    def changes(self) -> list[tuple[int, ChangeLocation]]:
        return changes_in(self.automation.events)

    def to_mix(self, mix_layout: Layout) -> Array | None:
        """Gains shaped (the mix's channels, its own), or None where they pass as they are."""
        matrix = mix_matrix(self.layout, mix_layout, list, "A track")
        if matrix is None or not self.mono_pan:
            return matrix
        return (pan_matrix(mix_layout, self.mono_pan) @ matrix).astype(np.float32)


@dataclass(frozen=True)
class Excerpt:
    """The part of a plan that is rendered."""

    span: range  # of samples
    tracks: tuple[int, ...]
    whole_samples: int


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
    sources: Mapping[str, Layout] = field(default_factory=dict)  # each texture's own layout
    library_bytes: int = 0  # of all its textures, decoded
    excerpt: Excerpt | None = None
    endless_from: Fraction | None = None  # the end of the scenes that play on for ever

    @cached_property
    def clips(self) -> list[Clip]:
        return [clip for track in self.tracks for clip in track.clips]

    @cached_property
    def samples(self) -> int:
        return self.excerpt.whole_samples if self.excerpt else max(it.stop for it in self.clips)

    @property
    def rendered(self) -> Excerpt:
        everything = range(self.samples), tuple(range(len(self.tracks))), self.samples
        return self.excerpt or Excerpt(*everything)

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
        tracks = (replace(it, written=tuple(_for_ever(it.written, end))) for it in self.tracks)
        return replace(self, tracks=tuple(tracks), endless_from=end).with_notes_played()

    def with_notes_played(self) -> "Plan":
        """From the clips as written to those that the plan's own MIDI leaves."""
        return self.with_clips([it for n in range(len(self.tracks)) for it in self.clips_after(n)])

    def clips_after(self, track: int, sent: Sequence[Event] = (), sample: int = 0) -> list[Clip]:
        """A track's clips, at least from `sample` on, if these changes were sent as well."""
        own = self.tracks[track]
        changes = sorted([*own.changes, *changes_in(sent)], key=lambda change: change[0])
        left, added = relocated(
            self.session, self.midi_map, track, own.written, changes, self.endless_from, sample
        )
        return sorted([*left, *map(self.imaged, added)], key=lambda clip: clip.start)

    def mapped_clips(self, track: int) -> list[Clip]:
        """One for each layer that a note could bring to a track, to load ahead."""
        scenes = mapped_scenes(self.session, track, self.midi_map)
        parted = self.midi_map.plays_events(track)
        found = [scene for scene in scenes if scene.texture in self.sources]
        return list(map(self.imaged, place_clips(self.session, track, found, parted)))

    def imaged(self, clip: Clip) -> Clip:
        pan, source = self.session.tracks[clip.track].pan, self.sources[clip.scene.texture]
        return imaged(clip, self.tracks[clip.track].layout, source, pan)


def _for_ever(clips: Sequence[Clip], end: Fraction) -> Iterator[Clip]:
    """The fade-out goes, though it may lie over several shots, and the last of them plays on."""
    last_shots = {id(clip.scene): clip for clip in clips if clip.scene.end == end}
    for clip in clips:
        if last := last_shots.get(id(clip.scene)):
            kept = tuple(it for it in clip.further_ramps if it.rising or it.stop != last.stop)
            clip = replace(clip, stop=ENDLESS, fade_out=NO_FADE) if clip is last else clip
            clip = replace(clip, further_ramps=kept)
        yield clip


def markers_of(clips: Iterable[Clip]) -> list[Marker]:
    """One a scene. Scenes of one name and place, as the layers of a location are, share it."""
    shots: dict[int, list[Clip]] = {}
    for clip in clips:
        shots.setdefault(id(clip.scene), []).append(clip)
    spans = ((its[0].scene.name, its[0].start, its[-1].end) for its in shots.values())
    return list(dict.fromkeys(Marker(name, start, end - start) for name, start, end in spans))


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
