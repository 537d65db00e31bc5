"""A WAV's markers: the `cue ` chunk of points, and the `adtl` list of their names and lengths."""

import struct
from collections.abc import Sequence

from plugin_host.media.bwf import Marker
from plugin_host.media.riff import pack_chunk

_POINT = struct.Struct("<II4s8xI")


def marker_chunks(markers: Sequence[Marker], old_cue: bytes, old_notes: bytes) -> bytes:
    """`markers` after those of an existing `cue ` chunk and `adtl` list, which are unchanged."""
    if not markers:
        return b""
    count = min(int.from_bytes(old_cue[:4], "little"), max(len(old_cue) - 4, 0) // _POINT.size)
    points = old_cue[4 : 4 + count * _POINT.size]
    taken = {point[0] for point in _POINT.iter_unpack(points)}
    numbers = (number for number in range(1, count + len(markers) + 1) if number not in taken)
    labels = lengths = b""
    for number, marker in zip(numbers, markers, strict=False):
        points += _POINT.pack(number, marker.frame, b"data", marker.frame)
        labels += pack_chunk(b"labl", struct.pack("<I", number) + marker.name.encode() + b"\0")
        lengths += pack_chunk(b"ltxt", struct.pack("<II4s8x", number, marker.length, b"rgn "))
    # Labels first: ffmpeg stops reading the list at the first entry that is not one.
    notes = pack_chunk(b"LIST", b"adtl" + labels + old_notes + lengths)
    return pack_chunk(b"cue ", struct.pack("<I", count + len(markers)) + points) + notes
