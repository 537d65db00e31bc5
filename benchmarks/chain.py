"""What the chain costs over a bare voice, and how long a live block takes.

python -m benchmarks.chain
"""

import time
from collections.abc import Callable

import numpy as np
from pedalboard import LowpassFilter, Reverb

from plugin_host.base.actions import Action, ChangeTexture, Drift, Jump, SetGain, SetParameter
from plugin_host.base.layout import LAYOUTS
from plugin_host.engine.chain import ChainStream
from plugin_host.media.textures import TextureSpec, load_texture
from plugin_host.plan.walks import WalkPlan
from synth_core.steering import Target
from synth_core.texture import Texture
from synth_core.voice import Voice

RATE, OFFLINE_BLOCK, LIVE_BLOCK, LIVE_BLOCKS, TRACKS = 48_000, 1 << 16, 512, 3000, 4

Performer = Callable[[int], list[Action]]


def seconds_for_an_hour(read: Callable[[int], object]) -> float:
    began = time.thread_time()
    for _ in range(3600 * RATE // OFFLINE_BLOCK):
        read(OFFLINE_BLOCK)
    return time.thread_time() - began


def loudness(step: int) -> Target:
    return Target({"loudness": f"{step * 37 % 100}%"})


def playing(block: int) -> list[Action]:
    """Two jumps a second, a texture change every four, and two controllers always moving."""
    actions: list[Action] = [Drift(loudness(block), 0.25), SetGain(-(block % 12))]
    if block % 47 == 0:
        actions.append(Jump(loudness(block)))
    if block % 376 == 0:
        actions.append(ChangeTexture(("wind", "rain")[block // 376 % 2]))
    return actions


def riding(block: int) -> list[Action]:
    return [*playing(block), SetParameter(0, "cutoff_frequency_hz", 500.0 + 40 * (block % 100))]


def flooding(block: int) -> list[Action]:
    return [ChangeTexture(("wind", "rain")[block // 3 % 2]), *[Jump(loudness(block))] * 10]


def stream_of(textures: dict[str, Texture], effects: list, seed: int) -> ChainStream:
    return ChainStream(textures.__getitem__, WalkPlan("wind", seed), effects, LAYOUTS["stereo"])


def share_of_a_block(textures: dict[str, Texture], performer: Performer) -> np.ndarray:
    """Processor time over duration, for each block of all the tracks together."""
    streams = [stream_of(textures, [LowpassFilter(4000), Reverb()], seed) for seed in range(TRACKS)]
    for stream in streams:
        for name in textures:
            stream.rehearse(name)
    spent_s = np.empty(LIVE_BLOCKS)
    for block in range(LIVE_BLOCKS):
        began = time.thread_time()
        for stream in streams:
            for action in performer(block):
                stream.schedule(stream.sample, action)
            stream.read(LIVE_BLOCK)
        spent_s[block] = time.thread_time() - began
    return spent_s * RATE / LIVE_BLOCK


def main() -> None:
    textures = {name: load_texture(TextureSpec((f"demo:{name}",))) for name in ("wind", "rain")}
    voice_s = seconds_for_an_hour(Voice(textures["wind"]).render)
    chain_s = seconds_for_an_hour(stream_of(textures, [], 0).read)
    print(f"An hour of stereo by '{textures['wind'].method_name}', no effects: ", end="")
    print(f"voice {voice_s:.2f} s, chain {chain_s:.2f} s ({chain_s / voice_s:.2f} times)")
    for performer in (playing, riding, flooding):
        median, rare = np.percentile(share_of_a_block(textures, performer), [50, 99.9])
        print(f"{performer.__name__}: median {median:.0%} of a block, 99.9th percentile {rare:.0%}")


if __name__ == "__main__":
    main()
