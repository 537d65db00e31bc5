"""Writing the scripts for this installation, where a DAW looks for them."""

import os
import re
import shlex
import subprocess
import sys
from pathlib import Path

import platformdirs

from plugin_host.base.python_command import python_command
from plugin_host.daw_actions import child
from plugin_host.media.temporary import temporary_beside
from synth_core.errors import GrainwalkError

ACTIONS = {"extend": "Extend to selection", "fill": "Fill selection with room tone"}
_SOURCES = Path(__file__).with_name("lua")
_OLDEST_ARDOUR = 7
_REAPER_QUOTES = "\"'`"

# Ardour keeps only the bytecode of `factory`, so everything has to be inside it.
_ARDOUR_FRAME = """\
ardour {{
  type = "EditorAction", name = "grainwalk: {title}", author = "grainwalk",
  description = "{title}, with grainwalk",
}}

function factory() return function()
{body}
end end
"""


def usual_folders(daw: str) -> list[Path]:
    """Ardour has one for each major version that has been run."""
    if daw == "reaper":
        home = platformdirs.user_config_path("REAPER", appauthor=False, roaming=True)
        if sys.platform == "darwin":
            home = Path.home() / "Library/Application Support/REAPER"
        folders = [home / "Scripts"] if home.is_dir() else []
    else:
        home = platformdirs.user_config_path()
        if sys.platform == "darwin":
            home = Path.home() / "Library/Preferences"
        versions = (re.fullmatch(r"[Aa]rdour(\d+)", path.name) for path in sorted(home.glob("*")))
        folders = [
            home / it[0] / "scripts" for it in versions if it and int(it[1]) >= _OLDEST_ARDOUR
        ]
    if not folders:
        name = "REAPER" if daw == "reaper" else f"Ardour {_OLDEST_ARDOUR} or later"
        raise GrainwalkError(
            f"No settings of {name} were found at {home}. Start it once, or name its scripts "
            "folder with --to."
        )
    return folders


def install(daw: str, folder: Path) -> list[Path]:
    folder, paths = folder.absolute(), []
    for action, title in ACTIONS.items():
        paths.append(folder / f"grainwalk - {title}.lua")
        text, temporary = _script(daw, action, folder), temporary_beside(paths[-1])
        try:
            folder.mkdir(parents=True, exist_ok=True)
            try:
                temporary.write_text(text, encoding="ascii")
                temporary.replace(paths[-1])
            finally:
                temporary.unlink(missing_ok=True)
        except OSError as error:
            raise GrainwalkError(
                f"{folder} cannot be written: {error.strerror}. Choose another folder with --to."
            ) from None
    return paths


def _script(daw: str, action: str, folder: Path) -> str:
    # Ardour's Lua hands its strings to Windows in the system's code page, and REAPER's in UTF-8.
    is_legacy = daw == "ardour" and sys.platform == "win32"
    for_system = {
        "COMMAND": _command(daw, folder),
        "REQUEST_FILE": os.path.join(str(folder).replace("%", "%%"), child.REQUEST_FILE),  # noqa: PTH118
    }
    values = {
        "ACTION": action,
        "TITLE": ACTIONS[action],
        "DAW": daw,
        "REPLY_MARK": child.REPLY_MARK,
        **{key: _in_code_page(text) if is_legacy else text for key, text in for_system.items()},
    }
    body = "\n".join(
        [
            *(f"local {name} = {child.lua_value(value)}" for name, value in values.items()),
            *((_SOURCES / f"{name}.lua").read_text(encoding="ascii") for name in ("request", daw)),
        ]
    )
    framed = _ARDOUR_FRAME.format(title=ACTIONS[action], body=body) if daw == "ardour" else body
    return f"-- Written by `grainwalk install {daw}`, which replaces any edits.\n{framed}"


def _command(daw: str, folder: Path) -> str:
    """With %s for the request's token."""
    words = [*python_command(child.__name__, "main"), str(folder)]
    words = [word.replace("%", "%%") for word in words] + ["%s"]
    if sys.platform == "win32":
        if daw == "reaper":
            return subprocess.list2cmdline(words)
        # cmd.exe drops the outer quotes, and reads & and ( as text only within the inner ones.
        return '"' + " ".join(f'"{word}"' for word in words) + ' 2>&1"'
    if daw == "reaper":
        return " ".join(map(_quoted_for_reaper, words))
    # Ardour points these at its own libraries.
    return f"unset LD_LIBRARY_PATH DYLD_FALLBACK_LIBRARY_PATH; {shlex.join(words)} 2>&1"


def _quoted_for_reaper(word: str) -> str:
    """It uses no shell, and has three kinds of quotes but no escapes."""
    for quote in _REAPER_QUOTES:
        if quote not in word:
            return quote + word + quote
    raise GrainwalkError(f"REAPER cannot be given {word}. Use a folder with fewer kinds of quotes.")


def _in_code_page(text: str) -> bytes:
    try:
        return text.encode("mbcs")
    except UnicodeEncodeError as error:
        raise GrainwalkError(
            f"Ardour cannot open a path with '{text[error.start]}' in it on this system. Turn on "
            "UTF-8 in Windows' region settings, or keep Python and the scripts in plainer folders."
        ) from None
