"""SMPTE timecode and typed times. Inside grainwalk, time is exact seconds (`Fraction`)."""

import math
import re
from dataclasses import dataclass
from fractions import Fraction

from synth_core.errors import GrainwalkError


@dataclass(frozen=True)
class FrameRate:
    name: str
    fps: Fraction
    drop: bool = False

    @property
    def nominal(self) -> int:
        """How many frames a second the labels count."""
        return round(self.fps)

    @property
    def dropped_labels(self) -> int:
        """How many labels are skipped as a minute begins, except every tenth minute."""
        return self.nominal // 15 if self.drop else 0


FRAME_RATES = {
    rate.name: rate
    for rate in (
        FrameRate("23.976", Fraction(24000, 1001)),
        FrameRate("24", Fraction(24)),
        FrameRate("25", Fraction(25)),
        FrameRate("29.97", Fraction(30000, 1001)),
        FrameRate("29.97df", Fraction(30000, 1001), drop=True),
        FrameRate("30", Fraction(30)),
        FrameRate("30df", Fraction(30), drop=True),
        FrameRate("47.952", Fraction(48000, 1001)),
        FrameRate("48", Fraction(48)),
        FrameRate("50", Fraction(50)),
        FrameRate("59.94", Fraction(60000, 1001)),
        FrameRate("59.94df", Fraction(60000, 1001), drop=True),
        FrameRate("60", Fraction(60)),
        FrameRate("100", Fraction(100)),
        FrameRate("119.88", Fraction(120000, 1001)),
        FrameRate("120", Fraction(120)),
    )
}
MAX_FPS = 1000  # whatever counts faster counts samples

_RATE_ROUNDING = Fraction(1, 200)
_NUMBER = r"(?:\d{1,12}(?:\.\d{0,20})?|\.\d{1,20})"
_RATE = re.compile(rf"({_NUMBER}|\d{{1,6}}/1001)(?:fps|p)?(df|drop(?:frame)?|ndf?|nondrop)?")
_TIMECODE = re.compile(r"(\d{1,2})[:;](\d{1,2})[:;](\d{1,2})[:;](\d{1,3})")
_CLOCK = re.compile(rf"(?:(\d{{1,4}}):)?(\d{{1,6}}):({_NUMBER})")
_UNITS = re.compile(
    rf"(?:({_NUMBER})h(?:ours?|rs?)?)?(?:({_NUMBER})m(?:inutes?|ins?)?)?"
    rf"(?:({_NUMBER})s(?:econds?|ecs?)?)?(?:({_NUMBER})ms)?"
)
_UNIT_SECONDS = (Fraction(3600), Fraction(60), Fraction(1), Fraction(1, 1000))
_TIME_FORMS = "Write seconds (90 or 90s), 5m, 1h, 1:30, or timecode (01:00:00:00)."

# A frame's first audio sample may lie this far before it: half a sample at 8 kHz.
_SAMPLE_ROUNDING_S = Fraction(1, 16000)


def frame_rate(text: object) -> FrameRate:
    """The rate that `text` names: "23.976", 23.98, "29,97 DF", "25 fps", "30000/1001"."""
    rate = any_frame_rate(text)
    if rate is None or rate.name not in FRAME_RATES:
        raise GrainwalkError(
            f"'{text}' is not a frame rate. Choose from: {', '.join(FRAME_RATES)}."
        )
    return rate


def any_frame_rate(text: object) -> FrameRate | None:
    """The same, with the rates that a list may count in and a session cannot: "18", "60 Drop"."""
    match = _RATE.fullmatch(re.sub(r"[\s_-]", "", str(text).casefold()).replace(",", "."))
    if match is None or not 1 <= Fraction(match[1]) <= MAX_FPS:
        return None
    drop = (match[2] or "").startswith("d")
    rate = counting_rate(Fraction(match[1]), drop)
    return rate if rate.drop == drop else None


def counting_rate(fps: Fraction | float, drop: bool = False) -> FrameRate:
    """The rate that runs at about `fps`: 23.98 is 24000/1001. Only multiples of 30 can drop."""
    nominal = max(1, round(fps))
    usual = (Fraction(nominal), Fraction(nominal * 1000, 1001))
    exact = next(
        (each for each in usual if abs(each - Fraction(fps)) < _RATE_ROUNDING),
        Fraction(fps).limit_denominator(10**6) or Fraction(fps),
    )
    drop = drop and nominal % 30 == 0
    return FrameRate(f"{round(float(exact), 3):g}{'df' * drop}", exact, drop)


def is_timecode(value: object) -> bool:
    return isinstance(value, str) and _TIMECODE.fullmatch(value.strip()) is not None


def parse_timecode(text: str, rate: FrameRate) -> Fraction:
    """Seconds since 00:00:00:00. Drop-frame may be written with colons, as Avid does."""
    match = _TIMECODE.fullmatch(text.strip())
    if not match:
        raise GrainwalkError(f"'{text}' is not timecode. Write HH:MM:SS:FF, as in 01:00:00:00.")
    hours, minutes, seconds, frames = map(int, match.groups())
    if ";" in text and not rate.drop:
        cure = f"use the rate {rate.name}df, or " if f"{rate.name}df" in FRAME_RATES else ""
        raise GrainwalkError(
            f"'{text}' has a semicolon, which means drop-frame, but the frame rate is "
            f"{rate.name}: {cure}write it with colons."
        )
    if minutes > 59 or seconds > 59:
        raise GrainwalkError(f"'{text}' is not timecode: minutes and seconds run from 00 to 59.")
    if frames >= rate.nominal:
        raise GrainwalkError(
            f"'{text}' does not exist at {rate.name} fps, where frames run from 00 to "
            f"{rate.nominal - 1}. Check the frame rate."
        )
    if seconds == 0 and minutes % 10 and frames < rate.dropped_labels:
        raise GrainwalkError(
            f"'{text}' does not exist in drop-frame timecode. That minute begins at "
            f"{hours:02}:{minutes:02}:00;{rate.dropped_labels:02}."
        )
    return frames_before(60 * hours + minutes, seconds, frames, rate) / rate.fps


def frames_before(minutes: int, seconds: int, frames: int, rate: FrameRate) -> int:
    """How many picture frames lie between midnight and that label."""
    labels = (60 * minutes + seconds) * rate.nominal + frames
    return labels - rate.dropped_labels * (minutes - minutes // 10)


def format_timecode(seconds: Fraction | float, rate: FrameRate) -> str:
    """The label of the picture frame that is showing at that time."""
    frame = math.floor((Fraction(seconds) + _SAMPLE_ROUNDING_S) * rate.fps)
    sign, frame = "-" if frame < 0 else "", abs(frame)
    whole_seconds, frames = divmod(frame + _labels_dropped_before(frame, rate), rate.nominal)
    minutes, second = divmod(whole_seconds, 60)
    separator = ";" if rate.drop else ":"
    return f"{sign}{minutes // 60:02}:{minutes % 60:02}:{second:02}{separator}{frames:02}"


def _labels_dropped_before(frame: int, rate: FrameRate) -> int:
    dropped = rate.dropped_labels
    short_minute = 60 * rate.nominal - dropped
    tens, rest = divmod(frame, 10 * short_minute + dropped)
    return dropped * (9 * tens + max(0, rest - dropped) // short_minute)


def format_time(seconds: Fraction | float, rate: FrameRate | None) -> str:
    """Timecode, or the clock (1:30, 1:02:03.5) where there is no frame rate."""
    if rate is not None:
        return format_timecode(seconds, rate)
    minutes, milliseconds = divmod(round(abs(Fraction(seconds)) * 1000), 60_000)
    lead = f"{minutes // 60}:{minutes % 60:02}" if minutes >= 60 else str(minutes)
    rest = f"{milliseconds / 1000:06.3f}".rstrip("0").rstrip(".")
    return f"{'-' if seconds < 0 else ''}{lead}:{rest}"


def parse_time(value: object, rate: FrameRate | None = None) -> Fraction:
    """Seconds from 90, "90s", "5m", "1h30m", "250ms", "1:30", "1:02:03.5" or timecode."""
    if isinstance(value, str):
        seconds = _parse_text(value, rate)
    elif isinstance(value, float) and math.isfinite(value):
        seconds = Fraction(str(value))  # 0.1 means a tenth, not the nearest binary fraction
    elif isinstance(value, int | Fraction) and not isinstance(value, bool):
        seconds = Fraction(value)
    else:
        raise GrainwalkError(f"'{value}' is not a time. {_TIME_FORMS}")
    if seconds < 0:
        raise GrainwalkError(f"'{value}' is negative. Write a time of 0 or more.")
    return seconds


def split_range(text: str) -> tuple[str, str]:
    """The two times of FROM-TO, still as text."""
    ends = re.split("[-\N{EN DASH}]", text)
    if len(ends) != 2 or not all(end.strip() for end in ends):
        raise GrainwalkError(f"'{text}' is not a range. Write FROM-TO, as in 12-15 or 1:30-1:35.")
    return ends[0], ends[1]


def _parse_text(value: str, rate: FrameRate | None) -> Fraction:
    if is_timecode(value):
        if rate is None:
            raise GrainwalkError(
                f"'{value}' is timecode, which needs a frame rate. Give one (--fps, or "
                f"frame_rate in a session file): {', '.join(FRAME_RATES)}."
            )
        return parse_timecode(value, rate)
    text = re.sub(r"(?<=[a-z])\s+|\s+(?=[a-z])", "", value.strip().casefold())
    if re.fullmatch(r"[1-9]\d{0,2},\d{3}s?", text):
        raise GrainwalkError(
            f"'{value}' could be {text.replace(',', '.')} or {text.replace(',', '')}. "
            "Write the one you mean."
        )
    text = text.replace(",", ".")
    if re.fullmatch(f"[-+]?{_NUMBER}", text):
        return Fraction(text)
    if clock := _CLOCK.fullmatch(text):
        hours, minutes, seconds = (Fraction(part or 0) for part in clock.groups())
        if seconds < 60 and (minutes < 60 or clock[1] is None):
            return 3600 * hours + 60 * minutes + seconds
    elif text and (units := _UNITS.fullmatch(text)):
        amounts = zip(units.groups(), _UNIT_SECONDS, strict=True)
        return Fraction(sum(Fraction(amount or 0) * unit for amount, unit in amounts))
    raise GrainwalkError(f"'{value}' is not a time. {_TIME_FORMS}")


def to_samples(seconds: Fraction | float, sample_rate: int) -> int:
    """The nearest audio sample. Halves round up, so that equal steps stay equal."""
    return math.floor(Fraction(seconds) * sample_rate + Fraction(1, 2))
