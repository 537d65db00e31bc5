"""A request to change the session, carried out whole or not at all."""

import threading
from dataclasses import replace
from http import HTTPStatus

from plugin_host.media.sources import DEMO_PREFIX
from plugin_host.media.textures import TextureSpec
from plugin_host.session.edit import SessionEdit
from plugin_host.ui.edits import EDITS
from plugin_host.ui.exchange import Fields, RefusedError
from plugin_host.ui.loaded import LoadedTextureCache
from plugin_host.ui.session_view import View, session_view
from plugin_host.ui.texture_edits import add_sources, add_textures, grouped
from plugin_host.ui.uploads import Uploads
from plugin_host.ui.workspace import Workspace
from synth_core.demo_sounds import DEMO_SOUNDS
from synth_core.errors import GrainwalkError

_FILE_ACTIONS = ("undo", "redo", "save", "save_as", "reload")
_ADDITIONS = ("add_recordings", "add_demo")
_RESHAPE_A_TEXTURE = ("avoid", "set_method", *_ADDITIONS)


class Editor:
    def __init__(self, workspace: Workspace, library: LoadedTextureCache, uploads: Uploads) -> None:
        self.lock = threading.Lock()
        self._workspace, self._library, self._uploads = workspace, library, uploads

    def view(self) -> View:
        with self.lock:
            return {"session": session_view(self._workspace)}

    def act(self, fields: Fields) -> View:
        action = fields.choice("action", (*_FILE_ACTIONS, *_ADDITIONS, *EDITS))
        with self.lock:
            # Scenes are known by number, so an edit from a stale page could hit the wrong one.
            if fields.scalar("revision") != self._workspace.revision:
                raise RefusedError(
                    HTTPStatus.CONFLICT, "The session has changed in another window. Try again."
                )
            act = self._on_file if action in _FILE_ACTIONS else self._on_text
            outcome = act(action, fields)
            self._library.keep_only(self._workspace.session)
            return {"session": session_view(self._workspace), **outcome}

    def _on_file(self, action: str, fields: Fields) -> View:
        workspace = self._workspace
        match action:
            case "undo":
                workspace.undo()
            case "redo":
                workspace.redo()
            case "save":
                workspace.save()
            case "save_as":
                workspace.save_as(fields.text("name"))
            case _:
                kept = workspace.reload()
                aside = f" Your unsaved edits are in {kept.name}." if kept else ""
                return {"told": f"Loaded {workspace.path.name} again.{aside}"}
        return {}

    def _on_text(self, action: str, fields: Fields) -> View:
        edit = SessionEdit(self._workspace.text, self._workspace.path)
        outcome: View = {}
        if action not in _ADDITIONS:
            outcome["selected"] = EDITS[action](edit, fields)
        elif "texture" in fields:
            name = fields.choice("texture", edit.original.textures)
            add_sources(edit, name, self._sources(action, fields))
        else:
            outcome = self._add_usable(edit, self._sources(action, fields))
        if action in _RESHAPE_A_TEXTURE and "texture" in fields:  # refuse now what cannot play
            self._library.texture(self._workspace.checked(edit.text), fields.text("texture"))
        self._workspace.change(edit.text)
        return outcome

    def _add_usable(self, edit: SessionEdit, sources: list[str]) -> View:
        """One silent file among those dropped should not turn the others away."""
        session, usable, refusals = edit.original, [], []
        for name, files in grouped(sources, session.folder):
            trial = replace(session, textures={name: TextureSpec(tuple(files), session.folder)})
            try:
                self._library.texture(trial, name)
                usable.append((name, files))
            except GrainwalkError as error:
                refusals.append(str(error))
        if not usable:
            raise GrainwalkError(" ".join(refusals))
        return {"texture": add_textures(edit, usable), "notices": refusals}

    def _sources(self, action: str, fields: Fields) -> list[str]:
        if action == "add_demo":
            return [DEMO_PREFIX + fields.choice("demo", DEMO_SOUNDS)]
        known = self._uploads.sources
        sources = [
            known[each.index("recordings", len(known))] for each in fields.each("recordings")
        ]
        if not sources:
            raise GrainwalkError("Choose at least one recording.")
        return sources
