"""A request to change the session, carried out whole or not at all."""

import threading
from collections.abc import Callable
from dataclasses import replace
from http import HTTPStatus

from plugin_host.base.timecode import frame_rate
from plugin_host.media.sources import DEMO_PREFIX
from plugin_host.media.textures import TextureSpec
from plugin_host.session.edit import SessionEdit
from plugin_host.ui.clip_edits import Copied, copied, paste
from plugin_host.ui.cut_lists import Proposal, conformed, spotted
from plugin_host.ui.edits import EDITS
from plugin_host.ui.exchange import Fields, RefusedError
from plugin_host.ui.library import Browser
from plugin_host.ui.loaded import LoadedTextureCache
from plugin_host.ui.location_edits import add_layer
from plugin_host.ui.owners import Position
from plugin_host.ui.picture_edits import set_picture
from plugin_host.ui.rides import Ride, keep_ride, set_midi_file
from plugin_host.ui.session_view import View, session_view
from plugin_host.ui.texture_edits import add_sources, add_textures, grouped
from plugin_host.ui.uploads import Uploads
from plugin_host.ui.workspace import Workspace
from synth_core.demo_sounds import DEMO_SOUNDS
from synth_core.errors import GrainwalkError

_FILE_ACTIONS = ("undo", "redo", "save", "save_as", "reload")
_ADDITIONS = ("add_recordings", "add_demo")
_RESHAPE_A_TEXTURE = ("avoid", "set_method", *_ADDITIONS)
_BUSY_AFTER_S = 0.3


class Editor:
    def __init__(
        self,
        workspace: Workspace,
        library: LoadedTextureCache,
        uploads: Uploads,
        browser: Browser | None = None,
        last_ride: Callable[[], Ride | None] = lambda: None,
    ) -> None:
        self.lock = threading.Lock()
        self._workspace, self._library, self._uploads = workspace, library, uploads
        self._browser = browser or Browser((), uploads.library)
        self._view = session_view(workspace)
        self._clipboard: list[Copied] = []
        self._proposal: tuple[int, Proposal] | None = None  # and the revision that it was made for
        self._edits: dict[str, Callable[[SessionEdit, Fields], Position | View | None]] = {
            **EDITS,
            "add_layer": self._add_layer,
            "set_picture": lambda edit, it: set_picture(edit, uploads.chosen("picture", it)),
            "set_guide": lambda edit, it: edit.set((), "guide", self._sources("", it)[0]),
            "set_midi_file": lambda edit, it: set_midi_file(edit, uploads.chosen("take", it)),
            "paste": lambda edit, it: paste(edit, it, self._clipboard),
            "keep_ride": lambda edit, _: keep_ride(edit, last_ride()),
        }

    def view(self) -> View:
        """An edit that is busy analysing does not hold up a page that is being loaded."""
        if self.lock.acquire(timeout=_BUSY_AFTER_S):
            try:
                self._view = session_view(self._workspace)
            finally:
                self.lock.release()
        return {"session": self._view}

    def act(self, fields: Fields) -> View:
        others = {"copy": self._copy, "propose": self._propose, "accept": self._accept}
        action = fields.choice("action", (*_FILE_ACTIONS, *_ADDITIONS, *self._edits, *others))
        with self.lock:
            # Scenes are known by number, so an edit from a stale page could hit the wrong one.
            if fields.scalar("revision") != self._workspace.revision:
                raise RefusedError(
                    HTTPStatus.CONFLICT, "The session has changed in another window. Try again."
                )
            act = self._on_file if action in _FILE_ACTIONS else self._on_text
            outcome = others[action](fields) if action in others else act(action, fields)
            self._library.keep_only(self._workspace.session)
            self._view = session_view(self._workspace)
            return {"session": self._view, **outcome}

    def _opened(self) -> SessionEdit:
        return SessionEdit(self._workspace.text, self._workspace.path)

    def _copy(self, fields: Fields) -> View:
        self._clipboard = copied(self._opened(), fields)
        return {}

    def _propose(self, fields: Fields) -> View:
        """What a cut list would do. Nothing changes until it is accepted."""
        self._proposal = None
        edit, cues, folders = (
            self._opened(),
            self._uploads.chosen("cut", fields),
            self._browser.folders,
        )
        if fields.choice("to", ("spot", "conform")) == "conform":
            proposal = conformed(edit, cues, folders)
        else:
            proposal = spotted(edit, cues, folders, frame_rate(fields.scalar("rate")))
        self._proposal = self._workspace.revision, proposal
        return {"proposal": proposal.view}

    def _accept(self, _: Fields) -> View:
        if self._proposal is None or self._proposal[0] != self._workspace.revision:
            raise GrainwalkError("The session has changed since the preview. Drop the list again.")
        proposal = self._proposal[1]
        self._workspace.checked(proposal.text)
        proposal.write_files()
        self._workspace.change(proposal.text)
        return {"selected": (None, None)}

    def _add_layer(self, edit: SessionEdit, fields: Fields) -> None:
        name, spec = self._browser.spec(edit.original, fields)
        self._library.texture(replace(edit.original, textures={name: spec}), name)  # or refuse it
        add_layer(edit, fields, self._browser.texture(edit, fields))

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
        edit = self._opened()
        outcome: View = {}
        if action not in _ADDITIONS:
            result = self._edits[action](edit, fields)
            outcome = result if isinstance(result, dict) else {"selected": result}
        elif "texture" in fields:
            name = fields.choice("texture", edit.original.textures)
            add_sources(edit, name, self._sources(action, fields))
        else:
            outcome = self._add_usable(edit, self._sources(action, fields))
        if action in _RESHAPE_A_TEXTURE and "texture" in fields:  # refuse now what cannot play
            self._library.texture(self._workspace.checked(edit.text), fields.text("texture"))
        self._workspace.change(edit.text, fields.scalar("gesture") if "gesture" in fields else None)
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
