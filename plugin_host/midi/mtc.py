"""MIDI Time Code: from quarter frames and full-frame messages to the sender's position."""

from collections import deque
from contextlib import suppress
from dataclasses import dataclass

from plugin_host.base.timecode import FRAME_RATES, FrameRate, parse_timecode
from synth_core.errors import GrainwalkError

FREEWHEEL_S = 0.2  # how long quarter frames may be missing before the sender counts as stopped
_QUARTER_FRAME = 0xF1
_PIECES = 8
_REMEMBERED_READINGS = 48
_SAME_PLACE_S = 0.1
# By the two rate bits. The message has no flag for pull-down.
_RATES = tuple(FRAME_RATES[name] for name in ("24", "25", "29.97df", "30"))
_PULLED_DOWN = tuple(FRAME_RATES[name] for name in ("23.976", "25", "29.97df", "29.97"))


def _rates_beside(own: FrameRate | None) -> tuple[FrameRate, ...]:
    """The session's own rate says whether the sender runs slow."""
    if own is not None and own.name == "30df":
        return tuple(own if rate.drop else rate for rate in _RATES)
    return _PULLED_DOWN if own is not None and own.fps.denominator > 1 else _RATES


@dataclass(frozen=True)
class Reading:
    seconds: float  # since 00:00:00:00, when the message was sent
    is_running: bool  # false for a full-frame message
    is_new_count: bool = False  # it does not follow from the readings before it


def is_timecode_message(data: bytes) -> bool:
    return data[0] in (_QUARTER_FRAME, 0xF0)


class MtcDecoder:
    """Eight quarter frames spell the time at which the first was sent. Between, they are counted.

    Backward play gives no readings.
    """

    def __init__(self, own_rate: FrameRate | None = None) -> None:
        self.rate: FrameRate | None = None
        self._rates = _rates_beside(own_rate)
        self._quarter_s = 0.0
        self._nibbles: list[int] = []
        self._next_piece = 0
        self._next_s: float | None = None  # when the next quarter frame is due, if we have count
        self._doubt_s: float | None = None  # by how much the last whole time disagreed with it
        self._located_s: float | None = None
        self._count_is_guess = False

    def feed(self, data: bytes) -> Reading | None:
        if len(data) == 2 and data[0] == _QUARTER_FRAME:
            return self._quarter_frame(data[1] >> 4 & 7, data[1] & 0x0F)
        if len(data) == 10 and data[:2] == b"\xf0\x7f" and data[3:5] == b"\x01\x01":
            seconds = self._seconds(*data[5:9])
            return None if seconds is None else Reading(seconds, is_running=False)
        return None

    def lose_count(self, located_s: float | None = None) -> None:
        """The sender has stopped. If it said where, its next first piece starts from there."""
        self._next_s, self._located_s = None, located_s
        self._nibbles.clear()

    def _quarter_frame(self, piece: int, nibble: int) -> Reading | None:
        located_s, self._located_s = self._located_s, None
        if piece != self._next_piece:
            self.lose_count()
        self._next_piece = (piece + 1) % _PIECES
        if piece == len(self._nibbles):
            self._nibbles.append(nibble)
        now_s, is_new_count = self._next_s, False
        if piece == 0 and located_s is not None:
            now_s, is_new_count, self._count_is_guess = located_s, True, True
        elif len(self._nibbles) == _PIECES and (spelt_s := self._correction(now_s)) is not None:
            now_s, is_new_count = spelt_s, True
        if now_s is None:
            return None
        self._next_s = now_s + self._quarter_s
        return Reading(now_s, True, is_new_count)

    def _correction(self, counted_s: float | None) -> float | None:
        """The time that the pieces spell, if the count is to give way to it."""
        low, high = self._nibbles[::2], self._nibbles[1::2]
        frames, seconds, minutes, hours = (a | b << 4 for a, b in zip(low, high, strict=True))
        self._nibbles.clear()
        first_piece_s = self._seconds(hours, minutes, seconds, frames)
        if first_piece_s is None:
            return None
        spelt_s = first_piece_s + (_PIECES - 1) * self._quarter_s
        doubt_s, self._doubt_s = self._doubt_s, None
        was_guess, self._count_is_guess = self._count_is_guess, False
        if counted_s is None:
            return spelt_s
        off_s = spelt_s - counted_s
        if abs(off_s) < self._quarter_s / 2:
            return None
        # Some senders tick over between pieces, which spells a time that is a minute out.
        # So a jump is believed the second time that it is spelt.
        if was_guess or (doubt_s is not None and abs(off_s - doubt_s) < self._quarter_s / 2):
            return spelt_s
        self._doubt_s = off_s
        return None

    def _seconds(
        self, rate_and_hours: int, minutes: int, seconds: int, frames: int
    ) -> float | None:
        rate = self._rates[rate_and_hours >> 5 & 3]
        label = f"{rate_and_hours & 0x1F}:{minutes & 0x3F}:{seconds & 0x3F}:{frames & 0x1F}"
        with suppress(GrainwalkError):  # a label that does not exist is a damaged message
            time_s = float(parse_timecode(label, rate))
            self.rate, self._quarter_s = rate, 0.25 / float(rate.fps)
            return time_s
        return None


class MtcClock:
    """The sender's position at any moment of our own clock, which counts seconds played."""

    def __init__(self, own_rate: FrameRate | None = None) -> None:
        self._decoder = MtcDecoder(own_rate)
        self._leads_s: deque[float] = deque(maxlen=_REMEMBERED_READINGS)
        self._heard_at_s = 0.0
        self._parked_s: float | None = None

    @property
    def rate(self) -> FrameRate | None:
        return self._decoder.rate

    @property
    def is_running(self) -> bool:
        return bool(self._leads_s)

    def feed(self, data: bytes, now_s: float) -> None:
        reading = self._decoder.feed(data)
        if reading is None:
            return
        if reading.is_running:
            if reading.is_new_count:
                self._leads_s.clear()
            self._leads_s.append(reading.seconds - now_s)
            self._heard_at_s, self._parked_s = now_s, reading.seconds
        elif not self._is_passing(reading.seconds, now_s):
            self._leads_s.clear()
            self._parked_s = reading.seconds
            self._decoder.lose_count(reading.seconds)

    def position_s(self, now_s: float, block_s: float = 0.0) -> float | None:
        """Seconds since 00:00:00:00, or None before the first reading. Call it for every block."""
        if self._leads_s and now_s - self._heard_at_s > FREEWHEEL_S:
            self._leads_s.clear()
            self._decoder.lose_count()
        if not self._leads_s:
            return self._parked_s
        # A message is seen up to a block late, never early. That bounds the lead on both sides.
        least_s = max(self._leads_s)
        return now_s + (least_s + max(least_s, min(self._leads_s) + block_s)) / 2

    def _is_passing(self, seconds: float, now_s: float) -> bool:
        """Some senders repeat the full time as they run, which is no reason to stop."""
        return self.is_running and abs(now_s + max(self._leads_s) - seconds) < _SAME_PLACE_S
