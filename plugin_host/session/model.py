"""What a session file says, checked and frozen: the one table of its keys. See `keys`.

Keys are read in the order of the fields, so a row may refer to those above it.
"""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from fractions import Fraction
from pathlib import Path
from typing import Any

from plugin_host.base import timecode
from plugin_host.base.actions import GAIN, part_named
from plugin_host.base.layout import Layout, layout_named
from plugin_host.base.limits import SAMPLE_RATE, SEED
from plugin_host.base.timecode import FrameRate, format_time, to_samples
from plugin_host.effects.spec import EffectSpec
from plugin_host.media.textures import TextureSpec
from plugin_host.midi.entries import MapEntry
from plugin_host.session import readers
from plugin_host.session.keys import key, keys_of, number, plain, setting, switch
from plugin_host.session.readers import GainPoint, PerspectiveCut, Picture, SceneTarget
from plugin_host.session.table import text
from synth_core.parameters import DENSITY, REACH, Parameter
from synth_core.steering import Place

FORMAT = 1
TAKE = Parameter("take", 1, "another take gives one scene another walk", 0, 1_000_000)
LEVEL = Parameter("level_lufs", -40.0, "loudness of a scene's usual sound", -100, 0, "LUFS")
PAN = Parameter("pan", 0.0, "from left to right", -1, 1)
WIDTH = Parameter("width", 1.0, "from mono to twice as wide", 0, 2)
_ZERO = Fraction(0)


@dataclass(frozen=True, kw_only=True)
class Placed:
    """What a scene of a track and a scene of a location have in common."""

    name: str = key(plain(text), "", "Name")  # by default, its texture's
    id: str | None = key(plain(text))
    cue: str | None = key(plain(text))
    take: int = setting(TAKE)
    mute: bool = switch("Mute")  # unheard, though a later scene may still continue its walk
    start: Fraction = key(readers.moment, _ZERO)  # from the session's start
    end: Fraction = key(readers.moment, _ZERO)
    offset: Fraction = key(readers.signed_length, _ZERO, "Offset, s")
    fade_in: Fraction | None = key(readers.length, None, "Fade in, s")  # None: up to its neighbour
    fade_out: Fraction | None = key(readers.length, None, "Fade out, s")
    morph: bool = switch("Morph")  # from the scene before, across their overlap
    gain_db: float = setting(GAIN, "Gain, dB")
    gain_points: tuple[GainPoint, ...] = key(readers.gain_points, ())
    cuts: tuple[PerspectiveCut, ...] = key(readers.cuts, ())

    @property
    def duration(self) -> Fraction:
        return self.end - self.start

    @property
    def zero(self) -> Fraction:
        """Where its own clock reads 0, from the session's start. A trim leaves this in place."""
        return self.start - self.offset

    @property
    def walk_id(self) -> str:
        return self.name if self.id is None else self.id


@dataclass(frozen=True, kw_only=True)
class Scene(Placed):
    texture: str = key(readers.texture, "")  # by default, the only one or the one it continues
    continues: bool = switch()
    events: float | None = key(number(DENSITY), None, "Events, 0 to 4")  # None: not parted
    part: str | None = key(plain(part_named), None, "Only: bed or events")
    clear_of_speech: bool = switch("Events clear of speech")
    start_from: Place | None = key(readers.place, None, "Starts from")
    targets: tuple[SceneTarget, ...] = key(readers.targets, ())
    effects: tuple[EffectSpec, ...] = key(readers.effects, ())
    reach_db: float = setting(REACH, "Reach, dB")
    level_lufs: float | None = key(number(LEVEL), None, "Level, LUFS")
    pan: float | None = key(number(PAN), None, "Pan")  # these None: as the scene that it continues
    width: float | None = key(number(WIDTH), None, "Width")
    surround_db: float | None = key(number(GAIN), None, "Surrounds, dB")
    layer_of: "LocationScene | None" = None  # None for one that is written on its track

    @property
    def heard_targets(self) -> list[SceneTarget]:
        return [each for each in self.targets if self.zero + each.at < self.end]

    @property
    def is_parted(self) -> bool:
        densities = (self.events, *(each.events for each in self.targets))
        return bool(self.part or self.clear_of_speech) or any(it is not None for it in densities)


@dataclass(frozen=True)
class Layer:
    name: str  # by default, its track's
    track: str
    values: Mapping[str, Any]  # the keys of a scene that it gives


@dataclass(frozen=True, kw_only=True)
class LocationScene(Placed):
    """It stands for one scene a layer. See `locations`."""

    location: str = key(readers.location, "")
    layers: Mapping[str, Mapping[str, Any]] = field(default_factory=dict)  # this time only

    def values_of(self, layer: Layer) -> dict[str, Any]:
        return {**layer.values, **self.layers.get(layer.name, {})}


@dataclass(frozen=True, kw_only=True)
class Track:
    name: str = key(plain(text), "")
    channels: Layout | None = key(plain(layout_named))  # None: that of its textures
    effects: tuple[EffectSpec, ...] = key(readers.effects, ())
    gain_db: float = setting(GAIN, "Gain, dB")
    pan: float = setting(PAN, "Pan")
    mute: bool = switch("Mute")
    scenes: tuple[Scene, ...] = ()  # those written on it, in that order
    is_written: bool = True  # or else a layer named it


@dataclass(frozen=True, kw_only=True)
class Session:
    name: str = key(plain(text), "", "Name")  # by default, the file's
    sample_rate: int = setting(SAMPLE_RATE, "Sample rate")
    frame_rate: FrameRate | None = key(plain(timecode.frame_rate))
    start: Fraction = key(readers.time_of_day, _ZERO)  # since 00:00:00:00
    seed: int = setting(SEED, "Seed")
    bits: int = key(plain(readers.bits), 24)
    picture: Picture | None = key(readers.picture)
    guide: Path | None = key(readers.file)  # dialogue, for clear_of_speech
    cut: Path | None = key(readers.file)  # the picture that it follows, for a conform
    path: Path
    textures: Mapping[str, TextureSpec]
    tracks: tuple[Track, ...]
    locations: Mapping[str, tuple[Layer, ...]] = field(default_factory=dict)
    scenes: tuple[LocationScene, ...] = ()  # in the order written
    midi_file: Path | None = None
    midi_map: tuple[MapEntry, ...] = ()
    like_files: tuple[Path, ...] = ()  # the recordings that targets were taken from

    @property
    def folder(self) -> Path:
        return self.path.absolute().parent

    def written_on(self, track: int | None) -> tuple[Placed, ...]:
        """A track's own scenes or, for None, those of locations."""
        return self.scenes if track is None else self.tracks[track].scenes

    @property
    def time_reference(self) -> int:
        """The session's first sample, counted from 00:00:00:00."""
        return to_samples(self.start, self.sample_rate)

    def sample_at(self, seconds: Fraction) -> int:
        """The sample of the stems nearest to a time from the session's start, on a DAW's grid."""
        return to_samples(self.start + seconds, self.sample_rate) - self.time_reference

    def label(self, sample: int) -> str:
        """The timecode of a sample of the stems, or the clock if there is no frame rate."""
        return format_time(
            Fraction(self.time_reference + sample, self.sample_rate), self.frame_rate
        )


SESSION_KEYS, TRACK_KEYS, SCENE_KEYS = map(keys_of, (Session, Track, Scene))
LOCATION_SCENE_KEYS = keys_of(LocationScene)
# A layer has no place of its own, and is cut with the others. The page slips and morphs them all.
LAYER_KEYS = {
    name: replace(row, label="") if name in ("offset", "morph") else row
    for name, row in SCENE_KEYS.items()
    if name not in ("cue", "continues", "start", "end", "cuts")
}
