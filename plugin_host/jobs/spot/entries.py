"""The textures on offer: recordings, split-mono sets, folders of takes, and a session's own."""

import itertools
import os
import re
from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path

from plugin_host.base import paths
from plugin_host.cues.rows import words
from plugin_host.jobs.spot.scan import scan
from plugin_host.jobs.spot.traits import Traits, traits_of
from plugin_host.media.descriptions import read_description
from plugin_host.media.fingerprints import remember
from plugin_host.media.sources import DEMO_PREFIX, Sources, files_of, find_sources
from plugin_host.session.model import Session
from synth_core.errors import GrainwalkError

_MOST_TAKES_TOGETHER = 12  # a folder of more is a category of the library, not one sound


@dataclass(frozen=True)
class LibraryEntry:
    name: str
    files: tuple[Path, ...]  # or a folder, or a demo's name
    in_session: bool = False
    description: str = ""
    folders: tuple[str, ...] = ()  # between the library's top and the file
    duration_s: float = 0  # 0 where it is not known
    channels: int = 0
    by_name_only: bool = False  # a folder that is too mixed to be guessed

    @cached_property
    def traits(self) -> Traits:
        if not self.in_session:
            return traits_of(self.name, self.description, self.folders)
        return traits_of(self.name, f"{_name(self.files[:1])}; {self.description}")

    @cached_property
    def name_words(self) -> list[str]:
        return words(self.name)

    def sources(self, session_path: Path) -> list[str]:
        """As the session file names them."""
        folder = session_path.absolute().parent.resolve()
        return [relative_source(file, folder) for file in self.files]

    def keys(self, session_path: Path) -> dict[str, object]:
        """Its table in a session file, with the fingerprints by which it can be found again."""
        sources = self.sources(session_path)
        prints = {
            key: remember(file, files)
            for key, file in zip(sources, self.files, strict=True)
            if (files := files_of(str(file), Path()))
        }
        kept = {key: value for key, value in prints.items() if value}
        return {"sources": sources} | ({"fingerprints": kept} if kept else {})


def offer(text: str) -> list[LibraryEntry]:
    """A recording, or all those in a folder, followed by its subfolders as wholes."""
    folder = None if text.casefold().startswith(DEMO_PREFIX) else paths.locate(text, Path())
    if folder is None or not folder.is_dir():
        return list(entries_of(find_sources([text], Path())))
    top, takes, names = folder.resolve(), [], defaultdict(list)
    depth = len(top.parts)
    for take in scan(top):
        name, folders = _name(take.files), take.files[0].parts[depth:-1]
        facts = take.description, folders, take.duration_s, take.channels
        takes.append(LibraryEntry(name, take.files, False, *facts))
        names[folders].append(takes[-1])
    subfolders = [
        LibraryEntry(parts[-1], (top.joinpath(*parts),), folders=parts[:-1], by_name_only=mixed)
        for parts, held in names.items()
        if parts
        for mixed in [not _are_takes(held) and (len(held) > _MOST_TAKES_TOGETHER or _told(held))]
    ]
    if not subfolders and 1 < len(takes) <= paths.MAX_FILES and _are_takes(takes):
        return [LibraryEntry(top.name, (top,)), *takes]  # together they are the better texture
    return takes + subfolders if () in names else subfolders + takes


def _are_takes(takes: Sequence[LibraryEntry]) -> bool:
    """Numbered takes of one sound."""
    return len({re.sub(r"[\d\W_]", "", take.name + take.description) for take in takes}) == 1


def _told(takes: Sequence[LibraryEntry]) -> bool:
    """Whether they were catalogued one by one, as different sounds."""
    return any(take.description for take in takes)


def entries_of(sources: Sources) -> Iterator[LibraryEntry]:
    """One texture a recording. The files of a split-mono set stay together."""
    for take in sources.takes:
        files = tuple(map(absolute, (take.path, *take.other_files)))
        yield LibraryEntry(_name(files), files, description=_description(files[0]))


def session_entries(session: Session) -> Iterator[LibraryEntry]:
    for name, spec in session.textures.items():
        files = tuple(
            absolute(Path(text) if text.startswith(DEMO_PREFIX) else spec.folder / text)
            for text in spec.sources
        )
        yield LibraryEntry(name, files, in_session=True, description=_description(files[0]))


def _description(file: Path) -> str:
    try:
        return read_description(file)
    except OSError:  # a demo, a folder, or a file that has moved
        return ""


def _name(files: Sequence[Path]) -> str:
    """A file's own, or the letters with which all the names of a set begin."""
    letters = zip(*(file.stem for file in files), strict=False)
    shared = (each[0] for each in itertools.takewhile(lambda e: len(set(e)) == 1, letters))
    name = files[0].stem if len(files) == 1 else "".join(shared)
    return name.removeprefix(DEMO_PREFIX).rstrip("._ -")


def absolute(path: Path) -> Path:
    if str(path).startswith(DEMO_PREFIX):
        return path
    return path.resolve() if path.is_dir() else path.parent.resolve() / path.name


def relative_source(file: Path, folder: Path) -> str:
    if not file.is_absolute():
        return str(file)
    try:
        text = Path(os.path.relpath(file, folder)).as_posix()
    except ValueError:  # on Windows, another drive
        text = file.as_posix()
    if re.search(r"[\x00-\x1f\ud800-\udfff]", text):
        raise GrainwalkError(f"{text!r} cannot be written in a session file. Rename it.")
    return text + "/" * file.is_dir()
