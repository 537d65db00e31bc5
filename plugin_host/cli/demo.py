"""`grainwalk demo`: write a starter session with a MIDI file, and render it."""

import argparse
import shlex
from pathlib import Path

from plugin_host.cli import render
from plugin_host.cli.options import add_force

_FOLDER = Path("grainwalk-demo")


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.epilog = "Its sounds are synthesised. To use your own, change `sources` in demo.toml."
    parser.add_argument(
        "folder",
        type=Path,
        nargs="?",
        default=_FOLDER,
        metavar="DIR",
        help=f"where to put it all (default: {_FOLDER})",
    )
    add_force(parser)


def run(args: argparse.Namespace) -> None:
    from plugin_host.jobs.demo import write_starter

    session = write_starter(args.folder, args.force)
    print(f"Wrote {session} and the MIDI file that steers it")
    parser = argparse.ArgumentParser()
    render.add_arguments(parser)
    flags = [f"--output={args.folder}", f"--plot={args.folder / 'timeline.png'}"]
    render.run(parser.parse_args([*flags, *["--force"] * args.force, "--", str(session)]))
    again = shlex.join(["grainwalk", "render", session.as_posix(), "-o", args.folder.as_posix()])
    print(f"Listen to the mix. Then edit the session, and render it again:\n  {again}")
