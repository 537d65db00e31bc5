"""Dropped recordings. A browser does not tell where a file is, so a copy is kept by the session."""

import filecmp
import itertools
import shutil
import threading
from contextlib import suppress
from http import HTTPStatus
from pathlib import Path, PureWindowsPath

from plugin_host.base.file_names import safe_name
from plugin_host.media.sources import AUDIO_SUFFIXES, find_sources
from plugin_host.media.temporary import temporary_folder_beside
from plugin_host.ui.exchange import RefusedError, Request
from synth_core.errors import GrainwalkError

FOLDER_NAME = "dropped-recordings"
MAX_UPLOAD_BYTES = 4 << 30
_SPARE_BYTES = 64 << 20  # left on the disk, so that the session can still be saved


class Uploads:
    """The page knows a recording by its place in `sources`, never by a path."""

    def __init__(self, session_folder: Path) -> None:
        self.sources: list[str] = []
        self._home = session_folder
        self._folder = session_folder / FOLDER_NAME
        self._lock = threading.Lock()

    def receive(self, request: Request) -> int:
        name = _file_name(request.query.text("name"))
        pieces = request.pieces("application/octet-stream", MAX_UPLOAD_BYTES)
        if request.unread_bytes + _SPARE_BYTES > shutil.disk_usage(self._home).free:
            raise RefusedError(
                HTTPStatus.REQUEST_ENTITY_TOO_LARGE,
                f"{name} will not fit on the disk. Free some space, or name it on the command "
                "line, which makes no copy.",
            )
        with temporary_folder_beside(self._folder) as waiting_room:
            arrived = waiting_room / name
            with arrived.open("xb") as file:
                file.writelines(pieces)
            try:
                find_sources([f"./{name}"], arrived.parent)
            except GrainwalkError as error:
                raise GrainwalkError(str(error).replace(str(arrived), name)) from None
            with self._lock:
                self.sources.append(self._keep(arrived).relative_to(self._home).as_posix())
                return len(self.sources) - 1

    def _keep(self, arrived: Path) -> Path:
        """A namesake goes in a numbered folder, since a name can say which channel a file is."""
        numbered = (self._folder / str(number) for number in itertools.count(2))
        for folder in itertools.chain([self._folder], numbered):
            folder.mkdir(exist_ok=True)
            path = folder / arrived.name
            with suppress(FileExistsError):
                path.touch(exist_ok=False)
                return arrived.replace(path)
            if path.is_file() and filecmp.cmp(arrived, path, shallow=False):
                break
        return path


def _file_name(given: str) -> str:
    name = PureWindowsPath(given.replace(":", "_"))  # which parts at either kind of slash
    if name.suffix.lower() not in AUDIO_SUFFIXES:
        raise RefusedError(
            HTTPStatus.UNSUPPORTED_MEDIA_TYPE,
            f"{safe_name(name.name)} is not a recording. Drop WAV, AIFF, CAF, FLAC, Ogg or MP3 "
            "files; a session is opened with `grainwalk ui SESSION.toml`.",
        )
    return safe_name(name.stem) + name.suffix
