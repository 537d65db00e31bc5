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
      const channels = "at" in data ? this.#spliced(data.channels, data.at) : data.channels;
      if (channels?.[0].length) this.blocks.push(channels);
      if (channels) this.isComplete = Boolean(data.ended);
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

  /**
   * These samples replace the queue from its sample `at`, or from now if that has been played.
   * Both sides hold much the same sound, so their gains sum to one.
   */
  #spliced(samples, at) {
    const channels = samples.map((side) => side.subarray(Math.max(this.played - at, 0)));
    const kept = [];
    let index = this.played - Math.max(at, this.played) - this.offset; // into `channels`
    for (const block of this.blocks) {
      const length = block[0].length;
      if (index < 0) kept.push(block.map((side) => side.subarray(0, Math.min(-index, length))));
      const last = Math.min(index + length, SPLICE_SAMPLES, channels[0].length);
      for (let to = Math.max(index, 0); to < last; to++) {
        const share = to / SPLICE_SAMPLES;
        for (const side of [0, 1])
          channels[side][to] = channels[side][to] * share + block[side][to - index] * (1 - share);
      }
      index += length;
    }
    this.blocks = kept;
    if (this.offset === kept[0]?.[0].length) [this.blocks, this.offset] = [kept.slice(1), 0];
    return channels;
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
