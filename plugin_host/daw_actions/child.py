"""The process that a script starts. It reads the request's file, and prints one line of Lua."""

import os
import re
import sys
import warnings
from collections.abc import Mapping
from dataclasses import asdict, replace
from pathlib import Path

from synth_core.cores import keep_numpy_on_one_thread
from synth_core.errors import GrainwalkError, GrainwalkWarning

REQUEST_FILE = "grainwalk-%s.request"  # beside the scripts; Lua and Python both fill in the token
REPLY_MARK = "grainwalk replies "
_MOST_WARNINGS = 6
_SCRATCH_FOLDERS = re.compile(r"(\.grainwalk-[-0-9a-f]+\.part[/\\])+")


def main() -> None:
    """The project's paths and names are all in the file, so no command line has to quote them."""
    keep_numpy_on_one_thread()
    folder, token = sys.argv[1:]
    try:
        reply = answer(Path(folder, REQUEST_FILE % token).read_bytes())
    except Exception as error:  # REAPER would show nothing of a traceback
        reply = {"error": f"grainwalk failed, and nothing was placed: {error!r}"}
    print(f"\n{REPLY_MARK}{lua_value(reply)}")


def answer(content: bytes) -> dict[str, object]:
    """`placements` with a `message` if there is anything to know, or else an `error`."""
    from plugin_host.daw_actions.model import ActionRequest
    from plugin_host.media.temporary import temporary_folder_beside

    request = ActionRequest.parse(content)
    if request.action == "extend":
        from plugin_host.daw_actions.extend import extend_to_selection as act
    else:
        from plugin_host.daw_actions.fill import fill_selection as act

    def plain(message: object) -> str:
        """Our copy of a clip has the clip's name, and a folder that means nothing to the user."""
        text = re.sub(
            f"{re.escape(str(request.folder) + os.sep)}(?=\\.grainwalk-)", "", str(message)
        )
        return _SCRATCH_FOLDERS.sub("", text)

    try:
        if request.end_s <= request.start_s:
            raise GrainwalkError("There is no time selection. Drag over the time to fill.")
        request.folder.mkdir(parents=True, exist_ok=True)
        # Files join the project only once all of them are whole.
        with (
            warnings.catch_warnings(record=True) as caught,
            temporary_folder_beside(request.folder / "new") as scratch,
        ):
            warnings.simplefilter("always", GrainwalkWarning)
            placements = act(request, scratch)
            moved = {
                file: file.rename(request.folder / file.name)
                for file in {it.file for it in placements}
            }
    except GrainwalkError as error:
        return {"error": plain(error)}
    except OSError as error:
        place = plain(error.filename or request.folder)
        return {
            "error": f"{place}: {error.strerror}. Check that the project's folder can be written."
        }
    except MemoryError:
        return {"error": "There is not enough memory. Make the selection or the clip shorter."}
    notes = dict.fromkeys(plain(it.message) for it in caught if it.category is GrainwalkWarning)
    return {
        "placements": [asdict(replace(it, file=moved[it.file])) for it in placements],
        "message": "\n\n".join(list(notes)[:_MOST_WARNINGS]) or None,
    }


def lua_value(value: object) -> str:
    """In ASCII, which no console's code page can spoil."""
    if isinstance(value, Mapping):
        return "{" + ",".join(f"{key}={lua_value(it)}" for key, it in value.items()) + "}"
    if isinstance(value, list):
        return "{" + ",".join(map(lua_value, value)) + "}"
    if isinstance(value, str | Path):
        return lua_value(str(value).encode("utf-8", "surrogateescape"))
    if isinstance(value, bytes):
        escaped = re.sub(rb'[^ -~]|["\\]', lambda byte: b"\\%03d" % ord(byte[0]), value)
        return f'"{escaped.decode()}"'
    return "nil" if value is None else str(value).lower()
