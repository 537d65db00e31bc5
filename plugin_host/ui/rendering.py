"""One render at a time, into a folder beside the session, and the downloads that it gives."""

import io
import zipfile
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from http import HTTPStatus
from pathlib import Path
from typing import Any
from urllib.parse import quote

from plugin_host.base.file_names import safe_name
from plugin_host.base.progress import print_message
from plugin_host.engine.engine import Engine
from plugin_host.export.daw.formats import FORMATS
from plugin_host.export.daw.project import DawProject, HandOff
from plugin_host.export.render import Extra, render_plan
from plugin_host.export.review import ReviewMovie
from plugin_host.media.output import FORCE_CURE, Outputs
from plugin_host.ui.exchange import RefusedError, Reply
from plugin_host.ui.notices import Notices
from plugin_host.ui.session_view import View
from synth_core.errors import GrainwalkError

_PIECE_BYTES = 1 << 20


@dataclass(frozen=True)
class Download:
    """One file as it is, or several in a ZIP, which is made as it is sent."""

    name: str
    files: tuple[Path, ...]
    zip_from: Path | None = None

    def reply(self) -> Reply:
        if not all(file.is_file() and not file.is_symlink() for file in self.files):
            raise RefusedError(HTTPStatus.GONE, f"{self.name} has been moved. Render again.")
        headers = {"Content-Disposition": f"attachment; filename*=UTF-8''{quote(self.name)}"}
        body = self.files[0] if self.zip_from is None else _zipped(self.files, self.zip_from)
        return Reply("application/octet-stream", body, headers)


class _Spool(io.RawIOBase):
    """What a ZIP has written and nobody has yet taken."""

    def __init__(self) -> None:
        self._pieces: list[bytes] = []

    def write(self, data: Any) -> int:
        self._pieces.append(bytes(data))
        return len(data)

    def take(self) -> bytes:
        pieces, self._pieces = self._pieces, []
        return b"".join(pieces)


def _zipped(files: Sequence[Path], folder: Path) -> Iterator[bytes]:
    spool = _Spool()
    with zipfile.ZipFile(spool, "w") as archive:
        for path in files:
            entry = zipfile.ZipInfo.from_file(path, path.relative_to(folder))
            with path.open("rb") as file, archive.open(entry, "w") as member:
                while piece := file.read(_PIECE_BYTES):
                    member.write(piece)
                    yield spool.take()
    yield spool.take()


class _StoppedError(Exception):
    pass


class Render:
    """Made by a request, `run` by the main thread, and watched by later requests."""

    def __init__(
        self,
        engine: Engine,
        daws: Sequence[str],
        revision: int,
        review: Mapping[str, float] | None = None,
    ) -> None:
        self.downloads: list[Download] = []
        self.state = "running"
        self._engine, self._revision, plan = engine, revision, engine.plan
        self._folder = plan.session.folder / f"{plan.session.path.stem}-render"
        self._hand_off = HandOff.checked(plan, daws, False, None, False)
        self._samples_done, self._samples = 0, plan.samples + self._hand_off.samples_of_work(plan)
        self._reviews = [] if review is None else [ReviewMovie(plan, self._folder, **review)]
        for movie in self._reviews:
            movie.progress = self._advance
            self._samples += movie.samples
        self._is_stopping = False
        self._error: str | None = None
        self._warnings: list[str] = []
        self._written: list[Path] = []
        self._sizes: list[int] = []

    def stop(self) -> None:
        self._is_stopping = True

    def view(self) -> View:
        state = self.state  # first, since it is the last to change
        downloads = zip(self.downloads, self._sizes, strict=False)
        return {
            "state": state,
            "progress": self._samples_done / self._samples,
            "error": self._error,
            "warnings": list(dict.fromkeys(self._warnings)),
            "folder": str(self._folder),
            "revision": self._revision,
            "downloads": [{"name": each.name, "bytes": size} for each, size in downloads],
        }

    def run(self, notices: Notices) -> None:
        try:
            with notices.kept_apart() as self._warnings:  # clipping must be told every time
                self._write()
            self.state = "done"
        except _StoppedError:
            self.state = "stopped"
        except Exception as error:  # whatever it is, the page must not wait for ever
            cause = str(error) if isinstance(error, GrainwalkError | OSError) else repr(error)
            self._error = cause.replace(FORCE_CURE, "Move it away, then render again.")
            self.state = "failed"

    def _write(self) -> None:
        projects = self._hand_off.projects(self._engine.plan, self._folder, self._advance)
        extras: list[Extra] = [*projects, *self._reviews, _Inventory(self._written)]
        *stems, mix = render_plan(
            self._engine,
            self._folder,
            progress=self._advance,
            announce=print_message,
            extras=extras,
        )
        self.downloads = self._downloads(stems, mix, projects)
        self._sizes = [sum(file.stat().st_size for file in each.files) for each in self.downloads]

    def _advance(self, samples: int) -> None:
        if self._is_stopping:
            raise _StoppedError
        self._samples_done += samples

    def _downloads(
        self, stems: list[Path], mix: Path, projects: list[DawProject]
    ) -> list[Download]:
        name = safe_name(self._engine.plan.session.name)
        found = [Download(f"{name} stems.zip", (*stems, mix), self._folder)]
        for project in projects:
            folder = project.path.parent
            if FORMATS[folder.name].is_archive:
                found.append(Download(project.path.name, (project.path,)))
            else:
                files = tuple(path for path in self._written if path.is_relative_to(folder))
                found.append(Download(f"{name} {folder.name}.zip", files, folder))
        singles = (*(movie.path for movie in self._reviews), mix, *stems)
        return [*found, *(Download(path.name, (path,)) for path in singles)]


class _Inventory:
    """An `Extra` that only notes what the render writes, so that nothing else is ever served."""

    def __init__(self, written: list[Path]) -> None:
        self._written = written

    def claim(self, engine: Engine, outputs: Outputs) -> None:
        self._outputs = outputs

    def write(self, engine: Engine, stems: object) -> None:
        self._written += self._outputs.claimed
