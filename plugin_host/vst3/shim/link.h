/* The thread that starts the engine, talks to it, and starts it again. */
#pragma once

#include "stream.h"

enum { STATUS_BYTES = 512 };

typedef struct {
    uint8_t *bytes;
    size_t size;
} Bytes;

typedef struct {
    Stream stream;
    atomic_bool wants_page, wants_quit;
    _Atomic uint32_t status_count; /* goes up whenever the status changes */

    /* Under the lock, which the audio thread never takes. It is not held while the engine is
     * waited for. It also keeps an activation apart from writing to the ring. */
    Lock *lock;
    Bytes programme;
    uint32_t programme_count, setup_count; /* go up whenever the host changes either */
    char status[STATUS_BYTES];

    Thread *thread; /* for the host's main thread */

    /* The link's thread's own. */
    Child *child;
    Bytes history, message;
    uint32_t programme_sent, setup_sent;
    uint64_t items_sent;
    int64_t asked_until;
    Item knobs[KNOB_COUNT]; /* the last move of each that has left the queue */
    bool is_new_child, has_spoken, was_restarted;
    int failures; /* in a row */
    int64_t started_ms, answered_ms, may_start_ms;
} Link;

/* For the host's main thread. A link begins as zeros. */
bool link_open(Link *link);
void link_close(Link *link);
void link_start(Link *link);
void link_stop(Link *link);
bool link_activate(Link *link, Setup setup, int32_t most_samples);
bool link_set_programme(Link *link, const uint8_t *bytes, size_t size);
void link_set_status(Link *link, const char *text);

bool bytes_set(Bytes *bytes, const void *from, size_t size);
