"""Times as cue lists write them. The frame rate comes from the file or the user, never a guess."""

import re
import unicodedata
from decimal import Decimal
from fractions import Fraction

from plugin_host.base.timecode import FRAME_RATES, FrameRate, parse_time, parse_timecode
from synth_core.errors import GrainwalkError, warn

TIMECODE = r"\d{1,2}[:;.]\d{1,2}[:;.]\d{1,2}[:;.,]\d{1,2}"
_TIMECODE = re.compile(rf"({TIMECODE})(?:\.(\d\d))?")  # Pro Tools adds hundredths of a frame
_MILLISECONDS = re.compile(r"(\d{1,2}:\d\d:\d\d):(\d{3})")
_TIME = re.compile(r"[-+]?\.?\d[\d:;.,+|]*(?:e[-+]\d+| ?ms| ?[hms])?", re.IGNORECASE)
_EXPONENT = re.compile(r"\d{1,9}(?:[.,]\d{1,20})?e[-+]\d\d?", re.IGNORECASE)
_RATE_NAMES = ", ".join(FRAME_RATES)


def is_timecode(text: str) -> bool:
    """Looser than in a session file: full stops may part the fields, and subframes follow."""
    return _TIMECODE.fullmatch(text) is not None


def looks_like_time(text: str) -> bool:
    return _TIME.fullmatch(_plain(text)) is not None


def whole_number(text: str) -> int:
    if match := re.fullmatch(r"(-?[0-9]{1,15})(?:[.,]0+)?", _plain(text)):
        return int(match[1])
    raise GrainwalkError(f"'{text}' should be a whole number. Export the file again.")


def _plain(number: str) -> str:
    """In ASCII digits, and without the exponent that scripts and spreadsheets may write."""
    text = unicodedata.normalize("NFKC", number).strip()
    return f"{Decimal(text.replace(',', '.')):f}" if _EXPONENT.fullmatch(text) else text


def rate_at(fps: Fraction | float, drop: bool = False) -> FrameRate | None:
    """The timecode rate that runs at `fps`, if there is one."""
    rates = [rate for rate in FRAME_RATES.values() if abs(float(rate.fps) - fps) < 0.005]
    return next((rate for rate in rates if rate.drop == drop), rates[0] if rates else None)


class Clock:
    """Turns one file's times into seconds, learning what it says of its rate on the way."""

    def __init__(self, rate: FrameRate | None) -> None:
        self.rate = rate
        self.timecoded = False
        self.frame_s = Fraction(0)  # stays 0 for a file that counts in seconds

    def state_rate(self, stated: FrameRate | None) -> None:
        """The file's own word outranks --fps."""
        if stated is None:
            return
        if self.rate is not None and self.rate != stated:
            warn(f"The cue list states {stated.name} fps, so it was not read at {self.rate.name}.")
        self.rate, self.frame_s = stated, 1 / stated.fps

    def state_drop_frame(self, drop: bool) -> None:
        """The file says how its timecode counts, but not how fast."""
        if self.rate is not None and self.rate.drop != drop:
            self.rate = rate_at(self.rate.fps, drop)
        if drop and (self.rate is None or not self.rate.drop):
            raise GrainwalkError(
                "its timecode is drop-frame, which runs at 29.97 or 59.94 fps, and it does not "
                "say which. Give --fps 29.97df or --fps 59.94df."
            )

    def needed_rate(self) -> FrameRate:
        if self.rate is None:
            raise GrainwalkError(
                "it counts in picture frames but states no frame rate. Give the rate of the "
                f"cut with --fps: {_RATE_NAMES}."
            )
        self.frame_s = 1 / self.rate.fps
        return self.rate

    def frames(self, text: str) -> Fraction:
        return whole_number(text) / self.needed_rate().fps

    def timecode(self, text: str) -> Fraction:
        match = _TIMECODE.fullmatch(text)
        if ";" in text and not self.timecoded:
            self.state_drop_frame(True)
        rate = self.needed_rate()
        self.timecoded = True
        if match is None:
            return parse_timecode(text, rate)
        subframes = Fraction(int(match[2] or 0), 100)
        return parse_timecode(re.sub("[.,]", ":", match[1]), rate) + subframes / rate.fps

    def time(self, text: str, *, decimal_comma: bool = True) -> Fraction:
        """Timecode, a clock time or seconds. Without `decimal_comma`, 1,500 is ambiguous."""
        text = _plain(text)
        if is_timecode(text):
            return self.timecode(text)
        if re.fullmatch(r"\d+\|.*|\d+\.\d{1,2}\.\d\d", text):
            raise GrainwalkError(
                f"'{text}' is in bars and beats, and the file holds no tempo. "
                "Set the ruler to timecode or seconds and export it again."
            )
        if match := _MILLISECONDS.fullmatch(text):
            text = f"{match[1]}.{match[2]}"
        return parse_time(text.replace(",", ".") if decimal_comma else text)
