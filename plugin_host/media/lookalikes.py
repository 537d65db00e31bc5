"""Recordings that were not joined, and yet seem to have been made at the same moment."""

import re
from collections import Counter, defaultdict
from collections.abc import Hashable, Iterator, Sequence

from plugin_host.base.speaker_names import channel_named
from plugin_host.media.header import Header
from plugin_host.media.seal import is_rendered_wav
from synth_core.errors import warn

_NAMES_SHOWN = 4
_WORD = re.compile(r"[^._ ()-]+")
_LAST_CAPITALS = re.compile(r"(?<=[a-z0-9])[A-Z]{1,2}[0-9]{0,2}$")  # windL, ZOOM0001XY
_TRACK_NUMBER = re.compile(r"(?<![^._ -])[0-9]{1,2}[._ -]+$")  # wind_01_L, wind_02_R
_ROUND_LENGTHS_A_SECOND = 100
# Pairs, the capsules of an A-format microphone, and a recorder's tracks.
_PART_OF_A_TAKE = re.compile(
    r"front|rear|back|surr|top|lr|lsrs|ms|xy|ab|ortf|flu|frd|bld|bru|lfu|rfd|lbd|rbu"
    r"|(tr|trk|track|ch|chan|channel|iso|mic|s)[0-9]{1,2}|bu|safety|boom|lav[0-9]?|m[fr]|links|rechts",
    re.IGNORECASE,
)


def warn_of_lookalikes(takes: Sequence[Header]) -> None:
    """Played in turn, the channels of a take would repeat it, and jump about the room."""
    alike: dict[Hashable, dict[int, Header]] = defaultdict(dict)
    evidence: dict[Hashable, int] = defaultdict(int)
    lengths = Counter((take.sample_rate, take.samples) for take in takes)
    for index, take in enumerate(takes):
        if lengths[take.sample_rate, take.samples] < 2:
            continue  # its traits may need the file opened
        for trait, weight in _traits(take):
            key = take.sample_rate, take.samples, trait
            alike[key][index] = take
            evidence[key] += weight
    reported: set[int] = set()
    for found, group in alike.items():
        if len(group) > 1 and evidence[found] > 1 and not reported.issuperset(group):
            reported.update(group)
            warn_of_unjoined(list(group.values()), "cannot be joined")


def warn_of_unjoined(headers: Sequence[Header], reason: str) -> None:
    warn(
        f"{listed(headers)} look like the channels of one take, but {reason}, so they are used as "
        "separate recordings. Export them as one file, or name only one."
    )


def listed(headers: Sequence[Header]) -> str:
    names = [header.path.name for header in headers]
    if len(names) > _NAMES_SHOWN:
        names[_NAMES_SHOWN - 1 :] = [f"{len(names) - _NAMES_SHOWN + 1} more"]
    return " and ".join(filter(None, (", ".join(names[:-1]), names[-1])))


def _traits(take: Header) -> Iterator[tuple[Hashable, int]]:
    """What it may share with the rest of its take, and for how many files that is a sign."""
    if take.notes.family:
        yield (take.notes.family, take.time_reference), 1
    if take.time_reference and not is_rendered_wav(take.path):
        yield take.time_reference, 1
    stem = take.path.stem
    # Editors cut to round lengths. Any other that two files share to the sample is no accident,
    # unless a recorder has parted a long take, and then their time stamps tell.
    is_uncut = take.samples * _ROUND_LENGTHS_A_SECOND % take.sample_rate != 0
    is_uncut = is_uncut and not take.time_reference and not is_rendered_wav(take.path)
    for word in (*_WORD.finditer(stem), *_LAST_CAPITALS.finditer(stem)):
        is_sign = bool(channel_named(word[0]) or _PART_OF_A_TAKE.fullmatch(word[0]))
        before = stem[: word.start()].casefold()
        if is_sign and not take.other_files:
            before = _TRACK_NUMBER.sub("", before)
        around = before, stem[word.end() :].casefold()
        is_sign |= is_uncut and bool(before)
        files = 1 if around[1].strip(")") else 1 + len(take.other_files)
        yield (take.path.parent, *around), is_sign * files
