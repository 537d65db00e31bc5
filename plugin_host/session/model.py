"""What a session file says, checked and frozen: the one table of its keys. See `keys`.

Keys are read in the order of the fields, so a row may refer to those above it.
"""

from collections.abc import Mapping
from dataclasses import dataclass
from fractions import Fraction
from pathlib import Path

from plugin_host.base import timecode
from plugin_host.base.actions import GAIN, part_named
from plugin_host.base.layout import Layout, layout_named
from plugin_host.base.limits import SAMPLE_RATE, SEED
from plugin_host.base.timecode import FrameRate, format_time, to_samples
from plugin_host.effects.spec import EffectSpec
from plugin_host.media.textures import TextureSpec
from plugin_host.midi.mapping import MapEntry
from plugin_host.session import readers
from plugin_host.session.keys import key, keys_of, number, plain, setting, switch
from plugin_host.session.readers import SceneTarget
from plugin_host.session.table import text
from synth_core.parameters import DENSITY, REACH, Parameter
from synth_core.steering import Place

FORMAT = 1
TAKE = Parameter("take", 1, "another take gives one scene another walk", 0, 1_000_000)
_ZERO = Fraction(0)


@dataclass(frozen=True, kw_only=True)
class Scene:
    name: str = key(plain(text), "", "Name")  # by default, its texture's
    id: str | None = key(plain(text))
    cue: str | None = key(plain(text))
    texture: str = key(readers.texture, "")  # by default, the only one or the one it continues
    take: int = setting(TAKE)
    continues: bool = switch()
    mute: bool = switch("Mute")  # unheard, though a later scene may still continue its walk
    start: Fraction = key(readers.moment, _ZERO)  # from the session's start
    end: Fraction = key(readers.moment, _ZERO)
    offset: Fraction = key(readers.signed_length, _ZERO, "Offset, s")
    fade_in: Fraction | None = key(readers.length, None, "Fade in, s")  # None: up to its neighbour
    fade_out: Fraction | None = key(readers.length, None, "Fade out, s")
    morph: bool = switch("Morph")  # from the scene before, across their overlap
    gain_db: float = setting(GAIN, "Gain, dB")
    events: float | None = key(number(DENSITY), None, "Events, 0 to 4")  # None: not parted
    part: str | None = key(plain(part_named), None, "Only: bed or events")
    clear_of_speech: bool = switch("Events clear of speech")
    start_from: Place | None = key(readers.place, None, "Starts from")
    targets: tuple[SceneTarget, ...] = key(readers.targets, ())
    reach_db: float = setting(REACH, "Reach, dB")
    effects: tuple[EffectSpec, ...] = key(readers.effects, ())

    @property
    def duration(self) -> Fraction:
        return self.end - self.start

    @property
    def zero(self) -> Fraction:
        """Where its own clock reads 0, from the session's start. A trim leaves this in place."""
        return self.start - self.offset

    @property
    def heard_targets(self) -> list[SceneTarget]:
        return [each for each in self.targets if self.zero + each.at < self.end]

    @property
    def is_parted(self) -> bool:
        densities = (self.events, *(each.events for each in self.targets))
        return bool(self.part or self.clear_of_speech) or any(it is not None for it in densities)

    @property
    def walk_id(self) -> str:
        return self.name if self.id is None else self.id


@dataclass(frozen=True, kw_only=True)
class Track:
    name: str = key(plain(text), "")
    channels: Layout | None = key(plain(layout_named))  # None: that of its textures
    effects: tuple[EffectSpec, ...] = key(readers.effects, ())
    scenes: tuple[Scene, ...] = ()  # in the order written


@dataclass(frozen=True, kw_only=True)
class Session:
    name: str = key(plain(text), "", "Name")  # by default, the file's
    sample_rate: int = setting(SAMPLE_RATE, "Sample rate")
    frame_rate: FrameRate | None = key(plain(timecode.frame_rate))
    start: Fraction = key(readers.time_of_day, _ZERO)  # since 00:00:00:00
    seed: int = setting(SEED, "Seed")
    bits: int = key(plain(readers.bits), 24)
    guide: Path | None = key(readers.file)  # dialogue, for clear_of_speech
    path: Path
    textures: Mapping[str, TextureSpec]
    tracks: tuple[Track, ...]
    midi_file: Path | None = None
    midi_map: tuple[MapEntry, ...] = ()
    like_files: tuple[Path, ...] = ()  # the recordings that targets were taken from

    @property
    def folder(self) -> Path:
        return self.path.absolute().parent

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
