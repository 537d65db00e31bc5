"""The page for one instance. Each edit there, saved or not, becomes what the instance plays."""

import itertools
import json
import os
import re
import subprocess
import threading
import time
import webbrowser
from collections import deque
from contextlib import suppress
from dataclasses import replace
from pathlib import Path

import platformdirs

from plugin_host.base.text import read_text
from plugin_host.media.output import create_file
from plugin_host.session.model import FORMAT
from plugin_host.vst3 import child, trust
from plugin_host.vst3.state import Programme
from plugin_host.vst3.status import StatusLine
from synth_core.errors import GrainwalkError

_NEW_SESSION = f'format = {FORMAT}\nframe_rate = "24"\n'
_ONE_PRESS_S = 2  # a host tells of a press on two threads


class Page:
    """Nothing here waits, so the thread that plays may call it."""

    def __init__(self, status: StatusLine) -> None:
        self._status = status
        self._visit: _Visit | None = None
        self._pressed_at = -float("inf")

    def open(self, programme: bytes) -> None:
        if time.monotonic() < self._pressed_at + _ONE_PRESS_S:
            return
        self._pressed_at = time.monotonic()
        if self._visit is not None and self._visit.is_alive():
            self._visit.show()
        else:
            self._visit = _Visit(programme, self._status)
            self._visit.start()

    def take_edit(self) -> bytes | None:
        """The newest, if there has been one since the last call."""
        return self._visit.edits.pop() if self._visit and self._visit.edits else None

    def close(self) -> None:
        if self._visit is not None:
            self._visit.end()
        self._visit = None


class _Visit(threading.Thread):
    def __init__(self, programme: bytes, status: StatusLine) -> None:
        super().__init__(daemon=True)
        self.edits: deque[bytes] = deque(maxlen=1)
        self._programme, self._status = programme, status
        self._address: str | None = None
        self._server_input, lifeline = os.pipe()
        self._lifeline = os.fdopen(lifeline, "wb")

    def end(self) -> None:
        self._lifeline.close()

    def show(self) -> None:
        if self._address:  # on a thread, as some browsers do not return
            threading.Thread(target=webbrowser.open, args=[self._address], daemon=True).start()

    def run(self) -> None:
        try:
            self._serve(_on_disk(Programme.decode(self._programme)))
        except (GrainwalkError, OSError) as error:
            self._status.fail(error)
        finally:
            os.close(self._server_input)

    def _serve(self, programme: Programme) -> None:
        path = Path(programme.path)
        trust.refuse_unshown(trust.plugins_named(programme.session, path), path)
        with subprocess.Popen(
            [*child.command("run_page"), str(path)],
            stdin=self._server_input,
            stdout=subprocess.PIPE,
            cwd=path.parent,
            encoding="utf-8",
            errors="replace",
            creationflags=getattr(subprocess, "CREATE_NO_WINDOW", 0),
        ) as server:
            for line in server.stdout or ():
                if line.startswith('["'):
                    text, file = json.loads(line)
                    edited = replace(programme, session=text, path=file, is_recordings=False)
                    self.edits.append(edited.encode())
                elif not self._address and (found := re.search(r"http://\S+", line)):
                    self._address = found[0]
                    self._status.log(f"The page is at {found[0].partition('?')[0]}")  # no secret
                    self.show()
        if not self._address and not self._lifeline.closed:
            raise GrainwalkError("The page did not start. vst3.log says why.")


def _text_of(path: Path) -> str | None:
    with suppress(GrainwalkError, OSError):
        return read_text(path, "session file")
    return None


def _on_disk(programme: Programme) -> Programme:
    """With the path of a file that says just what is playing. No file is ever written over."""
    if not programme.session:
        programme = Programme(_NEW_SESSION, is_endless=True)
    path = Path(programme.path)
    if programme.path and path.parent.is_dir():
        names = (f"{path.stem}.in-daw-{number}.toml" for number in itertools.count(1))
        paths = itertools.chain([path] * path.exists(), map(path.with_name, names))
        path = next(it for it in paths if not it.exists() or _text_of(it) == programme.session)
    else:
        home = platformdirs.user_documents_path() / "grainwalk"
        folders = (home / f"plugin-{number}" for number in itertools.count(1))
        folder = next(it for it in folders if not it.exists())
        folder.mkdir(parents=True)
        path = folder / "ambience.toml"
    if not path.exists():
        create_file(path, programme.session.encode())
    return replace(programme, path=str(path))
