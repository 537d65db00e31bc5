"""Mono files that are the channels of one take: wind.L.wav and wind.R.wav, or a recorder's set."""

import dataclasses
import functools
import re
from collections import defaultdict
from collections.abc import Iterator, Sequence

import numpy as np

from plugin_host.base.layout import (
    LAYOUTS,
    SPEAKERS,
    Layout,
    from_mask,
    from_names,
    speaker_named,
    unlabelled,
)
from plugin_host.media.header import Header, check_format
from synth_core.errors import warn

_SUFFIXED = re.compile(r"(.*?)[._ -]+\(?([A-Za-z]+|ACN[0-9]{1,2})\)?")
# A plain number is not enough: rain_1.wav and rain_2.wav are as likely two takes.
_NUMBERED = re.compile(r"(.*?)(?:\.A|[._ -]+(?:Tr|Ch))([0-9]{1,2})", re.IGNORECASE)


def join_split_mono(headers: Sequence[Header]) -> list[Header]:
    """The same recordings in the same order, with each set as one, in its first file's place."""
    groups: dict[object, list[Header]] = defaultdict(list)
    for header in headers:
        groups[_take(header)].append(header)
    place = {header.path: index for index, header in enumerate(headers)}
    takes = [take for group in groups.values() for take in _joined(group)]
    return sorted(takes, key=lambda take: place[take.path])


def _take(header: Header) -> object:
    """What the files of one set have in common."""
    path = header.path
    if header.layout.channels > 1:
        return path
    if header.notes.family:
        return path.parent, header.notes.family
    named = _NUMBERED.fullmatch(path.stem) or _SUFFIXED.fullmatch(path.stem)
    if named and (named[2].isdigit() or _is_channel_name(named[2])):
        return path.parent, named[1].casefold(), path.suffix.casefold()
    return path


def _is_channel_name(label: str) -> bool:
    return bool(speaker_named(label)) or bool(re.fullmatch("[MSWXYZ]|ACN[0-9]+", label.upper()))


def _joined(group: list[Header]) -> list[Header]:
    arranged = _arranged(group) if len(group) > 1 else None
    if arranged is None:
        return group
    members, layout = arranged
    if len({(member.sample_rate, member.samples) for member in members}) > 1:
        names = " and ".join(member.path.name for member in members)
        warn(f"{names} differ in length or rate, so they are used as separate mono recordings.")
        return group
    check_format(group[0].path, group[0].sample_rate, len(members))
    decode = functools.partial(_side_by_side, members)
    others = tuple(header.path for header in group[1:])
    return [dataclasses.replace(group[0], layout=layout, decode=decode, other_files=others)]


def _arranged(group: list[Header]) -> tuple[list[Header], Layout] | None:
    """The files in channel order and their layout, or None where they make no set."""
    return _by_name(group) or _by_number(group)


def _by_name(group: list[Header]) -> tuple[list[Header], Layout] | None:
    files = {_label(header): header for header in group}
    if len(files) < len(group):
        return None
    for layout in LAYOUTS.values():
        if set(files) == set(layout.channel_names):
            return [files[name] for name in layout.channel_names], layout
    # Ls and Rs are whichever pair of surrounds the set does not name otherwise.
    pair = "ss" if "Lrs" in files else "rs"
    files = {re.sub("^([LR])s$", rf"\1{pair}", name): header for name, header in files.items()}
    if len(files) < len(group) or not {"L", "R"} <= set(files) <= set(SPEAKERS):
        return None
    mask = sum(1 << SPEAKERS.index(name) for name in files)
    return [files[name] for name in SPEAKERS if name in files], from_mask(mask, len(files))


def _by_number(group: list[Header]) -> tuple[list[Header], Layout] | None:
    files = {_number(header): header for header in group}
    if len(files) < len(group) or 0 in files:
        return None
    members = [files[number] for number in sorted(files)]
    names = ["".join(member.notes.names) for member in members]
    return members, from_names(names) or unlabelled(len(members))


def _label(header: Header) -> str:
    named = _SUFFIXED.fullmatch(header.path.stem)
    return speaker_named(named[2]) or named[2].upper() if named else ""


def _number(header: Header) -> int:
    named = _NUMBERED.fullmatch(header.path.stem)
    return int(named[2]) if named else header.notes.index if header.notes.family else 0


def _side_by_side(members: list[Header]) -> Iterator[np.ndarray]:
    for blocks in zip(*(member.decode() for member in members), strict=False):
        samples = min(block.shape[1] for block in blocks)
        yield np.concatenate([block[:, :samples] for block in blocks])
