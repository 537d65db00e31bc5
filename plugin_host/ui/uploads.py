"""Dropped files. A browser does not tell where a file is, so a copy is kept by the session."""

import filecmp
import itertools
import shutil
import threading
from collections.abc import Callable
from contextlib import suppress
from http import HTTPStatus
from pathlib import Path, PureWindowsPath

from plugin_host.base.file_names import safe_name
from plugin_host.media import ffmpeg
from plugin_host.media.picture import PICTURE_SUFFIXES, read_movie
from plugin_host.media.sources import AUDIO_SUFFIXES, find_sources
from plugin_host.media.temporary import temporary_folder_beside
from plugin_host.midi.files import read_midi
from plugin_host.ui.exchange import Fields, RefusedError, Request
from synth_core.errors import GrainwalkError

FOLDER_NAME = "dropped-recordings"
MAX_UPLOAD_BYTES = 4 << 30
_ANY_BYTES = 1 << 50  # a reel in ProRes is limited by the disk alone
_MAX_CUT_BYTES = 2 << 30  # an AAF may hold its media
_DEEPEST_FOLDERS = 4
_SPARE_BYTES = 64 << 20  # left on the disk, so that the session can still be saved


class Uploads:
    """The page knows a file by its place in `sources` or `files`, never by a path."""

    def __init__(self, session_folder: Path) -> None:
        self.sources: list[str] = []
        self.files: dict[str, list[Path]] = {"picture": [], "cut": [], "take": []}
        self.library = session_folder / FOLDER_NAME / "library"
        self._home = session_folder
        self._lock = threading.Lock()

    def receive(self, request: Request) -> int:
        name = _file_name(request.query.text("name"))
        kept = self._store(request, name, self._home / FOLDER_NAME, _check_recording)
        with self._lock:
            self.sources.append(kept.relative_to(self._home).as_posix())
            return len(self.sources) - 1

    def receive_file(self, request: Request) -> int | None:
        """A movie, a cut list or MIDI. A recording for the library keeps its folders' names."""
        kind = request.query.choice("kind", (*self.files, "library"))
        given = request.query.text("name")
        *folders, name = map(safe_name, PureWindowsPath(given.replace(":", "_")).parts or ["_"])
        if kind == "library":
            folder = self.library.joinpath(*folders[-_DEEPEST_FOLDERS:])
            self._store(request, _file_name(given), folder, _check_recording)
            return None
        check = {"picture": _check_movie, "take": read_midi}.get(kind)
        limit = _ANY_BYTES if kind == "picture" else _MAX_CUT_BYTES
        kept = self._store(request, name, self._home / f"dropped-{kind}s", check, limit)
        with self._lock:
            self.files[kind].append(kept)
            return len(self.files[kind]) - 1

    def chosen(self, kind: str, fields: Fields) -> Path:
        return self.files[kind][fields.index("file", len(self.files[kind]))]

    def _store(
        self,
        request: Request,
        name: str,
        folder: Path,
        check: Callable[[Path], object] | None,
        limit_bytes: int = MAX_UPLOAD_BYTES,
    ) -> Path:
        pieces = request.pieces("application/octet-stream", limit_bytes)
        if request.unread_bytes + _SPARE_BYTES > shutil.disk_usage(self._home).free:
            raise RefusedError(
                HTTPStatus.REQUEST_ENTITY_TOO_LARGE,
                f"{name} will not fit on the disk. Free some space, or name it on the command "
                "line, which makes no copy.",
            )
        with temporary_folder_beside(self._home / FOLDER_NAME) as waiting_room:
            arrived = waiting_room / name
            with arrived.open("xb") as file:
                file.writelines(pieces)
            try:
                if check:
                    check(arrived)
            except GrainwalkError as error:
                raise GrainwalkError(str(error).replace(str(arrived), name)) from None
            with self._lock:
                return _keep(arrived, folder)


def _keep(arrived: Path, home: Path) -> Path:
    """A namesake goes in a numbered folder, since a name can say which channel a file is."""
    numbered = (home / str(number) for number in itertools.count(2))
    for folder in itertools.chain([home], numbered):
        folder.mkdir(parents=True, exist_ok=True)
        path = folder / arrived.name
        with suppress(FileExistsError):
            path.touch(exist_ok=False)
            return arrived.replace(path)
        if path.is_file() and filecmp.cmp(arrived, path, shallow=False):
            break
    return path


def _check_recording(path: Path) -> None:
    find_sources([f"./{path.name}"], path.parent)


def _check_movie(path: Path) -> None:
    if path.suffix.lower() not in PICTURE_SUFFIXES:
        raise GrainwalkError(f"{path} is not a movie. Drop a MOV, MP4 or MXF file.")
    if ffmpeg.is_installed():
        read_movie(path)


def _file_name(given: str) -> str:
    name = PureWindowsPath(given.replace(":", "_"))  # which parts at either kind of slash
    if name.suffix.lower() not in AUDIO_SUFFIXES:
        raise RefusedError(
            HTTPStatus.UNSUPPORTED_MEDIA_TYPE,
            f"{safe_name(name.name)} is not a recording. Drop WAV, AIFF, CAF, FLAC, Ogg or MP3 "
            "files; a session is opened with `grainwalk ui SESSION.toml`.",
        )
    return safe_name(name.stem) + name.suffix
