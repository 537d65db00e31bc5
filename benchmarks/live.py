"""How long a live block takes, how soon a note is heard, and how long a locate takes.

    OPENBLAS_NUM_THREADS=1 python -m benchmarks.live     # one thread, as the command has

The blocks are timed with no device. The notes go through a private JACK server, and are left
out where jackd or the `live` extra is missing.
"""

import importlib.util
import os
import shutil
import tempfile
import time
from collections.abc import Callable, Iterator
from pathlib import Path

import numpy as np
import tomlkit

from plugin_host.engine.engine import Engine
from plugin_host.engine.store import TextureStore
from plugin_host.live.callback import AudioCallback
from plugin_host.live.running import calm_interpreter
from plugin_host.live.source import LiveSource
from plugin_host.plan.sessions import plan_session
from plugin_host.session.load import parse_session
from tests.jack_server import RATE, jack_server, midi_output, sealed_environment

BLOCK, BLOCKS, NOTES = 512, 20_000, 40
TEXTURES = ("wind", "rain", "surf", "fire")
HEARD_DB = -40  # a change counts as heard once it is this far below the sound itself
_STORE = TextureStore()

Scenes = Callable[[str], list[dict]]


def one_scene(texture: str) -> list[dict]:
    return [{"name": texture, "texture": texture, "start": 0, "end": 600}]


def many_cuts(texture: str) -> list[dict]:
    """A new scene each minute, on all tracks at once, with a perspective cut every six seconds."""
    return [
        {"name": f"{texture} {start}", "start": start, "end": start + 6}
        | ({"continues": True, "gain_db": -(start % 12)} if start % 60 else {"texture": texture})
        for start in range(0, 600, 6)
    ]


def source_of(scenes: Scenes) -> LiveSource:
    """Four stereo tracks, each with its own reverb."""
    session = {
        "textures": {name: {"sources": [f"demo:{name}"]} for name in TEXTURES},
        "tracks": [
            {"name": name, "effects": [{"type": "Reverb"}], "scenes": scenes(name)}
            for name in TEXTURES
        ],
    }
    plan = plan_session(parse_session(tomlkit.dumps(session), Path("live.toml")))
    return LiveSource(Engine(plan, _STORE).load(live=True), endless=True)


def performer() -> Iterator[list[bytes]]:
    """In every block a controller moves. Four jumps a second, and a new texture every two."""
    rng = np.random.default_rng(0)
    for block in range(BLOCKS):
        ridden, struck = block // 200 % 4, int(rng.integers(4))
        messages = [bytes([0xB0 + ridden, 1, abs(block % 254 - 127)])]
        if block % 23 == 0:
            messages.append(bytes([0x90 + struck, int(rng.integers(60, 72)), 100]))
        if block % 188 == 0:
            messages.append(bytes([0x90 + struck, int(rng.integers(36, 40)), 100]))
        yield messages


def time_blocks(scenes: Scenes) -> None:
    source, script = source_of(scenes), iter(list(performer()))
    callback = AudioCallback(
        source, lambda most: next(script), source.layout, RATE, is_recorded=True
    )
    block, spent_s = np.empty((BLOCK, 2), np.float32), np.empty((BLOCKS, 2))
    with calm_interpreter():
        for index in range(BLOCKS):
            if index % 9 == 0:
                callback.status = None  # as the display asks
            wall, processor = time.perf_counter(), time.thread_time()
            callback.fill(block)
            spent_s[index] = time.perf_counter() - wall, time.thread_time() - processor
    if callback.error:
        raise callback.error
    print(f"{scenes.__name__}: share of a block's duration, over {BLOCKS} blocks")
    for clock, shares in zip(("wall", "thread CPU"), spent_s.T * RATE / BLOCK, strict=True):
        median, rare, worst = np.percentile(shares, [50, 99.9, 100])
        print(f"  {clock:10}  median {median:.0%}, 99.9th percentile {rare:.0%}, worst {worst:.0%}")
    for exact in (False, True):
        wall, processor = time.perf_counter(), time.thread_time()
        source.locate(290 * RATE, [], exact)
        print(
            f"  a locate to 4:50{' while recording' * exact}: {time.perf_counter() - wall:.2f} s "
            f"({time.thread_time() - processor:.2f} s CPU)"
        )


def time_notes() -> None:
    from plugin_host.live.device import find_output
    from plugin_host.midi.ports import open_input

    source, midi, device = source_of(one_scene), open_input(None), find_output(None)
    callback = AudioCallback(source, midi.poll, source.layout, RATE, is_recorded=True)
    asked_at, blocks, sent_at = [], [], []

    def fill(block: np.ndarray, has_dropped_out: bool) -> None:
        asked_at.append(time.perf_counter())
        callback.fill(block, has_dropped_out)
        blocks.append(block.T.copy())

    stream = device.open(fill, RATE, 2, None)
    with midi_output("grainwalk:") as daw, calm_interpreter(), stream:
        for index, pause_s in enumerate(np.random.default_rng(0).uniform(0.15, 0.25, NOTES)):
            time.sleep(pause_s)
            sent_at.append(time.perf_counter())
            daw.send_message([0x90 + index % 4, 60 + 5 * index % 12, 100])
        time.sleep(0.5)
        output_s = stream.latency
    midi.close()
    played, take = np.concatenate(blocks, axis=1), callback.performance.take
    samples = [first_change(source, played, take, index) for index in range(len(take))]
    leaves_at = [asked_at[sample // BLOCK] + sample % BLOCK / RATE for sample in samples]
    median, worst = np.percentile(np.subtract(leaves_at, sent_at) * RATE / BLOCK, [50, 100])
    print(
        f"{NOTES} notes through JACK, from being sent to changing the output by {HEARD_DB} dB:\n"
        f"  median {median:.1f} blocks, worst {worst:.1f}, to which the device adds "
        f"{output_s * RATE / BLOCK:.1f}; {callback.drop_outs} drop-outs in {callback.blocks} blocks"
    )


def first_change(source: LiveSource, played: np.ndarray, take: list, index: int) -> int:
    """The first sample at which what was played departs from a render without that note."""
    start = take[index][0] - 1
    source.locate(start, take[:index], exact=True)
    without = source.read(16 * BLOCK)[1]
    change = np.abs(played[:, start : start + 16 * BLOCK] - without).max(axis=0)
    return start + int(np.flatnonzero(change > without.std() * 10 ** (HEARD_DB / 20))[0])


def main() -> None:
    time_blocks(one_scene)
    time_blocks(many_cuts)
    if not (
        shutil.which("jackd") and all(map(importlib.util.find_spec, ("rtmidi", "sounddevice")))
    ):
        print("Notes were not timed: that needs jackd and the `live` extra.")
        return
    with tempfile.TemporaryDirectory() as folder:
        environment = sealed_environment(Path(folder))
        os.environ.update(environment)
        with jack_server(environment, BLOCK, patient=False):
            try:
                time_notes()
            finally:
                importlib.import_module("sounddevice")._terminate()  # before its server goes


if __name__ == "__main__":
    main()
