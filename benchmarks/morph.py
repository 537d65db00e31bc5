"""How straight a morph runs, how near reach lands, and what both cost in a live block.

    OPENBLAS_NUM_THREADS=1 python -m benchmarks.morph [line] [reach] [live] [picture]

`picture` draws docs/images/morph.png again.
"""

import sys
import time
import warnings
from functools import cache
from pathlib import Path

import numpy as np
import tomlkit

from plugin_host.base.scratch_memory import keep_scratch_memory
from plugin_host.engine.engine import Engine
from plugin_host.engine.mixer import MixStream
from plugin_host.engine.store import TextureStore
from plugin_host.live.running import calm_interpreter
from plugin_host.plan.sessions import plan_session
from plugin_host.session.load import parse_session
from synth_core.analysis.hops import analyse
from synth_core.analysis.names import DESCRIPTORS
from tests.synth_core.shaping.measures import backgrounds_db, off_the_line_db

ROOT = Path(__file__).resolve().parents[1]
FILES = {path.stem: path for path in ROOT.parent.glob("shared/*recordings/*")}
RATE, START_S, STOP_S, END_S, APART_DB, WINDOW_S = 48_000, 12, 52, 64, 20, 4
PAIRS = (
    ("dawn-birdsong", "rain"),
    ("room-tone-quiet", "city-street"),
    ("city-park", "rain-on-tent"),
    ("cathedral", "wind-gusts"),
    ("room-tone-air-conditioner", "restaurant"),
    ("frogs", "thunderstorm"),
    ("cave-drips", "train-interior"),
    ("farm-animals", "bar-crowd"),
    ("keyboard-typing", "airliner-cabin"),
    ("fire-crackle", "waves"),
)
REACHED = ("wind-gusts", "waves", "rain", "dawn-birdsong", "thunderstorm", "fire-crackle")
REACHED += ("restaurant", "car-bys-sparse", "cave-drips", "room-tone-air-conditioner")
BLOCK, BLOCKS, RUNS = 512, 5000, 2
_STORE = TextureStore()


def engine_of(scenes: list[dict], spare: tuple[str, ...] = (), channels: int = 2, **top) -> Engine:
    names = {*spare, *(scene["texture"] for scene in scenes)}
    textures = {name: {"sources": [str(FILES[name])]} for name in names}
    session = {"textures": textures, "tracks": [{"channels": channels, "scenes": scenes}], **top}
    return Engine(plan_session(parse_session(tomlkit.dumps(session), Path("morph.toml"))), _STORE)


def play(scenes: list[dict], **top) -> np.ndarray:
    engine = engine_of(scenes, **top).load()
    return MixStream(engine).read(engine.plan.samples)[1]


@cache
def level_db(name: str) -> float:
    audio = play([{"texture": name, "end": 60}])
    return float(np.median(backgrounds_db(audio, RATE), axis=0).mean())


def transition(first: str, second: str, louder_db: float, morph: bool, **keys) -> np.ndarray:
    """The second's background lies `louder_db` over the first's, in the mean of the octaves."""
    gain_db = min(louder_db + level_db(first) - level_db(second), 48)
    before = {"texture": first, "end": STOP_S, "fade_out": STOP_S - START_S}
    after = {"texture": second, "start": START_S, "end": END_S, "fade_in": STOP_S - START_S}
    return play([before | keys, after | keys | {"gain_db": gain_db, "morph": morph}], seed=1)


def line() -> None:
    print("| Quieter | Louder | Crossfade | Morph up | Morph down | Beds, up |\n|" + " --- |" * 6)
    for quiet, loud in PAIRS:
        renders = (
            transition(quiet, loud, APART_DB, False),
            transition(quiet, loud, APART_DB, True),
            transition(loud, quiet, -APART_DB, True),
            transition(quiet, loud, APART_DB, True, events=0),
        )
        errors = (f"{off_the_line_db(it, RATE, START_S, STOP_S, WINDOW_S):.1f}" for it in renders)
        print(f"| {quiet} | {loud} | {' | '.join(errors)} |", flush=True)


def reach() -> None:
    print("| Recording | Louder | Quieter | Brighter | Duller |\n|" + " --- |" * 5)
    for name in REACHED:
        ranges = engine_of([{"texture": name, "end": 1}]).load().textures[0][name].corpus.ranges()
        (quietest, loudest), (dullest, brightest) = ranges["loudness"], ranges["centroid"]
        misses = []
        for descriptor, value in (
            ("loudness", loudest + 6),
            ("loudness", quietest - 6),
            ("centroid", min(brightest * 1.2, 11_000)),
            ("centroid", dullest / 1.2),
        ):
            scene = {"texture": name, "end": 60, "reach_db": 30, "targets": [{descriptor: value}]}
            heard = (
                analyse(play([scene]), RATE).descriptors[:, DESCRIPTORS.index(descriptor)].mean()
            )
            is_level = descriptor == "loudness"
            misses.append(f"{heard - value:+.1f} dB" if is_level else f"{heard / value - 1:+.0%}")
        print(f"| {name} | {' | '.join(misses)} |", flush=True)


def block_times_s(engine: Engine, controller: int) -> np.ndarray:
    stream, spent_s = MixStream(engine, live=True), np.empty(BLOCKS)
    with calm_interpreter():
        for block in range(BLOCKS):
            began = time.thread_time()
            message = bytes([0xB0, controller, abs(block // 12 % 254 - 127)])
            for _, action in engine.plan.midi_map.actions(message):
                stream.tracks[0].act(stream.earliest_sample, action)
            stream.read(BLOCK)
            spent_s[block] = time.thread_time() - began
    return spent_s


def live() -> None:
    """A controller moves in every block. All runs do the same work, so the least time counts."""
    names = "city-park", "rain-on-tent"
    entries = [
        {"cc": 1, "target": "centroid", "range": [500, 6000]},
        {"cc": 2, "morph": list(names)},
        {"cc": 3, "gain": True},
    ]
    whole = {"texture": names[0], "end": 200}
    reverb = {"effects": [{"type": "Reverb"}]}
    chain = [
        whole | reverb | {"end": 50},
        whole | reverb | {"texture": names[1], "start": 3, "morph": True},
    ]
    print("| Playing | Channels | Median block | 99.9th percentile |\n|" + " --- |" * 4)
    for title, scenes, controller, channels in (
        ("A target, with no reach", [whole], 1, 2),
        ("The same with reach", [whole | {"reach_db": 24}], 1, 2),
        ("A morph on a controller", [whole], 2, 2),
        ("The same", [whole], 2, 6),
        ("Scenes that morph, with reverb", chain, 3, 2),
    ):
        engine = engine_of(scenes, names, channels, midi={"map": entries}).load(live=True)
        spent_s = np.min([block_times_s(engine, controller) for _ in range(RUNS)], axis=0)
        median, rare = np.percentile(spent_s * RATE / BLOCK, [50, 99.9])
        print(f"| {title} | {channels} | {median:.0%} | {rare:.0%} |", flush=True)


def picture() -> None:
    from matplotlib.figure import Figure

    figure = Figure(figsize=(9, 4.4), layout="constrained")
    size, hertz = 4096, np.geomspace(60, 16_000, 160)
    for axes, title in zip(figure.subplots(2, sharex=True), ("Crossfade", "Morph"), strict=True):
        audio = transition("farm-animals", "rain", APART_DB, title == "Morph")
        pieces = audio[:, : audio.shape[1] // size * size].reshape(2, -1, size)
        power = (np.abs(np.fft.rfft(pieces * np.hanning(size))) ** 2).sum(axis=0)
        level_db = 10 * np.log10(power[:, np.rint(hertz * size / RATE).astype(int)] * hertz).T
        top_db = np.percentile(level_db[:, -100:], 99.5) + 6
        times = np.arange(level_db.shape[1]) * size / RATE
        axes.pcolormesh(times, hertz, level_db, vmin=top_db - 60, vmax=top_db, cmap="magma")
        axes.vlines([START_S, STOP_S], hertz[0], hertz[-1], "white", linestyles="dashed")
        axes.set(yscale="log", ylabel="Hz", title=title)
    axes.set_xlabel("Seconds")
    figure.savefig(ROOT / "docs/images/morph.png", dpi=90)


if __name__ == "__main__":
    if not FILES:
        sys.exit("../shared/recordings is missing, so there is nothing to measure.")
    warnings.simplefilter("ignore")
    keep_scratch_memory()  # as the command does
    for part in sys.argv[1:] or ("line", "reach", "live"):
        {"line": line, "reach": reach, "live": live, "picture": picture}[part]()
