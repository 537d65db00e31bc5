"""The library as the page searches it. A request knows a recording by a key, never by a path."""

import re
import threading
from collections.abc import Sequence
from pathlib import Path

import xxhash

from plugin_host.base.limits import MAX_TEXTURES
from plugin_host.jobs.spot.entries import LibraryEntry
from plugin_host.jobs.spot.library import Library
from plugin_host.media.textures import TextureSpec
from plugin_host.session.edit import SessionEdit, texture_at
from plugin_host.session.model import Session
from plugin_host.ui.exchange import Fields
from plugin_host.ui.scene_edits import unused_name
from plugin_host.ui.session_view import View
from plugin_host.ui.texture_edits import name_lone_texture
from synth_core.errors import GrainwalkError

MOST_SHOWN = 200
_EVERY = 1000 * MAX_TEXTURES


class Browser:
    """The folders from the command line, that of dropped folders, and the session's textures."""

    def __init__(self, folders: Sequence[Path], dropped: Path) -> None:
        self._named, self._dropped = list(folders), dropped
        self._lock = threading.Lock()
        self._made_for: object = None
        self._library = Library([])
        self._scanned: dict[tuple[Path, ...], LibraryEntry] = {}
        self._entries: dict[str, LibraryEntry] = {}

    @property
    def folders(self) -> list[str]:
        has_dropped = self._dropped.is_dir() and any(self._dropped.iterdir())
        return [str(folder) for folder in (*self._named, *[self._dropped] * has_dropped)]

    def look_again(self) -> None:
        self._made_for = None

    def search(self, session: Session, text: str) -> View:
        """Names that hold every typed word come first, and then what the words suggest."""
        library, entries = self._current(session)
        words = text.casefold().split()
        spelt = [it for it in entries.values() if all(word in _text(it) for word in words)]
        spelt.sort(key=lambda it: (_mid_word(words, it), it.name.casefold(), it.files))
        suggested = library.search(text, MOST_SHOWN) if words else []
        found = list(dict.fromkeys(it for it in (*spelt, *suggested) if _key(it) in entries))
        return {
            "total": len(entries),
            "found": len(found),
            "entries": [_row(it, self._scanned.get(it.files, it)) for it in found[:MOST_SHOWN]],
        }

    def spec(self, session: Session, fields: Fields) -> tuple[str, TextureSpec]:
        entry = self._chosen(session, fields)
        if entry.in_session:
            return entry.name, session.textures[entry.name]
        return entry.name, TextureSpec(tuple(entry.sources(session.path)), session.folder)

    def texture(self, edit: SessionEdit, fields: Fields) -> str:
        """The chosen recording's name in the session, to which it is added if need be."""
        session = edit.original
        if (entry := self._chosen(session, fields)).in_session:
            return entry.name
        name = unused_name(entry.name, session.textures)
        name_lone_texture(edit)
        edit.add(texture_at(name), entry.keys(session.path))
        return name

    def _chosen(self, session: Session, fields: Fields) -> LibraryEntry:
        if (entry := self._current(session)[1].get(fields.text("entry"))) is None:
            raise GrainwalkError("That recording is no longer in the library. Search again.")
        return entry

    def _current(self, session: Session) -> tuple[Library, dict[str, LibraryEntry]]:
        with self._lock:
            wanted = [(name, spec.sources) for name, spec in session.textures.items()]
            if self._made_for != wanted:
                self._library = Library(self.folders, session=session)
                every = self._library.search("", _EVERY)
                if self._made_for is None:  # a session's own entries do not know their lengths
                    self._scanned = {it.files: it for it in Library(self.folders).offered}
                singles = (it for it in every if it.in_session or not it.files[0].is_dir())
                self._entries, self._made_for = {_key(it): it for it in singles}, wanted
            return self._library, self._entries


def _key(entry: LibraryEntry) -> str:
    return xxhash.xxh64_hexdigest(ascii(entry.files).encode())


def _text(entry: LibraryEntry) -> str:
    return " ".join((entry.name, entry.description, *entry.folders)).casefold()


def _mid_word(words: Sequence[str], entry: LibraryEntry) -> int:
    """How many are found only inside other words, as rain is in "train"."""
    return sum(not re.search(rf"(?<![^\W_]){re.escape(word)}", _text(entry)) for word in words)


def _row(entry: LibraryEntry, scanned: LibraryEntry) -> View:
    return {
        "key": _key(entry),
        "name": entry.name,
        "description": entry.description,
        "duration": scanned.duration_s,
        "channels": scanned.channels,
    }
