// The scatter plot: hover to hear, click to jump, drag to aim.

import { Cloud, grainAt } from "./cloud.js";
import { byId, fillChoices, followPress, onKeys, setText } from "./dom.js";
import { capitalised, clock, quantity } from "./format.js";
import { tell } from "./messages.js";
import { aim, currentStream, pick, playGrain } from "./player.js";
import { drawCloud, drawRing, drawTag, drawTarget, drawWalk } from "./plot-drawing.js";
import { currentScene, currentTexture, store, watch } from "./store.js";
import { Surface } from "./surface.js";

const AXES = { "axis-x": "centroid", "axis-y": "loudness", "axis-colour": "noisiness" };
const ARROWS = { ArrowLeft: [-1, 0], ArrowRight: [1, 0], ArrowUp: [0, -1], ArrowDown: [0, 1] };
const HOVER_REACH_PX = 16;
const TARGET_STEP_PX = 16;

const host = byId("plot");
let cloud = null;
let hovered = null;

export const plot = new Surface(host, drawStill, drawMoving);

function drawStill(pen) {
  const names = Object.keys(AXES).map((id) => byId(id).value);
  cloud = store.map && new Cloud(store.map, store.choices.units, names, plot);
  if (cloud) drawCloud(pen, cloud);
}

function drawMoving(pen) {
  if (!cloud) return;
  if (currentScene()?.texture === store.texture) {
    currentScene().targets.forEach(({ values }, index) => drawTag(pen, cloud, values, index + 1));
  }
  if (store.target) drawTarget(pen, cloud, store.target);
  for (const walk of currentStream()?.walks(store.texture) ?? []) drawWalk(pen, cloud, walk);
  if (store.picked !== null) drawRing(pen, cloud.pointAt(store.picked), "accent");
  if (hovered !== null) drawRing(pen, cloud.point(hovered), "text");
}

function hover(index) {
  if (index === hovered) return;
  hovered = index;
  if (index !== null && byId("hover-plays").checked) playGrain(cloud.times[index]);
  showReadout();
}

function aimAt(point) {
  if (store.map.followsTargets) aim(cloud.targetAt(point));
  else tell(`The method '${currentTexture().method}' follows no target. Choose weave to steer it.`);
}

function press(event) {
  if (!cloud || event.button !== 0) return;
  followPress(event, {
    drag: (moved) => cloud && aimAt(plot.pointOf(moved)),
    click: () => cloud && pick(cloud.times[cloud.nearest(plot.pointOf(event))]),
  });
}

function arrow({ key, shiftKey }) {
  if (!cloud) return;
  const picked = store.picked === null ? cloud.centre : cloud.pointAt(store.picked);
  if (shiftKey) {
    const from = cloud.pointOfTarget(store.target ?? {}).map((at, side) => at ?? picked[side]);
    aimAt(from.map((at, side) => at + TARGET_STEP_PX * ARROWS[key][side]));
    return;
  }
  const next = store.picked === null ? cloud.nearest(picked) : cloud.towards(picked, ARROWS[key]);
  if (next !== null) pick(cloud.times[next]);
}

const described = (values) =>
  Object.entries(values)
    .map(([name, value]) => `${name} ${quantity(value, store.choices.units[name])}`)
    .join("  ·  ");

function grainText() {
  const { map, picked } = store;
  if (!map) return "";
  if (hovered === null && picked === null) return `${map.times.length.toLocaleString("en")} grains`;
  const index = hovered ?? grainAt(map.times, picked);
  const names = Object.keys(AXES).map((id) => byId(id).value);
  const values = Object.fromEntries(names.map((name) => [name, map.descriptors[name][index]]));
  return `${clock(hovered === null ? picked : map.times[index], 2)}  ·  ${described(values)}`;
}

function showReadout() {
  setText(byId("grain-text"), grainText());
  setText(byId("target-text"), store.target ? `Target: ${described(store.target)}` : "");
  byId("release").disabled = !store.target;
  plot.redrawMoving();
}

function reset() {
  hovered = null;
  plot.redrawAll();
  showReadout();
}

export function setUpPlot() {
  watch("choices", () => {
    const names = Object.keys(store.choices.units);
    for (const [id, name] of Object.entries(AXES)) fillChoices(byId(id), names, name, capitalised);
  });
  watch("map", () => {
    cloud = null;
    reset();
  });
  watch("picked target playing session track scene", showReadout);
  for (const id of Object.keys(AXES)) byId(id).addEventListener("change", reset);
  byId("release").addEventListener("click", () => aim(null));
  host.addEventListener("pointerdown", press);
  host.addEventListener("pointerleave", () => hover(null));
  host.addEventListener("pointermove", (event) => {
    hover(cloud && !event.buttons ? cloud.nearest(plot.pointOf(event), HOVER_REACH_PX) : null);
  });
  onKeys(host, {
    ...Object.fromEntries(Object.keys(ARROWS).map((key) => [key, arrow])),
    Enter: () => cloud && pick(store.picked ?? cloud.times[cloud.nearest(cloud.centre)]),
    Escape: () => aim(null),
  });
}
