"""`grainwalk play`: its flags, and their checking. The work is in `plugin_host.live`."""

import argparse
from collections.abc import Callable, Sequence
from fractions import Fraction
from pathlib import Path
from typing import TYPE_CHECKING, Any

from plugin_host.base.limits import SEED
from plugin_host.base.progress import busy, print_message
from plugin_host.base.timecode import parse_time
from plugin_host.cli import options
from plugin_host.live.settings import BLOCK_SIZE
from synth_core.errors import GrainwalkError, located, warn

if TYPE_CHECKING:
    from plugin_host.live.source import LiveSource

_SHORTEST_S = Fraction(1, 100)
_EPILOG = """\
Plays until Ctrl-C, and opens a MIDI port named grainwalk for a DAW to drive.
Without a map in the session: notes 36 and up pick a texture, 60-71 jump from calm to
intense, 72 releases; CC 1, 74 and 71 ride loudness, centroid and noisiness; CC 7 is gain.

examples:
  grainwalk play --list
  grainwalk play demo:wind demo:rain --seed 2
  grainwalk play reel1.toml --port nanoKONTROL --record take.mid
  grainwalk play reel1.toml --mtc"""

# How to load it, the files that it reads, and the command that would render it.
_Playable = tuple[Callable[[], "LiveSource"], Sequence[Path], list[str]]


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.usage = "%(prog)s SESSION.toml|SOURCE... [OPTIONS]"
    parser.epilog = _EPILOG
    parser.add_argument(
        "sources", nargs="*", metavar="SOURCE", help=f"a session file; or {options.SOURCE_HELP}"
    )
    parser.add_argument("-d", "--duration", metavar="TIME", help="stop after this long")
    parser.add_argument(
        "--record",
        type=Path,
        metavar="TAKE.mid",
        help="save the performance, to render with --midi",
    )
    options.add_force(parser)
    _add_devices(parser.add_argument_group("devices"))
    session = parser.add_argument_group("for a session")
    session.add_argument("--mtc", action="store_true", help="follow MIDI Time Code from a DAW")
    session.add_argument(
        "--midi", type=Path, metavar="FILE", help="play this in place of the session's MIDI file"
    )
    recordings = parser.add_argument_group("for recordings")
    options.add_seed(recordings)
    options.add_event_options(recordings)
    options.add_texture_options(recordings)


def _add_devices(flags: options.Flags) -> None:
    flags.add_argument("--list", action="store_true", help="list the outputs and MIDI inputs")
    flags.add_argument(
        "--device", metavar="NAME", help="audio output (default: JACK if it runs, or the system's)"
    )
    flags.add_argument("--port", metavar="NAME", help="MIDI input, in place of the virtual port")
    flags.add_argument(
        "--channels", metavar="LAYOUT", help="listen in this layout, such as stereo or 5.1"
    )
    flags.add_argument(
        "--block-size",
        metavar="SAMPLES",
        help=f"{BLOCK_SIZE.help} (default: {BLOCK_SIZE.default}, or JACK's)",
    )


def run(args: argparse.Namespace) -> None:
    if args.list:
        _list_devices()
        return
    if not args.sources:
        raise GrainwalkError("Name a session or recordings to play: grainwalk play demo:wind")
    from plugin_host.base.layout import layout_named
    from plugin_host.live.job import PlayJob

    with located("--channels"):
        speakers = None if args.channels is None else layout_named(args.channels)
    is_session = any(text.lower().endswith(".toml") for text in args.sources)
    load, files_read, command = (_session if is_session else _recordings)(args)
    PlayJob(
        load=load,
        files_read=files_read,
        command=command,
        device=args.device,
        port=args.port,
        speakers=speakers,
        block_samples=None if args.block_size is None else BLOCK_SIZE.check(args.block_size),
        follow_timecode=args.mtc,
        duration_s=None if args.duration is None else _duration(args.duration),
        record=args.record,
        force=args.force,
    ).run()


def _duration(text: str) -> Fraction:
    with located("--duration"):
        if (seconds := parse_time(text)) < _SHORTEST_S:
            raise GrainwalkError("that is no time at all. Give one such as 30 or 5m.")
    return seconds


def _session(args: argparse.Namespace) -> _Playable:
    from plugin_host.engine.engine import Engine
    from plugin_host.engine.run import leave_checkpoints
    from plugin_host.live.source import LiveSource
    from plugin_host.plan.sessions import plan_session
    from plugin_host.session.load import load_session

    if len(args.sources) > 1:
        raise GrainwalkError("Play one session, or recordings, but not both or several sessions.")
    if given := options.sound_flags(args):
        raise GrainwalkError(f"{given[0]} is for recordings. Set it in the session file instead.")
    engine = Engine(plan_session(load_session(args.sources[0]), args.midi), locates=args.mtc)

    def load() -> LiveSource:
        with busy("Analysing"):
            engine.load(print_message, live=True)
            leave_checkpoints(engine, lambda: args.mtc)
            return LiveSource(engine, endless=not args.mtc)

    return load, engine.plan.source_paths, ["render", *args.sources]


def _recordings(args: argparse.Namespace) -> _Playable:
    from plugin_host.engine.engine import Engine
    from plugin_host.engine.store import TextureStore
    from plugin_host.live.source import LiveSource
    from plugin_host.media.textures import probe
    from plugin_host.plan.recordings import plan_recordings

    if args.mtc or args.midi:
        raise GrainwalkError(
            f"{'--mtc' if args.mtc else '--midi'} needs a session, which has a timeline. "
            "`grainwalk demo` writes one to start from."
        )
    spec, seed = options.texture_spec(args), SEED.check(args.seed)
    keys, source, store = options.event_keys(args), probe(spec), TextureStore()

    def load() -> LiveSource:
        with busy("Analysing"):
            corpus = store.load(spec, source.sample_rate, source.layout).corpus
            engine = Engine(plan_recordings(spec, corpus, source.layout, seed=seed, **keys), store)
            return LiveSource(engine.load(live=True), endless=False)

    return load, source.paths, ["extend", *args.sources, *options.sound_flags(args)]


def _list_devices() -> None:
    from plugin_host.live.device import find_output, outputs
    from plugin_host.midi.ports import input_names

    problems = []
    for heading, names in (
        ("Audio outputs, for --device:", lambda: _describe(find_output(None), outputs())),
        ("MIDI inputs, for --port:", input_names),
    ):
        try:
            lines = [f"{number:3}  {name}" for number, name in enumerate(names(), 1)]
        except GrainwalkError as problem:
            lines = []
            problems.append(str(problem))
        print(heading, *(lines or ["     none"]), sep="\n", flush=True)
    for message in problems:
        warn(message)


def _describe(default: object, devices: Sequence[Any]) -> list[str]:
    return [
        f"{device}: {device.channels} channels, {device.sample_rate / 1000:g} kHz"
        + (", the default" if device == default else "")
        for device in devices
    ]
