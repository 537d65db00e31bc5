import argparse
import math
from collections.abc import Sequence
from pathlib import Path

from benchmarks import listening
from benchmarks.listening.answers import read_key, read_ratings
from benchmarks.listening.page import page_and_key
from benchmarks.listening.plot import plot
from benchmarks.listening.stimuli import trial_of
from benchmarks.listening.tables import tables
from benchmarks.recordings import EXCERPT_S, SHORTEST_S, plain_messages, recordings_in
from plugin_host.media.output import Outputs, format_bytes
from synth_core.errors import GrainwalkError
from synth_core.methods.catalog import DEFAULT_METHOD, METHODS

_PAPERS_METHODS, _PAPERS_S = ("descriptor", "mfcc", "random"), 7


def make(args: argparse.Namespace) -> None:
    if args.output.suffix.lower() not in (".html", ".htm"):
        raise GrainwalkError(f"A browser would not open {args.output}. End its name in .html.")
    takes = recordings_in(args.folder, args.only, max(args.seconds, SHORTEST_S))
    methods, key_path = list(dict.fromkeys(args.methods)), args.output.with_suffix(".key.json")
    if key_path.exists() and not args.force:
        raise GrainwalkError(
            f"{key_path} exists, and answers to its page cannot be read with a new key. "
            "Choose another name, or add --force to replace it."
        )
    with Outputs(force=args.force) as outputs:
        paths = outputs.claim(args.output), outputs.claim(key_path)
        trials = [trial_of(take, methods, args.excerpt, args.seconds, args.seed) for take in takes]
        for path, text in zip(paths, page_and_key(trials), strict=True):
            path.write_text(text, encoding="utf-8")
    print(f"Send {args.output} ({format_bytes(args.output.stat().st_size)}) to the listeners.")
    print(f"Keep {key_path} from them. Their answers cannot be read without it.")


def report(args: argparse.Namespace) -> None:
    ratings = read_ratings(read_key(args.key), args.answers)
    text = tables(ratings)
    with Outputs([args.key, *args.answers], args.force) as outputs:
        outputs.claim(args.output / "ratings.md").write_text(text, encoding="utf-8")
        plot(ratings).savefig(outputs.claim(args.output / "ratings.png"), format="png")
    print(f"{text}\nWrote {' and '.join(map(str, outputs.claimed))}.")


def duration(text: str) -> float:
    if not 1 <= float(text) < math.inf:
        raise argparse.ArgumentTypeError("give 1 second or more")
    return float(text)


def main(arguments: Sequence[str] | None = None) -> None:
    parser = argparse.ArgumentParser(
        prog="python -m benchmarks.listening",
        description=listening.__doc__,
        formatter_class=argparse.RawDescriptionHelpFormatter,
    )
    commands = parser.add_subparsers(required=True)
    maker = commands.add_parser("make", help="write the page and its key")
    add = maker.add_argument
    add("folder", type=Path, help="of recordings")
    add("-o", "--output", type=Path, required=True, help="the page")
    add("--methods", nargs="+", choices=METHODS, default=[DEFAULT_METHOD, *_PAPERS_METHODS])
    add("--seconds", type=duration, default=_PAPERS_S, help="the length of each sound")
    add("--excerpt", type=duration, default=EXCERPT_S, help="seconds that a method is given")
    add("--only", default="", help="just the recordings whose name holds this")
    add("--seed", type=int, default=1)
    reporter = commands.add_parser("report", help="turn answers into statistics and a plot")
    add = reporter.add_argument
    add("key", type=Path, help="written beside the page")
    add("answers", type=Path, nargs="+", help="files of answers, or folders of them")
    add("-o", "--output", type=Path, required=True, help="a folder")
    for command, run in ((maker, make), (reporter, report)):
        command.add_argument("--force", action="store_true", help="replace existing files")
        command.set_defaults(run=run)
    args = parser.parse_args(arguments)
    with plain_messages():
        args.run(args)


if __name__ == "__main__":
    main()
