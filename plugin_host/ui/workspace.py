"""The session being edited: its text, its history, and the file that it came from."""

import itertools
import time
from collections import deque
from http import HTTPStatus
from pathlib import Path

from plugin_host.base.file_names import safe_name
from plugin_host.base.text import decode_text, read_text
from plugin_host.effects.spec import EffectSpec, plugin_files
from plugin_host.media.output import create_file
from plugin_host.session.edit import save_session
from plugin_host.session.load import parse_session
from plugin_host.session.locations import scenes_on
from plugin_host.session.model import Scene, Session, Track
from plugin_host.session.readers import PerspectiveCut
from plugin_host.ui.exchange import RefusedError
from synth_core.errors import GrainwalkError

UNDO_STEPS = 1000


class Workspace:
    """For one thread at a time. `session` is frozen, so any thread may keep it.

    Without `text`, the file at `path` is opened; with it, the first save creates that file.
    """

    def __init__(self, path: Path, text: str | None = None) -> None:
        self.path = path.absolute()
        self.revision = time.time_ns() // 10**6  # later than any that an earlier run gave out
        self._on_disk: bytes | None = None  # the file as it was last read or written
        self._wrote_it = False
        self._gesture: object = None
        if text is None:
            self._on_disk, text = _read(self.path)
        self.text = self._saved_text = text
        self.session = parse_session(text, self.path)
        self._plugins_at_start = set(plugin_files(effects_of(self.session)))
        self.undoable: deque[str] = deque(maxlen=UNDO_STEPS)
        self.redoable: list[str] = []

    @property
    def is_new(self) -> bool:
        return self._on_disk is None

    @property
    def is_edited(self) -> bool:
        return self.text != self._saved_text

    @property
    def changed_outside(self) -> bool:
        return self.path.exists() and self.path.read_bytes() != self._on_disk

    def change(self, text: str, gesture: object = None) -> None:
        """Nothing changes unless the text loads. The changes of one `gesture` undo together."""
        if (before := self.text) != text:
            goes_on = gesture is not None and gesture == self._gesture
            self._adopt(text)
            if not goes_on:
                self.undoable.append(before)
            self.redoable.clear()
            self._gesture = gesture

    def checked(self, text: str) -> Session:
        """Every text passes here, so no request can bring in a plugin, whatever its route."""
        session = parse_session(text, self.path)
        for plugin in plugin_files(effects_of(session)):
            if plugin not in self._plugins_at_start:
                raise RefusedError(
                    HTTPStatus.FORBIDDEN,
                    f"{self.path.name} now names the plugin {plugin}, and the page loads none. "
                    "To run it, start `grainwalk ui` again.",
                )
        return session

    def undo(self) -> None:
        self._step(self.undoable, self.redoable)

    def redo(self) -> None:
        self._step(self.redoable, self.undoable)

    def save(self) -> None:
        if self.changed_outside:
            raise RefusedError(
                HTTPStatus.CONFLICT,
                f"{self.path.name} was changed by another program, so it was not overwritten. "
                "Your edits are still here.",
            )
        if not self.path.exists():
            create_file(self.path, self.text.encode())
        elif self.is_edited:
            backup = save_session(self.path, self.text)
            if self._wrote_it and backup.read_bytes() == self._on_disk:
                backup.unlink()  # one backup of what we found will do, not one a keystroke
        else:
            return
        self._saved()

    def save_as(self, name: str) -> None:
        """In the same folder, where the session's relative paths still hold."""
        if not name.strip():
            raise GrainwalkError("Give the session file a name.")
        path = self.path.with_name(f"{safe_name(name.strip().removesuffix('.toml'))}.toml")
        if path.exists():
            raise GrainwalkError(f"{path.name} already exists. Choose another name.")
        create_file(path, self.text.encode())
        self.path = path
        self._saved()
        self._adopt(self.text)

    def reload(self) -> Path | None:
        """Take the file as it now is. Returns where unsaved edits were put, if there were any."""
        content, text = _read(self.path)
        self.checked(text)
        kept = self.keep_unsaved()
        self._adopt(text)
        self._on_disk, self._saved_text, self._wrote_it = content, text, False
        self.undoable.clear()  # undoing, then saving, would overwrite the other program's change
        self.redoable.clear()
        return kept

    def keep_unsaved(self) -> Path | None:
        if not self.is_edited:
            return None
        path = free_name(self.path.with_name(f"{self.path.stem}.unsaved.toml"))
        create_file(path, self.text.encode())
        return path

    def _step(self, source: deque[str] | list[str], other: deque[str] | list[str]) -> None:
        if source:
            before = self.text
            self._adopt(source[-1])
            source.pop()
            other.append(before)

    def _adopt(self, text: str) -> None:
        self.session, self.text = self.checked(text), text
        self.revision += 1
        self._gesture = None

    def _saved(self) -> None:
        self._on_disk, self._saved_text, self._wrote_it = self.path.read_bytes(), self.text, True


def effects_of(session: Session) -> list[EffectSpec]:
    """Those of muted scenes too, since the page can unmute them."""
    scenes = [scene for track in range(len(session.tracks)) for scene in scenes_on(session, track)]
    cuts = [cut for scene in (*scenes, *session.scenes) for cut in scene.cuts]
    owners: list[Track | Scene | PerspectiveCut] = [*session.tracks, *scenes, *cuts]
    layers = [layer for layers in session.locations.values() for layer in layers]
    return [
        *(spec for owner in owners for spec in owner.effects),
        *(spec for layer in layers for spec in layer.values.get("effects", ())),
    ]


def free_name(path: Path) -> Path:
    numbered = (path.with_stem(f"{path.stem}-{number}") for number in itertools.count(2))
    return next(each for each in itertools.chain([path], numbered) if not each.exists())


def _read(path: Path) -> tuple[bytes, str]:
    read_text(path, "session file")  # refuses what is missing or too large
    content = path.read_bytes()
    return content, decode_text(content, f"The session file '{path}'")
