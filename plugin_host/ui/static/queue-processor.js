// Runs on the audio thread: plays the blocks that it is sent, and says how far it has got.

const REPORT_EVERY_FRAMES = 512;
const RAMP_FRAMES = 128;

class QueueProcessor extends AudioWorkletProcessor {
  blocks = [];
  offset = 0;
  played = 0;
  gain = 0;
  sinceReport = 0;
  isComplete = false;
  isStopping = false;
  gaps = 0;

  constructor() {
    super();
    this.port.onmessage = ({ data }) => {
      if (data.stop) this.isStopping = true;
      if (data.channels?.[0].length) this.blocks.push(data.channels);
      if (data.ended) this.isComplete = true;
    };
  }

  process(_inputs, [[left, right]]) {
    for (let index = 0; index < left.length && this.blocks.length; index++) {
      const [block] = this.blocks;
      const step = (this.isStopping ? -1 : 1) / RAMP_FRAMES;
      this.gain = Math.min(Math.max(this.gain + step, 0), 1);
      left[index] = block[0][this.offset] * this.gain;
      right[index] = block[1][this.offset] * this.gain;
      this.played++;
      if (++this.offset === block[0].length) this.#nextBlock();
    }
    const ended = this.isComplete && !this.blocks.length;
    this.sinceReport += left.length;
    if (this.sinceReport >= REPORT_EVERY_FRAMES || ended) {
      this.sinceReport = 0;
      const time = currentTime + left.length / sampleRate;
      this.port.postMessage({ played: this.played, time, gaps: this.gaps, ended });
    }
    return !(ended || this.isStopping);
  }

  #nextBlock() {
    this.blocks.shift();
    this.offset = 0;
    if (this.blocks.length || this.isComplete) return;
    this.gaps++;
    this.gain = 0;
  }
}

registerProcessor("queue", QueueProcessor);
