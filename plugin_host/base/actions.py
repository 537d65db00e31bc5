"""What can be done to a chain while it plays. MIDI, sessions and the page all speak these."""

from __future__ import annotations

from dataclasses import dataclass, replace
from typing import TYPE_CHECKING

from synth_core.errors import GrainwalkError
from synth_core.parameters import DRIFT_TIME, JUMP_FADE, Parameter

if TYPE_CHECKING:
    from synth_core.steering import Place, Target

TEXTURE_FADE = Parameter("fade", 1.0, "crossfade to another texture", maximum=600, unit="s")
RIDE_TIME = replace(DRIFT_TIME, default=0.25)  # of a target that is moved by hand
PARTS = ("bed", "events")
GAIN = Parameter("gain", 0.0, "level after the effects", minimum=-144, maximum=48, unit="dB")
GAIN_GLIDE_S = 0.05  # slow enough not to click, and to join the steps of a seven-bit controller


@dataclass(frozen=True)
class ChangeTexture:
    """Crossfade to another texture. Targets carry over; naming the current one does nothing."""

    name: str
    fade_s: float = TEXTURE_FADE.default
    morph: bool = False  # in place of the crossfade

    @property
    def weights(self) -> dict[str, float]:
        """Of the textures that it asks for, the greatest first."""
        return {self.name: 1.0}


@dataclass(frozen=True, kw_only=True)
class MorphBetween(ChangeTexture):
    """Go to a place up to half of the way from one texture to another, and stay there."""

    other: str
    place: float
    morph: bool = True

    @property
    def weights(self) -> dict[str, float]:
        return {self.name: 1 - self.place} | ({self.other: self.place} if self.place else {})


@dataclass(frozen=True)
class ChangeLocation:
    """Crossfade every track to another location's layers, until the scene ends."""

    name: str
    fade_s: float = TEXTURE_FADE.default


@dataclass(frozen=True)
class Jump:
    """Crossfade to another place in the current texture."""

    place: Place
    fade_s: float = JUMP_FADE.default


@dataclass(frozen=True)
class Drift:
    """Move toward a target. Descriptors that it does not name keep their targets."""

    target: Target
    over_s: float = 0.0


@dataclass(frozen=True)
class Release:
    """Drop one descriptor's target, or all targets."""

    descriptor: str | None = None


@dataclass(frozen=True)
class SetDensity:
    """Glide to so many times the recording's own events."""

    density: float
    over_s: float = 0.0


@dataclass(frozen=True)
class FireEvent:
    """One event more, now: from the faintest at 0 to the most prominent at 1."""

    prominence: float


@dataclass(frozen=True)
class SetGain:
    """Glide to a level, applied after the effects. Minus infinity is silence."""

    gain_db: float


@dataclass(frozen=True)
class SetParameter:
    """Glide an effect's parameter. `effect` is an index from 0, or a name such as "Reverb"."""

    effect: int | str
    name: str
    value: float


Action = (
    ChangeTexture
    | ChangeLocation
    | Jump
    | Drift
    | Release
    | SetDensity
    | FireEvent
    | SetGain
    | SetParameter
)


def part_named(value: object) -> str:
    if (name := str(value).strip().lower()) not in PARTS:
        raise GrainwalkError(f'{value!r} is not a part; write "bed" or "events", or leave it out.')
    return name
