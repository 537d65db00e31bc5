"""`grainwalk render`: a session file to stems and a mix."""

import argparse
from dataclasses import replace
from fractions import Fraction
from pathlib import Path

from plugin_host.base.actions import GAIN
from plugin_host.base.progress import print_message, progress
from plugin_host.base.timecode import format_time
from plugin_host.cli.options import add_force, add_format
from plugin_host.export.daw.formats import FORMATS, HANDLES
from synth_core.errors import GrainwalkError

_EPILOG = """\
The stems and the mix all run from the session's start and are of one length.
They are stamped with its timecode, so a DAW can spot them to their place.

examples:
  grainwalk render reel1.toml -o reel1
  grainwalk render reel1.toml -o reel1 --daw aaf --split-mono
  grainwalk render reel1.toml -o fix --scene 12 --track Air
  grainwalk render reel1.toml -o reel1 --daw reaper --editable
  grainwalk render reel1.toml -o reel1 --midi take2.mid --plot reel1/timeline.png"""


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.epilog = _EPILOG
    parser.add_argument("session", type=Path, metavar="SESSION.toml", help="the session file")
    parser.add_argument(
        "-o",
        "--output",
        type=Path,
        required=True,
        metavar="DIR",
        help="the folder for stems/<track>.wav and mix.wav",
    )
    parser.add_argument(
        "--midi", type=Path, metavar="FILE", help="play this in place of the session's MIDI file"
    )
    parser.add_argument("--plot", type=Path, metavar="OUT.png", help="draw the timeline")
    parser.add_argument(
        "--review", action="store_true", help="also write DIR/review.mp4: the mix under the picture"
    )
    parser.add_argument(
        "--guide-db", metavar="DB", help="put the guide in the review movie too, at this gain"
    )
    add_format(parser, default_bits=None)
    add_force(parser)
    _add_excerpt(parser)
    _add_hand_off(parser)


def _add_excerpt(parser: argparse.ArgumentParser) -> None:
    flags = parser.add_argument_group("only an excerpt, with the samples of the whole")
    flags.add_argument(
        "--range", metavar="FROM-TO", help="timecodes, or seconds from the session's start"
    )
    for name in ("scene", "track"):
        flags.add_argument(
            f"--{name}", action="append", default=[], metavar="NAME", help="repeatable"
        )


def _add_hand_off(parser: argparse.ArgumentParser) -> None:
    flags = parser.add_argument_group("for a DAW")
    flags.add_argument(
        "--daw",
        action="append",
        default=[],
        metavar="NAME",
        help=f"also write a project in DIR/NAME: {', '.join(FORMATS)}; repeatable. "
        "Pro Tools and Resolve take aaf",
    )
    flags.add_argument(
        "--editable",
        action="store_true",
        help="make each stretch of the walk a clip over its recording, without effects",
    )
    flags.add_argument(
        "--handles",
        metavar="TIME",
        help=f"{HANDLES.help}, {HANDLES.legal_range} (default: {HANDLES.default:g})",
    )
    flags.add_argument(
        "--split-mono", action="store_true", help="write a file a channel: .L.wav, .R.wav and so on"
    )


def run(args: argparse.Namespace) -> None:
    from plugin_host.export.daw.project import HandOff
    from plugin_host.export.plot import TimelinePlot
    from plugin_host.export.render import Extra, engine_for, render_plan, stem_files
    from plugin_host.export.review import ReviewMovie
    from plugin_host.plan.excerpts import excerpt_of
    from plugin_host.plan.sessions import plan_session
    from plugin_host.session.load import load_session

    session = load_session(args.session)
    plan = plan_session(replace(session, bits=args.bits or session.bits), args.midi)
    plan = excerpt_of(plan, args.range, args.scene, args.track)
    span = plan.rendered.span
    if plan.excerpt and (args.daw or args.plot or args.review):
        raise GrainwalkError(
            "A project, a plot or a movie is of the whole session. Leave out --range, --scene and "
            "--track, or ask only for stems."
        )
    extras: list[Extra] = [TimelinePlot(args.plot)] if args.plot else []
    hand_off = HandOff.checked(plan, args.daw, args.editable, args.handles, args.split_mono)
    review = ReviewMovie(plan, args.output, _guide_db(args)) if _wants_review(args) else None
    work = len(span) + hand_off.samples_of_work(plan) + (review.samples if review else 0)
    with progress(session.name, work, session.sample_rate) as advance:
        if review:
            review.progress = advance
            extras.append(review)
        projects = hand_off.projects(plan, args.output, advance)
        render_plan(
            engine_for(plan),
            args.output,
            force=args.force,
            dither=args.dither,
            split_mono=args.split_mono,
            progress=advance,
            announce=print_message,
            extras=[*projects, *extras],
        )
    length = format_time(Fraction(len(span), session.sample_rate), None)
    depth = "32-bit float" if plan.session.bits == 32 else f"{plan.session.bits}-bit"
    print(
        f"Rendered {session.name}: {length} long, from {session.label(span.start)}, "
        f"{session.sample_rate / 1000:g} kHz, {depth}"
    )
    for (first, *others), layout in stem_files(plan, args.output, args.split_mono):
        rest = "".join(f", {''.join(path.suffixes[-2:])}" for path in others)
        print(f"  {first}{rest} ({layout.name})")
    for project in projects:
        print(f"  {project.path}")
    for path in filter(None, (args.plot, review and review.path)):
        print(f"  {path}")


def _wants_review(args: argparse.Namespace) -> bool:
    if args.guide_db is not None and not args.review:
        raise GrainwalkError("The guide goes only into a review movie. Add --review.")
    return bool(args.review)


def _guide_db(args: argparse.Namespace) -> float | None:
    return None if args.guide_db is None else replace(GAIN, name="--guide-db").check(args.guide_db)
