// The recordings end to end: click to pick a place, drag to mark a range to avoid.

import { byId, clamp, followPress, onKeys } from "./dom.js";
import { clock, timeStep } from "./format.js";
import { tell } from "./messages.js";
import { currentStream, pick } from "./player.js";
import { currentTexture, edit, store, update, watch } from "./store.js";
import { TRAIL_S } from "./stream.js";
import { Surface, colour } from "./surface.js";

const RULER_PX = 16;
const NARROWEST_S = 1;

const host = byId("waveform");
let view = { start: 0, length: 1, of: null };
let marking = null; // [from, to] in seconds

export const waveform = new Surface(host, drawStill, drawMoving);

const xOf = (seconds) => ((seconds - view.start) / view.length) * waveform.width;

function timeOf(event) {
  const seconds = view.start + (waveform.pointOf(event)[0] / waveform.width) * view.length;
  return clamp(seconds, 0, store.map.duration);
}

function band(pen, [from, to], name, alpha, top = RULER_PX, height = waveform.height) {
  Object.assign(pen, { fillStyle: colour(name), globalAlpha: alpha });
  pen.fillRect(xOf(Math.min(from, to)), top, Math.max(Math.abs(xOf(to) - xOf(from)), 1.5), height);
  pen.globalAlpha = 1;
}

function drawStill(pen) {
  const { map } = store;
  if (!map) return;
  drawPeaks(pen, map);
  const edges = [0, ...map.spans.flat(), map.duration];
  for (let index = 0; index < edges.length; index += 2) {
    if (edges[index + 1] > edges[index]) band(pen, [edges[index], edges[index + 1]], "well", 0.65);
  }
  for (const range of map.oneOffs) band(pen, range, "target", 1, RULER_PX, 3);
  for (const range of map.avoided) {
    band(pen, range, "danger", 0.22);
    band(pen, range, "danger", 1, RULER_PX, 3);
  }
  drawLabels(pen, map);
}

function drawPeaks(pen, { peaks, peakStep }) {
  const half = (waveform.height - RULER_PX) / 2;
  const perPixel = view.length / waveform.width / peakStep;
  pen.fillStyle = colour("wave");
  pen.beginPath(); // one path, or a scaled display shows seams between the columns
  for (let x = 0; x < waveform.width; x++) {
    const first = Math.floor(view.start / peakStep + x * perPixel);
    const peak = Math.max(0, ...peaks.slice(first, first + Math.ceil(perPixel)));
    const height = Math.max(0.5, (peak / 1000) * (half - 4));
    pen.rect(x, RULER_PX + half - height, 1, 2 * height);
  }
  pen.fill();
}

function drawLabels(pen, { recordings }) {
  const step = timeStep((view.length * 70) / waveform.width);
  for (
    let time = Math.ceil(view.start / step) * step;
    time < view.start + view.length;
    time += step
  ) {
    band(pen, [time, time], "line", 1, 3, RULER_PX - 3);
    pen.fillStyle = colour("quiet");
    pen.fillText(clock(time, step < 1 ? 1 : 0), xOf(time) + 5, 12);
  }
  if (recordings.length === 1) return;
  recordings.forEach(({ name, start }, index) => {
    const room = xOf(recordings[index + 1]?.start ?? store.map.duration) - xOf(start);
    band(pen, [start, start], "quiet", 0.7);
    const width = pen.measureText(name).width + 8;
    if (width > room) return;
    pen.fillStyle = colour("well");
    pen.fillRect(xOf(start) + 1, waveform.height - 16, width, 16);
    pen.fillStyle = colour("text");
    pen.fillText(name, xOf(start) + 5, waveform.height - 4);
  });
}

function drawMoving(pen) {
  if (!store.map) return;
  for (const walk of currentStream()?.walks(store.texture) ?? []) {
    for (const { from, to, age } of walk) band(pen, [from, to], "walk", 0.16 * (1 - age / TRAIL_S));
    band(pen, [walk.at(-1).to, walk.at(-1).to], "walk", 1);
  }
  if (marking) band(pen, marking, "danger", 0.4);
  if (store.picked !== null) band(pen, [store.picked, store.picked], "accent", 1);
}

function mark(range) {
  marking = range;
  waveform.redrawMoving();
}

async function avoid(range) {
  const [start, end] = [
    Math.floor(Math.min(...range) * 100) / 100,
    Math.ceil(Math.max(...range) * 100) / 100,
  ];
  if (currentTexture().toneOnly)
    tell("This is a take's tone, not the take. Type the take's own times at the left.");
  else if (range[0] !== range[1]) await edit("avoid", { texture: store.texture, start, end });
  mark(null);
}

function press(event) {
  if (!store.map || event.button !== 0) return;
  const from = timeOf(event);
  followPress(event, {
    drag: (moved) => mark([from, timeOf(moved)]),
    drop: (released) => avoid([from, timeOf(released)]),
    click: () => pick(from),
    cancel: () => mark(null),
  });
}

function show(start, length) {
  view = { ...view, start: clamp(start, 0, store.map.duration - length), length };
  waveform.redrawAll();
}

function zoom(factor, around = store.picked ?? view.start + view.length / 2) {
  const length = Math.min(Math.max(view.length / factor, NARROWEST_S), store.map.duration);
  show(around - ((around - view.start) * length) / view.length, length);
}

function wheel(event) {
  if (!store.map) return;
  event.preventDefault();
  const { deltaX, deltaY, shiftKey } = event;
  if (!shiftKey && Math.abs(deltaY) > Math.abs(deltaX))
    zoom(Math.exp(-deltaY / 300), timeOf(event));
  else show(view.start + ((deltaX || deltaY) / waveform.width) * view.length, view.length);
}

function moveTo(seconds) {
  const picked = clamp(seconds, 0, store.map.duration);
  update({ picked });
  if (marking) mark([marking[0], picked]);
  if (picked < view.start || picked > view.start + view.length)
    show(picked - view.length / 2, view.length);
}

export function setUpWaveform() {
  const here = () => store.picked ?? view.start;
  const step = ({ shiftKey }) => view.length / (shiftKey ? 500 : 50);
  watch("map", () => {
    const of = store.map && `${store.map.duration} ${store.texture}`;
    if (of !== view.of) view = { start: 0, length: store.map?.duration ?? 1, of };
    marking = null;
    waveform.redrawAll();
  });
  watch("picked playing", () => waveform.redrawMoving());
  host.addEventListener("pointerdown", press);
  host.addEventListener("wheel", wheel, { passive: false });
  onKeys(host, {
    ArrowLeft: (event) => moveTo(here() - step(event)),
    ArrowRight: (event) => moveTo(here() + step(event)),
    Home: () => moveTo(0),
    End: () => moveTo(Infinity),
    Enter: () => pick(here()),
    Escape: () => mark(null),
    i: () => mark([here(), here()]),
    o: () => marking && avoid([marking[0], here()]),
    "+": () => zoom(2),
    "=": () => zoom(2),
    "-": () => zoom(0.5),
  });
}
