"""The page's server, from start to Ctrl-C."""

import threading
import webbrowser
from collections.abc import Sequence
from pathlib import Path

from plugin_host.base.progress import print_message
from plugin_host.effects.spec import build_effect, plugin_files
from plugin_host.ui.main_thread import MainThread
from plugin_host.ui.notices import Notices
from plugin_host.ui.routes import Routes
from plugin_host.ui.server import Server
from plugin_host.ui.workspace import Workspace, effects_of
from synth_core.errors import located

_LAST_EDIT_S = 2  # how long an edit in progress may hold up the exit


def serve(
    workspace: Workspace, port: int, *, open_browser: bool, libraries: Sequence[Path] = ()
) -> None:
    notices, main_thread = Notices(), MainThread()
    with Server(port) as server:
        _load_plugins(workspace)
        routes = Routes(workspace, notices, main_thread, libraries)
        server.answer = routes.answer
        try:
            with notices.gathering():
                routes.prepare()
                threading.Thread(target=server.serve_forever, daemon=True).start()
                print(f"grainwalk is at {server.url} (Ctrl-C stops it)", flush=True)
                if open_browser:  # on a thread, as some browsers do not return
                    url = server.url_for_one_visit()
                    threading.Thread(target=webbrowser.open, args=[url], daemon=True).start()
                main_thread.work()
        finally:
            routes.editor.lock.acquire(timeout=_LAST_EDIT_S)
            if kept := workspace.keep_unsaved():
                print_message(f"Your unsaved edits are in {kept}")


def _load_plugins(workspace: Workspace) -> None:
    """Those of the session that was named, listed first. No request can add to them."""
    specs = [spec for spec in effects_of(workspace.session) if spec.plugin]
    for path in plugin_files(specs):
        print_message(f"{workspace.path} runs the plugin {path}")
    for spec in {spec.plugin: spec for spec in specs}.values():
        with located(f"{workspace.path}, effect '{spec.name}'"):
            build_effect(spec)
