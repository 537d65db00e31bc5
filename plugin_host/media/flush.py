"""Getting files onto the drive itself, so that a power cut cannot leave an empty one."""

import contextlib
import errno
import os
import sys
from collections.abc import Iterable
from pathlib import Path

_NOT_OFFERED = (errno.EINVAL, errno.ENOTSUP, errno.ENOSYS)  # by some network drives


def flush_files(paths: Iterable[Path]) -> None:
    """Raises what the drive had not yet reported, such as that it is full."""
    last_on_disk = {}
    for path in paths:
        with path.open("r+b") as file:  # Windows flushes only what is open for writing
            try:
                os.fsync(file.fileno())
            except OSError as error:
                if error.errno not in _NOT_OFFERED:
                    raise
        last_on_disk[path.stat().st_dev] = path
    for path in last_on_disk.values():
        _empty_drive_cache(path)


def flush_folder(folder: Path) -> None:
    """Makes its new names last. Windows cannot open a folder, and journals the names itself."""
    with contextlib.suppress(OSError):
        descriptor = os.open(folder, os.O_RDONLY)
        try:
            os.fsync(descriptor)
        finally:
            os.close(descriptor)


def _empty_drive_cache(path: Path) -> None:
    """macOS's fsync stops at the drive's cache. This is slow, but does for all files on it."""
    if sys.platform == "darwin":
        import fcntl

        with contextlib.suppress(OSError), path.open("r+b") as file:  # SMB and exFAT may refuse
            fcntl.fcntl(file.fileno(), fcntl.F_FULLFSYNC)
