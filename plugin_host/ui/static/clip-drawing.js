// The clips, on one canvas that scrolls with the timeline and is somewhat larger than its window.

import { byId, clamp } from "./dom.js";
import { depthOf, rideAt, rows, shown, shownLayer } from "./lanes.js";
import { pixelsASecond, visibleRange } from "./ruler.js";
import { hueOf, isSelected, locationHue, scenesOn, store } from "./store.js";
import { colour, line } from "./surface.js";
import { waveOf } from "./waves.js";

const MARGIN_PX = 240;
const AT_REST_MS = 150;
const COLUMN_PX = 2; // of a waveform
const LABEL_PX = 12; // above the waveform
const LEAST_LABEL_PX = 16;
const pen = /** @type {any} */ (byId("clips")).getContext("2d");

let isStale = true;
let view = { left: 0, top: 0, width: 0, height: 0, scale: 1, from: 0, scrollTop: 0 };
let resting = null;

export const redrawClips = () => (isStale = true);

/** The canvas goes along by itself, so it is drawn again only at its edge, and once at rest. */
export function followScroll() {
  const { scrollLeft, scrollTop } = byId("scroller");
  const moved = Math.hypot(scrollLeft - view.from * view.scale, scrollTop - view.scrollTop);
  clearTimeout(resting);
  if (moved > MARGIN_PX / 2) redrawClips();
  else resting = setTimeout(redrawClips, AT_REST_MS);
}

/** Called for every frame of the display. With nothing new it does nothing. */
export function drawClips() {
  if (!isStale || !store.session) return;
  isStale = false;
  const { from, to } = visibleRange();
  const [scale, all, scroller] = [pixelsASecond(), rows(), byId("scroller")];
  const bottom = all.length ? all.at(-1).top + all.at(-1).height : 1;
  const left = Math.max(Math.floor(from * scale) - MARGIN_PX, 0);
  const top = Math.max(Math.floor(scroller.scrollTop) - MARGIN_PX, 0);
  const right = Math.min((to - from) * scale + left + 2 * MARGIN_PX, byId("ruler").offsetWidth);
  const height = Math.min(scroller.clientHeight + 2 * MARGIN_PX, bottom - top);
  view = { left, top, width: Math.floor(right - left), height, scale, from, scrollTop: scroller.scrollTop };
  placeCanvas();
  for (const row of all) if (row.top < top + height && row.top + row.height > top) drawRow(row);
}

function placeCanvas() {
  const { canvas } = pen;
  const size = [view.width, view.height].map((each) => Math.round(each * devicePixelRatio));
  if (canvas.width !== size[0] || canvas.height !== size[1]) [canvas.width, canvas.height] = size;
  canvas.style.width = `${view.width}px`;
  canvas.style.height = `${view.height}px`;
  canvas.style.translate = `${view.left}px ${view.top}px`;
  pen.setTransform(devicePixelRatio, 0, 0, devicePixelRatio, 0, 0);
  pen.clearRect(0, 0, view.width, view.height);
  pen.translate(-view.left, -view.top);
  pen.textBaseline = "top";
}

function drawRow(row) {
  const { session, solo } = store;
  const track = session.tracks[row.track];
  const isOff = track && (track.mute || (solo.length && !solo.includes(track.name)));
  for (const layer of track?.layers ?? []) {
    const hue = locationHue(session.scenes[layer.scene].location);
    const look = { hue, isOff, isChosen: isSelected(null, layer.scene), detail: spoken(layer.texture) };
    drawClip(shownLayer(layer), row, look);
  }
  scenesOn(row.track).forEach((scene, index) => {
    const hue = track ? hueOf(scene.texture) : locationHue(scene.location);
    const look = { hue, isOff, isChosen: isSelected(row.track, index), title: scene.name };
    drawClip(shown(scene), row, { ...look, detail: detailOf(scene) });
  });
}

/** A library's name begins with its category's code, which would fill a short clip. */
const spoken = (name) => name.replace(/^[A-Z]{3,}[A-Za-z]*_(?=.{4})/, "");

export function detailOf({ texture, location, continues, take, mute }) {
  const walk = continues ? "continues" : (texture || take !== 1) && `take ${take}`;
  return [texture ?? location, walk, mute && "muted"].filter(Boolean).join(" · ");
}

function drawClip(clip, row, { hue, isOff, isChosen, title = "", detail }) {
  const [left, right] = [clip.start, clip.end].map((time) => Math.round(time * view.scale));
  if (right < view.left || left > view.left + view.width) return;
  const top = row.top + (clip.lift ?? 0) + 1;
  const box = { left, right: Math.max(right - 1, left + 1), top, height: row.height - 3 };
  const isGrey = isOff || clip.mute || hue === null;
  const tint = (lightness, alpha = 1) =>
    `hsl(${hue ?? 0} ${isGrey ? 0 : 32}% ${lightness - (isGrey ? 8 : 0)}% / ${alpha})`;
  pen.fillStyle = tint((title ? 31 : 22) + (isChosen ? 9 : 0), 0.86);
  pen.fillRect(left, top, box.right - left, box.height);
  pen.fillStyle = tint(isChosen ? 62 : 50, 0.7);
  drawWave(clip, box);
  if (right - left < LEAST_LABEL_PX) return;
  drawFades(clip, box);
  drawMarks(clip, box);
  drawLabel(title, detail, box, isGrey);
}

const xOf = (clip, at) => (clip.start - clip.offset + at) * view.scale;

function drawWave(clip, box) {
  const wave = waveOf(clip);
  if (!wave) return;
  const { peaks, step, from } = wave;
  const reach = Math.floor((box.height - LABEL_PX) / 2);
  const [middle, zero] = [box.top + LABEL_PX + reach, clip.start - clip.offset];
  const last = Math.min(box.right, view.left + view.width);
  const isRidden = clip.points.length || clip.cuts.length;
  const [fadeIn, fadeOut] = [clip.fadeIn || 1e-9, clip.fadeOut || 1e-9];
  for (let x = Math.max(Math.ceil(box.left), view.left); x < last; x += COLUMN_PX) {
    const time = x / view.scale;
    const first = Math.floor((time - zero - from) / step);
    const stop = Math.min(first + Math.ceil(COLUMN_PX / view.scale / step), peaks.length);
    let peak = 0;
    for (let index = Math.max(first, 0); index < stop; index++) peak = Math.max(peak, peaks[index]);
    const ride = isRidden ? rideAt(clip, time - zero) : { line: 0, cut: 0 };
    const fade = Math.min((time - clip.start) / fadeIn, (clip.end - time) / fadeOut, 1);
    // Half the decibels, so that a quiet layer still shows its shape.
    const gain = 0.9 * fade * 10 ** ((clip.gain + ride.line + ride.cut) / 40);
    const half = Math.ceil(clamp((peak / 255) * gain, 0, 1) * reach); // whole pixels are quicker
    pen.fillRect(x, middle - half, Math.min(COLUMN_PX, last - x), 2 * half);
  }
}

function drawFades({ fadeIn, fadeOut }, { left, right, top, height }) {
  pen.fillStyle = "#0007";
  for (const [edge, pixels] of [
    [left, fadeIn * view.scale],
    [right, -fadeOut * view.scale],
  ]) {
    if (Math.abs(pixels) < 1) continue;
    pen.beginPath();
    pen.lineTo(edge, top + height);
    pen.lineTo(edge, top);
    pen.lineTo(clamp(edge + pixels, left, right), top);
    pen.fill();
  }
}

function drawMarks(clip, { left, right, top, height }) {
  const inside = (at) => clamp(xOf(clip, at), left, right);
  pen.fillStyle = colour("target");
  for (const { at, over } of clip.targets ?? []) {
    if (xOf(clip, at + over) < left || xOf(clip, at) > right) continue;
    pen.fillRect(inside(at), top + height - 3, Math.max(inside(at + over) - inside(at), 5), 3);
  }
  if (clip.morph) pen.fillRect(left, top, 3, height);
  pen.strokeStyle = "#fffa";
  pen.setLineDash([3, 2]);
  for (const x of clip.cuts.map(({ at }) => Math.round(xOf(clip, at)) + 0.5)) {
    if (x > left && x < right) line(pen, [x, top], [x, top + height]);
  }
  pen.setLineDash([]);
  if (!clip.points.length) return;
  const [first, last] = [clip.offset, clip.offset + clip.end - clip.start];
  const between = clip.points.map(({ at }) => at).filter((at) => at > first && at < last);
  const corner = (at) => [inside(at), top + height * depthOf(rideAt(clip, at).line)];
  pen.strokeStyle = colour("target");
  line(pen, ...[first, ...between, last].map(corner));
}

function drawLabel(title, detail, { left, right, top, height }, isGrey) {
  const x = Math.max(left, view.from * view.scale) + 4;
  const write = (text, font, x, y) => {
    pen.font = `${font} ${colour("font")}`;
    const [fitting, width] = shortened(text, font, right - x - 1);
    pen.fillText(fitting, x, y, Math.max(right - x, 1));
    return width;
  };
  pen.fillStyle = colour(isGrey ? "quiet" : "text");
  const width = title ? write(title, "600 11.5px", x, top + 3) : 0;
  pen.fillStyle = isGrey ? colour("quiet") : "#dfe3ead0";
  if (title && height >= 32) write(detail, "10.5px", x, top + 18);
  else write(detail, "10.5px", x + width + (title ? 6 : 0), top + (title ? 4 : 2));
}

const widths = new Map();

/** The text, or as much of it as fits, and its whole width. */
function shortened(text, font, room) {
  const key = font + text;
  if (!widths.has(key)) widths.set(key, pen.measureText(text).width);
  const width = widths.get(key);
  const letters = Math.floor((text.length * room) / width) - 3;
  return [width <= room ? text : letters > 2 ? `${text.slice(0, letters)}…` : "", width];
}
