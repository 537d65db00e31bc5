"""`grainwalk preset`: its flags, and their checking. The work is in `plugin_host.vst3`."""

import argparse
from pathlib import Path

from plugin_host.base.limits import MAX_LENGTH_S, SEED
from plugin_host.base.progress import print_message
from plugin_host.base.timecode import parse_time
from plugin_host.cli import options
from synth_core.errors import GrainwalkError, located

_SUFFIX = ".vstpreset"
_EPILOG = """\
The preset holds a copy of the session, and the paths of its recordings.

examples:
  grainwalk preset demo:wind demo:rain -o weather.vstpreset
  grainwalk preset reel1.toml -o reel1.vstpreset
  grainwalk preset reel1.toml -o weather.vstpreset --track Weather --start 1:00"""


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.usage = f"%(prog)s SESSION.toml|SOURCE... -o NAME{_SUFFIX} [OPTIONS]"
    parser.epilog = _EPILOG
    parser.add_argument(
        "sources", nargs="+", metavar="SOURCE", help=f"a session file; or {options.SOURCE_HELP}"
    )
    parser.add_argument(
        "-o", "--output", required=True, type=Path, metavar=f"NAME{_SUFFIX}", help="the preset"
    )
    parser.add_argument(
        "--start", metavar="TIME", help="begin this long after the DAW project's own start"
    )
    options.add_force(parser)
    session = parser.add_argument_group("for a session")
    session.add_argument("--track", metavar="NAME", help="play this track, and not the mix")
    session.add_argument("--no-midi", action="store_true", help="leave out the session's MIDI file")
    recordings = parser.add_argument_group("for recordings")
    options.add_seed(recordings)
    options.add_event_options(recordings)
    options.add_texture_options(recordings)


def run(args: argparse.Namespace) -> None:
    from plugin_host.vst3.presets import recordings_preset, session_preset
    from plugin_host.vst3.state import Programme

    if args.output.suffix.lower() != _SUFFIX:
        cure = args.output / "preset" if args.output.is_dir() else args.output
        raise GrainwalkError(
            f"A DAW would not list {args.output}. Name it {cure.with_suffix(_SUFFIX)}."
        )
    with located("--start"):
        start_s = None if args.start is None else float(parse_time(args.start))
        if (start_s or 0) > MAX_LENGTH_S:
            raise GrainwalkError(f"the limit is {MAX_LENGTH_S // 3600} hours.")
    choices = Programme(track=args.track, start_s=start_s, plays_midi_file=not args.no_midi)
    if any(text.lower().endswith(".toml") for text in args.sources):
        if len(args.sources) > 1:
            raise GrainwalkError("Name one session, or recordings, but not both or several.")
        if given := options.sound_flags(args):
            raise GrainwalkError(
                f"{given[0]} is for recordings. Set it in the session file instead."
            )
        preset = session_preset(Path(args.sources[0]), choices)
    elif args.track is not None or args.no_midi:
        flag = "--no-midi" if args.no_midi else "--track"
        raise GrainwalkError(f"{flag} is for a session. Leave it out for recordings.")
    else:
        spec, seed = options.texture_spec(args), SEED.check(args.seed)
        preset = recordings_preset(spec, seed, options.event_keys(args), choices)
    preset.write(args.output, args.force, print_message)
    print(f"Wrote {args.output}. Load it in the grainwalk plugin.")
