"""Bed and events on real recordings: what measures/recur.py finds, and how long it takes.

    OPENBLAS_NUM_THREADS=1 python -m benchmarks.events [recur] [cars] [parting] [live] [--seed N]
    python -m benchmarks.events --picture docs/images/parting.png

`recur` extends the middle 30 s of each eventful recording to 180 s.
"""

import argparse
import os
import sys
import tempfile
import time
from collections.abc import Iterator
from pathlib import Path

import numpy as np
import soundfile
import tomlkit
from scipy import signal

from benchmarks.measures.recur import measure
from plugin_host import TextureChain
from plugin_host.engine.engine import Engine
from plugin_host.live.callback import AudioCallback
from plugin_host.live.running import calm_interpreter
from plugin_host.live.source import LiveSource
from plugin_host.media.parted import cached_parting
from plugin_host.plan.sessions import plan_session
from plugin_host.session.load import parse_session
from synth_core import Corpus, Recording, Texture
from synth_core.arrays import Audio

SHARED = Path(__file__).resolve().parents[2] / "shared"
EVENTFUL = (
    *("dawn-birdsong", "farm-animals", "kitchen-dishes", "construction-site", "cave-drips"),
    *("fire-crackle", "keyboard-typing", "restaurant", "cathedral", "city-street"),
)
EXCERPT_S, OUTPUT_S = 30, 180
FIGURES = ("events", "known", "bed", "holes")
RATE, BLOCK, BLOCKS = 48_000, 512, 20_000


def path_of(name: str) -> Path:
    return next(SHARED.glob(f"*recordings/{name}.*"))


def corpus_of(name: str, seconds: float = np.inf) -> Corpus:
    """The middle of a recording."""
    audio, rate = soundfile.read(path_of(name), dtype="float32", always_2d=True)
    samples = int(min(seconds * rate, len(audio)))
    middle = audio[(len(audio) - samples) // 2 :][:samples]
    return Corpus([Recording(name, np.ascontiguousarray(middle.T))], rate)


def extended(texture: Texture, seconds: float, **keys: object) -> Audio:
    corpus = texture.corpus
    return TextureChain(texture, **keys)([], seconds, corpus.sample_rate, corpus.channels)


def recur(seed: int) -> None:
    densities = 0, 1, 2
    print(f"{'':18}" + "".join(f"{f'--events {density}':>28}" for density in densities))
    print(f"{'':18}" + "".join(f"{name:>7}" for name in FIGURES * len(densities)))
    rows = []
    with tempfile.TemporaryDirectory() as folder:
        source, output = f"{folder}/source.wav", f"{folder}/output.wav"
        for name in EVENTFUL:
            corpus = corpus_of(name, EXCERPT_S)
            texture, row = Texture(corpus), []
            soundfile.write(source, corpus.recordings[0].audio.T, corpus.sample_rate, "FLOAT")
            for density in densities:
                audio = extended(texture, OUTPUT_S, seed=seed, events=density)
                soundfile.write(output, audio.T, corpus.sample_rate, "FLOAT")
                row += map(measure(source, output).get, FIGURES)
            rows.append(row)
            print(f"{name:18}" + "".join(f"{value:7.2f}" for value in row), flush=True)
    print(f"{'mean':18}" + "".join(f"{value:7.2f}" for value in np.mean(rows, axis=0)))


def cars(seed: int) -> None:
    corpus = corpus_of("car-bys-sparse")

    def passes(audio: Audio) -> int:
        """Peaks of the level over a quarter second that are 10 dB clear of what lies between."""
        step = corpus.sample_rate // 4
        power = (audio[0, : audio.shape[1] // step * step] ** 2).reshape(-1, step).mean(axis=1)
        return len(signal.find_peaks(10 * np.log10(power), height=-33, prominence=10)[0])

    texture, own = Texture(corpus), passes(corpus.recordings[0].audio)
    print(
        f"Passing cars in 10 minutes, at the recording's rate: {own * 600 / corpus.duration_s:.0f}"
    )
    for density in (0, 0.5, 1, 2):
        print(f"  --events {density}: {passes(extended(texture, 600, seed=seed, events=density))}")


def parting(seed: int) -> None:
    def shares(corpus: Corpus) -> str:
        spent = []
        with tempfile.TemporaryDirectory() as os.environ["GRAINWALK_CACHE"]:
            for _ in range(2):
                began = time.process_time()
                cached_parting(corpus)
                spent.append((time.process_time() - began) / corpus.duration_s)
        del os.environ["GRAINWALK_CACHE"]
        return f"{spent[0]:.3f}, cached {spent[1]:.3f}"

    shares(corpus_of("farm-animals", 5))  # imports
    print("CPU time to part a recording, as a share of its length")
    for name in (*EVENTFUL, "ambisonic-soundscape-4ch"):
        print(f"  {name:26}{shares(corpus_of(name, EXCERPT_S))}")
    whole = corpus_of("construction-site")
    for times in (1, 4):
        longer = Corpus(
            [Recording("", np.tile(whole.recordings[0].audio, times))], whole.sample_rate
        )
        print(f"  {f'construction-site, {longer.duration_s:.0f} s':26}{shares(longer)}")


def performer(seed: int) -> Iterator[list[bytes]]:
    """In every block a controller moves a density. Four notes a second fire events."""
    rng = np.random.default_rng(seed)
    for block in range(BLOCKS):
        messages = [bytes([0xB0 + block // 200 % 4, 3, abs(block % 254 - 127)])]
        if block % 23 == 0:
            messages.append(bytes([0x90 + int(rng.integers(4)), 48, int(rng.integers(1, 128))]))
        yield messages


def live(seed: int) -> None:
    names = "dawn-birdsong", "farm-animals", "fire-crackle", "restaurant"
    session = {
        "textures": {name: {"sources": [str(path_of(name))]} for name in names},
        "tracks": [{"scenes": [{"texture": name, "end": 600, "events": 2}]} for name in names],
        "midi": {"map": [{"cc": 3, "events": True, "range": [0, 4]}, {"note": 48, "event": True}]},
    }
    plan = plan_session(parse_session(tomlkit.dumps(session), Path("live.toml")))
    source, script = LiveSource(Engine(plan).load(live=True), endless=True), performer(seed)
    callback = AudioCallback(source, lambda _: next(script), source.layout, RATE, is_recorded=True)
    block, spent_s = np.empty((BLOCK, 2), np.float32), np.empty(BLOCKS)
    with calm_interpreter():
        for index in range(BLOCKS):
            began = time.thread_time()
            callback.fill(block)
            spent_s[index] = time.thread_time() - began
    if callback.error:
        raise callback.error
    median, rare, worst = np.percentile(spent_s * RATE / BLOCK, [50, 99.9, 100])
    print(f"Four parted stereo tracks, CPU time as a share of a block of {BLOCK} samples")
    print(f"  median {median:.0%}, 99.9th percentile {rare:.0%}, worst {worst:.0%}")


def draw(path: Path, seed: int) -> None:
    from matplotlib.figure import Figure
    from PIL import Image

    corpus = corpus_of("farm-animals", EXCERPT_S)
    texture = Texture(corpus)
    rows = {
        "The recording": corpus.recordings[0].audio,
        "Its bed": cached_parting(corpus).bed.recordings[0].audio,
        "events = 1": extended(texture, EXCERPT_S, seed=seed, events=1),
    }
    figure = Figure(figsize=(9, 5), layout="constrained")
    axes, limits_db = figure.subplots(len(rows), sharex=True), None
    for row, (title, audio) in zip(axes, rows.items(), strict=True):
        hertz, times_s, power = signal.spectrogram(audio, corpus.sample_rate, "hann", 1024, 512)
        level_db = 10 * np.log10(power.sum(axis=0) + 1e-20)
        limits_db = limits_db or (level_db.max() - 75, level_db.max() - 10)
        extent = 0, times_s[-1], 0, hertz[-1] / 1000
        row.imshow(level_db, "magma", origin="lower", aspect="auto", extent=extent, clim=limits_db)
        row.set(ylim=(0, 8), ylabel="kHz")
        row.set_title(title, loc="left", size=10)
    axes[-1].set_xlabel("seconds")
    figure.savefig(path, dpi=100)
    Image.open(path).convert("RGB").quantize(48).save(path, optimize=True)


def main() -> None:
    parts = {part.__name__: part for part in (recur, cars, parting, live)}
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("parts", nargs="*", metavar="|".join(parts))
    parser.add_argument("--seed", type=int, default=1)
    parser.add_argument("--picture", type=Path)
    args = parser.parse_args()
    if not SHARED.is_dir():
        sys.exit(f"This needs the reference recordings, which are not at {SHARED}.")
    if args.picture:
        draw(args.picture, args.seed)
    for name in args.parts or (() if args.picture else parts):
        parts[name](args.seed)


if __name__ == "__main__":
    main()
