"""What a DAW project stores of an instance. docs/plugin.md describes the format."""

import json
import struct
from dataclasses import asdict, dataclass, fields
from typing import Self

from plugin_host.base.limits import MAX_LENGTH_S
from synth_core.errors import GrainwalkError

CLASS_ID = "AF76AC055C5749A59CF4EF4BE6BDD00F"  # by which hosts and presets know the plugin
FORMAT = 1
_MAGIC = b"GWLK"
_NEWER = "This state is from a newer grainwalk, and is kept as it is. Install that to play it."
_DAMAGED = "This state is damaged. Load a preset."


@dataclass(frozen=True)
class Programme:
    """What an instance plays. It holds the session's text, so later edits to the file leave it."""

    session: str = ""
    path: str = ""  # where relative paths begin, and the file that the page opens
    track: str | None = None  # None: the mix
    start_s: float | None = None  # where the session starts on the host's timeline
    plays_midi_file: bool = True
    is_endless: bool = False  # the last scenes play on
    is_recordings: bool = False  # its one texture plays as in `extend`

    def encode(self) -> bytes:
        return json.dumps(asdict(self)).encode()

    @classmethod
    def decode(cls, content: bytes) -> Self:
        if content.startswith(_MAGIC):  # the head of a state that the shim could not read
            raise GrainwalkError(_NEWER)
        try:
            values = json.loads(content or b"{}")
        except (ValueError, RecursionError):
            raise GrainwalkError(_DAMAGED) from None
        if not isinstance(values, dict):
            raise GrainwalkError(_DAMAGED)
        kinds = {field.name: field.type for field in fields(cls)}
        if values.keys() - kinds.keys():
            raise GrainwalkError(_NEWER)
        if not all(isinstance(value, kinds[key]) for key, value in values.items()):  # type: ignore[arg-type]
            raise GrainwalkError(_DAMAGED)
        if not 0 <= (values.get("start_s") or 0) <= MAX_LENGTH_S:
            raise GrainwalkError(_DAMAGED)
        return cls(**values)


def preset_bytes(programme: Programme) -> bytes:
    """A .vstpreset: a header, the state with every knob at its default, and a list of chunks."""
    content = programme.encode()
    state = struct.pack("<4sIII", _MAGIC, FORMAT, 0, len(content)) + content
    header = struct.Struct("<4si32sq")
    return (
        header.pack(b"VST3", 1, CLASS_ID.encode(), header.size + len(state))
        + state
        + struct.pack("<4si4sqq", b"List", 1, b"Comp", header.size, len(state))
    )
