"""`grainwalk analyze`: what is in the recordings, as a table, JSON or a picture."""

import argparse
import json
from pathlib import Path

from plugin_host.base.progress import busy
from plugin_host.cli import options
from synth_core.errors import GrainwalkError

EXAMPLES = """\
The table gives the values that a target can reach, and what a rank such as 90% comes to.
With several recordings, times count through them end to end.

examples:
  grainwalk analyze demo:wind
  grainwalk analyze demo:fire --plot fire.png
  grainwalk analyze demo:rain demo:surf --json"""


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.usage = "%(prog)s SOURCE... [--json] [--plot OUT.png] [OPTIONS]"
    parser.epilog = EXAMPLES
    parser.add_argument("sources", nargs="+", metavar="SOURCE", help=options.SOURCE_HELP)
    parser.add_argument("--json", action="store_true", help="print JSON instead of the table")
    parser.add_argument(
        "--plot",
        type=Path,
        metavar="OUT.png",
        help="draw the timbre space and the descriptors over time (.png, .svg or .pdf)",
    )
    options.add_source_options(parser)
    options.add_force(parser)


def run(args: argparse.Namespace) -> None:
    from plugin_host.cli.analyze_report import as_table, build_report
    from plugin_host.media.output import Outputs
    from plugin_host.media.textures import load_corpus, probe

    spec = options.source_spec(args)
    picture_format = _picture_format(args.plot) if args.plot else ""
    source = probe(spec)
    with Outputs(source.paths, args.force) as outputs, busy("Analysing"):
        picture = outputs.claim(args.plot) if args.plot else None
        corpus = load_corpus(spec)
        report = build_report(corpus, source.layout)
        if picture:
            from plugin_host.cli.analyze_plot import draw

            draw(corpus, report, picture, picture_format)
    print(json.dumps(report, indent=2) if args.json else as_table(report))


def _picture_format(path: Path) -> str:
    if path.suffix.lower() not in (".png", ".svg", ".pdf"):
        raise GrainwalkError(f"--plot: {path} must end in .png, .svg or .pdf.")
    return path.suffix.lower()[1:]
