"""A session with its files found, its scenes placed and its MIDI read: all that streams need."""

import os
from collections.abc import Callable, MutableMapping
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path
from typing import Any

from plugin_host.base.actions import ChangeTexture
from plugin_host.base.layout import LAYOUTS, Layout
from plugin_host.base.timecode import to_samples
from plugin_host.effects.spec import EffectSpec, build_effect, plugin_files
from plugin_host.media.textures import Probe, TextureSpec, load_texture, probe
from plugin_host.midi.mapping import MidiMap
from plugin_host.plan.automation import Automation, Event, is_momentary
from plugin_host.plan.clips import Clip, place_clips
from plugin_host.session.model import Session, Track
from synth_core.cores import usable_cores
from synth_core.errors import GrainwalkError, located, warn
from synth_core.texture import Texture

LoadedTextures = MutableMapping[tuple[TextureSpec, int, Layout], Texture]


class Reel:
    """Making one reads only headers and MIDI, so it is quick; `load` does the slow part.

    `midi` replaces the session's MIDI file. Reels that share a `loaded` mapping share textures.
    """

    def __init__(
        self,
        session: Session,
        *,
        midi: str | os.PathLike[str] | None = None,
        loaded: LoadedTextures | None = None,
    ) -> None:
        self.session = session
        self.clips = tuple(place_clips(session, track) for track in range(len(session.tracks)))
        if not any(self.clips):
            raise GrainwalkError(
                f"{session.path} has no scene to play. Add [[tracks]], then [[tracks.scenes]] "
                "with a texture, a start and an end; `grainwalk demo` writes an example."
            )
        self.samples = max(clip.stop for clip in self.all_clips)
        self._probes = {name: self._probe(name) for name in session.textures}
        self.layouts = tuple(map(self._layout_of, session.tracks))
        self.mix_layout = _widest(self.layouts)
        track_names = [track.name for track in session.tracks]
        self.midi_map = MidiMap(session.midi_map, list(session.textures), track_names)
        self.midi_file = session.midi_file if midi is None else Path(midi)
        self.automation = tuple(map(Automation, self._read_midi()))
        self._loaded = {} if loaded is None else loaded
        self._plugins: dict[int, Any] = {}  # by the id of the spec, which cannot be hashed

    def __getstate__(self) -> dict[str, Any]:
        """Another process builds its own plugins."""
        tracks = range(len(self.clips))
        used = (self._key(name, track) for track in tracks for name in self.textures(track))
        return vars(self) | {"_plugins": {}, "_loaded": {key: self._loaded[key] for key in used}}

    @property
    def all_clips(self) -> list[Clip]:
        return [clip for clips in self.clips for clip in clips]

    @property
    def source_paths(self) -> list[Path]:
        """Every file that is read, and so may never be written."""
        return [
            self.session.path,
            *self.session.like_files,
            *filter(None, (self.session.midi_file, self.midi_file)),
            *(path for found in self._probes.values() for path in found.paths),
            *(path for spec in self._effect_specs() for path in spec.files),
        ]

    @property
    def plugin_files(self) -> list[Path]:
        """The outside code that `load` would run."""
        return plugin_files(self._effect_specs())

    def load(self, announce: Callable[[str], object] = warn, *, for_live: bool = False) -> None:
        """Analyse the textures and load the plugins, which are first listed to `announce`.

        `for_live` adds the textures that only a message yet to come could ask for.
        """
        waiting = [spec for spec in self._effect_specs() if id(spec) not in self._plugins]
        for path in plugin_files(waiting):
            announce(f"{self.session.path} runs the plugin {path}")
        wanted = {
            self._key(name, track): name
            for track in range(len(self.clips))
            for name in self._texture_names(track, for_live)
            if self._key(name, track) not in self._loaded
        }
        with ThreadPoolExecutor(usable_cores()) as pool:
            list(pool.map(self._load_texture, wanted.values(), wanted))
        for clip in self.all_clips:
            self.effects(clip)
            self._check_steering(clip)

    def textures(self, track: int) -> dict[str, Texture]:
        """Those that are loaded, in the track's layout."""
        keys = {name: self._key(name, track) for name in self.session.textures}
        return {name: self._loaded[key] for name, key in keys.items() if key in self._loaded}

    def effect_specs(self, clip: Clip) -> tuple[EffectSpec, ...]:
        """The scene's, then the track's, as a clip's effects come before a track's in a DAW."""
        return *clip.scene.effects, *self.session.tracks[clip.track].effects

    def effects(self, clip: Clip) -> list[Any]:
        """Built once. A chain plays copies of them."""
        for spec in self.effect_specs(clip):
            if id(spec) not in self._plugins:
                with located(f"{self.place_of(clip)}, effect '{spec.name}'"):
                    self._plugins[id(spec)] = build_effect(spec)
        return [self._plugins[id(spec)] for spec in self.effect_specs(clip)]

    def place_of(self, clip: Clip) -> str:
        track = self.session.tracks[clip.track]
        return f"{self.session.path}, track '{track.name}', scene '{clip.scene.name}'"

    def _probe(self, name: str) -> Probe:
        with located(f"{self.session.path}, texture '{name}', sources"):
            return probe(self.session.textures[name])

    def _layout_of(self, track: Track) -> Layout:
        own = tuple(self._probes[scene.texture].layout for scene in track.scenes)
        return track.layout or _widest(own or (LAYOUTS["stereo"],))

    def _read_midi(self) -> list[list[Event]]:
        events: list[list[Event]] = [[] for _ in self.clips]
        if self.midi_file is None:
            return events
        from plugin_host.midi.files import read_midi

        named_here = self.midi_file == self.session.midi_file
        with located(f"{self.session.path}, [midi], file" if named_here else "--midi"):
            messages = read_midi(self.midi_file)
        for seconds, message in messages:
            for track, action in self.midi_map.actions(message):
                events[track].append((to_samples(seconds, self.session.sample_rate), action))
        self._warn_of_unheard(events)
        return events

    def _warn_of_unheard(self, events: list[list[Event]]) -> None:
        if not any(events):
            warn(f"No message in {self.midi_file} does anything. Check its notes and channels.")
        for track, clips, its_events in zip(self.session.tracks, self.clips, events, strict=True):
            lost = [
                sample
                for sample, action in its_events
                if is_momentary(action) and not any(c.origin <= sample < c.stop for c in clips)
            ]
            if lost:
                warn(
                    f"{self.midi_file}: {len(lost)} change(s) of texture or place come when "
                    f"'{track.name}' plays no scene, first at {self.session.label(lost[0])}, "
                    "and do nothing. Move them into a scene."
                )

    def _effect_specs(self) -> list[EffectSpec]:
        specs = (spec for clip in self.all_clips for spec in self.effect_specs(clip))
        return list({id(spec): spec for spec in specs}.values())

    def _texture_names(self, track: int, for_live: bool) -> list[str]:
        actions = [action for _, action in self.automation[track].events]
        actions += self.midi_map.reachable(track) if for_live else []
        by_midi = [action.name for action in actions if isinstance(action, ChangeTexture)]
        in_scenes = [scene.texture for clip in self.clips[track] for scene in clip.walk]
        return list(dict.fromkeys(in_scenes + by_midi)) if in_scenes else []

    def _key(self, name: str, track: int) -> tuple[TextureSpec, int, Layout]:
        return self.session.textures[name], self.session.sample_rate, self.layouts[track]

    def _load_texture(self, name: str, key: tuple[TextureSpec, int, Layout]) -> None:
        with located(f"{self.session.path}, texture '{name}'"):
            self._loaded[key] = load_texture(*key)

    def _check_steering(self, clip: Clip) -> None:
        scene, where = clip.scene, self.place_of(clip)
        texture = self._loaded[self._key(scene.texture, clip.track)]
        if scene.start_from is not None:
            with located(f"{where}, start_from"):
                texture.check(scene.start_from)
        with located(f"{where}, targets"):
            for each in scene.targets:
                texture.goal_of(each.target)


def _widest(layouts: tuple[Layout, ...]) -> Layout:
    """Of two that are as wide, the one for speakers."""
    return max(layouts, key=lambda layout: (layout.channels, layout.mask > 0))
