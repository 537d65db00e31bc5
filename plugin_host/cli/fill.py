"""`grainwalk fill`: its flags, and their checking. The work is in `plugin_host.jobs.fill`."""

import argparse
import os
from contextlib import suppress
from pathlib import Path
from typing import TYPE_CHECKING

from plugin_host.base.limits import SEED
from plugin_host.base.progress import print_message
from plugin_host.base.timecode import frame_rate, is_timecode, parse_time
from plugin_host.cli import options
from synth_core.errors import GrainwalkError, located, warn

if TYPE_CHECKING:
    from plugin_host.jobs.fill.options import FillOptions
    from plugin_host.jobs.fill.tone_from import ToneFrom

_WORST_LISTED = 10
_EXAMPLES = """\
Holes are the take's digital silence, unless --hole or --labels names them.
Times count from the take's start (12.5, 1:30); timecode is the take's own.
Nothing changes further than 50 ms from a hole or from a clip's fade into it.
Each hole gets a marker, and the doubtful ones are listed worst first.

examples:
  grainwalk fill dialogue.wav -o filled.wav
  grainwalk fill edit.wav -o tone.wav --tone-only --max-gap 5 --tone-from takes/
  grainwalk fill take.wav -o filled.wav --hole 12-13.5 --channel 2
  grainwalk fill day3/*.wav -o filled/"""


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.usage = "%(prog)s TAKE... -o FILE|DIR [OPTIONS]"
    parser.epilog = _EXAMPLES
    parser.add_argument(
        "takes",
        nargs="+",
        metavar="TAKE",
        help="takes or edits with holes: files, folders or globs",
    )
    parser.add_argument(
        "-o", "--output", required=True, metavar="FILE|DIR", help="a WAV, or a folder for many"
    )
    for name, purpose in (("--hole", "replace this range"), ("--avoid", "take no tone from here")):
        parser.add_argument(
            name, action="append", default=[], metavar="FROM-TO", help=f"{purpose}; repeatable"
        )
    parser.add_argument(
        "--labels", type=Path, metavar="FILE", help="replace each region of a label or marker file"
    )
    parser.add_argument(
        "--max-gap", metavar="TIME", help="leave longer silences, such as those between scenes"
    )
    parser.add_argument(
        "--tone-from",
        action="append",
        default=[],
        metavar="FILE",
        help="a whole take, a wild track or a folder, where there is too little tone; repeatable",
    )
    parser.add_argument(
        "--channel",
        action="append",
        default=[],
        metavar="N",
        help="fill this channel alone, counting from 1; repeatable",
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
    asked = _options(args)

    from plugin_host.jobs.fill.job import fill_take
    from plugin_host.jobs.fill.many import outputs_in, sample_rates
    from plugin_host.jobs.fill.tone_from import read_tone_from

    takes, output = _takes(args.takes), Path(args.output)
    is_folder = output.is_dir() or args.output.endswith(("/", os.sep)) or not output.suffix
    if not is_folder and len(takes) == 1:
        outputs = [options.wav_path(output)]
    elif output.is_file() or (not is_folder and output.suffix.lower() == ".wav"):
        raise GrainwalkError(
            f"{output} is one file, and {len(takes)} take(s) need a folder. Name one with -o. "
            "If some are only there for their tone, put --tone-from before each."
        )
    else:
        outputs = outputs_in(output, takes)
    with located("--tone-from"):
        tone_from = read_tone_from(args.tone_from, sample_rates(takes) if args.tone_from else ())
    if len(takes) == 1:
        print("\n".join(fill_take(takes[0], outputs[0], asked, tone_from).lines()))
    else:
        _fill_many(takes, outputs, asked, tone_from)


def _options(args: argparse.Namespace) -> "FillOptions":
    from plugin_host.jobs.fill.options import FillOptions

    with located("--fps"):
        rate = None if args.fps is None else frame_rate(args.fps)
    if args.max_gap is not None:
        with located("--max-gap"):
            if args.hole or args.labels:
                raise GrainwalkError(
                    "a range that you name is filled whole. Leave one of them out."
                )
            if not is_timecode(args.max_gap) and not parse_time(args.max_gap):
                raise GrainwalkError("0 would leave every gap. Give a time, such as 5.")
    numbers = [number.strip() for text in args.channel for number in text.split(",")]
    for number in numbers:
        if not number.isdecimal() or not int(number):
            raise GrainwalkError(f"--channel: '{number}' is not a channel. Count from 1.")
    return FillOptions(
        holes=tuple(args.hole),
        labels=args.labels,
        avoid=tuple(args.avoid),
        max_gap=args.max_gap,
        channels=tuple(map(int, numbers)),
        tone_only=args.tone_only,
        frame_rate=rate,
        seed=SEED.check(args.seed),
        force=args.force,
    )


def _takes(texts: list[str]) -> list[Path]:
    """Each file once. A name that finds nothing is kept, to fail in its turn."""
    from plugin_host.base.paths import locate
    from plugin_host.media.sources import expand_source

    found: dict[Path, Path] = {}
    for text in texts:
        try:
            paths = expand_source(text, Path())[0]
        except GrainwalkError:
            if len(texts) == 1:
                raise
            paths = [locate(text, Path())]
        for path in paths:
            # A shell's own expansion of a pattern can hand us a Mac's ._ companions.
            if len(texts) == 1 or not path.name.startswith("._"):
                found.setdefault(path.resolve(), path)
    return list(found.values()) or [Path(texts[0])]


def _fill_many(
    takes: list[Path], outputs: list[Path], asked: "FillOptions", tone_from: "ToneFrom"
) -> None:
    from plugin_host.jobs.fill.many import fill_takes
    from plugin_host.jobs.fill.report import DOUBTFUL

    folder, failed, doubtful = outputs[0].parent, [], []
    is_new = not folder.exists()
    folder.mkdir(parents=True, exist_ok=True)  # here, or a take that fails would tidy it away
    for done in fill_takes(takes, outputs, asked, tone_from):
        for message in done.warned:
            warn(message)
        if report := done.report:
            print("\n".join([f"{done.take}:", *report.lines(), ""]), flush=True)
            doubtful += [(it, report) for it in report.outcomes if it.verdict == DOUBTFUL]
        else:
            failed.append(done.take.name)
            named = "" if str(done.take) in done.problem else f"{done.take}: "
            print_message(f"error: {named}{done.problem}")
    if doubtful:
        print("Listen to these first:")
        for outcome, report in sorted(doubtful, key=lambda it: -it[0].risk_db)[:_WORST_LISTED]:
            print(f"{report.output.name}  {report.line(outcome)}")
    if len(failed) < len(takes):
        print(f"Wrote {len(takes) - len(failed)} of {len(takes)} takes to {folder}")
    elif is_new:
        with suppress(OSError):
            folder.rmdir()
    if failed:
        raise GrainwalkError(f"{len(failed)} of {len(takes)} takes failed: {', '.join(failed)}.")
