"""Files that are the channels of one take: wind.L.wav and wind.R.wav, or a recorder's set."""

import dataclasses
import functools
import re
from collections import defaultdict
from collections.abc import Callable, Hashable, Iterable, Iterator, Sequence

import numpy as np

from plugin_host.base.layout import (
    FUMA,
    LAYOUTS,
    MAX_CHANNELS,
    Layout,
    from_names,
    unlabelled,
    wav_order,
)
from plugin_host.base.speaker_names import channel_named
from plugin_host.media.header import Header
from plugin_host.media.ixml import RecorderNotes
from plugin_host.media.lookalikes import listed, warn_of_lookalikes, warn_of_unjoined
from synth_core.errors import warn

_SUFFIXED = re.compile(
    r"(.*?)[._ -]+\(?((?i:(?:left|right)[ _]surround)|[A-Za-z]+|ACN[0-9]{1,2})\)?"
)
# A plain number is not enough: rain_1.wav and rain_2.wav are as likely two takes.
_NUMBERED = re.compile(r"(.*?)(?:\.A|[._ -]+(?:Tr|Ch))([0-9]{1,2})", re.IGNORECASE)
# A recorder's stereo files: _Tr1_2, _Tr34, and its main pair as _TrL_R or _LR.
_PAIR = re.compile(r"(.*?)_(?:Tr([0-9])_?[0-9]|Tr([0-9]{1,2})_[0-9]{2}|(?:Tr)?L_?R)", re.IGNORECASE)
# The same microphone again at a lower gain, in case the first clips.
_SAFETY = re.compile(r"(.*?)(?:_D|_BU|[._ -]*(?i:safety|safe|backup))")
_MAIN_PAIR = -1  # it has no number, and comes first

_Set = tuple[list[Header], Layout]  # in channel order


def join_split_mono(headers: Sequence[Header], lookalikes: bool = True) -> list[Header]:
    """The same recordings in the same order, with each set as one, in its first file's place."""
    takes: list[Header] = []
    reported: list[Header] = []
    for group in _grouped(headers, _take):
        for files in _parts(group):
            joined = _joined(files) if len(files) > 1 else None
            if isinstance(joined, str):
                warn_of_unjoined(files, joined)
                reported += files
            takes += [joined] if isinstance(joined, Header) else files
    place = {header.path: index for index, header in enumerate(headers)}
    takes.sort(key=lambda take: place[take.path])
    if lookalikes:  # most of the work, in a large library
        known = {header.path for header in reported}
        warn_of_lookalikes([take for take in takes if take.path not in known])
    return takes


def _grouped(headers: Iterable[Header], key: Callable[[Header], Hashable]) -> list[list[Header]]:
    groups: dict[Hashable, list[Header]] = defaultdict(list)
    for header in headers:
        groups[key(header)].append(header)
    return list(groups.values())


def _take(header: Header) -> Hashable:
    """What the files of one set have in common."""
    path = header.path
    if header.notes.family:
        return path.parent, header.notes.family
    named = _track_number(header) or (_label(header) and _SUFFIXED.fullmatch(path.stem))
    return (path.parent, named[1].casefold(), path.suffix.casefold()) if named else path


def _parts(group: list[Header]) -> list[list[Header]]:
    """A long take goes on in further files of the same family, which have a later time stamp."""
    tracks = {(header.notes.first_channel, header.notes.names) for header in group}
    if group[0].notes.family and len(tracks) < len(group):
        return _grouped(group, lambda header: header.time_reference)
    return [group]


def _joined(files: list[Header]) -> Header | str | None:
    """One recording, or why there can be none. None where the names may be a coincidence."""
    safeties = [header for header in files if _is_safety(header, files)]
    kept = [header for header in files if header not in safeties]
    arranged = (kept, kept[0].layout) if len(kept) == 1 else _arranged(kept)
    if arranged is None:
        return "their order is not clear" if files[0].notes.family else None
    members, layout = arranged
    if len({(member.sample_rate, member.samples) for member in members}) > 1:
        return "they differ in length or rate"
    if layout.channels > MAX_CHANNELS:
        return f"they have over {MAX_CHANNELS} channels"
    if safeties:
        warn(f"Left out as the safety copy of another track of its take: {listed(safeties)}.")
    return dataclasses.replace(
        kept[0],
        layout=layout,
        decode=functools.partial(_side_by_side, members),
        other_files=tuple(header.path for header in files if header is not kept[0]),
    )


def _is_safety(header: Header, files: Sequence[Header]) -> bool:
    """Whether it is named as the safety copy of another of `files`."""
    others = [other for other in files if other is not header]
    marked = _SAFETY.fullmatch(header.path.stem)
    if marked and any(other.path.stem == marked[1] for other in others):
        return True
    names = [_SAFETY.fullmatch(name) for name in header.notes.names]
    originals = tuple(name[1] if name else None for name in names)
    return bool(originals) and any(other.notes.names == originals for other in others)


def _arranged(files: list[Header]) -> _Set | None:
    numbered = _in_numbered_order(files)
    if named := _by_name(files):
        if named[1] != FUMA:
            return named
        # The letters are FuMa's, unless the recorder's order or the take's name says AmbiX.
        order = "".join(_label(header).upper() for header in numbered or ())
        if order == "WYZX" or "ambix" in files[0].path.stem.casefold():
            return [named[0][index] for index in (0, 2, 3, 1)], LAYOUTS["ambisonic"]
        return named
    if numbered is None:
        return None
    channels = sum(header.layout.channels for header in numbered)
    notes = RecorderNotes(
        functions=tuple(function for header in numbered for function in header.notes.functions),
        names=tuple(name for header in numbered for name in header.notes.names),
    )
    return numbered, notes.layout(channels) or unlabelled(channels)


def _by_name(files: list[Header]) -> _Set | None:
    labels = [_label(header) for header in files]
    names = [channel_named(label) or "" for label in labels]
    if sorted(names) == ["Ls", "Rs"]:  # a pair on its own is stereo
        labels = [name[0] for name in names]
    order = wav_order(labels)
    layout = order and from_names([labels[index] for index in order])
    return ([files[index] for index in order], layout) if order and layout else None


def _in_numbered_order(files: list[Header]) -> list[Header] | None:
    """By the numbers in their names or, failing that, by those in a family's notes."""
    named = list(filter(None, map(_track_number, files)))
    numberings = []
    if len(named) == len(files):
        numberings.append([int("".join(each.groups("")[1:]) or _MAIN_PAIR) for each in named])
    if files[0].notes.family:
        numberings.append([header.notes.first_channel for header in files])
        numberings.append([header.notes.file_index for header in files])
    for numbers in numberings:
        if len(set(numbers)) == len(files) and 0 not in numbers:
            return [files[numbers.index(number)] for number in sorted(numbers)]
    return None


def _label(header: Header) -> str:
    """The name of a channel with which a mono file's own name ends, if it does."""
    named = _SUFFIXED.fullmatch(header.path.stem)
    return named[2] if named and header.layout.channels == 1 and channel_named(named[2]) else ""


def _track_number(header: Header) -> re.Match[str] | None:
    """The take's name, and then the number of the file's first track."""
    pattern = {1: _NUMBERED, 2: _PAIR}.get(header.layout.channels)
    marked = _SAFETY.fullmatch(header.path.stem)
    return pattern.fullmatch(marked[1] if marked else header.path.stem) if pattern else None


def _side_by_side(members: list[Header]) -> Iterator[np.ndarray]:
    for blocks in zip(*(member.decode() for member in members), strict=False):
        samples = min(block.shape[1] for block in blocks)
        yield np.concatenate([block[:, :samples] for block in blocks])
