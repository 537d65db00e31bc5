"""`grainwalk spot`: from a cut list or markers to a session, and again after a re-cut."""

import argparse
from pathlib import Path

from plugin_host.base.timecode import FRAME_RATES, frame_rate
from plugin_host.cli.options import add_force
from synth_core.errors import GrainwalkError

_EPILOG = """\
CUT is an EDL, AAF, OpenTimelineIO, FCP 7 XML or FCPXML; markers from REAPER, Resolve, Premiere,
Avid, Audition or RX; Pro Tools session text; Audacity labels; or CSV of name, start, end, texture,
track and gain.

examples:
  grainwalk spot reel1.edl --fps 23.976 --by-slate --texture library -o reel1.toml
  grainwalk spot reel1-recut.edl --update reel1.toml
  grainwalk spot --update reel1.toml --relink library"""


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.epilog = _EPILOG
    parser.add_argument(
        "cues", type=Path, nargs="?", metavar="CUT", help="a cut list or marker list"
    )
    parser.add_argument("-o", "--output", type=Path, metavar="SESSION", help="the session to write")
    parser.add_argument(
        "--update", type=Path, metavar="SESSION", help="conform this session, and keep a backup"
    )
    parser.add_argument(
        "--from",
        dest="old_cues",
        type=Path,
        metavar="OLD_CUT",
        help="with --update, the cut that the session follows now, if it does not keep one",
    )
    parser.add_argument(
        "--texture",
        action="append",
        default=[],
        metavar="SOURCE",
        help="a recording, or a folder of them to match by name and description; may be repeated",
    )
    parser.add_argument(
        "--by-slate",
        action="store_true",
        help="group shots into scenes by slate, slug line or clip name, and write locations",
    )
    parser.add_argument(
        "--relink",
        action="append",
        default=[],
        type=Path,
        metavar="FOLDER",
        help="find the session's moved recordings here, by name and content; may be repeated",
    )
    parser.add_argument(
        "--fps", metavar="RATE", help=f"where the list states none: {', '.join(FRAME_RATES)}"
    )
    parser.add_argument(
        "--markers",
        "--locators",
        action="store_true",
        help="one scene a marker or locator, not one a picture event",
    )
    parser.add_argument(
        "--track",
        action="append",
        default=[],
        metavar="NAME",
        help="take scenes from this track of the list, such as V1; may be repeated",
    )
    add_force(parser)


def run(args: argparse.Namespace) -> None:
    if args.relink:
        _relink(args)
        if not (args.cues and args.update):
            return
    if args.cues is None:
        raise GrainwalkError("Name the cut list, as in: grainwalk spot reel1.edl -o reel1.toml")
    if (args.output is None) == (args.update is None):
        raise GrainwalkError(
            "Give either -o SESSION.toml, to write a new session, or --update SESSION.toml."
        )
    if args.output and args.output.suffix.lower() != ".toml":  # `ui` and `play` go by the suffix
        raise GrainwalkError(
            f"The output is a session file, so {args.output} will not do. End its name in .toml."
        )
    if args.old_cues and not args.update:
        raise GrainwalkError("--from names the old cut of a session. Give it with --update.")
    from plugin_host.jobs.conform.job import update  # not needed for --help
    from plugin_host.jobs.spot.job import SpotRequest, spot

    rate = None if args.fps is None else frame_rate(args.fps)
    request = SpotRequest(args.cues, rate, args.texture, args.markers, args.track, args.by_slate)
    if args.update:
        print("\n".join(update(request, args.update, args.old_cues)))
    else:
        print("\n".join(spot(request, args.output, args.force)))


def _relink(args: argparse.Namespace) -> None:
    from plugin_host.jobs.spot.relink import relink

    session = args.update or args.cues
    if args.output or not session or (not args.update and session.suffix.lower() != ".toml"):
        raise GrainwalkError(
            "--relink changes a session in place: grainwalk spot --update SESSION --relink FOLDER"
        )
    done = relink(session, args.relink, args.force)
    print("\n".join(done.report))
    if done.missing:
        raise GrainwalkError(
            f"{done.missing} of the recordings cannot be found. Give --relink another folder."
        )
