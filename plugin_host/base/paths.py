"""Finding the files that someone meant, from paths typed on any system."""

import fnmatch
import os
import re
import unicodedata
from collections.abc import Container, Iterator
from pathlib import Path, PureWindowsPath

from synth_core.errors import GrainwalkError, suggest, warn

MAX_FILES = 2000
MAX_FOLDER_DEPTH = 8
_CLUTTER = frozenset({"__macosx", "$recycle.bin", "system volume information", "@eadir"})


def locate(text: str, folder: Path) -> Path:
    """The file or folder that `text` names, relative to `folder`. It may not exist.

    Where the exact path is not there, backslashes, letter case and the two Unicode spellings of
    an accent are forgiven, and a path on a Windows drive is looked for under `folder`.
    """
    if "\0" in text or not text.strip():
        raise GrainwalkError(f"{text!r} is not a file name.")
    exact = folder / _expand_home(text)
    if _exists(exact):
        return exact
    foreign = PureWindowsPath(text)
    if foreign.drive and os.name != "nt":
        return _under(folder, foreign) or Path(text)
    return _forgiving(folder / _expand_home(text.replace("\\", "/"))) or exact


def missing_file(path: Path, label: str = "") -> GrainwalkError:
    """`label` stands for the bare path in the message: "The cue list 'reel.edl'"."""
    missing = f"{label or path} does not exist"
    if not _exists(path.parent):
        return GrainwalkError(f"{missing}, nor does its folder. Check the path.")
    hint = suggest(path.name, [entry.name for entry in _entries(path.parent)])
    return GrainwalkError(f"{missing}. {hint if hint.endswith('?') else 'Check the path.'}")


def is_pattern(text: str) -> bool:
    return bool(re.search(r"[*?]|\[.+\]", text))


def matching(pattern: str, folder: Path) -> list[Path]:
    """What a glob matches, in any letter case. Brackets are first tried as plain letters."""
    whole = folder / _expand_home(pattern.replace("\\", "/"))
    found = [folder if whole.is_relative_to(folder) else Path(whole.anchor)]
    for part in whole.relative_to(found[0]).parts:
        found = list(dict.fromkeys(match for base in found for match in _matches(base, part)))
    return found


def _matches(base: Path, part: str) -> list[Path]:
    if part == "**":
        return [base, *descendants(base)] if base.is_dir() else []
    if _exists(base / part):
        return [base / part]
    entries = _entries(base)
    for pattern in (folded(part).replace("[", "[[]"), folded(part)):
        if hits := [entry for entry in entries if fnmatch.fnmatchcase(folded(entry.name), pattern)]:
            return hits
    return []


def descendants(folder: Path, depth: int = MAX_FOLDER_DEPTH) -> list[Path]:
    """What a folder holds, down to `depth` levels, without clutter or links to other folders."""
    found = []
    for entry in _entries(folder):
        found.append(entry)
        if depth > 1 and entry.is_dir() and not entry.is_symlink():
            found += descendants(entry, depth - 1)
        if len(found) > 20 * MAX_FILES:
            raise GrainwalkError(f"{folder} holds too many files to search. Name a smaller folder.")
    return found


def files_under(folder: Path, suffixes: Container[str]) -> Iterator[os.DirEntry[str]]:
    """Files at any depth and in any number, each folder's own first. Links are followed once."""
    waiting, seen = [os.fspath(folder)], set()
    while waiting:
        if (real := os.path.realpath(here := waiting.pop())) in seen:
            continue
        seen.add(real)
        try:
            with os.scandir(here) as listing:
                entries = sorted(
                    (e for e in listing if _wanted(e.name)), key=lambda e: _order(e.name)
                )
            subfolders = [entry.path for entry in entries if entry.is_dir()]
        except OSError:
            continue
        for entry in entries:
            if f".{entry.name.rpartition('.')[2].lower()}" in suffixes and entry.is_file():
                yield entry
        waiting += reversed(subfolders)


def folded(name: str) -> str:
    """The same for any letter case, and for both Unicode spellings of an accent."""
    return unicodedata.normalize("NFC", name).casefold()


def same_name(first: str, second: str) -> bool:
    return folded(first) == folded(second)


def _entries(folder: Path) -> list[Path]:
    """Sorted alike on every system, take 2 before take 10, since order decides the samples."""
    try:
        entries = list(folder.iterdir())
    except OSError:
        return []
    return sorted((e for e in entries if _wanted(e.name)), key=lambda e: _order(e.name))


def _wanted(name: str) -> bool:
    return not name.startswith(".") and folded(name) not in _CLUTTER


def _order(name: str) -> tuple[str, str]:
    return re.sub("[0-9]+", lambda number: number[0].zfill(20), folded(name)), name


def _forgiving(path: Path) -> Path | None:
    found = Path(path.anchor)
    for part in path.relative_to(found).parts:
        if _exists(found / part):
            found /= part
            continue
        alike = [entry for entry in _entries(found) if same_name(entry.name, part)]
        if len(alike) > 1:
            raise GrainwalkError(
                f"{path} could be {alike[0]} or {alike[1]}. Spell it as one of them."
            )
        if not alike:
            return None
        found = alike[0]
    return found


def _under(folder: Path, foreign: PureWindowsPath) -> Path | None:
    """The longest tail of a path from another machine that exists under `folder`."""
    for first in range(1, len(foreign.parts)):
        if found := _forgiving(folder.joinpath(*foreign.parts[first:])):
            warn(f"{foreign} is not on this machine, so {found} is used.")
            return found
    return None


def _expand_home(text: str) -> Path:
    return Path(f"~/{text[2:]}").expanduser() if text.startswith(("~/", "~\\")) else Path(text)


def _exists(path: Path) -> bool:
    try:
        return path.exists()
    except OSError as error:
        raise GrainwalkError(f"{path} cannot be opened: {error.strerror}.") from None
