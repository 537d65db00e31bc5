"""`grainwalk install`: put a part of grainwalk where a DAW looks for it."""

import argparse
from collections.abc import Callable
from functools import partial
from pathlib import Path

from plugin_host.base.progress import busy
from synth_core.errors import GrainwalkError, suggest

_EPILOG = """\
What is installed runs this very Python. Install it again after moving or upgrading grainwalk.

examples:
  grainwalk install vst3
  grainwalk install vst3 --to plugins
  grainwalk install ardour
  grainwalk install reaper --to Scripts"""


def _vst3(folder: Path | None) -> str:
    from plugin_host.vst3 import bundle

    with busy("Building"):
        path = bundle.install(folder or bundle.usual_folder())
    return (
        f"Installed {path}. Have your DAW scan for plugins; it is the instrument grainwalk.\n"
        f"Its log is {bundle.log_file()}.\n"
        f"To remove it, delete {path}."
    )


def _actions(daw: str, how_to_add: str, folder: Path | None) -> str:
    from plugin_host.daw_actions import scripts

    folders = [folder] if folder else scripts.usual_folders(daw)
    paths = [f"  {path}" for each in folders for path in scripts.install(daw, each)]
    return "\n".join(["Installed:", *paths, how_to_add, "To remove them, delete those files."])


# Each installs into a folder, or by default the usual one, and returns what to tell the user.
PARTS: dict[str, Callable[[Path | None], str]] = {
    "vst3": _vst3,
    "ardour": partial(
        _actions, "ardour", "Set each as an action in Edit > Lua Scripts > Script Manager."
    ),
    "reaper": partial(
        _actions, "reaper", "Add each in Actions > Show action list > New action > Load ReaScript."
    ),
}


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.epilog = _EPILOG
    parser.add_argument("part", type=str.lower, metavar="|".join(PARTS), help="what to install")
    parser.add_argument(
        "--to", type=Path, metavar="DIR", help="the folder (default: where the DAW looks)"
    )


def run(args: argparse.Namespace) -> None:
    if args.part not in PARTS:
        raise GrainwalkError(f"There is no '{args.part}' to install. {suggest(args.part, PARTS)}")
    print(PARTS[args.part](args.to))
