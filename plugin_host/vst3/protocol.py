"""What the shim and the engine say to each other. shim/protocol.h describes it."""

import struct
from enum import IntEnum
from typing import BinaryIO, NamedTuple

VERSION = 1
HEADER, CLOCK = struct.Struct("=II"), struct.Struct("=q")
SETUP, ITEM = struct.Struct("=IIIIQ"), struct.Struct("=qqiHH")
BLOCK, MIDI, KNOB = range(3)  # an item's type
ROLLS, OFFLINE = 1, 2  # a block's flags


class Message(IntEnum):
    SETUP = 1
    ITEMS = 2
    PAGE = 3
    PROGRAMME = 4
    HISTORY = 5
    STATUS = 6
    BUSY = 7
    AUDIO = 8


class Setup(NamedTuple):
    version: int
    sample_rate: int  # 0 until the host has activated the plugin
    channels: int
    latency: int
    speakers: int


class QueueItem(NamedTuple):
    clock: int
    position: int
    value: int
    type: int
    detail: int


class Connection:
    """For one thread, since Windows will not write to a pipe that is being read."""

    def __init__(self, reader: BinaryIO, writer: BinaryIO) -> None:
        self._reader, self._writer = reader, writer

    def receive(self) -> tuple[Message, bytes]:
        """Raises EOFError once the host has gone."""
        kind, size = HEADER.unpack(self._read(HEADER.size))
        return Message(kind), self._read(size)

    def send(self, kind: Message, content: bytes = b"") -> None:
        self._writer.write(HEADER.pack(kind, len(content)) + content)
        self._writer.flush()

    def _read(self, size: int) -> bytes:
        if len(content := self._reader.read(size)) < size:
            raise EOFError
        return content
