"""Small library files, described as libraries and recorders describe theirs."""

import struct
import zlib
from pathlib import Path

import numpy as np

from plugin_host.media.riff import pack_chunk


def record(name, bext="", ixml="", info="", seconds=1, sound=None, channels=1):
    """Its audio depends on `sound`, which is by default its path."""
    rng = np.random.default_rng(zlib.crc32(str(sound or name).encode()))
    samples = rng.normal(0, 1500, 8000 * seconds * channels).astype("<i2")
    shape = struct.pack("<HHIIHH", 1, channels, 8000, 16000 * channels, 2 * channels, 16)
    chunks = [pack_chunk(b"bext", bext.encode().ljust(602, b"\0"))] * bool(bext)
    chunks += [pack_chunk(b"fmt ", shape), pack_chunk(b"data", samples.tobytes())]
    chunks += [pack_chunk(b"iXML", f"<BWFXML>{ixml}</BWFXML>".encode())] * bool(ixml)
    chunks += [pack_chunk(b"LIST", b"INFO" + pack_chunk(b"ICMT", info.encode()))] * bool(info)
    Path(name).parent.mkdir(parents=True, exist_ok=True)
    Path(name).write_bytes(pack_chunk(b"RIFF", b"WAVE" + b"".join(chunks)))
