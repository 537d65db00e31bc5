// Runs on the audio thread: plays the blocks that it is sent, and says how far it has got.

const REPORT_EVERY_SAMPLES = 512;
const RAMP_SAMPLES = 128;
const SPLICE_SAMPLES = 512;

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
      if (data.interrupts) this.#giveWayTo(data.channels);
      if (data.channels?.[0].length) this.blocks.push(data.channels);
      if (data.ended) this.isComplete = true;
    };
  }

  process(_inputs, [[left, right]]) {
    for (let index = 0; index < left.length && this.blocks.length; index++) {
      const [block] = this.blocks;
      const step = (this.isStopping ? -1 : 1) / RAMP_SAMPLES;
      this.gain = Math.min(Math.max(this.gain + step, 0), 1);
      left[index] = block[0][this.offset] * this.gain;
      right[index] = block[1][this.offset] * this.gain;
      this.played++;
      if (++this.offset === block[0].length) this.#nextBlock();
    }
    const ended = this.isComplete && !this.blocks.length;
    this.sinceReport += left.length;
    if (this.sinceReport >= REPORT_EVERY_SAMPLES || ended) {
      this.sinceReport = 0;
      const time = currentTime + left.length / sampleRate;
      this.port.postMessage({ played: this.played, time, gaps: this.gaps, ended });
    }
    return !(ended || this.isStopping);
  }

  /** Drop what is queued, but for a crossfade, so that a jump need not wait its turn. */
  #giveWayTo(channels) {
    let index = 0;
    for (const block of this.blocks) {
      for (
        let from = this.offset;
        from < block[0].length && index < SPLICE_SAMPLES;
        from++, index++
      ) {
        const angle = (Math.PI / 2) * (index / SPLICE_SAMPLES);
        channels.forEach((samples, side) => {
          samples[index] = samples[index] * Math.sin(angle) + block[side][from] * Math.cos(angle);
        });
      }
      this.played += block[0].length - this.offset;
      this.offset = 0;
    }
    this.blocks = [];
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
