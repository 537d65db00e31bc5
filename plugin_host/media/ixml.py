"""The iXML chunk: what a recorder says about its channels, and what we say about ours."""

import codecs
import re
from dataclasses import dataclass
from typing import TYPE_CHECKING

from plugin_host.base.layout import FUMA, MID_SIDE, SIDE_MID, Layout, from_names
from plugin_host.base.speaker_names import ALL_SPEAKERS, SPEAKERS

if TYPE_CHECKING:
    from plugin_host.base.timecode import FrameRate

_FUNCTIONS = {
    ("L", "R"): ("LEFT", "RIGHT"),
    MID_SIDE.channel_names: ("M-MID_SIDE", "S-MID_SIDE"),
    SIDE_MID.channel_names: ("S-MID_SIDE", "M-MID_SIDE"),
    FUMA.channel_names: tuple(f"{name}-SOUNDFIELD" for name in FUMA.channel_names),
    ("L", "R", "C", "Cs"): ("L-LCRS", "R-LCRS", "C-LCRS", "S-LCRS"),
}
_AMBISONIC_ORDERS = {4: "FOA", 9: "HOA2", 16: "HOA3"}
# The speakers that iXML's dictionary spells otherwise. It has no name for the wides.
_GENERIC = {
    "Lrs": "Ls",
    "Rrs": "Rs",
    "Lss": "Sl",
    "Rss": "Sr",
    "Tc": "VoG",
    "Tfc": "Tc",
    "Ltf": "Tl",
    "Rtf": "Tr",
    "Lts": "Tsl",
    "Rts": "Tsr",
    "Ltr": "Trl",
    "Rtr": "Trr",
}
# Those of its names that mean another speaker elsewhere. We have no bottom layer.
_FALSE_FRIENDS = {"tc-generic": "Tfc", "bl-generic": "", "br-generic": "", "bc-generic": ""}


@dataclass(frozen=True)
class RecorderNotes:
    family: str = ""  # shared by the files of one take, where there are several
    file_index: int = 0  # this file's place among them
    first_channel: int = 0  # the recorder's number for its first track
    functions: tuple[str, ...] = ()
    names: tuple[str, ...] = ()

    def layout(self, channels: int) -> Layout | None:
        """The layout that the tracks' functions or names spell out, if they do."""
        roles = [_FALSE_FRIENDS.get(each.casefold(), each.split("-")[0]) for each in self.functions]
        layouts = (from_names(labels) for labels in (roles, self.names) if len(labels) == channels)
        return next(filter(None, layouts), None)


def parse_ixml(contents: bytes) -> RecorderNotes:
    """Recorders write iXML that is often not well formed, so its few fields are searched for."""
    is_utf16 = contents.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE))
    text = contents.decode("utf-16" if is_utf16 else "utf-8", "replace")
    tracks = [part.partition("</TRACK>")[0] for part in text.split("<TRACK>")[1:]]
    tracks.sort(key=lambda track: _number(track, "INTERLEAVE_INDEX"))
    place = _field(text, "FILE_SET_INDEX")  # a number for a mono file, and a letter for others
    is_letter = re.fullmatch("[A-Z]", place)
    return RecorderNotes(
        family=_field(text, "FAMILY_UID") if _number(text, "TOTAL_FILES") > 1 else "",
        file_index=ord(place) - ord("A") + 1 if is_letter else _number(text, "FILE_SET_INDEX"),
        first_channel=_number(tracks[0], "CHANNEL_INDEX") if tracks else 0,
        functions=tuple(_field(track, "FUNCTION") for track in tracks),
        names=tuple(_field(track, "NAME") for track in tracks),
    )


def described_names(description: bytes) -> tuple[str, ...]:
    """The tracks that a recorder lists in a bext description, in lines such as sTRK1=Mid."""
    text = description.partition(b"\0")[0].decode("latin-1")
    listed = re.findall(r"^[a-z]?TRK([0-9]{1,2})=([^\r\n]*)", text, re.MULTILINE)
    return tuple(name.strip() for _, name in sorted(listed, key=lambda track: int(track[0])))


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


def _functions(layout: Layout) -> tuple[str, ...]:
    names = layout.channel_names
    if names in _FUNCTIONS:
        return _FUNCTIONS[names]
    if names[0] == "ACN0":
        return tuple(f"{name}-{_AMBISONIC_ORDERS[layout.channels]}" for name in names)
    if layout.name == "5.1":
        return tuple(f"{name}-5.1" for name in names)
    if layout.channels == 1 or not set(names) <= set(ALL_SPEAKERS) - {"Lw", "Rw"}:
        return ("",) * layout.channels
    spelt = _GENERIC
    if "Ltr" not in names and not layout.mask >> SPEAKERS.index("Ltf") & 1 and "Lts" not in names:
        spelt = _GENERIC | {"Ltf": "Tsl", "Rtf": "Tsr"}  # a lone pair, as Nuendo writes it
    return tuple(f"{spelt.get(name, name)}-GENERIC" for name in names)


def _tracks(layout: Layout) -> str:
    functions = _functions(layout)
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
