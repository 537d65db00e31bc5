"""Five synthetic field recordings, so that examples and tests need no files."""

from collections.abc import Callable

import numpy as np

from synth_core.arrays import Audio
from synth_core.demo_sounds_parts import Canvas
from synth_core.errors import GrainwalkError, suggest


def _wind(sample_rate: int) -> Audio:
    """From a lull to a gale and back. Level, brightness and whistles all follow the air's speed."""
    canvas = Canvas(48, sample_rate, seed=1)
    weather = canvas.curve([0, 9, 17, 25, 34, 41, 48], [0.3, 0.32, 0.55, 0.88, 0.9, 0.5, 0.3])
    gusts = 0.27 * canvas.wobble(1.6) + 0.1 * canvas.wobble(0.6) + 0.03 * canvas.wobble(0.2)
    speed = weather * (1 + gusts)
    rush = canvas.lowpass(180 + 700 * speed) * canvas.highpass(60)
    buffeting = speed * (1.1 + 0.7 * canvas.wobble(0.15)) * canvas.peak(55, 0.8)
    leaves = speed * (1 + 0.3 * canvas.wobble(0.1)) * canvas.peak(3500, 0.6)
    spectrum = rush + 1.5 * buffeting + 0.035 * leaves
    # An obstacle sheds eddies at a rate in proportion to the speed.
    for hz, q, gain in ((430, 7, 1.6), (820, 16, 2.0), (1370, 24, 0.7)):
        presence = gain * speed * (0.6 + 0.4 * canvas.wobble(2.5))
        spectrum += presence * canvas.peak(hz * (0.35 + 0.75 * speed), q)
    return canvas.noise(0.26 * speed**1.5 * spectrum, pan=0.2 * canvas.wobble(1.8))


def _rain(sample_rate: int) -> Audio:
    """A shower that thickens: the far wash, drops on leaves, bubbles in puddles, a gutter."""
    canvas = Canvas(30, sample_rate, seed=2)
    rng = canvas.rng
    heaviness = canvas.curve([0, 7, 16, 23, 30], [0.45, 0.5, 1, 1, 0.55])
    heaviness *= 1 + 0.08 * canvas.wobble(1.5)
    wash = canvas.peak(2600, 0.3) + 1.2 * canvas.peak(450, 0.4) + canvas.peak(110, 0.7)
    audio = canvas.noise(0.028 * heaviness * wash)
    taps = [canvas.snap(hz, rng.uniform(4e-4, 2e-3)) for hz in np.geomspace(900, 8000, 48)]
    canvas.scatter(audio, taps, canvas.moments(260 * heaviness**2), 0.3, range_db=28)
    bubbles = [canvas.ring(hz, 9 / hz, rise=0.05) for hz in np.geomspace(1100, 5200, 32)]
    canvas.scatter(audio, bubbles, canvas.moments(22 * heaviness), 0.09, range_db=22)
    drips = [canvas.ring(hz, 0.011, rise=0.09) for hz in np.geomspace(560, 820, 8)]
    canvas.scatter(audio, drips, np.cumsum(rng.uniform(0.5, 1.3, 32)), 0.07, range_db=9)
    return audio


def _surf(sample_rate: int) -> Audio:
    """Each wave swells, breaks, runs up the beach as foam and drags shingle back."""
    canvas = Canvas(52, sample_rate, seed=3)
    swell, crash, foam, backwash, pan = np.zeros((5, len(canvas.times), 1), np.float32)
    for break_s in np.arange(-5, 58, 7.6) + canvas.rng.uniform(-1, 1, 9):
        size, pace, side = canvas.rng.uniform((0.5, 0.85, -0.35), (1, 1.2, 0.35))
        swell += canvas.curve(break_s + pace * np.array([-2.5, 0.3, 3]), [0, size, 0])
        crash += canvas.curve(break_s + pace * np.array([-0.3, 0.3, 1.5, 4]), [0, size, 0.4, 0])
        foam += canvas.curve(break_s + pace * np.array([0, 1.8, 6.5]), [0, size, 0])
        backwash += canvas.curve(break_s + pace * np.array([2.8, 4.8, 7]), [0, size, 0])
        pan += canvas.curve(break_s + np.array([-2, 0, 2.5, 5]), [0, side, -side, 0])
    churn = 1 + 0.2 * canvas.wobble(0.12) + 0.15 * canvas.wobble(0.4)
    spectrum = (0.22 + swell) * canvas.lowpass(260 + 250 * swell) * canvas.highpass(45)
    spectrum += 0.62 * crash * churn * canvas.lowpass(600 + 1500 * crash) * canvas.highpass(110)
    spectrum += (0.012 + 0.085 * foam) * canvas.peak(4600 - 2000 * foam, 0.4)
    audio = canvas.noise(0.36 * spectrum, pan)
    stones = [canvas.snap(hz, 8e-4) for hz in np.geomspace(1800, 6500, 24)]
    canvas.scatter(audio, stones, canvas.moments(0.5 + 200 * backwash**2), 0.09, range_db=22)
    return audio


def _fire(sample_rate: int) -> Audio:
    """Flames that lap, sap that hisses, and wood that crackles in bursts."""
    canvas = Canvas(30, sample_rate, seed=4)
    blaze = canvas.curve([0, 8, 15, 22, 30], [0.55, 0.6, 1, 0.95, 0.6])
    lapping = blaze * (1 + 0.35 * canvas.wobble(0.09) + 0.3 * canvas.wobble(0.5))
    hiss = 0.3 + np.maximum(canvas.wobble(0.8), 0) ** 2 * (1 + 0.6 * canvas.wobble(0.06))
    spectrum = lapping * canvas.lowpass(90 + 130 * lapping) * canvas.highpass(35)
    spectrum += 0.022 * hiss * canvas.peak(5200 + 900 * canvas.wobble(2), 0.9)
    audio = canvas.noise(0.3 * spectrum)
    bursts = blaze * np.exp(1.7 * canvas.wobble(0.15) + 0.8 * canvas.wobble(1.2))
    decays_s = canvas.rng.uniform(1.5e-4, 9e-4, 48)
    ticks = [*map(canvas.snap, np.geomspace(1500, 9000, len(decays_s)), decays_s)]
    canvas.scatter(audio, ticks, canvas.moments(32 * bursts), 0.4, range_db=36)
    pops = [canvas.snap(hz, 3e-3) for hz in np.geomspace(500, 2200, 16)]
    canvas.scatter(audio, pops, canvas.moments(1.1 * blaze), 0.5, range_db=16)
    return audio


def _room(sample_rate: int) -> Audio:
    """Air from a vent, coloured by the room's modes, over the hum of 50 Hz mains."""
    canvas = Canvas(20, sample_rate, seed=5)
    air = (canvas.lowpass(170) + 0.1 * canvas.lowpass(1300) + 0.004) * canvas.highpass(30)
    modes = 1 + sum(0.9 * canvas.peak(hz, 6) for hz in (68, 137, 235, 410, 730))
    audio = canvas.noise(0.04 * (1 + 0.05 * canvas.wobble(2.5)) * air * modes)
    phase = 2 * np.pi * 50 * np.arange(sample_rate) / sample_rate
    hum = np.zeros((2, sample_rate), np.float32)  # one second holds whole cycles
    for harmonic, level_db in {1: -47, 2: -42, 3: -52, 4: -51, 6: -56, 8: -62, 12: -66}.items():
        offsets = canvas.rng.uniform(0, 2 * np.pi) + np.array([[0], [0.06 * harmonic]])
        hum += 10 ** (level_db / 20) * np.sin(harmonic * phase + offsets)
    return audio + np.tile(hum, round(canvas.seconds))


_RECIPES: dict[str, Callable[[int], Audio]] = {
    "wind": _wind,
    "rain": _rain,
    "surf": _surf,
    "fire": _fire,
    "room": _room,
}
DEMO_SOUNDS = tuple(_RECIPES)


def demo_sound(name: str, sample_rate: int) -> Audio:
    """Stereo audio, 20 to 52 s long, the same at every call."""
    if name not in _RECIPES:
        raise GrainwalkError(f"There is no demo sound '{name}'. {suggest(name, DEMO_SOUNDS)}")
    return _RECIPES[name](sample_rate)
