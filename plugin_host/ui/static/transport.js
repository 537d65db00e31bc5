// The play buttons, the meter and the volume.

import { byId, clamp } from "./dom.js";
import { peaks, setVolume } from "./output.js";
import { toggle } from "./player.js";
import { allScenes, currentScene, store, watch } from "./store.js";

const METER_RANGE_DB = 60;
const FALL_A_FRAME = 0.012;
const bars = [...byId("meter").children].map((bar) => ({ bar, level: 0 }));

function showButtons() {
  const able = { texture: store.map, scene: currentScene(), session: allScenes().length || store.picture };
  for (const [what, isAble] of Object.entries(able)) {
    const isPlaying = store.playing === what;
    Object.assign(byId(`play-${what}`), {
      disabled: !isAble && !isPlaying,
      ariaPressed: isPlaying,
    });
  }
}

/** Called for every frame of the display. */
export function moveMeter() {
  peaks().forEach((peak, side) => {
    const meter = bars[side];
    const level = clamp(
      Math.max(1 + (20 * Math.log10(peak)) / METER_RANGE_DB, meter.level - FALL_A_FRAME),
      0,
      1,
    );
    if (level === meter.level) return;
    meter.level = level;
    meter.bar.style.transform = `scaleX(${level})`;
    meter.bar.classList.toggle("over", level > 0.99);
  });
}

export function setUpTransport() {
  watch("session picture map track scene playing", showButtons);
  for (const what of ["texture", "scene", "session"]) {
    byId(`play-${what}`).addEventListener("click", () => toggle(what));
  }
  byId("volume").addEventListener("input", () => {
    const decibels = byId("volume").valueAsNumber;
    setVolume(decibels);
    byId("volume-text").textContent = `${decibels > 0 ? "+" : ""}${decibels} dB`;
  });
}
