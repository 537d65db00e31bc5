"""A REAPER project. Times are seconds from the session's start, which the ruler adds."""

from collections.abc import Iterable, Iterator, Sequence
from pathlib import Path

import numpy as np

from plugin_host.base.timecode import FRAME_RATES, FrameRate
from plugin_host.export.daw.curves import is_nearer_linear
from plugin_host.export.daw.timeline import Item, Lane, Timeline
from synth_core.grain import Fade

_RATE_PRESETS = {"23.976": 0, "24": 1, "25": 2, "29.97df": 3, "29.97": 4, "30": 5, "50": 8, "60": 9}
_TIMECODE_RULER = 5
_ONE_CHANNEL = 1024  # added to a send's channel, which is otherwise the first of a pair


def write(timeline: Timeline, path: Path) -> None:
    with path.open("w", encoding="utf-8", newline="\r\n") as file:
        lines = _chunk('REAPER_PROJECT 0.1 "6.0" 0', _project(timeline))
        file.writelines(f"{line}\n" for line in lines)


def _project(timeline: Timeline) -> Iterator[str]:
    rate = timeline.sample_rate
    yield f"SAMPLERATE {rate} 1 0"
    yield f"PROJOFFS {_seconds(timeline.time_reference, rate)} 0 0"
    yield _time_mode(timeline.frame_rate)
    yield "TIMELOCKMODE 0"  # a change of tempo moves nothing
    yield "PANLAW 1"
    yield f"MASTER_NCH {_even(timeline.channels)} {_even(timeline.channels)}"
    for number, marker in enumerate(timeline.markers, start=1):
        yield f"MARKER {number} {_seconds(marker.sample, rate)} {_quoted(marker.name)} 1"
        yield f'MARKER {number} {_seconds(marker.sample + marker.length, rate)} "" 1'
    for lane in timeline.lanes:
        yield from _chunk("TRACK", _track(lane, rate))
    if not all(map(_feeds_master, timeline.lanes)):
        yield from _chunk("TRACK", _fold(timeline.lanes, timeline.channels))


def _time_mode(rate: FrameRate | None) -> str:
    if rate is None:
        return "TIMEMODE 0 5 -1 30 0"
    if rate.name == "30df":  # REAPER drops labels only at 29.97
        rate = FRAME_RATES["30"]
    kind = 1 if rate.drop else 0 if rate.fps.denominator == 1 else 2
    preset = _RATE_PRESETS.get(rate.name, _RATE_PRESETS["60"])
    return f"TIMEMODE {_TIMECODE_RULER} {preset} -1 {rate.nominal} {kind}"


def _track(lane: Lane, rate: int) -> Iterator[str]:
    is_direct = _feeds_master(lane)
    yield f"NAME {_quoted(lane.name)}"
    yield f"VOLPAN {lane.fader.gain:.12g} {lane.pan if is_direct else lane.fader.pan:g} -1 -1 1"
    yield f"NCHAN {_even(lane.channels)}"
    yield f"MAINSEND {int(is_direct)} 0"
    for item in lane.items:
        yield from _chunk("ITEM", _item(lane, item, rate))


def _feeds_master(lane: Lane) -> bool:
    """Whether a plain track does what the mix does. It plays mono on its first two channels."""
    plain = np.eye(*lane.to_mix.shape)
    if lane.channels == 1:
        plain[:2, 0] = [lane.pan <= 0, lane.pan >= 0][: len(plain)]
    return np.array_equal(plain, lane.to_mix)


def _fold(lanes: Sequence[Lane], channels: int) -> Iterator[str]:
    """A bus that takes the other tracks to their speakers, one channel at a time."""
    yield 'NAME "To the mix"'
    yield f"NCHAN {_even(channels)}"
    for index, lane in enumerate(lanes):
        for speaker, channel in () if _feeds_master(lane) else np.argwhere(lane.to_mix):
            gain = lane.to_mix[speaker, channel]
            route = f"{_ONE_CHANNEL + channel} {_ONE_CHANNEL + speaker}"
            yield f"AUXRECV {index} 0 {abs(gain):.7g} 0 0 0 {int(gain < 0)} {route} -1 31 -1"
    yield "MAINSEND 1 0"


def _item(lane: Lane, item: Item, rate: int) -> Iterator[str]:
    yield f"POSITION {_seconds(item.start, rate)}"
    yield f"LENGTH {_seconds(item.samples, rate)}"
    yield "LOOP 0"
    yield f"FADEIN {_fade(item.fade_in, rate)}"
    yield f"FADEOUT {_fade(item.fade_out, rate)}"
    if lane.note:
        yield from _chunk("NOTES", [f"|{lane.note}"])
    yield f"NAME {_quoted(item.name)}"
    yield f"VOLPAN {item.gain:.12g} {item.pan:g} 1 -1"
    yield f"SOFFS {_seconds(item.offset, rate)}"
    yield from _chunk("SOURCE WAVE", [f"FILE {_quoted(lane.file_of(item).link)}"])
    if item.envelope:
        points = (f"PT {_seconds(sample, rate)} {gain:.7f} 0" for sample, gain in item.envelope)
        yield from _chunk("VOLENV", ["ACT 1", "VIS 1 1 1", *points])


def _fade(fade: Fade, rate: int) -> str:
    shape = 0 if is_nearer_linear(fade) else 1
    return f"{shape} {_seconds(fade.samples, rate)} 0 {shape} 0 0 0"


def _chunk(head: str, lines: Iterable[str]) -> Iterator[str]:
    yield f"<{head}"
    yield from (f"  {line}" for line in lines)
    yield ">"


def _seconds(samples: float, rate: int) -> str:
    return f"{samples / rate:.14f}".rstrip("0").rstrip(".")


def _even(channels: int) -> int:
    return channels + channels % 2


def _quoted(text: str) -> str:
    """The format has three kinds of quote and no escape. REAPER gives up the backtick too."""
    for quote in "\"'":
        if quote not in text:
            return f"{quote}{text}{quote}"
    return "`" + text.replace("`", "'") + "`"
