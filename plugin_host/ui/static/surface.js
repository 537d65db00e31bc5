// Two canvases, one over the other: a still picture, and what moves on it.

const styles = getComputedStyle(document.documentElement);
const known = {};

export const colour = (name) => (known[name] ??= styles.getPropertyValue(`--${name}`).trim());

export class Surface {
  width = 0;
  height = 0;
  #isStale = true;
  #isMoved = true;

  constructor(host, drawStill, drawMoving) {
    this.host = host;
    this.drawStill = drawStill;
    this.drawMoving = drawMoving;
    this.still = host.appendChild(document.createElement("canvas")).getContext("2d");
    this.moving = host.appendChild(document.createElement("canvas")).getContext("2d");
    new ResizeObserver(() => this.#resize()).observe(host);
  }

  redrawAll() {
    this.#isStale = true;
  }

  redrawMoving() {
    this.#isMoved = true;
  }

  /** Called for every frame of the display. With nothing new it does nothing. */
  frame(isPlaying) {
    if (!this.width || !this.height) return;
    if (this.#isStale) this.#paint(this.still, this.drawStill);
    if (this.#isStale || this.#isMoved || isPlaying) this.#paint(this.moving, this.drawMoving);
    this.#isStale = false;
    this.#isMoved = isPlaying;
  }

  pointOf({ clientX, clientY }) {
    const { left, top } = this.host.getBoundingClientRect();
    return [clientX - left, clientY - top];
  }

  #paint(pen, draw) {
    pen.clearRect(0, 0, this.width, this.height);
    pen.save();
    pen.font = `11px ${colour("font")}`;
    draw(pen);
    pen.restore();
  }

  #resize() {
    [this.width, this.height] = [this.host.clientWidth, this.host.clientHeight];
    for (const pen of [this.still, this.moving]) {
      pen.canvas.width = Math.round(this.width * devicePixelRatio);
      pen.canvas.height = Math.round(this.height * devicePixelRatio);
      pen.scale(devicePixelRatio, devicePixelRatio);
    }
    this.redrawAll();
    this.frame(false);
  }
}

export function line(pen, ...points) {
  pen.beginPath();
  for (const [x, y] of points) pen.lineTo(x, y);
  pen.stroke();
}

export function circle(pen, [x, y], radius) {
  pen.beginPath();
  pen.arc(x, y, radius, 0, 2 * Math.PI);
}
