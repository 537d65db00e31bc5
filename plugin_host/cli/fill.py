"""`grainwalk fill`: its flags, and their checking. The work is in `plugin_host.jobs.fill`."""

import argparse
from pathlib import Path

from plugin_host.base.limits import SEED
from plugin_host.base.timecode import frame_rate
from plugin_host.cli import options
from synth_core.errors import located

_EXAMPLES = """\
Holes are the take's digital silence, unless --hole or --labels names them.
Times count from the take's start (12.5, 1:30); timecode is the take's own.
Nothing changes further than 50 ms from a hole, and each hole gets a marker.

examples:
  grainwalk fill dialogue.wav -o filled.wav
  grainwalk fill dialogue.wav -o tone.wav --tone-only
  grainwalk fill dialogue.wav -o filled.wav --hole 12-13.5 --hole 0:20-0:21"""


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.usage = "%(prog)s DIALOGUE.wav -o OUT.wav [OPTIONS]"
    parser.epilog = _EXAMPLES
    parser.add_argument("take", metavar="DIALOGUE.wav", help="a take or an edit, with holes in it")
    parser.add_argument(
        "-o", "--output", required=True, type=Path, metavar="OUT.wav", help="the file to write"
    )
    for name, purpose in (("--hole", "replace this range"), ("--avoid", "take no tone from here")):
        parser.add_argument(
            name, action="append", default=[], metavar="FROM-TO", help=f"{purpose}; repeatable"
        )
    parser.add_argument(
        "--labels", type=Path, metavar="FILE", help="replace each region of a label or marker file"
    )
    parser.add_argument(
        "--tone-only", action="store_true", help="write just the fills, for a track of their own"
    )
    parser.add_argument(
        "--fps", metavar="RATE", help="for timecode (default: from the take's iXML)"
    )
    options.add_seed(parser)
    options.add_force(parser)


def run(args: argparse.Namespace) -> None:
    from plugin_host.base.paths import locate
    from plugin_host.jobs.fill.ranges import TakeClock
    from plugin_host.media.read import read_header

    output, seed = options.wav_path(args.output), SEED.check(args.seed)
    with located("--fps"):
        rate = None if args.fps is None else frame_rate(args.fps)
    take = read_header(locate(args.take, Path()))
    timeline = TakeClock.of(take, rate)
    with located("--hole"):
        ranges = [timeline.parse_range(text) for text in args.hole]
    with located("--avoid"):
        avoid = [timeline.parse_range(text) for text in args.avoid]
    if args.labels:
        ranges += timeline.read_ranges(args.labels)

    from plugin_host.jobs.fill.job import FillJob

    job = FillJob(
        take=take,
        timeline=timeline,
        output=output,
        ranges=ranges,
        avoid=avoid,
        labels=args.labels,
        tone_only=args.tone_only,
        seed=seed,
        force=args.force,
    )
    print(job.run())
