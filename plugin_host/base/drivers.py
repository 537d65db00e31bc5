"""The optional audio and MIDI libraries, and the names of what they offer."""

import importlib
import os
import sys
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from typing import Any

from synth_core.errors import GrainwalkError, suggest

_STANDARD_ERROR = 2
_PACKAGES = "sounddevice python-rtmidi"


def library(module: str, package: str) -> Any:
    os.environ.setdefault("JACK_NO_START_SERVER", "1")  # use JACK where it runs; never start it
    try:
        return importlib.import_module(module)
    except ModuleNotFoundError:
        raise GrainwalkError(
            f"Playing live needs {package}. Install it with `pip install {_PACKAGES}`, or "
            f"under pipx with `pipx inject grainwalk {_PACKAGES}`."
        ) from None
    except (ImportError, OSError) as error:
        cure = f"Install it again: pip install --force-reinstall {package}"
        if sys.platform == "linux":
            cure = "Install its system libraries, on Debian or Ubuntu with: "
            cure += "sudo apt install libportaudio2 libasound2"
        raise GrainwalkError(f"{package} cannot be loaded ({error}). {cure}") from None


@contextmanager
def quiet_drivers() -> Iterator[None]:
    """ALSA and JACK print a screenful for each thing that they look for and do not find."""
    sys.stderr.flush()
    kept, nowhere = os.dup(_STANDARD_ERROR), os.open(os.devnull, os.O_WRONLY)
    try:
        os.dup2(nowhere, _STANDARD_ERROR)
        yield
    finally:
        os.dup2(kept, _STANDARD_ERROR)
        os.close(kept)
        os.close(nowhere)


def choose(wanted: str, names: Sequence[str], what: str) -> int:
    """The index that `wanted` means: a whole name, a number in the list, or part of one name."""
    if wanted in names:
        return names.index(wanted)
    if wanted.isdecimal() and 1 <= int(wanted) <= len(names):
        return int(wanted) - 1
    found = [index for index, name in enumerate(names) if wanted.casefold() in name.casefold()]
    if not found:
        raise GrainwalkError(f"There is no {what} '{wanted}'. {suggest(wanted, names)}")
    if len(found) > 1:
        choices = " or ".join(f"{index + 1} ({names[index]})" for index in found)
        raise GrainwalkError(f"The {what} '{wanted}' could be {choices}. Give its number.")
    return found[0]
