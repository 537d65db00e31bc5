"""What a session file says, checked and frozen. Times are exact seconds."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass
from fractions import Fraction
from pathlib import Path
from typing import TYPE_CHECKING

from plugin_host.base.timecode import FrameRate, format_time, to_samples
from synth_core.parameters import Parameter

if TYPE_CHECKING:
    from plugin_host.base.layout import Layout
    from plugin_host.effects.spec import EffectSpec
    from plugin_host.media.textures import TextureSpec
    from plugin_host.midi.mapping import MapEntry
    from synth_core.steering import Place, Target

FORMAT = 1
MAX_LENGTH_S = 24 * 3600
MAX_TEXTURES = 1000
MAX_TRACKS = 128
MAX_SCENES = 5000
MAX_EFFECTS = 32
MAX_NAME_LENGTH = 500

SAMPLE_RATE = Parameter("sample_rate", 48_000, "samples a second", 8000, 192_000, "Hz")
SEED = Parameter("seed", 0, "another seed gives another walk", 0, 2**63)
TAKE = Parameter("take", 1, "another take gives one scene another walk", 0, 1_000_000)
GAIN = Parameter("gain_db", 0.0, "level of a scene", -144, 48, "dB")


@dataclass(frozen=True)
class SceneTarget:
    at: Fraction  # from the scene's start
    over: Fraction
    target: Target


@dataclass(frozen=True)
class Scene:
    name: str
    texture: str  # for a scene that continues and names none, that of the scene before
    start: Fraction  # from the session's start
    end: Fraction
    fade_in: Fraction | None = None  # None: not written, so it depends on the neighbours
    fade_out: Fraction | None = None
    gain_db: float = GAIN.default
    take: int = int(TAKE.default)
    continues: bool = False
    mute: bool = False  # unheard, though a later scene may still continue its walk
    start_from: Place | None = None
    targets: tuple[SceneTarget, ...] = ()
    effects: tuple[EffectSpec, ...] = ()
    cue: str | None = None

    @property
    def duration(self) -> Fraction:
        return self.end - self.start


@dataclass(frozen=True)
class Track:
    name: str
    scenes: tuple[Scene, ...]  # in the order written
    layout: Layout | None = None  # None: that of its textures
    effects: tuple[EffectSpec, ...] = ()


@dataclass(frozen=True)
class Session:
    path: Path
    name: str
    textures: Mapping[str, TextureSpec]
    tracks: tuple[Track, ...]
    sample_rate: int = int(SAMPLE_RATE.default)
    frame_rate: FrameRate | None = None
    start: Fraction = Fraction(0)  # since 00:00:00:00
    seed: int = int(SEED.default)
    bits: int = 24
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
