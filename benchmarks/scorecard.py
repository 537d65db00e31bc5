"""Extend each recording in a folder, measure the result against it, and print the table.

    python -m benchmarks.scorecard FOLDER [--method loop]
    python -m benchmarks.scorecard FOLDER --run "my-tool {source} {seconds} {output}"
    python -m benchmarks.scorecard FOLDER --excerpt 30 --events 1

docs/quality.md explains the columns. The default method, and a command given with --run, are held
to the limits in this file: the exit status is 1 outside them.
"""

import argparse
import os
import shlex
import subprocess
import sys
import tempfile
from collections.abc import Callable, Sequence
from pathlib import Path

import numpy as np
import soundfile

from benchmarks.measures import recur
from benchmarks.measures.judge import judge
from benchmarks.measures.spectra import Figures
from benchmarks.recordings import (
    EXCERPT_S,
    OUTPUT_S,
    SHORTEST_S,
    excerpt,
    plain_messages,
    recordings_in,
)
from plugin_host.media.header import Header
from synth_core.errors import GrainwalkError, located, warn
from synth_core.methods.catalog import DEFAULT_METHOD, METHODS

# A figure's limit on the mean, and on the worst recording. They were set for 45 s made 180 s.
AT_MOST = {
    "seam": (0.35, 0.7),
    "jumps": (0.2, 1.0),
    "echo": (0.05, 0.2),
    "rerun": (10.0, 15.0),
    "spectrum": (0.3, 1.0),
    "dynamics": (0.25, 1.0),
    "rhythm": (0.07, 0.2),
}
AT_LEAST = {"traced": (0.95, 0.9), "coverage": (0.9, 0.75)}
_EXTEND = "-m plugin_host extend {source} -d {seconds} -o {output}"
_COMPLAINT_CHARACTERS = 300
_LENGTH_TOLERANCE = 0.05  # another tool may round to whole grains


def extend(command: Sequence[str], source: Path, seconds: float) -> Path:
    output = source.with_name("output.wav")
    fields = {"{source}": source, "{output}": output, "{seconds}": f"{seconds:g}"}
    words = list(command)
    for field, value in fields.items():
        words = [word.replace(field, str(value)) for word in words]
    variables = os.environ | {"GRAINWALK_CACHE": str(source.with_name("cache"))}
    try:
        done = subprocess.run(words, capture_output=True, errors="replace", env=variables)
    except OSError as error:
        raise GrainwalkError(f"{words[0]} cannot be run: {error.strerror}. Check --run.") from None
    if done.returncode:
        complaint = done.stderr.strip()[-_COMPLAINT_CHARACTERS:]
        raise GrainwalkError(f"The command ended with status {done.returncode}. {complaint}")
    try:
        written_s = soundfile.info(output).duration
    except soundfile.LibsndfileError:
        raise GrainwalkError("The command wrote no audio to {output}. Check --run.") from None
    if abs(written_s - seconds) > _LENGTH_TOLERANCE * seconds:
        raise GrainwalkError(f"The command wrote {written_s:g} s, not {seconds:g}. Check --run.")
    return output


def score(
    take: Header,
    command: Sequence[str],
    measure: Callable[[Path, Path], Figures],
    excerpt_s: float,
    output_s: float,
) -> Figures:
    with tempfile.TemporaryDirectory() as folder, located(take.path.name):
        source = Path(folder, "source.wav")
        soundfile.write(source, excerpt(take, excerpt_s).T, take.sample_rate, "PCM_24")
        return measure(source, extend(command, source, output_s))


def shortfalls(rows: Sequence[Figures]) -> list[str]:
    found = []
    for sign, limits in ((1, AT_MOST), (-1, AT_LEAST)):
        for name, (on_mean, on_worst) in limits.items():
            values = sign * np.array([row[name] for row in rows])
            checks = ("mean", values.mean(), on_mean), ("worst", values.max(), on_worst)
            found += [
                f"{label} {name} {sign * value:.2f} (limit {limit:g})"
                for label, value, limit in checks
                if value > sign * limit
            ]
    return found


def command_of(args: argparse.Namespace) -> list[str]:
    if args.run is None:
        flags = ["--method", args.method, "--seed", str(args.seed)]
        events = [] if args.events is None else ["--events", f"{args.events:g}"]
        return [sys.executable, *_EXTEND.split(), *flags, *events]
    if "{source}" not in args.run or "{output}" not in args.run:
        raise GrainwalkError("--run needs {source} and {output} in its command.")
    try:  # on Windows a backslash parts folders, and escapes nothing
        return shlex.split(args.run.replace("\\", "\\\\") if os.name == "nt" else args.run)
    except ValueError as error:
        raise GrainwalkError(f"--run cannot be read: {error}. Check its quotes.") from None


def parse(arguments: Sequence[str] | None) -> argparse.Namespace:
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter
    )
    add = parser.add_argument
    add("folder", type=Path, help="of recordings")
    maker = parser.add_mutually_exclusive_group()
    maker.add_argument("--method", choices=METHODS, default=DEFAULT_METHOD)
    maker.add_argument("--run", help="any command, with {source}, {seconds} and {output}")
    add("--seed", type=int, default=1)
    add("--events", type=float, help="part at this density, and measure as measures/recur.py does")
    add("--only", default="", help="just the recordings whose name holds this")
    add("--excerpt", type=float, default=EXCERPT_S, help="seconds taken from the middle")
    add("--seconds", type=float, default=OUTPUT_S, help="seconds to render")
    args = parser.parse_args(arguments)
    if not all(SHORTEST_S <= each < np.inf for each in (args.excerpt, args.seconds)):
        parser.error(f"--excerpt and --seconds must be at least {SHORTEST_S}")
    return args


def main(arguments: Sequence[str] | None = None) -> int:
    args = parse(arguments)
    measure = judge if args.events is None else recur.measure
    rows: list[Figures] = []
    with plain_messages():
        command, takes = command_of(args), recordings_in(args.folder, args.only)
        width = max(len(take.path.name) for take in takes)
        for take in takes:
            rows.append(score(take, command, measure, args.excerpt, args.seconds))
            if len(rows) == 1:
                print(" " * width, *(f"{name:>8}" for name in rows[0]))
            figures = (f"{value:8.2f}" for value in rows[-1].values())
            print(take.path.name.ljust(width), *figures, flush=True)
            if rows[-1].get("traced", 1) < AT_LEAST["traced"][1]:
                warn(f"{take.path.name} is poorly traced. Trust only its last three figures.")
    means = (np.mean([row[name] for row in rows]) for name in rows[0])
    print("mean".ljust(width), *(f"{mean:8.2f}" for mean in means))
    print("These are objective proxies, and no listening test.")
    if args.method != DEFAULT_METHOD or measure is not judge:
        return 0
    missed = shortfalls(rows)
    print(f"Outside the limits: {'; '.join(missed)}" if missed else "All are within the limits.")
    return int(bool(missed))


if __name__ == "__main__":
    sys.exit(main())
