"""The recordings on offer, and which of them a scene's name asks for."""

import contextlib
import itertools
import os
import re
from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from pathlib import Path, PureWindowsPath

from plugin_host.base import paths
from plugin_host.cues.model import Cue
from plugin_host.cues.read import tidy_name
from plugin_host.cues.rows import words
from plugin_host.jobs.spot.scenes import Names
from plugin_host.media.sources import DEMO_PREFIX, Sources, find_sources
from plugin_host.session.model import Session
from synth_core.errors import GrainwalkError, suggest, warn

_NOISE = {
    *("a", "an", "and", "at", "by", "for", "from", "in", "of", "on", "the", "to", "with"),
    *("int", "ext", "sc", "scene", "amb", "ambience", "atmos", "bg"),
    *("mono", "stereo", "wav", "mov", "mp", "mxf"),
}
_ENDING = re.compile(r"(?<=\w{3})(?:ing|es|(?<!s)s|y|e)$")  # so that waves meets wave
_WORD_BREAK = re.compile(r"(?<=[a-z])(?=[A-Z])|(?<=\D)(?=\d)|(?<=\d)(?=\D)")
_TAKE = re.compile(r"\b(?:take|tk|v) \d+")
_NUMBER_WEIGHT = 0.01


@dataclass(frozen=True)
class LibraryEntry:
    name: str
    files: tuple[Path, ...]  # or a folder, or a demo's name
    in_session: bool = False

    @cached_property
    def keywords(self) -> frozenset[str]:
        stems = [file.stem for file in self.files[:1] if self.in_session]
        return _keywords(" ".join([self.name, *stems]).replace(DEMO_PREFIX, ""))

    def sources(self, session_path: Path) -> list[str]:
        """As the session file names them."""
        folder = session_path.absolute().parent.resolve()
        return [_relative(file, folder) for file in self.files]


@dataclass(frozen=True)
class Choice:
    texture: LibraryEntry
    doubt: str = ""  # why the editor should check it


GUESSED = "guessed from the name"
NO_MATCH = "no recording matches the name"


class Library:
    def __init__(self, offered: Sequence[str], cue_folder: Path, session: Session | None = None):
        """`offered` are the --texture arguments. A session's own textures come before them."""
        self._cue_folder = cue_folder
        self._textures = list(_session_textures(session)) if session else []
        self._names = Names(texture.name for texture in self._textures)
        self.offered = [self._add(texture) for text in offered for texture in _offer(text)]
        self._uses = Counter(word for texture in self._textures for word in texture.keywords)

    def choose(self, cue: Cue, fallback: LibraryEntry | None = None) -> Choice:
        """The texture that the cue names, or else that which its own name suggests."""
        if cue.texture:
            return self._named(cue)
        if len(self._textures) == 1:
            return Choice(self._textures[0])
        if guess := self._guess(cue.name):
            return Choice(guess, GUESSED)
        if fallback := fallback or next(iter(self.offered or self._textures), None):
            return Choice(fallback, NO_MATCH)
        raise GrainwalkError(
            f"'{cue.name}' has no texture. Give a recording, or a folder of them, with --texture "
            "(demo:wind will do for a try)."
        )

    def session_texture(self, name: str) -> LibraryEntry:
        return next(texture for texture in self._textures if texture.name == name)

    def _add(self, texture: LibraryEntry) -> LibraryEntry:
        """One texture for each set of files, under a name of its own."""
        known = next((each for each in self._textures if each.files == texture.files), None)
        if known is None:
            known = replace(texture, name=self._names.unique(tidy_name(texture.name) or "texture"))
            self._textures.append(known)
        return known

    def _named(self, cue: Cue) -> Choice:
        """A spreadsheet's texture is a texture's name, or a path from the sheet's folder."""
        wanted = PureWindowsPath(cue.texture)
        for texture in self._textures:
            if words(texture.name) == words(cue.texture):
                return Choice(texture)
        if beside := self._beside_the_list(cue.texture):
            return Choice(self._add(beside))
        for texture in self._textures:
            if words(texture.name) == words(wanted.stem):
                return Choice(texture)
        if guess := self._guess(wanted.stem):
            return Choice(guess, f"guessed from '{tidy_name(cue.texture)}'")
        if len(self.offered) == 1:
            warn(f"There is no recording '{cue.texture}', so {self.offered[0].name} stands in.")
            return Choice(self.offered[0], f"stands in for '{tidy_name(cue.texture)}'")
        names = [texture.name for texture in self.offered]
        raise GrainwalkError(
            f"'{cue.name}' asks for the texture '{cue.texture}', which is not beside the cue list. "
            + (suggest(cue.texture, names) if names else "Give its folder with --texture.")
        )

    def _beside_the_list(self, text: str) -> LibraryEntry | None:
        if text.casefold().startswith(DEMO_PREFIX):
            return _offer(text)[0]
        path = paths.locate(text, self._cue_folder)
        if path.is_dir():
            find_sources([text], self._cue_folder)
            return LibraryEntry(path.resolve().name, (_absolute(path),))
        if path.exists():
            return next(_takes(find_sources([text], self._cue_folder)))
        if not paths.is_pattern(text):
            text += ".*"
        with contextlib.suppress(GrainwalkError):
            takes = list(_takes(find_sources([text], self._cue_folder)))
            return LibraryEntry(takes[0].name, tuple(file for take in takes for file in take.files))
        return None

    def _guess(self, name: str) -> LibraryEntry | None:
        """Shared words count, the rarer the more. Then the recording with the fewest others."""
        wanted = _keywords(name)

        def score(texture: LibraryEntry) -> tuple[float, int]:
            shared = wanted & texture.keywords
            if all(word.isdigit() for word in shared) and shared != texture.keywords:
                return 0, 0  # take 2 of one thing has nothing to do with shot 2 of another
            weights = (
                _NUMBER_WEIGHT if word.isdigit() else 1 + 1 / max(1, self._uses[word])
                for word in sorted(shared)
            )
            return sum(weights), -len(texture.keywords)

        best = max(self._textures, key=score, default=None)
        return best if best is not None and score(best)[0] > 0 else None


def _offer(text: str) -> list[LibraryEntry]:
    """A recording, or all those in a folder, followed by its subfolders as wholes."""
    folder = None if text.casefold().startswith(DEMO_PREFIX) else paths.locate(text, Path())
    if folder is None or not folder.is_dir():
        return list(_takes(find_sources([text], Path())))
    find_sources([text], Path())  # for its message, where the folder holds no audio
    top = folder.resolve()
    takes = sorted(_takes(find_sources(["**/*"], folder)), key=lambda t: t.files[0].parent != top)
    parents = dict.fromkeys(take.files[0].parent for take in takes)
    subfolders = [LibraryEntry(parent.name, (parent,)) for parent in parents if parent != top]
    if not subfolders and len({re.sub(r"[\d\W_]", "", take.name) for take in takes}) == 1:
        # Numbered takes of one sound. Together they are the better texture.
        return takes if len(takes) == 1 else [LibraryEntry(top.name, (top,)), *takes]
    return subfolders + takes if top not in parents else takes + subfolders


def _takes(sources: Sources) -> Iterator[LibraryEntry]:
    """One texture a recording. The files of a split-mono set stay together."""
    for take in sources.takes:
        files = take.path, *take.other_files
        name = Path(_common(*files) + "x").name[:-1] if take.other_files else take.path.stem
        yield LibraryEntry(
            name.removeprefix(DEMO_PREFIX).rstrip("._ -"), tuple(map(_absolute, files))
        )


def _session_textures(session: Session) -> Iterator[LibraryEntry]:
    for name, spec in session.textures.items():
        files = (
            Path(text) if text.startswith(DEMO_PREFIX) else spec.folder / text
            for text in spec.sources
        )
        yield LibraryEntry(name, tuple(map(_absolute, files)), in_session=True)


def _keywords(name: str) -> frozenset[str]:
    found = set(_TAKE.sub("", " ".join(words(_WORD_BREAK.sub(" ", name)))).split()) - _NOISE
    return frozenset(
        word.lstrip("0") or "0" if word.isdigit() else _ENDING.sub("", word) for word in found
    )


def _common(*files: Path) -> str:
    """The letters with which all these paths begin."""
    letters = zip(*map(str, files), strict=False)
    return "".join(each[0] for each in itertools.takewhile(lambda e: len(set(e)) == 1, letters))


def _absolute(path: Path) -> Path:
    if str(path).startswith(DEMO_PREFIX):
        return path
    return path.resolve() if path.is_dir() else path.parent.resolve() / path.name


def _relative(file: Path, folder: Path) -> str:
    if not file.is_absolute():
        return str(file)
    try:
        text = Path(os.path.relpath(file, folder)).as_posix()
    except ValueError:  # on Windows, another drive
        text = file.as_posix()
    if re.search(r"[\x00-\x1f\ud800-\udfff]", text):
        raise GrainwalkError(f"{text!r} cannot be written in a session file. Rename it.")
    return text + "/" * file.is_dir()
