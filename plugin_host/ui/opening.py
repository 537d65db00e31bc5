"""What `grainwalk ui` opens: a session file, or a new session of whatever recordings are named."""

from collections.abc import Sequence
from pathlib import Path

from plugin_host.base.paths import locate
from plugin_host.session.edit import SessionEdit
from plugin_host.session.model import FORMAT
from plugin_host.ui.texture_edits import add_textures, grouped
from plugin_host.ui.workspace import Workspace, free_name
from synth_core.errors import GrainwalkError

_NEW_SESSION = f"""\
format = {FORMAT}
frame_rate = "24"
start = "01:00:00:00"
"""


def open_workspace(arguments: Sequence[str], folder: Path) -> Workspace:
    sessions = [each for each in arguments if each.lower().endswith(".toml")]
    if sessions and len(arguments) > 1:
        raise GrainwalkError(
            f"Name the session {sessions[0]} alone, and drop other recordings on the page."
        )
    if sessions:
        return Workspace(locate(sessions[0], folder))
    path = free_name(folder / "untitled.toml")
    edit = SessionEdit(_NEW_SESSION, path)
    if arguments:
        add_textures(edit, grouped(arguments, folder))
    return Workspace(path, edit.text)
