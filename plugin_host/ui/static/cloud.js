// A texture's grains as points on the plot, and the ways to find one.

import { Axis } from "./axis.js";

const INSET = { left: 58, right: 14, top: 12, bottom: 38 };

/** The index of the grain nearest to a time. */
export function grainAt(times, seconds) {
  let [low, high] = [0, times.length - 1];
  while (high - low > 1) {
    const middle = (low + high) >> 1;
    if (times[middle] <= seconds) low = middle;
    else high = middle;
  }
  return seconds - times[low] <= times[high] - seconds ? low : high;
}

export class Cloud {
  x;
  y;
  shade;

  /** `names` are the descriptors for x, y and colour. */
  constructor(map, units, names, { width, height }) {
    this.times = map.times;
    [this.x, this.y, this.shade] = names.map(
      (name) => new Axis(name, units[name], map.descriptors[name]),
    );
    this.box = {
      left: INSET.left,
      top: INSET.top,
      right: width - INSET.right,
      bottom: height - INSET.bottom,
    };
    this.xs = Float32Array.from(this.x.values, (value) => this.xOf(value));
    this.ys = Float32Array.from(this.y.values, (value) => this.yOf(value));
  }

  get centre() {
    return [(this.box.left + this.box.right) / 2, (this.box.top + this.box.bottom) / 2];
  }

  xOf(value) {
    return this.box.left + this.x.share(value) * (this.box.right - this.box.left);
  }

  yOf(value) {
    return this.box.bottom - this.y.share(value) * (this.box.bottom - this.box.top);
  }

  targetAt([x, y]) {
    const { left, right, top, bottom } = this.box;
    return {
      [this.y.name]: this.y.valueAt((bottom - y) / (bottom - top)),
      [this.x.name]: this.x.valueAt((x - left) / (right - left)),
    };
  }

  /** A coordinate is null where the target leaves that axis free. */
  pointOfTarget(target) {
    const [x, y] = [target[this.x.name], target[this.y.name]];
    return [
      x === undefined ? null : this.xOf(this.x.resolve(x)),
      y === undefined ? null : this.yOf(this.y.resolve(y)),
    ];
  }

  point(index) {
    return [this.xs[index], this.ys[index]];
  }

  pointAt(seconds) {
    return this.point(grainAt(this.times, seconds));
  }

  nearest([x, y], reach = Infinity) {
    return this.#cheapest((dx, dy) => dx * dx + dy * dy, x, y, reach * reach);
  }

  /** The nearest grain that is a visible step away in a direction, or null. */
  towards([x, y], [right, down]) {
    const STEP_PX = 10;
    const cost = (dx, dy) => {
      const along = dx * right + dy * down;
      return along < STEP_PX ? Infinity : along + 2 * Math.abs(dx * down - dy * right);
    };
    return this.#cheapest(cost, x, y, Infinity);
  }

  #cheapest(cost, x, y, limit) {
    let best = null;
    for (let index = 0; index < this.xs.length; index++) {
      const its = cost(this.xs[index] - x, this.ys[index] - y);
      if (its < limit) [best, limit] = [index, its];
    }
    return best;
  }
}
