// One playback: pulls sound from the server just ahead of the speakers, with the walk behind it.

import { pullSound } from "./api.js";

// A texture is steered, and a jump is heard only when what is queued has played.
const AHEAD_S = { texture: 0.12, scene: 0.4, session: 0.6 };
const MOST_AHEAD_S = 1.5;
const MOST_FRAMES = 1 << 16;
export const TRAIL_S = 8;

export class Stream {
  #steps = [];
  #steering = {};
  #report = { played: 0, time: 0, gaps: 0 };
  #sent = 0;
  #isPulling = false;
  #isOver = false;

  /** `opened` is the server's reply; `onEnd` is called at the end, or with an error. */
  constructor(output, what, opened, onEnd) {
    Object.assign(this, { output, opened, onEnd, aheadS: AHEAD_S[what] });
    this.rate = output.context.sampleRate;
    this.node = new AudioWorkletNode(output.context, "queue", { numberOfInputs: 0, outputChannelCount: [2] });
    this.node.connect(output.input);
    this.node.port.onmessage = ({ data }) => this.#hear(data);
  }

  /** Seconds, at the speakers. */
  get time() {
    const { played, time } = this.#report;
    const frames = played && played + (this.output.heardTime - time) * this.rate;
    return (this.opened.frame + Math.min(Math.max(frames, 0), this.#sent)) / this.rate;
  }

  /** `jump`, `target` or `release`, sent with the next request. The latest of each counts. */
  steer(steering) {
    if (steering.release) delete this.#steering.target;
    Object.assign(this.#steering, steering);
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
    if (report.gaps > this.#report.gaps) this.aheadS = Math.min(this.aheadS * 1.5, MOST_AHEAD_S);
    this.#report = report;
    if (report.ended) this.onEnd();
    else this.#pull();
  }

  async #pull() {
    const ahead = Math.round(this.aheadS * this.rate);
    const room = ahead - (this.#sent - this.#report.played);
    if (this.#isPulling || this.#isOver || room < ahead / 4) return;
    const request = { playback: this.opened.playback, frames: Math.min(room, MOST_FRAMES), ...this.#steering };
    this.#steering = {};
    this.#isPulling = true;
    try {
      const { channels, steps, ended } = await pullSound(request);
      this.#sent += channels[0].length;
      this.#isOver ||= ended;
      this.#note(steps);
      this.node.port.postMessage({ channels, ended }, [channels[0].buffer]);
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
