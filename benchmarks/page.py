"""The page in headless Chromium, with 10,000 grains and with a few hundred.

    python -m benchmarks.page

Frames are timed while the texture plays and the pointer drags a target across the plot. Needs
playwright and `chromium`. There is no GPU, so the processor draws everything.
"""

import argparse
import tempfile
from pathlib import Path
from typing import Any

import numpy as np
import soundfile

from synth_core.demo_sounds import DEMO_SOUNDS, demo_sound
from tests.page import chromium, serving

RATE = 48_000
LENGTHS_S = (10, 300)

# Installed before the page's own scripts, to time whatever they do in a frame.
_TIME_FRAMES = """
  window.work = [];
  const request = (window.nextFrame = requestAnimationFrame.bind(window));
  window.requestAnimationFrame = (draw) => request((now) => {
    const began = performance.now();
    draw(now);
    work.push(performance.now() - began);
  });
"""
_DRAG = """async (frames) => {
  const plot = document.getElementById("plot"), box = plot.getBoundingClientRect();
  const send = (type, turn) => plot.dispatchEvent(new PointerEvent(type, {
    bubbles: true, buttons: 1,
    clientX: box.x + box.width * (0.5 + 0.3 * Math.cos(turn)),
    clientY: box.y + box.height * (0.5 + 0.3 * Math.sin(turn)),
  }));
  const times = [];
  send("pointerdown", 0);
  work.length = 0;
  while (times.length <= frames) {
    times.push(await new Promise(nextFrame));
    send("pointermove", times.length / 40);
  }
  send("pointerup", 0);
  return [times.slice(1).map((time, index) => time - times[index]), work];
}"""
_CHANGE_AXIS = """async () => {
  const axis = document.getElementById("axis-x"), times = [];
  for (let turn = 0; turn < 12; turn++) {
    await new Promise(nextFrame);
    const began = performance.now();
    axis.selectedIndex = turn % axis.length;
    axis.dispatchEvent(new Event("change"));
    await new Promise(nextFrame);
    await new Promise(nextFrame);
    times.push(performance.now() - began);
  }
  return times;
}"""
_JUMP = """async () => {
  const [player, { store }] = await Promise.all(
    ["player", "store"].map((name) => import(`/static/${name}.js`)));
  player.aim(null);
  const times = [];
  for (let turn = 0; turn < 20; turn++) {
    await new Promise((resolve) => setTimeout(resolve, 400));
    const [began, place] = [performance.now(), 1 + turn / 4];
    const hasArrived = () => player.currentStream().walks(store.texture)[0]
      .some(({ from }) => Math.abs(from - place) < 1e-6);
    player.pick(place);
    while (!hasArrived()) await new Promise((resolve) => setTimeout(resolve, 2));
    times.push(performance.now() - began);
  }
  return [times, player.currentStream().gaps];
}"""


def write_recording(path: Path, length_s: int) -> None:
    sounds = np.hstack([demo_sound(name, RATE) for name in DEMO_SOUNDS]).T
    soundfile.write(path, np.resize(sounds, (length_s * RATE, 2)), RATE, "PCM_24")


def measure(browser: Any, length_s: int, frames: int) -> dict[str, float]:
    with tempfile.TemporaryDirectory() as folder:
        write_recording(Path(folder) / "sounds.wav", length_s)
        with serving(folder, "sounds.wav") as ui:
            page = browser.new_page(viewport={"width": 1440, "height": 900})
            page.add_init_script(_TIME_FRAMES)
            page.goto(ui.url)
            page.click("#play-texture", timeout=120_000)
            page.wait_for_timeout(2000)
            grains = len(ui.ask("/api/texture?texture=sounds").json["times"])
            intervals, work = page.evaluate(_DRAG, frames)
            redraws = page.evaluate(_CHANGE_AXIS)
            jumps, gaps = page.evaluate(_JUMP)
            page.close()
    return {
        "grains": grains,
        "frame interval, median, ms": np.median(intervals),
        "frame interval, 99th percentile, ms": np.percentile(intervals, 99),
        "script time a frame, mean, ms": np.mean(work),
        "change of axis until shown, median, ms": np.median(redraws),
        "click until the jump is output, median, ms": np.median(jumps),
        "gaps in the sound": gaps,
    }


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--frames", type=int, default=600)
    frames = parser.parse_args().frames
    with chromium() as browser:
        few, many = (measure(browser, length_s, frames) for length_s in LENGTHS_S)
    print(f"{'':44}{'few':>9}{'many':>9}{'ratio':>7}")
    for name in few:
        ratio = f"{many[name] / few[name]:7.2f}" if few[name] else ""
        print(f"{name:44}{few[name]:9.1f}{many[name]:9.1f}{ratio}")


if __name__ == "__main__":
    main()
