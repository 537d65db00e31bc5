// One playback: pulls sound from the server just ahead of the speakers, with the walk behind it.

import { pullSound } from "./api.js";
import { clamp } from "./dom.js";

// A texture's queue is short, as a new target is heard only when what is queued has played.
const AHEAD_S = { texture: 0.2, recording: 0.5, location: 0.5, scene: 0.5, session: 0.8 };
const RIDDEN_AHEAD_S = 0.15; // as is the session's, while a controller may ride it
const SPLICE_LEAD_S = 0.08;
const MOST_GROWTH = 4; // of the queue, on a busy machine
const RECOVERY_S = 15;
const MOST_SAMPLES = 1 << 16;
const MOST_MESSAGES = 2000;
const MOST_LOOPS = 64; // that the queue can hold
export const TRAIL_S = 8;

export class Stream {
  #steps = [];
  #steering = {};
  #report = { played: 0, time: 0, gaps: 0 };
  #sent = 0;
  #growth = 1;
  #isPulling = false;
  #isOver = false;
  #hasEnded = false;
  #midi = [];
  #blocks = []; // {sent, frame} for each that does not follow on from the last
  #successor = null; // {opened, lead, done}

  /** `opened` is the server's reply; `onEnd` is called at the end, or with an error. */
  constructor(output, what, opened, onEnd, isRidden = false) {
    this.output = output;
    this.opened = opened;
    this.onEnd = onEnd;
    this.aheadS = isRidden ? RIDDEN_AHEAD_S : AHEAD_S[what];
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
    return this.#frameAt(clamp(samples, 0, this.#sent)) / this.rate;
  }

  get isRunning() {
    return this.#report.played > 0;
  }

  /** A MIDI message, as one number. */
  send(message) {
    this.#midi.push(message);
  }

  /** Go on with another playback, at the same sample and past what is queued. */
  spliceTo(opened) {
    return new Promise((done) => {
      this.#successor = { opened, lead: SPLICE_LEAD_S * this.rate, done };
      if (this.#isOver) done();
    });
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
    this.#successor?.done();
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

  #frameAt(sent) {
    const block = this.#blocks.findLast((each) => each.sent <= sent);
    return block ? block.frame + sent - block.sent : this.opened.frame;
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
    const isFull = this.#hasEnded || room < ahead / 5;
    if (this.#isPulling || this.#isOver || (isFull && !this.#successor)) return;
    this.#isPulling = true;
    try {
      if (this.#successor) await this.#splice(this.#successor);
      else await this.#append(Math.min(room, MOST_SAMPLES), interrupts);
    } catch (error) {
      if (!this.#isOver) this.onEnd(error);
    }
    this.#isPulling = false;
  }

  async #append(frames, interrupts) {
    const midi = this.#midi.length ? { midi: this.#midi.splice(0, MOST_MESSAGES) } : {};
    const request = { playback: this.opened.playback, frames, ...this.#steering, ...midi };
    this.#steering = {};
    this.#queue(await pullSound(request), { interrupts });
  }

  async #splice(successor) {
    const at = Math.min(Math.round(this.#report.played + successor.lead), this.#sent);
    const frames = Math.min(Math.round(3 * successor.lead), MOST_SAMPLES);
    const { playback } = successor.opened;
    const sound = await pullSound({ playback, frames, from: this.#frameAt(at) });
    const isLate = this.#report.played > at + frames / 2 && frames < MOST_SAMPLES;
    if (isLate) return (successor.lead *= 2);
    this.#blocks = this.#blocks.filter(({ sent }) => sent < at);
    this.#steps = [];
    [this.#sent, this.opened.playback, this.#successor] = [at, playback, null];
    this.#queue(sound, { at });
    successor.done();
  }

  #queue({ channels, steps, ended, frame }, placing) {
    if (!this.#blocks.length || this.#frameAt(this.#sent) !== frame)
      this.#blocks = [...this.#blocks.slice(-MOST_LOOPS), { sent: this.#sent, frame }];
    this.#sent += channels[0].length;
    this.#hasEnded = ended;
    this.#note(steps);
    this.node.port.postMessage({ channels, ended, ...placing }, [channels[0].buffer]);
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
