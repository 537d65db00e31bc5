"""Files that appear whole or not at all, and never at the cost of someone's work."""

import contextlib
import errno
import os
import shutil
import stat
from collections import defaultdict
from collections.abc import Iterable
from dataclasses import dataclass
from pathlib import Path
from types import TracebackType
from typing import Self

from plugin_host.media import seal
from plugin_host.media.flush import flush_files, flush_folder
from plugin_host.media.temporary import sweep, temporary_beside
from synth_core.errors import GrainwalkError

FORCE_CURE = "Choose another name, or add --force to replace it."
_DISK_FULL = (errno.ENOSPC, errno.EFBIG, getattr(errno, "EDQUOT", errno.ENOSPC))
# A larger file under a new name puts no earlier work at risk, so nobody waits for the drive.
_ALWAYS_FLUSHED_BYTES = 16 << 20


@dataclass(frozen=True)
class _Claim:
    name: Path  # as the user spelt it
    path: Path  # with links followed
    temporary: Path
    found: tuple[int, ...] | None  # the file that was there, to notice an edit during the work


class Outputs:
    """`claim` every file before the work, and write to the paths that it returns.

    On a clean exit they are all moved into place; on any other, none is.
    """

    def __init__(self, sources: Iterable[Path] = (), force: bool = False) -> None:
        self._sources = list(sources)
        self._force = force
        self._claims: dict[Path, _Claim] = {}
        self._made_folders: list[Path] = []
        self._swept: set[Path] = set()
        self._bytes_by_disk: dict[int, int] = defaultdict(int)

    def __enter__(self) -> Self:
        return self

    @property
    def claimed(self) -> list[Path]:
        return [claim.name for claim in self._claims.values()]

    def claim(self, path: Path, expected_bytes: int = 0) -> Path:
        """Where to write the file meanwhile. Refuses now whatever would be refused at the end."""
        name = Path(path)
        try:
            real = Path(os.path.realpath(name))
            if real in self._claims:
                raise GrainwalkError(
                    f"{name} would be written twice. Give each output its own name."
                )
            claim = _Claim(
                name,
                real,
                temporary_beside(real),
                _fingerprint(real),
            )
            self._check_replaceable(claim)
            self._prepare_folder(real.parent)
            self._reserve(claim, expected_bytes)
            claim.temporary.touch()
            claim.temporary.unlink()
        except OSError as error:
            raise GrainwalkError(
                f"{name} cannot be written: {error.strerror}. Choose another name or folder."
            ) from None
        self._claims[real] = claim
        return claim.temporary

    def __exit__(
        self, kind: object, error: BaseException | None, traceback: TracebackType | None
    ) -> None:
        try:
            if error is None:
                self._commit()
        except OSError as failure:
            self._explain(failure)
            raise
        finally:
            self._discard()
        if isinstance(error, OSError):
            self._explain(error)

    def _explain(self, error: OSError) -> None:
        if error.errno in _DISK_FULL and self._claims:
            name = next(iter(self._claims.values())).name
            raise GrainwalkError(
                f"The disk is full, or cannot hold a file as large as {name} ({error.strerror}). "
                "Nothing was replaced. Free some space or choose another disk."
            ) from None

    def _check_replaceable(self, claim: _Claim) -> None:
        if claim.found is None:
            return
        if not claim.path.is_file():
            kind = "a folder" if claim.path.is_dir() else "a device or a pipe"
            raise GrainwalkError(f"{claim.name} is {kind}. Name a file to write.")
        if any(source.exists() and claim.path.samefile(source) for source in self._sources):
            raise GrainwalkError(
                f"{claim.name} is one of the sources, which are never overwritten. "
                "Choose another name or folder for the output."
            )
        if self._force:
            return
        if not claim.path.stat().st_mode & stat.S_IWUSR:
            problem = "is read-only"
        elif not seal.is_untouched(claim.path):
            problem = "was not written by grainwalk, or has been edited since"
        else:
            return
        raise GrainwalkError(f"{claim.name} {problem}. {FORCE_CURE}")

    def _prepare_folder(self, folder: Path) -> None:
        for missing in reversed([path for path in (folder, *folder.parents) if not path.exists()]):
            missing.mkdir(exist_ok=True)
            self._made_folders.append(missing)
        if folder not in self._swept:
            self._swept.add(folder)
            sweep(folder)

    def _reserve(self, claim: _Claim, expected_bytes: int) -> None:
        """An earlier output stays until the new one is whole, so its space does not count."""
        disk = claim.path.parent.stat().st_dev
        needed = self._bytes_by_disk[disk] + expected_bytes
        free = shutil.disk_usage(claim.path.parent).free
        if needed > free:
            raise GrainwalkError(
                f"{claim.name} will not fit: the output needs {format_bytes(needed)} and the disk "
                f"has {format_bytes(free)} free. Shorten it, free some space or use another disk."
            )
        self._bytes_by_disk[disk] = needed

    def _commit(self) -> None:
        written = [claim for claim in self._claims.values() if claim.temporary.exists()]
        hashes: dict[Path, dict[str, str]] = defaultdict(dict)
        for claim in written:
            found = _fingerprint(claim.path)
            if found != claim.found:
                self._check_replaceable(_Claim(claim.name, claim.path, claim.temporary, found))
            if digest := seal.seal(claim.temporary):
                hashes[claim.path.parent][claim.path.name] = digest
        flushed = [
            claim
            for claim in written
            if claim.path.exists() or claim.temporary.stat().st_size <= _ALWAYS_FLUSHED_BYTES
        ]
        flush_files(claim.temporary for claim in flushed)
        _move_together(written)
        self._made_folders.clear()
        for folder, names in hashes.items():
            seal.record(folder, names)
        for folder in {claim.path.parent for claim in flushed}:
            flush_folder(folder)

    def _discard(self) -> None:
        for claim in self._claims.values():
            with contextlib.suppress(OSError):
                claim.temporary.unlink()
        for folder in reversed(self._made_folders):
            with contextlib.suppress(OSError):
                folder.rmdir()


def create_file(path: Path, content: bytes) -> None:
    """A new file of the user's own, such as a session. It never takes another's place."""
    file = path.open("xb")
    try:
        with file:
            file.write(content)
        flush_files([path])
    except BaseException:
        path.unlink()
        raise
    flush_folder(path.parent)


def rewrite_file(path: Path, content: bytes) -> Path:
    """Replace a file of the user's own, whole or not at all. Returns a backup of what it said.

    Unlike one of `Outputs`, it gets no seal, so no later output replaces it without --force.
    """
    real = Path(os.path.realpath(path))
    if not os.access(real, os.W_OK):
        raise GrainwalkError(f"{path} is read-only. Unlock it, or work on a copy.")
    temporary, backup = temporary_beside(real), _backup_name(path)
    try:
        create_file(temporary, content)
        shutil.copymode(real, temporary)
        with contextlib.suppress(OSError, AttributeError):  # Windows has no groups to keep
            os.chown(temporary, -1, real.stat().st_gid)  # or the team loses its session
        create_file(backup, real.read_bytes())
        temporary.replace(real)
    finally:
        temporary.unlink(missing_ok=True)
    flush_folder(real.parent)
    return backup


def _backup_name(path: Path) -> Path:
    """Beside the file, so that a session still renders, and numbered after every earlier one."""
    prefix = f"{path.stem}.backup-"
    taken = [
        other.stem.removeprefix(prefix)
        for other in path.absolute().parent.iterdir()
        if other.name.startswith(prefix)
    ]
    number = max((int(each) for each in taken if each.isdecimal()), default=0) + 1
    return path.with_name(f"{prefix}{number}{path.suffix or '.toml'}")


def format_bytes(count: int) -> str:
    return f"{count / 1e9:,.1f} GB" if count >= 1e9 else f"{count / 1e6:.1f} MB"


def _fingerprint(path: Path) -> tuple[int, ...] | None:
    try:
        status = path.stat()
    except FileNotFoundError:
        return None
    return status.st_ino, status.st_size, status.st_mtime_ns, status.st_ctime_ns


def _move_together(claims: list[_Claim]) -> None:
    """If one move fails, as when a DAW on Windows holds a stem open, the others are undone."""
    earlier = {claim.path: temporary_beside(claim.path) for claim in claims if claim.path.exists()}
    try:
        for claim in claims:
            if claim.path in earlier and len(claims) > 1:
                _keep(claim.path, earlier[claim.path])
            claim.temporary.replace(claim.path)
    except BaseException as error:
        for begun in claims:
            _undo_move(begun, earlier.get(begun.path))
        _delete(earlier.values())
        if isinstance(error, PermissionError):
            raise GrainwalkError(
                f"{claim.name} cannot be replaced, so nothing was. Close it in other programs."
            ) from None
        raise
    _delete(earlier.values())


def _undo_move(claim: _Claim, aside: Path | None) -> None:
    has_moved = not claim.temporary.exists()
    if aside is None:
        if has_moved:
            claim.path.unlink(missing_ok=True)
    elif aside.exists() and (has_moved or not claim.path.exists()):
        aside.replace(claim.path)


def _keep(path: Path, aside: Path) -> None:
    try:
        aside.hardlink_to(path)  # the name never stands empty, even if we are killed now
    except OSError:
        path.replace(aside)


def _delete(paths: Iterable[Path]) -> None:
    for path in paths:
        with contextlib.suppress(OSError):
            path.unlink()
