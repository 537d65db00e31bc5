"""`grainwalk extend`: its flags, and their checking. The work is in `jobs.extend`."""

import argparse
import re
from dataclasses import replace
from fractions import Fraction
from pathlib import Path
from typing import TYPE_CHECKING

from plugin_host.base.layout import layout_named
from plugin_host.base.limits import MAX_LENGTH_S, SAMPLE_RATE, SEED
from plugin_host.base.timecode import FRAME_RATES, FrameRate, frame_rate, is_timecode, parse_time
from plugin_host.cli import options
from synth_core.analysis.names import DESCRIPTORS
from synth_core.errors import GrainwalkError, located, warn
from synth_core.parameters import REACH, as_number

if TYPE_CHECKING:
    from plugin_host.media.textures import TextureSpec
    from plugin_host.plan.recordings import Into

_SHORTEST_MORPH_S = Fraction(1, 100)
_TARGET_EXAMPLE = "loudness=90%"
EXAMPLES = f"""\
Times may be 90, 90s, 5m, 1h, 1:30 or, with --fps, timecode.
The output keeps the source's level and, unless you say otherwise, its rate and channels.
Descriptors: {", ".join(DESCRIPTORS)}.

examples:
  grainwalk extend demo:rain -d 5m -o rain.wav
  grainwalk extend demo:rain -d 30 -o take2.wav --seed 2 --avoid 12-15
  grainwalk extend demo:fire -d 30 -o embers.wav --events 0.5
  grainwalk extend demo:room -d 30 -o loop.wav --loopable
  grainwalk extend demo:surf -d 30 -o surf.wav --timecode 01:00:00:00 --fps 23.976
  grainwalk extend demo:wind -d 1m -o storm.wav --start-from loudness=10% \\
      --target loudness=90% --over 40
  grainwalk extend demo:room -d 1m -o shower.wav --into demo:rain --at 10 --over 40"""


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
    options.add_event_options(sound)
    options.add_texture_options(sound)
    _add_steering(parser.add_argument_group("steering"))
    file = parser.add_argument_group("file")
    file.add_argument("--timecode", metavar="HH:MM:SS:FF", help="where it sits on the timeline")
    file.add_argument("--fps", metavar="RATE", help=", ".join(FRAME_RATES))
    file.add_argument("--rate", metavar="HZ", help="convert to this sample rate, such as 48000")
    file.add_argument("--channels", metavar="LAYOUT", help="convert to mono, stereo, 5.1 and so on")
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
        help="stay near loudness=90%% (a rank), centroid=2000 or like=storm.wav, or go to "
        "events=2; repeatable",
    )
    flags.add_argument(
        "--reach",
        default=REACH.default,
        metavar="DB",
        help="add up to this much gain, and tilt, to meet a target that the recordings lack",
    )
    flags.add_argument(
        "--into",
        action="append",
        default=[],
        metavar="SOURCE",
        help="morph into this recording; repeatable, for a texture of several",
    )
    flags.add_argument("--at", metavar="TIME", help="begin the morph this far in (default: 0)")
    flags.add_argument(
        "--over",
        metavar="TIME",
        help="take this long to drift to the target, or to morph (default: until the end)",
    )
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
    with located("--channels"):
        layout = None if args.channels is None else layout_named(args.channels)
    with located("--target"):
        target = options.parse_pairs(args.target, _TARGET_EXAMPLE)

    from plugin_host.jobs.extend import ExtendJob

    spec, duration_s = options.texture_spec(args, rate), _length("--duration", args.duration, rate)
    over_s = None if args.over is None else _length("--over", args.over, rate)
    job = ExtendJob(
        spec=spec,
        output=options.wav_path(args.output),
        duration_s=duration_s,
        seed=SEED.check(args.seed),
        start_from=_place(args.start_from, rate),
        target=target,
        over_s=Fraction(0) if over_s is None or args.into else over_s,
        reach_db=replace(REACH, name="--reach").check(args.reach),
        into=_into(args, spec, duration_s, over_s, rate) if args.into else None,
        **options.event_keys(args),
        midi=args.midi,
        loopable=args.loopable,
        start_s=_start(args.timecode, rate),
        frame_rate=rate,
        sample_rate=None if args.rate is None else _sample_rate(args.rate),
        layout=layout,
        bits=args.bits,
        dither=args.dither,
        force=args.force,
    )
    print(job.run())


def _into(
    args: argparse.Namespace,
    spec: "TextureSpec",
    duration_s: Fraction,
    over_s: Fraction | None,
    rate: FrameRate | None,
) -> "Into":
    from plugin_host.plan.recordings import Into

    at_s = Fraction(0) if args.at is None else _length("--at", args.at, rate)
    if at_s >= duration_s:
        raise GrainwalkError(
            f"--at {args.at} is not before the end. Count it from the file's start, and make it "
            "less than --duration."
        )
    if over_s is not None and at_s + over_s > duration_s:
        warn("The file ends before the morph does. Make --duration longer, or --over shorter.")
    if over_s is not None and over_s < _SHORTEST_MORPH_S:
        raise GrainwalkError(f"--over {args.over} leaves no time to morph. Give one such as 40.")
    over_s = duration_s - at_s if over_s is None else over_s
    return Into(replace(spec, sources=tuple(args.into), avoid=()), at_s, over_s)


def _refuse_clashes(args: argparse.Namespace) -> None:
    if args.over is not None and not (args.target or args.into):
        raise GrainwalkError(
            "--over is the time to reach a target, or to morph. "
            f"Add --target {_TARGET_EXAMPLE}, or --into and a recording."
        )
    if args.at is not None and not args.into:
        raise GrainwalkError("--at is when a morph begins. Add --into and a recording.")
    if args.reach != REACH.default and not args.target:
        raise GrainwalkError("--reach is for meeting a target. Add one, as --target loudness=-30.")
    if args.loopable and (args.midi or args.into or args.over is not None):
        change = "--midi" if args.midi else "--into" if args.into else "--over"
        raise GrainwalkError(
            f"--loopable must end as it began, and {change} changes the sound on the way. "
            "Leave one of them out."
        )
    if args.dither and args.bits == 32:
        raise GrainwalkError("Float needs no dither. Leave out --dither, or use --bits 16 or 24.")


def _sample_rate(text: str) -> int:
    """48000, 48k or 44.1 kHz."""
    number = re.fullmatch(r"([\d.]+) ?(k?)(hz)?", text.strip().lower())
    kilohertz = as_number(number[1]) if number and number[2] else None
    hertz = round(kilohertz * 1000) if kilohertz else number[1] if number else text
    return int(replace(SAMPLE_RATE, name="--rate").check(hertz))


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
