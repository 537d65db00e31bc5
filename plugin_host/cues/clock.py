"""Times as cue lists write them. The frame rate comes from the file or the user, never a guess."""

import re
import unicodedata
from decimal import Decimal
from fractions import Fraction

from plugin_host.base.timecode import (
    FRAME_RATES,
    FrameRate,
    any_frame_rate,
    counting_rate,
    frames_before,
    parse_time,
    parse_timecode,
)
from synth_core.errors import GrainwalkError, warn

TIMECODE = r"\d{1,2}[:;.]\d{1,2}[:;.]\d{1,2}(?:[:;]\d{3}|[:;.,]\d{1,2})"
_TIMECODE = re.compile(rf"({TIMECODE})(?:\.(\d\d))?")  # Pro Tools adds hundredths of a frame
_MILLISECONDS = re.compile(r"(\d{1,2}:\d\d:\d\d):(\d{3})")
_TIME = re.compile(r"[-+]?\.?\d[\d:;.,+|]*(?:e[-+]\d+| ?ms| ?[hms])?", re.IGNORECASE)
_EXPONENT = re.compile(r"\d{1,9}(?:[.,]\d{1,20})?e[-+]\d\d?", re.IGNORECASE)
_THREE_DIGIT_FPS = 100
_LONGEST_PICTURE_S = 3 * 3600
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


def stated_rate(text: str) -> FrameRate:
    if rate := any_frame_rate(text):
        return rate
    raise GrainwalkError(f"its frame rate, '{text.strip()}', cannot be read. Export it in seconds.")


class Clock:
    """Turns one file's times into seconds, learning what it says of its rate on the way."""

    def __init__(self, rate: FrameRate | None, milliseconds: bool = True) -> None:
        self.rate = self._given_rate = rate
        self.timecoded = False
        self.frame_s = Fraction(0)  # stays 0 for a file that counts in seconds
        self.plain_numbers: dict[str, Fraction] = {}  # taken for seconds, for want of a unit
        self._milliseconds = milliseconds  # whether 00:00:01:050 can be other than timecode

    @property
    def session_rate(self) -> FrameRate | None:
        """A list may count in any rate, but a session takes only those that DAWs share."""
        rates = (self.rate, self._given_rate)
        return next((rate for rate in rates if rate and rate.name in FRAME_RATES), None)

    def state_rate(self, stated: FrameRate) -> None:
        """The file's own word outranks --fps."""
        if self.rate is not None and self.rate != stated:
            warn(f"The cue list states {stated.name} fps, so it was not read at {self.rate.name}.")
        self.rate, self.frame_s = stated, 1 / stated.fps

    def state_speed(self, stated: FrameRate) -> None:
        """The same, for a typed "29.97 fps". That does not say how labels count, and --fps may."""
        given = self.rate
        self.state_rate(given if given and given.fps == stated.fps and not stated.drop else stated)

    def state_drop_frame(self, drop: bool) -> None:
        """The file says how its timecode counts, but not how fast."""
        # Whoever types 30 for a drop-frame list mostly means 29.97, so 30df must be asked for.
        if self.rate is not None and (self.rate.fps.denominator > 1 or not drop):
            self.rate = counting_rate(self.rate.fps, drop)
        if drop and (self.rate is None or not self.rate.drop):
            raise GrainwalkError(
                "its timecode is drop-frame, and it does not say how fast that runs. "
                "Give --fps 29.97df or, where the cut runs at those, 59.94df or 30df."
            )

    def needed_rate(self) -> FrameRate:
        if self.rate is None:
            raise GrainwalkError(
                "it counts in picture frames but states no frame rate. Give the rate of the "
                f"cut with --fps: {_RATE_NAMES}."
            )
        self.frame_s = 1 / self.rate.fps
        return self.rate

    def doubt_plain_numbers(self) -> None:
        """Seconds are the rule, but the rest of the list may suggest that they count otherwise."""
        numbers = self.plain_numbers
        if not any(numbers.values()):
            return
        largest = max(numbers, key=lambda text: numbers[text])
        if numbers[largest] < 1 and any(re.search(r"\d{6}[1-9]", text) for text in numbers):
            raise GrainwalkError(
                f"its times, such as {largest}, seem to be a spreadsheet's fractions of a day. "
                "Format those cells as text or as times, and save it again."
            )
        is_long = numbers[largest] - min(numbers.values()) > _LONGEST_PICTURE_S
        if self.timecoded or (is_long and "".join(numbers).isdigit()):
            warn(
                f"Numbers such as {largest} in the cue list were read as seconds. If they count "
                "frames, samples or ms, say so above the rows, as in 'Units: frames'."
            )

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

    def source_timecode(self, text: str, drop: bool = False) -> Fraction | None:
        """A source may count otherwise than the cut, so a label that the cut lacks is no fault."""
        match, rate = _TIMECODE.fullmatch(text), self.needed_rate()
        if match is None:
            return None
        hours, minutes, seconds, frames = map(int, re.split("[:;.,]", match[1]))
        rate = counting_rate(rate.fps, drop or ";" in text)
        return frames_before(60 * hours + minutes, seconds, frames, rate) / rate.fps

    def time(self, text: str, *, decimal_comma: bool = True) -> Fraction:
        """Timecode, a clock time or seconds. Without `decimal_comma`, 1,500 is ambiguous."""
        text = _plain(text)
        fast = self.rate is not None and self.rate.nominal >= _THREE_DIGIT_FPS
        if (match := _MILLISECONDS.fullmatch(text)) and (self._milliseconds or not fast):
            text = f"{match[1]}.{match[2]}"
        if is_timecode(text):
            return self.timecode(text)
        if re.fullmatch(r"\d+\|.*|\d+\.\d{1,2}\.\d\d", text):
            raise GrainwalkError(
                f"'{text}' is in bars and beats, and the file holds no tempo. "
                "Set the ruler to timecode or seconds and export it again."
            )
        return parse_time(text.replace(",", ".") if decimal_comma else text)
