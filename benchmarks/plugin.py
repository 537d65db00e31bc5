"""Eight instances of the VST3 against the clock, and how soon one answers a note and a locate.

python -m benchmarks.plugin [RECORDING]. It needs Linux, a C compiler and a quiet machine.
"""

import io
import json
import sys
import tempfile
import time
from contextlib import ExitStack, redirect_stdout
from pathlib import Path

import numpy as np

from plugin_host.cli.main import main as grainwalk
from plugin_host.vst3.bundle import install
from tests.vst3_host import Instance, cpu_s, engines, state_in

RATE, BLOCK, INSTANCES, PLAYED_S = 48_000, 512, 8, 20
_IDLE_CPU_S = 0.05  # in a second, once an engine has walked ahead


def memory_mb(process):
    """Its own pages, and its share of those that it has in common."""
    lines = Path(f"/proc/{process}/smaps_rollup").read_text().splitlines()
    return next(int(line.split()[1]) for line in lines if line.startswith("Pss:")) / 1024


def settle(plugins):
    for plugin in plugins:
        plugin.await_status("Playing", limit_s=600)
    while True:
        before = sum(map(cpu_s, engines()))
        time.sleep(1)
        if sum(map(cpu_s, engines())) - before < _IDLE_CPU_S:
            return


def load(bundle, state):
    with ExitStack() as stack:
        plugins = [stack.enter_context(Instance(bundle, state)) for _ in range(INSTANCES)]
        for take, plugin in enumerate(plugins, 1):
            plugin.turn("Take", take)
            plugin.activate(block=BLOCK, offline=False)
        settle(plugins)
        ready_s = sum(map(cpu_s, engines()))
        places = range(0, PLAYED_S * RATE, BLOCK)
        whole = [it.play(BLOCK, at).all() for at in places for it in plugins]
        played_s, memory = sum(map(cpu_s, engines())) - ready_s, sum(map(memory_mb, engines()))
        in_process_s = sum(it.process_cpu_s for it in plugins)
    after_latency = whole[INSTANCES * (plugins[0].latency // BLOCK + 1) :]
    print(f"{INSTANCES} instances, blocks of {BLOCK}")
    print(f"  loading and walking ahead: {ready_s / INSTANCES:.1f} s of CPU each")
    print(f"  engines: {played_s / PLAYED_S:.0%} of one core and {memory:.0f} MB, together")
    print(f"  audio thread: {in_process_s / len(whole) * 1e6:.0f} us a block each")
    print(f"  blocks with a gap: {1 - np.mean(after_latency):.2%}")


def feature(source):
    """Two hours in 120 scenes, each of three layers and with a perspective cut."""
    layers = ", ".join(
        f'{{ track = "{name}", effects = [{{ type = "Reverb" }}] }}' for name in "ABC"
    )
    cut = '{ at = 30, effects = [{ type = "LowpassFilter", cutoff_frequency_hz = 900 }] }'
    scenes = (
        f'{{ name = "{at}", location = "here", start = {at}, end = {at + 60}, cuts = [{cut}] }},'
        for at in range(0, 7200, 60)
    )
    head = f"textures.a.sources = [{json.dumps(source)}]\nlocations.here.layers = [{layers}]"
    return "\n".join([head, "scenes = [", *scenes, "]"])


def note(bundle, state):
    with Instance(bundle, state).activate(block=BLOCK, offline=False) as plugin:
        settle([plugin])
        plain = plugin.play(2 * RATE)
        noted = plugin.play(2 * RATE, events=[(RATE, bytes([0x90, 71, 100]))])
        changed = np.flatnonzero((plain != noted).any(axis=0)[RATE:])[0]
        print(f"From a note to the first sample that it changes: {changed / RATE * 1000:.1f} ms")


def locates(name, bundle, state):
    rng = np.random.default_rng(1)
    with Instance(bundle, state).activate(block=BLOCK, offline=False) as plugin:
        settle([plugin])
        (engine,) = engines()
        for case, is_steered in (("as walked ahead", False), ("after a change of target", True)):
            waits_ms = []
            for rank, place in enumerate(rng.integers(7190 * RATE, size=20).tolist()):
                plugin.stop([(0, "Loudness", 40 + rank)] * is_steered)
                waits_ms.append(np.multiply(plugin.time_to_sound_s(engine, place), 1000))
            median, most = np.median(waits_ms, axis=0), np.max(waits_ms, axis=0)
            print(f"From a locate to sound, {name}, {case}")
            for index, measure in enumerate(("clock", "CPU")):
                print(f"  {measure}: median {median[index]:.0f} ms, most {most[index]:.0f} ms")


def state_of(source, folder):
    with redirect_stdout(io.StringIO()):
        assert grainwalk(["preset", str(source), "-o", str(folder / "a.vstpreset")]) == 0
    return state_in(folder / "a.vstpreset")


def main():
    sys.stdout.reconfigure(line_buffering=True)
    source = str(Path(sys.argv[1]).absolute()) if sys.argv[1:] else "demo:wind"
    with tempfile.TemporaryDirectory() as name:
        (session := Path(name, "feature.toml")).write_text(feature(source))
        bundle, state = install(session.parent), state_of(source, session.parent)
        note(bundle, state)
        locates("a recording", bundle, state)
        locates("a feature", bundle, state_of(session, session.parent))
        load(bundle, state)


if __name__ == "__main__":
    main()
