"""Flags that several commands share, and their text turned into values.

Audio libraries are imported only inside functions, so that --help answers at once.
"""

import argparse
import re
from collections.abc import Iterable
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING, Any

from plugin_host.base.actions import part_named
from plugin_host.base.limits import SEED
from plugin_host.base.timecode import FrameRate, parse_time, split_range
from synth_core.errors import GrainwalkError, located
from synth_core.methods.catalog import DEFAULT_METHOD, METHODS, method_class
from synth_core.parameters import DENSITY, resolve

if TYPE_CHECKING:
    from plugin_host.media.textures import Avoid, TextureSpec

Flags = argparse._ActionsContainer  # a parser, or a group of its flags
SOURCE_HELP = "audio files, folders, globs, or demo:wind, rain, surf, fire or room"
_WAV_SUFFIXES = (".wav", ".wave", ".bwf", ".rf64")


def add_force(flags: Flags) -> None:
    flags.add_argument(
        "--force",
        action="store_true",
        help="replace a file that grainwalk did not write, or that was edited since",
    )


def add_seed(flags: Flags) -> None:
    """Left as text: `SEED.check(args.seed)` gives the number or the message."""
    flags.add_argument(
        "--seed", default=SEED.default, metavar="N", help=f"{SEED.help} (default: %(default)s)"
    )


def add_format(flags: Flags, default_bits: int | None = 24) -> None:
    flags.add_argument(
        "--bits",
        type=_bits,
        default=default_bits,
        metavar="{16,24,32}",
        help="32 is float" + (f" (default: {default_bits})" if default_bits else ""),
    )
    flags.add_argument(
        "--dither", action="store_true", help="add triangular dither to 16 or 24 bits"
    )


def _bits(text: str) -> int:
    if text.lower() not in ("16", "24", "32", "32f", "float"):
        raise argparse.ArgumentTypeError(f"'{text}' is not 16, 24 or 32")
    return int(text) if text.isdigit() else 32


def add_source_options(flags: Flags) -> None:
    flags.add_argument(
        "--avoid",
        action="append",
        default=[],
        metavar="[FILE@]FROM-TO",
        help="never use this range, such as 12-15 or wind.wav@1:30-1:35; repeatable",
    )
    flags.add_argument(
        "--tone-only", action="store_true", help="keep only the room tone of a dialogue take"
    )


def add_texture_options(flags: Flags) -> None:
    add_source_options(flags)
    flags.add_argument(
        "--method",
        default=DEFAULT_METHOD,
        type=str.lower,
        metavar="NAME",
        help=f"{', '.join(METHODS)} (default: %(default)s)",
    )
    flags.add_argument(
        "--variety",
        metavar="0..1",
        help="weave: lower for smoother joins, higher for less repetition",
    )
    flags.add_argument(
        "--set",
        action="append",
        default=[],
        dest="settings",
        metavar="NAME=VALUE",
        help="one of the method's settings; repeatable",
    )
    flags.add_argument(
        "--list-settings",
        action=_ListSettings,
        type=str.lower,
        metavar="METHOD",
        help="show a method's settings, with their ranges and defaults, and exit",
    )


def add_event_options(flags: Flags) -> None:
    flags.add_argument(
        "--events",
        metavar="0..4",
        help="part it into a bed and events, and play so many times the recording's own",
    )
    flags.add_argument("--part", metavar="bed|events", help="play one of the two alone")


def event_keys(args: argparse.Namespace) -> dict[str, Any]:
    """A scene's keys, from the flags of `add_event_options`."""
    events = None if args.events is None else replace(DENSITY, name="--events").check(args.events)
    with located("--part"):
        return {"events": events, "part": None if args.part is None else part_named(args.part)}


class _ListSettings(argparse.Action):
    def __call__(self, parser: argparse.ArgumentParser, _: object, name: Any, *__: Any) -> None:  # type: ignore[override]
        parameters = method_class(name).parameters
        print(f"{name}: {METHODS[name]}")
        for parameter in parameters:
            is_switch = isinstance(parameter.default, bool)
            legal = "true or false" if is_switch else parameter.legal_range.removeprefix("of ")
            print(f"  --set {parameter.name}={str(parameter.default).lower()}")
            print(f"        {parameter.help} ({legal})")
        if not parameters:
            print("  It has no settings.")
        parser.exit()


def source_spec(args: argparse.Namespace, rate: FrameRate | None = None) -> "TextureSpec":
    """From `args.sources` and the flags of `add_source_options`."""
    from plugin_host.media.textures import TextureSpec

    with located("--avoid"):
        avoid = tuple(_parse_avoid(text, rate) for text in args.avoid)
    return TextureSpec(tuple(map(str, args.sources)), Path(), avoid, tone_only=args.tone_only)


def texture_spec(args: argparse.Namespace, rate: FrameRate | None = None) -> "TextureSpec":
    """From `args.sources` and the flags of `add_texture_options`, all checked."""
    variety = [] if args.variety is None else [f"variety={args.variety}"]
    with located("--set"):
        settings = parse_pairs([*args.settings, *variety], "variety=0.7")
    resolve(method_class(args.method).parameters, settings, f"The method '{args.method}'")
    return replace(source_spec(args, rate), method=args.method, settings=settings)


def sound_flags(args: argparse.Namespace) -> list[str]:
    """Those that were given and change the samples, as `extend` would need them."""
    values: list[tuple[str, Any, Any]] = [
        ("--seed", args.seed, SEED.default),
        ("--events", args.events, None),
        ("--part", args.part, None),
        ("--method", args.method, DEFAULT_METHOD),
        ("--variety", args.variety, None),
        *(("--set", text, None) for text in args.settings),
        *(("--avoid", text, None) for text in args.avoid),
    ]
    words = [word for name, value, usual in values if value != usual for word in (name, value)]
    return words + ["--tone-only"] * args.tone_only


def _parse_avoid(text: str, rate: FrameRate | None = None) -> "Avoid":
    from plugin_host.media.textures import Avoid

    source, _, times = text.rpartition("@")
    start_s, stop_s = (float(parse_time(end, rate)) for end in split_range(times))
    return Avoid(start_s, stop_s, source or None)


def parse_pairs(texts: Iterable[str], example: str) -> dict[str, str]:
    """Each text is NAME=VALUE, or several of those with commas between."""
    pairs: dict[str, str] = {}
    for text in texts:
        for pair in re.split(r",(?=\s*[\w-]+\s*=)", text):
            name, _, value = (part.strip() for part in pair.partition("="))
            name = name.lower().replace("-", "_")
            if not (name and value):
                raise GrainwalkError(f"'{pair}' is not NAME=VALUE. Write one such as {example}.")
            if name in pairs:
                raise GrainwalkError(f"{name} is given twice. Keep one.")
            pairs[name] = value
    return pairs


def wav_path(path: Path) -> Path:
    """Refuse a name that promises another format than the one we write."""
    if path.suffix.lower() not in _WAV_SUFFIXES:
        cure = path / "out.wav" if path.is_dir() else path.with_suffix(".wav")
        raise GrainwalkError(
            f"The output is a Broadcast WAV, so {path} will not do. Name it {cure}."
        )
    return path
