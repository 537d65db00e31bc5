// One descriptor laid along one side of the plot.

import { clamp } from "./dom.js";
import { short } from "./format.js";

const MARGIN = 0.04;

export class Axis {
  sorted;

  /** Frequencies that span over two octaves are spaced as they are heard. */
  constructor(name, unit, values) {
    this.name = name;
    this.unit = unit;
    this.values = values;
    const low = (this.low = Math.min(...values));
    const high = (this.high = Math.max(...values));
    this.isLog = unit === "Hz" && low > 0 && high > 4 * low;
    const span = this.#warp(high) - this.#warp(low) || 1;
    this.span = span * (1 + 2 * MARGIN);
    this.first = (this.#warp(high) + this.#warp(low) - this.span) / 2;
  }

  /** From 0 to 1. */
  share(value) {
    return (this.#warp(value) - this.first) / this.span;
  }

  /** The nearest value that the texture can reach, to no more digits than matter. */
  valueAt(share) {
    const warped = this.first + share * this.span;
    const value = clamp(this.isLog ? Math.exp(warped) : warped, this.low, this.high);
    const decimals = clamp(Math.ceil(-Math.log10((this.high - this.low) / 300)), 0, 4);
    return Number(value.toFixed(decimals));
  }

  /** A target's value, which may be a rank such as "90%". */
  resolve(value) {
    if (typeof value === "number") return clamp(value, this.low, this.high);
    this.sorted ??= Float64Array.from(this.values).sort();
    return this.sorted[Math.round((parseFloat(value) / 100) * (this.sorted.length - 1))];
  }

  /** Round values within the axis, about `count` of them, each with its label. */
  ticks(count) {
    const values = this.isLog ? this.#logTicks(count) : this.#evenTicks(count);
    return values
      .filter((value) => this.share(value) > 0.01 && this.share(value) < 0.99)
      .map((value) => [
        value,
        this.unit === "Hz" && value >= 1000 ? `${short(value / 1000)}k` : short(value, 4),
      ]);
  }

  #evenTicks(count) {
    const decade = 10 ** Math.floor(Math.log10(this.span / count));
    const step = decade * [1, 2, 5, 10].find((factor) => factor * decade >= this.span / count);
    const first = Math.ceil(this.first / step);
    return Array.from({ length: Math.ceil(count) + 1 }, (_, index) => (first + index) * step);
  }

  #logTicks(count) {
    const perDecade = (count * Math.LN10) / this.span;
    const factors = perDecade > 7 ? [1, 1.5, 2, 3, 5, 7] : perDecade > 2.5 ? [1, 2, 5] : [1];
    return [1, 10, 100, 1000, 10000].flatMap((decade) => factors.map((factor) => factor * decade));
  }

  #warp(value) {
    return this.isLog ? Math.log(Math.max(value, 1e-6)) : value;
  }
}
