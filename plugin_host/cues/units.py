"""The units that a list states for its times, in a heading or in a line of their own."""

import re
from dataclasses import dataclass
from fractions import Fraction

from plugin_host.base.timecode import any_frame_rate
from plugin_host.cues.clock import Clock, whole_number
from plugin_host.cues.rows import words
from synth_core.errors import GrainwalkError

_SPELLINGS = {  # of two in one heading, as in "feet+frames", the first counts
    "feet": "feet ft footage",
    "beats": "beat beats bar bars measure measures",
    "ticks": "tick ticks",
    "samples": "sample samples smp smpl echantillons muestras",
    "hours": "h hh hr hrs hour hours",
    "minutes": "m mm min mins minute minutes minuten minutos minuti",
    "seconds": "s ss sec secs second seconds sekunden secondes segundos secondi",
    "frames": "f ff fr frame frames bilder images fotogramas fotogrammi",
    "ms": "ms msec msecs millis millisecond milliseconds millisekunden millisecondes",
    "us": "us μs usec microsecond microseconds",
    "ns": "ns nanosecond nanoseconds",
}
UNIT_WORDS = {word: unit for unit, spellings in _SPELLINGS.items() for word in spellings.split()}
_SECONDS = {
    "hours": Fraction(3600),
    "minutes": Fraction(60),
    "seconds": Fraction(1),
    "ms": Fraction(1, 10**3),
    "us": Fraction(1, 10**6),
    "ns": Fraction(1, 10**9),
}
_CLOCK_FIELDS = ("hours", "minutes", "seconds", "frames")
_DOTTED = re.compile(r"\b(?:hh?\.mm|(?<![:.])mm?\.ss)\b(?![:.]\w)", re.IGNORECASE)
_GAP = r'[ \t:=,;"]*'
_CELL_START = r'(?:^|[,;\t(])[ "#*]*'  # "Second unit footage" and "24 fps, 2 reels" hold no keys
_STATED_UNIT = re.compile(
    rf"(?:{_CELL_START}(?:time ?(?:format|base|units?)|units?)"
    rf"|\b(?:times?|positions?|values)(?: are)? in)\b{_GAP}(\w+)"
    # With no key before it, only a word that can mean little else. MS may be mid/side.
    rf"|(?:{_CELL_START}|\b(?:in|format){_GAP})(frames|samples|(?:milli)?seconds|(?-i:ms))"
    r"[^\w\n]*(?:\)|$)",
    re.IGNORECASE | re.MULTILINE,
)
_NUMBER = r"(\d{1,6}(?:[.,]\d{1,6})?)"
_SAMPLE_RATE = re.compile(rf"sampl\w* ?rate{_GAP}{_NUMBER}|{_NUMBER} ?k?hz\b", re.IGNORECASE)
_RATE = r"\d{1,3}(?:[.,]\d{1,6})?"
_DROP = r"(?: ?(?:df|drop|ndf?))?"
_FRAME_RATE = re.compile(
    rf"{_CELL_START}(?:frame ?rate|fps){_GAP}({_RATE}(?: ?fps)?{_DROP})(?![\d:])"
    rf"|\b({_RATE} ?fps{_DROP})\b",
    re.IGNORECASE | re.MULTILINE,
)
_LOWEST_SAMPLE_RATE = 1000  # a lower figure is in kHz


@dataclass(frozen=True)
class Units:
    names: tuple[str, ...] = ()  # with none, a bare number is seconds
    sample_rate: int | None = None
    is_dotted: bool = False  # as in "mm.ss", where the point is no decimal one

    @classmethod
    def stated_in(cls, lines: str, clock: Clock) -> "Units":
        """From the lines round the rows: "Time format: Samples", "Frame rate: 25"."""
        _learn_rate(lines, clock)
        stated = (UNIT_WORDS.get("".join(word).casefold()) for word in _STATED_UNIT.findall(lines))
        return cls(tuple(filter(None, stated))[:1], _sample_rate(lines))

    def under(self, heading: str, clock: Clock) -> "Units":
        """A column's own word outranks the list's: "start (ms)", "In (mm:ss:ff)"."""
        _learn_rate(heading, clock)
        named = {UNIT_WORDS.get(word) for word in heading_words(heading)}
        names = tuple(unit for unit in _SPELLINGS if unit in named) or self.names
        is_dotted = bool(_DOTTED.search(heading)) if any(named) else self.is_dotted
        return Units(names, _sample_rate(heading) or self.sample_rate, is_dotted)

    def time(self, text: str, clock: Clock, decimal_comma: bool = True) -> Fraction:
        if self.is_dotted and (match := re.fullmatch(r"(\d+)(?:[.,](\d\d?))?", text)):
            text = f"{match[1]}:{match[2] or '':0<2}"  # a spreadsheet saves 1.30 as 1.3
        unit = "seconds" if "seconds" in self.names or not self.names else self.names[0]
        if unit not in (*_SECONDS, "frames", "samples") and text.count(":") == 0:
            raise GrainwalkError(
                f"it counts in {unit}, at no stated speed. Export it in timecode or seconds."
            )
        if not re.fullmatch(r"[\d.,]+(?:e[-+]\d+)?", text, re.IGNORECASE):
            return clock.time(self._in_full(text), decimal_comma=decimal_comma)
        if unit == "frames":
            return clock.frames(text)
        if unit != "samples":
            seconds = clock.time(text, decimal_comma=decimal_comma) * _SECONDS[unit]
            if not self.names:
                clock.plain_numbers[text] = seconds
            return seconds
        if self.sample_rate is None:
            raise GrainwalkError(
                "it counts in samples at no stated rate. Export it in timecode or seconds, or "
                "put a line such as 'Sample rate: 48000' above its rows."
            )
        return Fraction(whole_number(text), self.sample_rate)

    def _in_full(self, text: str) -> str:
        """Under "hh:mm" or "mm:ss:ff", the fields are not those that a clock would take."""
        if len(self.names) < 2 or len(re.split("[:;]", text)) != len(self.names):
            return text
        if self.names == _CLOCK_FIELDS[:2]:
            return f"{text}:00"
        if self.names == _CLOCK_FIELDS[-len(self.names) :]:
            return "00:" * (len(_CLOCK_FIELDS) - len(self.names)) + text
        return text


def heading_words(heading: str) -> list[str]:
    """Scripts write "startMs" for "start (ms)"."""
    return words(re.sub(r"(?<=[a-z]{2})(?=[A-Z])(?!Code)", " ", heading))


def _learn_rate(text: str, clock: Clock) -> None:
    """Of two rates, as in "25 fps to 24 fps", neither is taken."""
    rates = {any_frame_rate(keyed or bare) for keyed, bare in _FRAME_RATE.findall(text)}
    if len(rates) == 1 and (rate := rates.pop()):
        clock.state_speed(rate)


def _sample_rate(text: str) -> int | None:
    match = _SAMPLE_RATE.search(text)
    if match is None:
        return None
    figure = Fraction((match[1] or match[2]).replace(",", "."))
    return round(figure * 1000 if figure < _LOWEST_SAMPLE_RATE else figure) or None
