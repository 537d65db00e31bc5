"""What `grainwalk ui` opens: a session file, or a new session of whatever recordings are named."""

from collections.abc import Sequence
from pathlib import Path

from plugin_host.base.paths import locate
from plugin_host.session.edit import SessionEdit
from plugin_host.session.model import FORMAT
from plugin_host.ui.picture_edits import set_picture
from plugin_host.ui.texture_edits import add_textures, grouped
from plugin_host.ui.workspace import Workspace, free_name
from synth_core.errors import GrainwalkError

_NEW_SESSION = f"""\
format = {FORMAT}
frame_rate = "24"
start = "01:00:00:00"
"""


def library_folders(arguments: Sequence[str], folder: Path) -> list[Path]:
    found = [locate(each, folder) for each in arguments]
    if stray := next((each for each in found if not each.is_dir()), None):
        raise GrainwalkError(f"There is no folder {stray}. Give --library a folder of recordings.")
    return found


def open_workspace(arguments: Sequence[str], folder: Path, picture: str | None = None) -> Workspace:
    workspace = _opened(arguments, folder)
    if picture is not None:
        edit = SessionEdit(workspace.text, workspace.path)
        set_picture(edit, locate(picture, folder))
        workspace.change(edit.text)
    return workspace


def _opened(arguments: Sequence[str], folder: Path) -> Workspace:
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
