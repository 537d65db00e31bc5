// How the plot looks.

import { grainAt } from "./cloud.js";
import { clamp } from "./dom.js";
import { SHADES, drawDots } from "./dots.js";
import { capitalised, quantity } from "./format.js";
import { TRAIL_S } from "./stream.js";
import { circle, colour, line } from "./surface.js";

export function drawCloud(pen, cloud) {
  const { xs, ys, shade } = cloud;
  const radius = clamp(110 / Math.sqrt(xs.length), 1.4, 3.2);
  drawDots(
    pen,
    xs,
    ys,
    (index) => shade.share(shade.values[index]),
    radius,
    xs.length > 4000 ? 0.6 : 0.8,
  );
  pen.globalCompositeOperation = "destination-over";
  drawAxes(pen, cloud);
  drawLegend(pen, cloud);
}

function drawAxes(pen, cloud) {
  const { left, right, top, bottom } = cloud.box;
  const title = ({ name, unit }) => capitalised(name) + (unit ? `, ${unit}` : "");
  Object.assign(pen, { strokeStyle: colour("grid"), fillStyle: colour("quiet") });
  Object.assign(pen, { textAlign: "right", textBaseline: "middle" });
  for (const [value, label] of cloud.y.ticks((bottom - top) / 28)) {
    const y = Math.round(cloud.yOf(value)) + 0.5;
    line(pen, [left, y], [right, y]);
    pen.fillText(label, left - 7, y);
  }
  pen.textAlign = "center";
  for (const [value, label] of cloud.x.ticks((right - left) / 64)) {
    const x = Math.round(cloud.xOf(value)) + 0.5;
    line(pen, [x, top], [x, bottom]);
    pen.fillText(label, x, bottom + 11);
  }
  pen.strokeStyle = colour("line");
  pen.strokeRect(left + 0.5, top + 0.5, right - left, bottom - top);
  pen.fillText(title(cloud.x), cloud.centre[0], bottom + 27);
  pen.rotate(-Math.PI / 2);
  pen.fillText(title(cloud.y), -cloud.centre[1], 13);
  pen.rotate(Math.PI / 2);
}

function drawLegend(pen, { shade, box }) {
  const [low, high] = [shade.low, shade.high].map((value) => quantity(value, shade.unit));
  const y = box.bottom + 27;
  const left = box.right - pen.measureText(high).width - 6 - 2 * SHADES.length;
  Object.assign(pen, { textAlign: "right", fillStyle: colour("quiet") });
  pen.fillText(high, box.right, y);
  pen.fillText(low, left - 6, y);
  SHADES.forEach((each, index) => {
    pen.fillStyle = `rgb(${each})`;
    pen.fillRect(Math.round(left) + 2 * index, y - 3, 2, 6);
  });
}

/** What was just played is a fading line, and each join a dashed one. */
export function drawWalk(pen, cloud, stretches) {
  const PIECE_GRAINS = 8;
  Object.assign(pen, { strokeStyle: colour("walk"), fillStyle: colour("walk"), lineJoin: "round" });
  let last = null;
  for (const { from, to, age } of stretches) {
    const [first, final] = [grainAt(cloud.times, from), grainAt(cloud.times, to)];
    const fadeAt = (index) =>
      (pen.globalAlpha = clamp(1 - (age + to - cloud.times[index]) / TRAIL_S, 0, 1));
    fadeAt(first);
    pen.lineWidth = 1;
    pen.setLineDash([3, 4]);
    if (last) line(pen, last, cloud.point(first));
    pen.setLineDash([]);
    pen.lineWidth = 1.6;
    for (let start = first; start < final; start += PIECE_GRAINS) {
      const length = Math.min(PIECE_GRAINS, final - start) + 1;
      fadeAt(start);
      line(pen, ...Array.from({ length }, (_, step) => cloud.point(start + step)));
    }
    last = cloud.point(final);
  }
  for (const [alpha, radius] of [
    [0.22, 11],
    [1, 4.5],
  ]) {
    pen.globalAlpha = alpha;
    circle(pen, last, radius);
    pen.fill();
  }
}

export function drawRing(pen, point, name) {
  for (const [style, width] of [
    [colour("well"), 4],
    [colour(name), 1.6],
  ]) {
    Object.assign(pen, { strokeStyle: style, lineWidth: width });
    circle(pen, point, 7);
    pen.stroke();
  }
}

/** A scene's written target: a numbered tag, on the plot's edge if it leaves an axis free. */
export function drawTag(pen, cloud, target, number) {
  const [x, y] = cloud.pointOfTarget(target);
  if (x === null && y === null) return;
  const [left, top] = [(x ?? cloud.box.left + 9) - 7, (y ?? cloud.box.bottom - 9) - 7];
  Object.assign(pen, { fillStyle: colour("well"), strokeStyle: colour("target"), lineWidth: 1 });
  pen.fillRect(left, top, 14, 14);
  pen.strokeRect(Math.round(left) + 0.5, Math.round(top) + 0.5, 14, 14);
  Object.assign(pen, { fillStyle: colour("target"), textAlign: "center" });
  pen.fillText(number, left + 7.5, top + 11.5);
}

export function drawTarget(pen, cloud, target) {
  const { left, right, top, bottom } = cloud.box;
  const [x, y] = cloud.pointOfTarget(target);
  Object.assign(pen, { strokeStyle: colour("target"), lineWidth: 1, globalAlpha: 0.45 });
  if (x !== null) line(pen, [x, top], [x, bottom]);
  if (y !== null) line(pen, [left, y], [right, y]);
  Object.assign(pen, { lineWidth: 2, globalAlpha: 1 });
  if (x === null || y === null) return;
  circle(pen, [x, y], 12);
  pen.stroke();
}
