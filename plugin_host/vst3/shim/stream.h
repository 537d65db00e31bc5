/* Between the audio thread and the link's thread, without a lock: a queue of items going out,
 * and a ring of audio coming back. Each has one writer and one reader.
 *
 * The output is the engine's answer, `latency` samples later. In real time that is how long the
 * engine has, and an answer that comes too late is dropped, so the sound never slips.
 */
#pragma once

#include "parameters.h"
#include "protocol.h"
#include "system.h"

enum { QUEUE_ITEMS = 1 << 14, OFFLINE_LIMIT_MS = 5 * 60 * 1000 };

typedef struct {
    Signal *asked, *answered;

    Item queue[QUEUE_ITEMS];
    _Atomic uint64_t head, tail; /* items published, and items done with */

    /* These change only at activation, which the host keeps apart from processing. */
    Setup setup;
    float *ring;          /* interleaved, and indexed by the clock */
    int64_t ring_samples; /* a power of two */
    int32_t most_samples; /* in a block */
    int64_t first_clock;

    _Atomic int64_t answered_until;
    _Atomic uint32_t gaps; /* times that the audio ran out while the transport rolled */

    /* The audio thread's own. */
    uint64_t pushed;
    int64_t clock;
    bool has_given_up;
    float level, last[MOST_CHANNELS]; /* for going into and out of a gap without a click */
} Stream;

/* For the audio thread. Items count once their block has been pushed after them. */
bool stream_push(Stream *stream, Item item);
bool stream_push_block(Stream *stream, int64_t position, int32_t samples, uint16_t flags);
void stream_read(Stream *stream, const Buffers *output, int32_t samples, uint16_t flags);

/* For the link's thread. `audio` is NULL for silence. */
void stream_write(Stream *stream, int64_t clock, const float *audio, int64_t samples);
