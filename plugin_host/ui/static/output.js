// The way to the speakers: a Web Audio context at the session's rate, a volume and a meter.

import { tell } from "./messages.js";

const START_WITHIN_MS = 4000;

let output = null;
let volumeDb = 0;

class Output {
  constructor(sampleRate) {
    this.context = new AudioContext({ sampleRate, latencyHint: "interactive" });
    this.ready = this.context.audioWorklet.addModule("/static/queue-processor.js");
    this.input = new GainNode(this.context, { channelCount: 2, channelCountMode: "explicit" });
    this.volume = new GainNode(this.context, { gain: 10 ** (volumeDb / 20) });
    this.input.connect(this.volume).connect(this.context.destination);
    const splitter = this.input.connect(
      new ChannelSplitterNode(this.context, { numberOfOutputs: 2 }),
    );
    this.analysers = [0, 1].map(() => new AnalyserNode(this.context));
    this.analysers.forEach((analyser, side) => splitter.connect(analyser, side));
    this.samples = new Float32Array(this.analysers[0].fftSize);
  }

  /** The time, on the context's clock, of the sound that is leaving the speakers now. */
  get heardTime() {
    const { contextTime, performanceTime } = this.context.getOutputTimestamp();
    if (!performanceTime) return this.context.currentTime;
    return contextTime + (performance.now() - performanceTime) / 1000;
  }
}

/** A browser lets sound start only once the page has had a click or a key. */
export const maySound = () => navigator.userActivation?.hasBeenActive ?? true;

export async function openOutput(sampleRate) {
  if (output?.context.sampleRate !== sampleRate) {
    output?.context.close();
    output = new Output(sampleRate);
  }
  const opened = output;
  opened.context.resume();
  setTimeout(() => {
    if (opened.context.state === "suspended")
      tell("The browser has opened no sound output. Check the computer’s audio device.", "error");
  }, START_WITHIN_MS);
  await opened.ready;
  return opened;
}

export function setVolume(decibels) {
  volumeDb = decibels;
  output?.volume.gain.setTargetAtTime(10 ** (decibels / 20), output.context.currentTime, 0.02);
}

/** Of the left and the right, before the volume. */
export function peaks() {
  if (!output) return [0, 0];
  return output.analysers.map((analyser) => {
    analyser.getFloatTimeDomainData(output.samples);
    return output.samples.reduce((peak, sample) => Math.max(peak, Math.abs(sample)), 0);
  });
}
