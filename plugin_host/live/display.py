"""What is playing: a panel that redraws itself on a terminal, and plain lines anywhere else."""

import math
import os
import shutil
import sys
import textwrap
import time
from abc import ABC, abstractmethod

from plugin_host.live.callback import AudioCallback, Status
from plugin_host.live.source import Sounding
from synth_core.analysis.names import UNITS

_METER_CELLS, _METER_FLOOR_DB = 15, -60
_FALL_DB_A_SECOND = 24
_LONGEST_NAME, _NARROWEST = 16, 20
_PLAIN_SOONEST_S, _PLAIN_LATEST_S = 0.5, 10
_NO_WRAP, _WRAP, _CLEAR_LINE, _CLEAR_BELOW = "\x1b[?7l", "\x1b[?7h", "\x1b[2K", "\x1b[J"


class Display(ABC):
    def __init__(self, callback: AudioCallback, is_recorded: bool) -> None:
        self._callback, self._source, self._is_recorded = callback, callback.source, is_recorded

    @abstractmethod
    def show(self, status: Status) -> None: ...

    @abstractmethod
    def clear(self) -> None:
        """Make way for other text."""

    def _time(self, status: Status) -> str:
        return "--:--" if status.sample is None else self._source.label(status.sample)


def display_for(callback: AudioCallback, is_recorded: bool) -> Display:
    is_terminal = sys.stdout.isatty() and os.environ.get("TERM") != "dumb"
    return (Panel if is_terminal else PlainLines)(callback, is_recorded)


class Panel(Display):
    def __init__(self, callback: AudioCallback, is_recorded: bool) -> None:
        super().__init__(callback, is_recorded)
        self._rows_drawn = 0
        self._names = [name[:_LONGEST_NAME] for name in (*self._source.track_names, "Mix")]
        self._levels_db = [-math.inf] * len(self._names)
        self._shown_at = time.monotonic()
        self._has_clipped = False
        self._cells = "█·" if sys.stdout.encoding.lower().startswith("utf") else "#."
        if sys.platform == "win32":
            from colorama import just_fix_windows_console  # comes with tqdm

            just_fix_windows_console()

    def show(self, status: Status) -> None:
        self._move_meters(status)
        lines = self._lines(status, shutil.get_terminal_size())
        text = "".join(f"{_CLEAR_LINE}{_printable(line)}\n" for line in lines)
        print(f"{self._to_top()}{_NO_WRAP}{text}{_WRAP}{_CLEAR_BELOW}", end="", flush=True)
        self._rows_drawn = len(lines)

    def clear(self) -> None:
        print(f"{self._to_top()}{_CLEAR_BELOW}", end="", flush=True)
        self._rows_drawn = 0

    def _to_top(self) -> str:
        return f"\x1b[{self._rows_drawn}A\r" if self._rows_drawn else "\r"

    def _move_meters(self, status: Status) -> None:
        now = time.monotonic()
        fall_db, self._shown_at = _FALL_DB_A_SECOND * (now - self._shown_at), now
        levels = zip(self._levels_db, status.peaks, strict=True)
        self._levels_db = [max(level - fall_db, _decibels(peak)) for level, peak in levels]
        self._has_clipped |= status.peaks[-1] > 1

    def _lines(self, status: Status, size: os.terminal_size) -> list[str]:
        rows = [self._row(i, _describe(it), size.columns) for i, it in enumerate(status.sounding)]
        tracks = [line for row in rows for line in row]
        mix = self._row(-1, "", size.columns) if len(rows) > 1 else []
        room = max(size.lines - 6, 1)
        if len(tracks) > room:  # those that sound are the ones to keep in view
            heard = [row[0] for row, it in zip(rows, status.sounding, strict=True) if it]
            tracks = heard[: room - 1]
            tracks += [f"  and {len(rows) - len(tracks)} more"] * (len(rows) > len(tracks))
        head = [self._time(status), status.state, *["RECORDING"] * self._is_recorded]
        foot = [f"drop-outs {status.drop_outs}", f"load {status.load:4.0%}", self._last_message()]
        foot += ["CLIPPED"] * self._has_clipped
        return ["", "   ".join(head), *tracks, *mix, "   ".join(foot)]

    def _row(self, index: int, description: str, columns: int) -> list[str]:
        level_db, width = self._levels_db[index], max(map(len, self._names))
        lit = round(_METER_CELLS * min(max(1 - level_db / _METER_FLOOR_DB, 0), 1))
        meter = self._cells[0] * lit + self._cells[1] * (_METER_CELLS - lit)
        start = f"  {self._names[index]:{width}}  {meter} {_level(level_db):>7}  "
        first, *rest = textwrap.wrap(description, max(columns - len(start), _NARROWEST)) or [""]
        return [start + first, *(" " * len(start) + line for line in rest)]

    def _last_message(self) -> str:
        data = self._callback.performance.last_message
        if data is None:
            return "no MIDI yet"
        kind = {0x90: "note", 0xB0: "CC", 0xC0: "program"}[data[0] & 0xF0]
        value = f" = {data[2]}" if kind == "CC" else ""
        unmapped = "" if self._source.actions(data) else " (does nothing)"
        return f"MIDI: {kind} {data[1]}{value}, channel {(data[0] & 0x0F) + 1}{unmapped}"


class PlainLines(Display):
    """A line when something changes, and now and then when nothing does."""

    def __init__(self, callback: AudioCallback, is_recorded: bool) -> None:
        super().__init__(callback, is_recorded)
        self._said: object = None
        self._said_at = -math.inf
        self._peak = 0.0

    def show(self, status: Status) -> None:
        self._peak = max(self._peak, status.peaks[-1])
        news = status.state, status.sounding, status.drop_outs
        wait_s = _PLAIN_LATEST_S if news == self._said else _PLAIN_SOONEST_S
        if time.monotonic() - self._said_at < wait_s:
            return
        tracks = zip(self._source.track_names, status.sounding, strict=True)
        parts = [
            f"{self._time(status)} {status.state}",
            *(f"{name}: {_describe(sounding)}" for name, sounding in tracks if sounding),
            f"level {_level(_decibels(self._peak))}",
            f"drop-outs {status.drop_outs}",
        ]
        print(_printable(" | ".join(parts)), flush=True)
        self._said, self._said_at, self._peak = news, time.monotonic(), 0.0

    def clear(self) -> None:
        """Lines that are written stay."""


def _describe(sounding: Sounding | None) -> str:
    if sounding is None:
        return ""
    targets = ", ".join(f"{name} {_value(name, it)}" for name, it in sounding.targets.items())
    scene = f" ({sounding.scene})" if sounding.scene else ""
    return f"{sounding.texture}{scene}" + (f" -> {targets}" if targets else "")


def _value(descriptor: str, value: float | str) -> str:
    if isinstance(value, str):
        return f"{float(value[:-1]):.0f}%"
    return f"{float(f'{value:.3g}'):g} {UNITS[descriptor]}".rstrip()


def _decibels(peak: float) -> float:
    return 20 * math.log10(peak) if peak > 0 else -math.inf


def _level(level_db: float) -> str:
    return f"{round(level_db)} dB" if level_db > -100 else "silent"


def _printable(line: str) -> str:
    """A name from a file must not move the cursor."""
    return line if line.isprintable() else "".join(c if c.isprintable() else "?" for c in line)
