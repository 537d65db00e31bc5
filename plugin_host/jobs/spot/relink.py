"""Finding a session's recordings again after they have moved."""

import contextlib
import itertools
from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path, PureWindowsPath
from typing import Any

from plugin_host.base import paths
from plugin_host.base.text import read_text
from plugin_host.jobs.spot.entries import relative_source
from plugin_host.media.fingerprints import fingerprint, glance, remember, remembered
from plugin_host.media.sources import AUDIO_SUFFIXES, DEMO_PREFIX, files_of
from plugin_host.session.document import Address, Document
from plugin_host.session.edit import save_session
from plugin_host.session.syntax import parse_toml
from synth_core.errors import GrainwalkError

_CANDIDATES_SHOWN = 3
_REPORT_ORDER = ("found", "check", "missing")


@dataclass(frozen=True)
class Relinked:
    report: list[str]
    missing: int


def relink(path: Path, folders: Sequence[Path], force: bool = False) -> Relinked:
    """Point the session at what `folders` hold. With `force`, a namesake may stand in."""
    text = read_text(path, "session file")
    # Not loaded as a session, which it cannot be while a target's recording is missing.
    values, document = parse_toml(text, str(path)), Document(text)
    before, links = document.text, _Links(path.absolute().parent.resolve(), folders, force)
    textures = _lower(values).get("textures")
    for name, table in textures.items() if isinstance(textures, dict) else ():
        _relink_texture(document, ("textures", name), _lower(table), links)
    for table, key, source in _other_recordings(values, ()):
        if (moved := links.follow(source)) != source:
            document.set(table, key, moved)
    entries = sorted(links.report, key=lambda entry: _REPORT_ORDER.index(entry[0]))
    lines = [f"{heading:8}{line}" for heading, line in entries]
    missing = sum(heading == "missing" for heading, _ in entries)
    if document.text == before:
        return Relinked([*lines, f"{path} was not changed: {links.outcome(missing)}."], missing)
    backup = save_session(path, document.text)
    lines.append(f"Updated {path}: {links.outcome(missing)}. The previous file is {backup}.")
    return Relinked(lines, missing)


def _relink_texture(
    document: Document, at: Address, table: dict[str, Any], links: "_Links"
) -> None:
    written, noted = table.get("sources"), table.get("fingerprints")
    old: list[Any] = written if isinstance(written, list) else [written]
    if not all(isinstance(source, str) for source in old):
        return  # rendering will say what is wrong
    noted = noted if isinstance(noted, dict) else {}
    new = [links.follow(source, noted.get(source)) for source in old]
    if new != old:
        document.set(at, "sources", new)
    prints = zip(new, map(links.prints.get, old), strict=True)
    if (kept := {key: value for key, value in prints if value}) != noted:
        document.set(at, "fingerprints", kept or None)
    avoid = table.get("avoid")
    for number, item in enumerate(avoid if isinstance(avoid, list) else [avoid]):
        if isinstance(named := _lower(item).get("source"), str) and (
            moved := _avoided_source(named, old, new)
        ):
            document.set((*at, "avoid", number), "source", moved)


def _avoided_source(named: str, old: list[str], new: list[str]) -> str | None:
    """A range to avoid names its recording by path or by name, so it must move with it."""
    for was, now in zip(old, new, strict=True):
        source, file = _parts(was), _parts(named)
        if was != now and file in (source, source[-1:]):
            return None if file == _parts(now)[-1:] else now
        if was != now and file[: len(source)] == source:  # a file of a folder
            return "/".join([now.rstrip("/"), *PureWindowsPath(named).parts[len(source) :]])
    return None


def _other_recordings(value: object, at: Address) -> Iterator[tuple[Address, str, str]]:
    """The guide, and the recordings that targets were taken from."""
    items = value.items() if isinstance(value, dict) else ()
    for key, item in enumerate(value) if isinstance(value, list) else items:
        name = str(key).strip().casefold()
        if isinstance(item, str) and (name == "like" or (name == "guide" and not at)):
            yield at, str(key), item
        yield from _other_recordings(item, (*at, key))


class _Links:
    """Where each source is now. `report` has a line for each that was not simply in place."""

    def __init__(self, home: Path, folders: Sequence[Path], force: bool) -> None:
        for folder in folders:
            if not folder.is_dir():
                raise GrainwalkError(
                    f"{folder} is not a folder. Give --relink one that holds the recordings."
                )
        self._home, self._folders, self._force = home, folders, force
        self._followed: dict[str, str] = {}
        self._glances: dict[Path, str] = {}
        self.prints: dict[str, str | None] = {}  # by the source as it was written
        self.report: list[tuple[str, str]] = []

    def outcome(self, missing: int) -> str:
        found = sum(was != now for was, now in self._followed.items())
        return f"{found} found, {missing} missing" if found or missing else "no recording has moved"

    def follow(self, source: str, noted: object = None) -> str:
        if source not in self._followed and not source.casefold().startswith(DEMO_PREFIX):
            self._followed[source] = self._follow(source, noted if isinstance(noted, str) else None)
        return self._followed.get(source, source)

    def _follow(self, source: str, noted: str | None) -> str:
        place = paths.locate(source, self._home)
        if files := files_of(source, self._home):
            now = remember(place, files)
            self.prints[source] = now if self._force else noted or now
            if self.prints[source] != now:
                self._report_on(
                    "check", source, "is there, but has changed. To accept it, add --force"
                )
            return source
        known = list(dict.fromkeys(filter(None, (noted, remembered(place)))))
        self.prints[source] = next(iter(known), None)
        namesakes = self._namesakes(source)
        for wanted in known:
            if same := self._with_print(wanted, namesakes, source):
                if len(known) > 1:
                    which = "as spotted" if wanted == noted else "as last played"
                    return self._link(
                        source, same, "check", f"it had two versions; this is {which}"
                    )
                return self._link(source, same, "found", "the same audio")
        return self._by_name_alone(source, namesakes, bool(known))

    def _by_name_alone(self, source: str, namesakes: list[Path], differs: bool) -> str:
        shown = ", ".join(map(self._spelled, namesakes[:_CANDIDATES_SHOWN]))
        if not namesakes:
            what = "this name or this audio" if differs else "this name"
            self._report_on("missing", source, f"nothing there has {what}")
        elif differs and not self._force:
            self._report_on(
                "missing", source, f"other audio has its name: {shown}. --force takes it"
            )
        elif len({self._print(each) for each in namesakes}) > 1:
            self._report_on(
                "missing", source, f"could be {shown}, which differ. Name the right folder"
            )
        elif differs:
            return self._link(source, namesakes[0], "check", "other audio of the same name")
        else:
            return self._link(source, namesakes[0], "check", "by name alone, so listen to it")
        return source

    def _link(self, source: str, place: Path, heading: str, why: str) -> str:
        self.prints[source] = remember(place, files_of(str(place), Path()))
        self.report.append((heading, f"{source} -> {self._spelled(place)} ({why})"))
        return self._spelled(place)

    def _with_print(self, wanted: str, namesakes: list[Path], source: str) -> Path | None:
        """A namesake if one will do. Only then is the whole library looked into."""
        if same := next((each for each in namesakes if self._print(each) == wanted), None):
            return same
        pattern = _pattern(source)
        for file in self._files:
            if wanted.startswith(self._glance(file)):
                folders = [each for each in file.parents if self._holds(each)]
                whole = (
                    [each.joinpath(*pattern) for each in folders] if pattern else [file, *folders]
                )
                if same := next((each for each in whole if self._print(each) == wanted), None):
                    return same
        return None

    def _namesakes(self, source: str) -> list[Path]:
        """Those whose folders are also named alike come first."""
        pattern, parts = _pattern(source), _parts(source)
        named = self._by_name.get("".join(parts[: len(parts) - len(pattern)][-1:]), [])
        if pattern and len(pattern) == len(parts):
            named = [folder.resolve() for folder in self._folders]
        places = (each.joinpath(*pattern) for each in named)
        usable = (each for each in places if files_of(str(each), Path()))
        return sorted(usable, key=lambda each: -_shared_tail(source, each))

    @cached_property
    def _files(self) -> list[Path]:
        found = (paths.files_under(each.resolve(), AUDIO_SUFFIXES) for each in self._folders)
        return list(dict.fromkeys(Path(file) for files in found for file in files))

    @cached_property
    def _by_name(self) -> dict[str, list[Path]]:
        parents = dict.fromkeys(file.parent for file in self._files)
        folders = (each for parent in parents for each in (parent, *parent.parents))
        named = defaultdict(list)
        for place in (*self._files, *filter(self._holds, dict.fromkeys(folders))):
            named[paths.folded(place.name)].append(place)
        return named

    def _holds(self, place: Path) -> bool:
        return any(place.is_relative_to(folder.resolve()) for folder in self._folders)

    def _glance(self, file: Path) -> str:
        if file not in self._glances:
            self._glances[file] = "unreadable"
            with contextlib.suppress(OSError):
                self._glances[file] = glance(file)
        return self._glances[file]

    def _print(self, place: Path) -> str | None:
        with contextlib.suppress(OSError):
            if files := files_of(str(place), Path()):
                return fingerprint(files)
        return None

    def _spelled(self, place: Path) -> str:
        return relative_source(place, self._home)

    def _report_on(self, heading: str, source: str, what: str) -> None:
        self.report.append((heading, f"{source}: {what}."))


def _pattern(source: str) -> tuple[str, ...]:
    """The end of a path, from its first wildcard on. Brackets are as often part of a name."""
    parts = PureWindowsPath(source).parts
    wild = (index for index, part in enumerate(parts) if "*" in part or "?" in part)
    return parts[next(wild, len(parts)) :]


def _shared_tail(source: str, place: Path) -> int:
    pairs = zip(reversed(_parts(source)), reversed(_parts(str(place))), strict=False)
    return len(list(itertools.takewhile(lambda pair: pair[0] == pair[1], pairs)))


def _parts(source: str) -> list[str]:
    return [paths.folded(part) for part in PureWindowsPath(source).parts]


def _lower(table: object) -> dict[str, Any]:
    items = table.items() if isinstance(table, Mapping) else ()
    return {key.strip().casefold(): value for key, value in items}
