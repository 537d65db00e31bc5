#include "stream.h"

#include <math.h>

enum { OFFLINE_POLL_MS = 100, DECLICKS_A_SECOND = 200 };

static bool push(Stream *stream, Item item, uint64_t spare) {
    uint64_t tail = atomic_load_explicit(&stream->tail, memory_order_acquire);
    if (stream->pushed - tail + spare >= QUEUE_ITEMS) return false;
    stream->queue[stream->pushed++ % QUEUE_ITEMS] = item;
    return true;
}

/* The last place is kept for the block, so that a flood of messages cannot shut it out. */
bool stream_push(Stream *stream, Item item) { return push(stream, item, 1); }

bool stream_push_block(Stream *stream, int64_t position, int32_t samples, uint16_t flags) {
    bool fits = push(stream, (Item){stream->clock, position, samples, ITEM_BLOCK, flags}, 0);
    atomic_store_explicit(&stream->head, stream->pushed, memory_order_release);
    signal_raise(stream->asked);
    return fits;
}

static int64_t answered_until(Stream *stream) {
    return atomic_load_explicit(&stream->answered_until, memory_order_acquire);
}

/* Once the limit has passed, no later block waits until the engine has caught up. */
static void await_answer(Stream *stream, int64_t clock) {
    int64_t deadline = now_ms() + OFFLINE_LIMIT_MS;
    while (answered_until(stream) < clock && !stream->has_given_up) {
        signal_await(stream->answered, OFFLINE_POLL_MS);
        stream->has_given_up = now_ms() > deadline;
    }
    stream->has_given_up = answered_until(stream) < clock;
}

static float *slot(const Stream *stream, int64_t clock) {
    return stream->ring + (clock & (stream->ring_samples - 1)) * stream->setup.channels;
}

void stream_read(Stream *stream, const Buffers *output, int32_t samples, uint16_t flags) {
    int64_t first = stream->clock - stream->setup.latency;
    stream->clock += samples;
    if (flags & BLOCK_OFFLINE) await_answer(stream, first + samples);

    int64_t ready = answered_until(stream) - first;
    int32_t channels = (int32_t)stream->setup.channels;
    float step = (float)DECLICKS_A_SECOND / (float)stream->setup.sample_rate;
    if (ready < samples && stream->level == 1 && flags & BLOCK_ROLLS) stream->gaps++;
    for (int32_t i = 0; i < samples; i++) {
        /* In a gap the last sample is held, and fades. At level 1 no sample is changed. */
        float level = stream->level + (i < ready ? step : -step);
        stream->level = level > 1 ? 1 : level < 0 ? 0 : level;
        for (int32_t channel = 0; channel < channels; channel++) {
            if (i < ready) stream->last[channel] = slot(stream, first + i)[channel];
            if (channel < output->channels && output->samples[channel])
                output->samples[channel][i] = stream->last[channel] * stream->level;
        }
    }
}

/* The caller sees to it that the audio ends by the clock of the last block that was pushed.
 * So it cannot come round to what the audio thread is reading. */
void stream_write(Stream *stream, int64_t clock, const float *audio, int64_t samples) {
    int64_t from = answered_until(stream), until = clock + samples;
    if (until <= from) return;
    if (from < until - stream->ring_samples) from = until - stream->ring_samples;
    uint32_t channels = stream->setup.channels;
    for (int64_t at = from; at < until; at++) {
        for (uint32_t channel = 0; channel < channels; channel++) {
            float sample = audio && at >= clock ? audio[(at - clock) * channels + channel] : 0;
            slot(stream, at)[channel] = isfinite(sample) ? sample : 0;
        }
    }
    atomic_store_explicit(&stream->answered_until, until, memory_order_release);
    signal_raise(stream->answered);
}
