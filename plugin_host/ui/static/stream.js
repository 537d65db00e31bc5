// One playback: pulls sound from the server just ahead of the speakers, with the walk behind it.

import { pullSound } from "./api.js";
import { clamp } from "./dom.js";

// A texture's queue is short, as a new target is heard only when what is queued has played.
const AHEAD_S = { texture: 0.2, scene: 0.5, session: 0.8 };
const MOST_GROWTH = 4; // of the queue, on a busy machine
const RECOVERY_S = 15;
const MOST_SAMPLES = 1 << 16;
export const TRAIL_S = 8;

export class Stream {
  #steps = [];
  #steering = {};
  #report = { played: 0, time: 0, gaps: 0 };
  #sent = 0;
  #growth = 1;
  #isPulling = false;
  #isOver = false;

  /** `opened` is the server's reply; `onEnd` is called at the end, or with an error. */
  constructor(output, what, opened, onEnd) {
    this.output = output;
    this.opened = opened;
    this.onEnd = onEnd;
    this.aheadS = AHEAD_S[what];
    this.rate = output.context.sampleRate;
    this.node = new AudioWorkletNode(output.context, "queue", {
      numberOfInputs: 0,
      outputChannelCount: [2],
    });
    this.node.connect(output.input);
    this.node.port.onmessage = ({ data }) => this.#hear(data);
  }

  /** Seconds, at the speakers. */
  get time() {
    const { played, time } = this.#report;
    const samples = played && played + (this.output.heardTime - time) * this.rate;
    return (this.opened.frame + Math.min(Math.max(samples, 0), this.#sent)) / this.rate;
  }

  /** How often the queue has run dry. Each time, it is made longer for a while. */
  get gaps() {
    return this.#report.gaps;
  }

  /** `jump`, `target` or `release`, of which the latest counts. A jump goes at once. */
  steer(steering) {
    if (steering.release) delete this.#steering.target;
    Object.assign(this.#steering, steering);
    if ("jump" in steering) queueMicrotask(() => this.#pull());
  }

  stop() {
    this.#isOver = true;
    this.node.port.onmessage = null;
    this.node.port.postMessage({ stop: true });
    setTimeout(() => this.node.disconnect(), 200);
  }

  /** For each voice that sounds this texture, its latest stretches: {from, to, age} in seconds. */
  walks(texture) {
    const now = this.time * this.rate;
    const voices = new Map();
    for (const step of this.#steps) {
      if (step.frame > now || now < step.heard[0] || now >= step.heard[1]) continue;
      const end = Math.min(step.until, now);
      const start = Math.max(step.frame, step.heard[0], now - TRAIL_S * this.rate);
      if (start > end) continue;
      const place = (frame) => step.at + (frame - step.frame) / this.rate;
      const stretch = { from: place(start), to: place(end), age: (now - end) / this.rate };
      const earlier = voices.get(step.voice) ?? [];
      voices.set(step.voice, step.texture === texture ? [...earlier, stretch] : []);
    }
    return [...voices.values()].filter((stretches) => stretches.length);
  }

  #hear(report) {
    const calm = Math.exp((this.#report.played - report.played) / this.rate / RECOVERY_S);
    this.#growth = clamp(this.#growth * (report.gaps > this.gaps ? 2 : calm), 1, MOST_GROWTH);
    this.#report = report;
    if (report.ended) this.onEnd();
    else this.#pull();
  }

  async #pull() {
    const ahead = Math.round(this.aheadS * this.#growth * this.rate);
    const interrupts = "jump" in this.#steering;
    const room = interrupts ? ahead : ahead - (this.#sent - this.#report.played);
    if (this.#isPulling || this.#isOver || room < ahead / 5) return;
    const request = {
      playback: this.opened.playback,
      frames: Math.min(room, MOST_SAMPLES),
      ...this.#steering,
    };
    this.#steering = {};
    this.#isPulling = true;
    try {
      const { channels, steps, ended } = await pullSound(request);
      this.#sent += channels[0].length;
      this.#isOver ||= ended;
      this.#note(steps);
      this.node.port.postMessage({ channels, ended, interrupts }, [channels[0].buffer]);
    } catch (error) {
      if (!this.#isOver) this.onEnd(error);
    }
    this.#isPulling = false;
  }

  #note(steps) {
    for (const step of steps) {
      const before = this.#steps.findLast(({ voice }) => voice === step.voice);
      if (before) before.until = step.frame;
      this.#steps.push({ ...step, until: step.heard[1] });
    }
    const forgotten = (this.time - TRAIL_S) * this.rate;
    this.#steps = this.#steps.filter(({ until }) => until > forgotten);
  }
}
