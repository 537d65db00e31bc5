"""`grainwalk ui`: the local page."""

import argparse
from pathlib import Path

from synth_core.parameters import Parameter

PORT = Parameter("--port", 0, "the port on 127.0.0.1 (default: any free one)", 0, 65_535)
_EPILOG = """\
Each source becomes a texture of a new session, which is saved in the working folder.
The page is served to this computer only, and the printed address holds its secret.

examples:
  grainwalk ui
  grainwalk ui demo:wind demo:rain
  grainwalk ui --picture reel1.mov --library ambiences
  grainwalk ui reel1.toml --port 8440 --no-browser"""


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.usage = "%(prog)s [SESSION.toml | SOURCE...] [options]"
    parser.epilog = _EPILOG
    parser.add_argument(
        "inputs", nargs="*", metavar="SOURCE", help="a session file, or recordings to explore"
    )
    parser.add_argument("--picture", metavar="MOVIE", help="cut against this, without copying it")
    parser.add_argument(
        "--library",
        action="append",
        default=[],
        metavar="FOLDER",
        help="search these recordings, without copying them; may be repeated",
    )
    parser.add_argument(PORT.name, default=PORT.default, metavar="N", help=PORT.help)
    parser.add_argument("--no-browser", action="store_true", help="only print the page's address")


def run(args: argparse.Namespace) -> None:
    from plugin_host.ui.opening import library_folders, open_workspace
    from plugin_host.ui.serve import serve

    port = PORT.check(args.port)
    libraries = library_folders(args.library, Path.cwd())
    workspace = open_workspace(args.inputs, Path.cwd(), args.picture)
    serve(workspace, port, libraries=libraries, open_browser=not args.no_browser)
