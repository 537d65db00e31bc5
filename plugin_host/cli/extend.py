"""`grainwalk extend`: its flags, and their checking. The work is in `jobs.extend`."""

import argparse
from fractions import Fraction
from pathlib import Path

from plugin_host.base.limits import MAX_LENGTH_S, SEED
from plugin_host.base.timecode import FRAME_RATES, FrameRate, frame_rate, is_timecode, parse_time
from plugin_host.cli import options
from synth_core.analysis.names import DESCRIPTORS
from synth_core.errors import GrainwalkError, located

_TARGET_EXAMPLE = "loudness=90%"
EXAMPLES = f"""\
Times may be 90, 90s, 5m, 1h, 1:30 or, with --fps, timecode.
The output keeps the source's sample rate, channels and level.
Descriptors: {", ".join(DESCRIPTORS)}.

examples:
  grainwalk extend demo:rain -d 5m -o rain.wav
  grainwalk extend demo:rain -d 30 -o take2.wav --seed 2 --avoid 12-15
  grainwalk extend demo:room -d 30 -o loop.wav --loopable
  grainwalk extend demo:surf -d 30 -o surf.wav --timecode 01:00:00:00 --fps 23.976
  grainwalk extend demo:wind -d 1m -o storm.wav --start-from loudness=10% \\
      --target loudness=90% --over 40"""


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.usage = "%(prog)s SOURCE... -d DURATION -o OUT.wav [OPTIONS]"
    parser.epilog = EXAMPLES
    parser.add_argument("sources", nargs="+", metavar="SOURCE", help=options.SOURCE_HELP)
    parser.add_argument(
        "-d", "--duration", required=True, metavar="TIME", help="how long to make it"
    )
    parser.add_argument(
        "-o", "--output", required=True, type=Path, metavar="OUT.wav", help="the file to write"
    )
    sound = parser.add_argument_group("sound")
    options.add_seed(sound)
    sound.add_argument("--loopable", action="store_true", help="make the end run into the start")
    options.add_texture_options(sound)
    _add_steering(parser.add_argument_group("steering"))
    file = parser.add_argument_group("file")
    file.add_argument("--timecode", metavar="HH:MM:SS:FF", help="where it sits on the timeline")
    file.add_argument("--fps", metavar="RATE", help=", ".join(FRAME_RATES))
    options.add_format(file)
    options.add_force(file)


def _add_steering(flags: options.Flags) -> None:
    flags.add_argument(
        "--start-from",
        metavar="PLACE",
        help="a time in the recording, or a description such as loudness=10%%",
    )
    flags.add_argument(
        "--target",
        action="append",
        default=[],
        metavar="NAME=VALUE",
        help="stay near loudness=90%% (a rank), centroid=2000 or like=storm.wav; repeatable",
    )
    flags.add_argument("--over", metavar="TIME", help="take this long to drift to the target")
    flags.add_argument(
        "--midi",
        type=Path,
        metavar="FILE",
        help="notes 36 and up pick a recording, 35 all of them, 60-71 jump from calm to intense, "
        "72 releases; CC 1, 74 and 71 ride loudness, centroid and noisiness; CC 7 is gain",
    )


def run(args: argparse.Namespace) -> None:
    _refuse_clashes(args)
    with located("--fps"):
        rate = None if args.fps is None else frame_rate(args.fps)
    with located("--target"):
        target = options.parse_pairs(args.target, _TARGET_EXAMPLE)

    from plugin_host.jobs.extend import ExtendJob

    job = ExtendJob(
        spec=options.texture_spec(args, rate),
        output=options.wav_path(args.output),
        duration_s=_length("--duration", args.duration, rate),
        seed=SEED.check(args.seed),
        start_from=_place(args.start_from, rate),
        target=target,
        over_s=Fraction(0) if args.over is None else _length("--over", args.over, rate),
        midi=args.midi,
        loopable=args.loopable,
        start_s=_start(args.timecode, rate),
        frame_rate=rate,
        bits=args.bits,
        dither=args.dither,
        force=args.force,
    )
    print(job.run())


def _refuse_clashes(args: argparse.Namespace) -> None:
    if args.over is not None and not args.target:
        raise GrainwalkError(
            f"--over is the time to reach a target. Add --target {_TARGET_EXAMPLE}."
        )
    if args.loopable and (args.midi or args.over is not None):
        change = "--midi" if args.midi else "--over"
        raise GrainwalkError(
            f"--loopable must end as it began, and {change} changes the sound on the way. "
            "Leave one of them out."
        )
    if args.dither and args.bits == 32:
        raise GrainwalkError("Float needs no dither. Leave out --dither, or use --bits 16 or 24.")


def _length(name: str, text: str, rate: FrameRate | None) -> Fraction:
    with located(name):
        seconds = parse_time(text, rate)
        if seconds > MAX_LENGTH_S:
            raise GrainwalkError(
                f"'{text}' is too long. The limit is {MAX_LENGTH_S // 3600} hours."
            )
    return seconds


def _start(text: str | None, rate: FrameRate | None) -> Fraction:
    if text is None:
        return Fraction(0)
    with located("--timecode"):
        # As a clock time, 01:00:00 would land 3.6 s early at 23.976 and nobody would be told.
        if not is_timecode(text) or int(text.strip()[:2].rstrip(":;")) > 23:
            raise GrainwalkError(f"'{text}' is not timecode. Write HH:MM:SS:FF, as in 01:00:00:00.")
        return parse_time(text, rate)


def _place(text: str | None, rate: FrameRate | None) -> Fraction | dict[str, str] | None:
    if text is None:
        return None
    with located("--start-from"):
        return (
            options.parse_pairs([text], "loudness=10%") if "=" in text else parse_time(text, rate)
        )
