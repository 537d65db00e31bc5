"""The page's own process. It prints its address, and then the session after each edit."""

import json
import sys
import threading
import time
from contextlib import suppress
from pathlib import Path

from plugin_host.base.text import read_text
from plugin_host.ui.serve import serve
from plugin_host.ui.workspace import Workspace
from synth_core.errors import GrainwalkError

_POLL_S = 0.2


def serve_and_report(path: Path) -> None:
    try:
        workspace = Workspace(path)
        threading.Thread(target=_report, args=[workspace], daemon=True).start()
        serve(workspace, 0, open_browser=False)
    except GrainwalkError as error:
        sys.exit(f"error: {error}")


def _report(workspace: Workspace) -> None:
    told = workspace.text, str(workspace.path)
    while True:
        time.sleep(_POLL_S)
        if (now := (_text_of(workspace), str(workspace.path))) != told:
            sys.stdout.write(f"{json.dumps(told := now)}\n")
            sys.stdout.flush()


def _text_of(workspace: Workspace) -> str:
    """With no unsaved edits it is the file's, which a text editor or `spot` may have changed."""
    with suppress(GrainwalkError, OSError):
        if not workspace.is_edited and workspace.changed_outside:
            return read_text(workspace.path, "session file") or workspace.text
    return workspace.text
