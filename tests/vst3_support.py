"""A session for the plugin's tests, and what `render` and `extend` make of the same notes."""

import time
from pathlib import Path

import numpy as np
import pytest
import soundfile

from plugin_host.cli.main import main
from plugin_host.midi.takes import write_take

RATE = 48_000
COMPRESSOR = Path("/usr/lib/vst3/ZamCompX2.vst3")
SESSION = """\
format = 1
bits = 32
frame_rate = "24"
start = "01:00:00:00"
textures.wind.sources = ["demo:wind"]
textures.rain.sources = ["demo:rain"]

[[tracks]]
name = "Weather"
effects = [{ type = "Reverb", wet_level = 0.1 }]
scenes = [
  { name = "a", texture = "wind", start = 0, end = 3, fade_out = 0.5 },
  { name = "b", texture = "rain", start = 2.5, end = 5, fade_in = 0.5, offset = -0.5 },
]

[[tracks]]
name = "Air"
effects = [{ type = "BrickwallLimiter" }]
scenes = [{ name = "c", texture = "rain", start = 0, end = 5, gain_db = -6 }]
"""
MESSAGES = [
    (0, bytes([0x91, 36, 100])),
    (12_001, bytes([0x90, 70, 100])),
    (51_200, bytes([0xB0, 1, 110])),
    (60_003, bytes([0x90, 37, 1])),
    (100_000, bytes([0xB1, 7, 90])),
    (130_007, bytes([0x91, 62, 100])),
    (170_001, bytes([0xC1, 1])),
    (200_000, bytes([0x90, 72, 100])),
]


def written(folder, text=SESSION):
    (folder / "reel.toml").write_text(text, encoding="utf-8")
    return folder / "reel.toml"


def with_a_plugin(effect):
    """The session, with a real VST3 in place of one of its effects."""
    if not COMPRESSOR.exists():
        pytest.skip("zam-plugins is not installed")
    return SESSION.replace(effect, f'plugin = "{COMPRESSOR}"')


def _midi_flag(folder, messages, rate):
    if not messages:
        return []
    write_take(folder / "take.mid", messages, rate, 0)
    return ["--midi", str(folder / "take.mid")]


def read(path):
    return soundfile.read(path, dtype="float32", always_2d=True)[0].T


def rendered(session, messages=(), name="mix.wav", rate=RATE):
    out = session.parent / "render"
    assert (
        main(["render", str(session), "-o", str(out), *_midi_flag(out.parent, messages, rate)]) == 0
    )
    return read(out / name)


def extended(folder, *arguments, seconds, messages=()):
    """Without the fade at its end, which the plugin never reaches."""
    words = [*map(str, arguments), "-d", str(seconds + 1), "--bits", "32"]
    midi = _midi_flag(folder, messages, RATE)
    assert main(["extend", *words, "-o", str(folder / "long.wav"), *midi]) == 0
    return read(folder / "long.wav")[:, : seconds * RATE]


def difference_db(ours, theirs):
    """The largest, against the peak."""
    assert ours.shape == theirs.shape
    assert np.abs(theirs).max() > 0.001
    return 20 * np.log10(np.abs(ours - theirs).max() / np.abs(theirs).max() + 1e-12)


def level_db(audio):
    return 10 * np.log10(np.mean(np.square(audio)) + 1e-20)


def eventually(condition, limit_s=120):
    give_up_at = time.monotonic() + limit_s
    while not (result := condition()):
        assert time.monotonic() < give_up_at
        time.sleep(0.02)
    return result
