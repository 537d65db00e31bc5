"""The scorecard of every method by texture class, and whether the papers' findings recur.

python -m benchmarks.methods [METHOD...] [--recordings FOLDER] [--seed N] [--only NAME]

Each method extends the middle 45 s of each recording to 180 s, with its default settings. Only
the recordings in recordings.csv have a class.
"""

import argparse
import sys
import tempfile
import time
import warnings
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path

import numpy as np
import soundfile
from scipy import signal, stats

from benchmarks.measures.judge import judge
from benchmarks.measures.spectra import Figures
from benchmarks.recordings import (
    FITTED,
    OUTPUT_S,
    excerpt,
    plain_messages,
    public_class,
    recordings_in,
)
from synth_core.arrays import Array
from synth_core.corpus import Corpus, Recording
from synth_core.errors import GrainwalkWarning
from synth_core.grain import Grain
from synth_core.methods.catalog import METHODS
from synth_core.texture import Texture
from synth_core.voice import Voice

SMOOTHER_THAN = (
    ("descriptor", "random"),
    ("mfcc", "random"),
    ("descriptor", "mfcc"),
    ("csdce", "csdc"),
    ("csdce edge_s=0.75", "csdc"),
)
IMPULSIVE = "time-varying impulsive"
EVENTS, EVENT_SEEDS = 5, 20
LONG_EDGES = {"edge_s": 0.75}  # the paper gives no length, so a second one is tried
SMALL_ATOMS = {"atom_s": 0.5, "fade_s": 0.1, "neighbours": 5}

Settings = Mapping[str, float]


@dataclass(frozen=True)
class Source:
    name: str
    texture_class: str
    corpus: Corpus


def read_sources(folder: Path, only: str) -> list[Source]:
    return [
        Source(
            take.path.name,
            public_class(take.path),
            Corpus([Recording(take.path.name, excerpt(take))], take.sample_rate),
        )
        for take in recordings_in(folder, only)
    ]


def score(texture: Texture, seed: int) -> Figures:
    corpus = texture.corpus
    rendered = Voice(texture, seed=seed).render(OUTPUT_S * corpus.sample_rate)
    with tempfile.TemporaryDirectory() as folder:
        paths = [f"{folder}/source.wav", f"{folder}/output.wav"]
        for path, audio in zip(paths, (corpus.recordings[0].audio, rendered), strict=True):
            soundfile.write(path, audio.T, corpus.sample_rate, "PCM_24")
        return judge(*paths)


def score_all(
    sources: Sequence[Source], methods: Sequence[str], seed: int
) -> dict[str, list[Figures]]:
    scores: dict[str, list[Figures]] = {}
    for label, method, settings in trials(methods, {"csdce": LONG_EDGES}):
        for source in sources:
            figures = score(Texture(source.corpus, method, settings), seed)
            scores.setdefault(label, []).append(figures)
            print(label, source.name, figures, file=sys.stderr)
    return scores


def trials(
    methods: Sequence[str], variants: Mapping[str, Settings]
) -> Iterator[tuple[str, str, Settings]]:
    """A label, a method and its settings: each method's defaults, then its variant if any."""
    for method in methods:
        yield method, method, {}
        if method in variants:
            words = (f"{name}={value:g}" for name, value in variants[method].items())
            yield " ".join([method, *words]), method, variants[method]


def print_table(heading: Sequence[str], rows: Iterable[Sequence[object]]) -> None:
    print()
    for row in (heading, ["---"] * len(heading), *rows):
        cells = (f"{cell:.2f}" if isinstance(cell, float) else str(cell) for cell in row)
        print("|", " | ".join(cells), "|", flush=True)


def print_scorecard(sources: Sequence[Source], scores: Mapping[str, list[Figures]]) -> None:
    classes = np.array([source.texture_class for source in sources])
    names = list(next(iter(scores.values()))[0])
    groups = {"all": np.ones(len(sources), bool)}
    groups |= {name: classes == name for name in sorted(classes) if name}
    for group, members in groups.items():
        rows = [
            (
                f"`{method}`",
                *np.mean([list(row.values()) for row in figures], 0, where=members[:, None]),
            )
            for method, figures in scores.items()
        ]
        print_table((f"{group} ({members.sum()})", *names), rows)


def print_smoothness(scores: Mapping[str, list[Figures]]) -> None:
    rows = []
    for first, second in SMOOTHER_THAN:
        if first in scores and second in scores:
            ours, theirs = (
                np.array([row["seam"] for row in scores[name]]) for name in (first, second)
            )
            wins, unequal = int(np.sum(ours < theirs)), int(np.sum(ours != theirs))
            chance = stats.binomtest(wins, max(unequal, 1)).pvalue
            claim = f"`{first}` is smoother than `{second}`"
            rows.append((claim, f"{wins} of {len(ours)}", f"{chance:.2g}"))
    if rows:
        print_table(("Finding", "Recordings with a lower seam", "Sign test, p"), rows)


def strongest_events(corpus: Corpus) -> Array:
    """The samples of the loudest attacks: peaks in the first difference's power over 5 ms."""
    window = corpus.sample_rate // 200
    power = np.mean(np.diff(corpus.recordings[0].audio) ** 2, axis=0)
    power = power[: len(power) // window * window].reshape(-1, window).mean(axis=1)
    peaks, _ = signal.find_peaks(power, distance=100)
    return peaks[np.argsort(-power[peaks])[:EVENTS]] * window


def plays(texture: Texture, events: Array, seed: int) -> Array:
    """How often each event is played in one output. A grain counts from mid-fade to mid-fade."""
    begun: list[tuple[int, Grain]] = []
    samples = OUTPUT_S * texture.corpus.sample_rate
    Voice(texture, seed=seed, on_grain=lambda *grain: begun.append(grain)).skip(samples)
    times, starts, fades = np.array([(time, g.start, g.fade.samples) for time, g in begun]).T
    lengths = np.diff(times, append=samples)
    begins, ends = starts + fades // 2, starts + lengths + np.append(fades[1:], 0) // 2
    return np.sum((begins[:, None] <= events) & (events < ends[:, None]), axis=0)


def print_events(sources: Sequence[Source], methods: Sequence[str]) -> None:
    impulsive = [source for source in sources if source.texture_class == IMPULSIVE]
    traceable = [method for method in methods if method != "wavelet" and impulsive]
    rows = []
    for label, method, settings in trials(traceable, {"csdc": SMALL_ATOMS}):
        rates = []
        for source in impulsive:
            texture, events = (
                Texture(source.corpus, method, settings),
                strongest_events(source.corpus),
            )
            counts = [plays(texture, events, seed) for seed in range(EVENT_SEEDS)]
            rates.append(np.array(counts) * source.corpus.duration_s / OUTPUT_S)
        rows.append(
            (
                f"`{label}`",
                *np.mean(rates, axis=(1, 2)),
                np.mean(rates),
                np.mean(np.equal(rates, 0)),
            )
        )
    if rows:
        names = (Path(source.name).stem for source in impulsive)
        print_table(("Rate of strong events", *names, "mean", "never heard"), rows)


def print_speed(source: Source, methods: Sequence[str]) -> None:
    """Processor time once the libraries are loaded and compiled."""
    rate, rows = source.corpus.sample_rate, []
    for method in methods:
        Voice(Texture(source.corpus, method)).skip(1)
        began = time.process_time()
        texture = Texture(source.corpus, method)
        ready = time.process_time()
        Voice(texture).render(OUTPUT_S * rate)
        rows.append((f"`{method}`", ready - began, round(OUTPUT_S / (time.process_time() - ready))))
    heading = f"{source.name}, {rate} Hz, {source.corpus.channels} channels"
    print_table((heading, "Preparing, s", "Rendering, times real time"), rows)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("methods", nargs="*", metavar="METHOD", help="by default, all ten")
    parser.add_argument("--recordings", type=Path, default=FITTED, metavar="FOLDER")
    parser.add_argument("--seed", type=int, default=1)
    parser.add_argument("--only", default="", help="just the recordings whose name holds this")
    args = parser.parse_args()
    methods = args.methods or list(METHODS)
    if not set(methods) <= set(METHODS):
        parser.error(f"the methods are {', '.join(METHODS)}")
    with plain_messages():
        sources = read_sources(args.recordings, args.only)
        warnings.simplefilter("ignore", GrainwalkWarning)  # 45 s is short for some of the papers
        scores = score_all(sources, methods, args.seed)
        print_scorecard(sources, scores)
        print_smoothness(scores)
        print_events(sources, methods)
        print_speed(sources[0], methods)


if __name__ == "__main__":
    main()
