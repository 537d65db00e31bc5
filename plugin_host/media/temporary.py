"""Names for unfinished files, and the sweeping of those that a killed run left behind."""

import contextlib
import os
import platform
import re
import shutil
import time
import zlib
from collections.abc import Iterator
from pathlib import Path

_NAME = re.compile(r"\.grainwalk-([0-9a-f]{8})-([0-9]{1,9})-[0-9a-f]{8}\.part")
_ABANDONED_AFTER_S = 24 * 3600


def temporary_beside(path: Path) -> Path:
    """Hidden, with a suffix that no program imports, and on the same disk as `path`."""
    return path.parent / f".grainwalk-{_machine()}-{os.getpid()}-{os.urandom(4).hex()}.part"


@contextlib.contextmanager
def temporary_folder_beside(path: Path) -> Iterator[Path]:
    """Unlike tempfile's it is not private: on Windows, a file moved out of that one stays so."""
    sweep(path.parent)
    folder = temporary_beside(path)
    folder.mkdir()
    try:
        yield folder
    finally:
        shutil.rmtree(folder, ignore_errors=True)


def sweep(folder: Path) -> None:
    for path in folder.glob(".grainwalk-*.part"):
        with contextlib.suppress(OSError):
            if (owner := _NAME.fullmatch(path.name)) and (
                _has_ended(owner[1], int(owner[2]))
                or time.time() - path.stat().st_mtime > _ABANDONED_AFTER_S
            ):
                if path.is_dir():
                    shutil.rmtree(path)
                else:
                    path.unlink()


def _machine() -> str:
    return f"{zlib.crc32(platform.node().encode(errors='replace')):08x}"


def _has_ended(machine: str, process_id: int) -> bool:
    """False if it cannot be known: on another machine, or on Windows, whose signal 0 is Ctrl-C."""
    if machine != _machine() or os.name != "posix":
        return False
    try:
        os.kill(process_id, 0)
    except OSError as error:
        return isinstance(error, ProcessLookupError)
    return False
