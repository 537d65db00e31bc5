"""The iXML chunk: what a recorder says about its channels, and what we say about ours."""

import re
from dataclasses import dataclass
from typing import TYPE_CHECKING

from plugin_host.base.layout import MID_SIDE, Layout, from_names

if TYPE_CHECKING:
    from plugin_host.base.timecode import FrameRate

_FUNCTIONS = {
    ("L", "R"): ("LEFT", "RIGHT"),
    MID_SIDE.channel_names: ("M-MID_SIDE", "S-MID_SIDE"),
}
_AMBISONIC_ORDERS = {4: "FOA", 9: "SOA", 16: "TOA"}


@dataclass(frozen=True)
class RecorderNotes:
    family: str = ""  # shared by the files of one take, where there are several
    index: int = 0  # this file's place among them
    functions: tuple[str, ...] = ()
    names: tuple[str, ...] = ()

    def layout(self, channels: int) -> Layout | None:
        """The layout that the tracks' functions or names spell out, if they do."""
        roles = tuple(function.split("-")[0] for function in self.functions)
        layouts = (from_names(labels) for labels in (roles, self.names) if len(labels) == channels)
        return next(filter(None, layouts), None)


def parse_ixml(contents: bytes) -> RecorderNotes:
    """Recorders write iXML that is often not well formed, so its few fields are searched for."""
    text = contents.decode("utf-8", "replace")
    tracks = [part.partition("</TRACK>")[0] for part in text.split("<TRACK>")[1:]]
    tracks.sort(key=lambda track: _number(track, "INTERLEAVE_INDEX"))
    return RecorderNotes(
        family=_field(text, "FAMILY_UID") if _number(text, "TOTAL_FILES") > 1 else "",
        index=_number(text, "FILE_SET_INDEX") or _number(text, "CHANNEL_INDEX"),
        functions=tuple(_field(track, "FUNCTION") for track in tracks),
        names=tuple(_field(track, "NAME") for track in tracks),
    )


def _field(text: str, tag: str) -> str:
    found = re.search(f"<{tag}>([^<]*)<", text)
    return found[1].strip() if found else ""


def _number(text: str, tag: str) -> int:
    digits = _field(text, tag)
    return int(digits) if re.fullmatch("[0-9]{1,9}", digits) else 0


def format_ixml(
    sample_rate: int,
    layout: Layout,
    bits: int,
    time_reference: int,
    frame_rate: "FrameRate | None",
    note: str,
) -> bytes:
    speed: dict[str, object] = {}
    if frame_rate is not None:
        fps = f"{frame_rate.fps.numerator}/{frame_rate.fps.denominator}"
        speed = dict.fromkeys(("MASTER_SPEED", "CURRENT_SPEED", "TIMECODE_RATE"), fps)
        speed["TIMECODE_FLAG"] = "DF" if frame_rate.drop else "NDF"
    high, low = divmod(time_reference, 1 << 32)
    speed |= {
        "FILE_SAMPLE_RATE": sample_rate,
        "AUDIO_BIT_DEPTH": bits,
        "TIMESTAMP_SAMPLE_RATE": sample_rate,
        "TIMESTAMP_SAMPLES_SINCE_MIDNIGHT_HI": high,
        "TIMESTAMP_SAMPLES_SINCE_MIDNIGHT_LO": low,
    }
    body = _elements(
        IXML_VERSION="2.10",
        NOTE=_escaped(note),
        SPEED=_elements(**speed),
        TRACK_LIST=_elements(TRACK_COUNT=layout.channels) + _tracks(layout),
    )
    return f'<?xml version="1.0" encoding="UTF-8"?>\n{_elements(BWFXML=body)}'.encode()


def _tracks(layout: Layout) -> str:
    functions = _FUNCTIONS.get(layout.channel_names, ("",) * layout.channels)
    if layout.channel_names[0] == "ACN0":
        order = _AMBISONIC_ORDERS[layout.channels]
        functions = tuple(f"{name}-{order}" for name in layout.channel_names)
    elif layout.name == "5.1":
        functions = tuple(f"{name}-5.1" for name in layout.channel_names)
    names = ("Mono",) if layout.channels == 1 else layout.channel_names
    return "".join(
        _elements(TRACK=_elements(CHANNEL_INDEX=n, INTERLEAVE_INDEX=n, NAME=name, FUNCTION=role))
        for n, (name, role) in enumerate(zip(names, functions, strict=True), start=1)
    )


def _elements(**fields: object) -> str:
    return "".join(f"<{tag}>{value}</{tag}>\n" for tag, value in fields.items() if value != "")


def _escaped(text: str) -> str:
    printable = "".join(letter if letter.isprintable() else " " for letter in text)
    return printable.replace("&", "&amp;").replace("<", "&lt;").replace(">", "&gt;")
