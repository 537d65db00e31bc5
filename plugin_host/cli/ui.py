"""`grainwalk ui`: the local page."""

import argparse
from pathlib import Path

from synth_core.parameters import Parameter

PORT = Parameter("--port", 0, "the port on 127.0.0.1 (default: any free one)", 0, 65_535)
_EPILOG = """\
Each source becomes a texture of a new session, which is saved in the working folder.
The page is served to this computer only.

examples:
  grainwalk ui
  grainwalk ui demo:wind demo:rain
  grainwalk ui reel1.toml --port 8440 --no-browser"""


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.usage = "%(prog)s [SESSION.toml | SOURCE...] [--port N] [--no-browser]"
    parser.epilog = _EPILOG
    parser.add_argument(
        "inputs", nargs="*", metavar="SOURCE", help="a session file, or recordings to explore"
    )
    parser.add_argument(PORT.name, default=PORT.default, metavar="N", help=PORT.help)
    parser.add_argument("--no-browser", action="store_true", help="only print the page's address")


def run(args: argparse.Namespace) -> None:
    from plugin_host.ui.opening import open_workspace
    from plugin_host.ui.serve import serve

    port = PORT.check(args.port)
    serve(open_workspace(args.inputs, Path.cwd()), port, open_browser=not args.no_browser)
