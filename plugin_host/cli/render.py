"""`grainwalk render`: a session file to stems and a mix."""

import argparse
from dataclasses import replace
from fractions import Fraction
from pathlib import Path

from plugin_host.cli.options import add_force, add_format
from plugin_host.cli.progress import progress, say
from plugin_host.timecode import format_time

_EPILOG = """\
The stems and the mix all run from the session's start and are of one length.
They are stamped with its timecode, so a DAW can spot them to their place.

examples:
  grainwalk render reel1.toml -o reel1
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
    add_format(parser, default_bits=None)
    add_force(parser)


def run(args: argparse.Namespace) -> None:
    from plugin_host.session.load import load_session
    from plugin_host.session.picture import TimelinePicture
    from plugin_host.session.reel import Reel
    from plugin_host.session.render import Extra, render_reel

    session = load_session(args.session)
    reel = Reel(replace(session, bits=args.bits or session.bits), midi=args.midi)
    extras: list[Extra] = [TimelinePicture(args.plot)] if args.plot else []
    with progress(session.name, reel.frames, session.sample_rate) as advance:
        paths = render_reel(
            reel,
            args.output,
            force=args.force,
            dither=args.dither,
            progress=advance,
            announce=say,
            extras=extras,
        )
    length = format_time(Fraction(reel.frames, session.sample_rate), None)
    depth = "32-bit float" if reel.session.bits == 32 else f"{reel.session.bits}-bit"
    print(
        f"Rendered {session.name}: {length} long, from {session.label(0)}, "
        f"{session.sample_rate / 1000:g} kHz, {depth}"
    )
    for path, layout in zip(paths, (*reel.layouts, reel.mix_layout), strict=True):
        print(f"  {path} ({layout.name})")
    if args.plot:
        print(f"  {args.plot}")
