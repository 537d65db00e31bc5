#include "link.h"

#include <stdio.h>
#include <stdlib.h>
#include <string.h>

enum {
    IDLE_MS = 100,       /* the engine is asked for news this often, even when no block comes */
    HANG_MS = 10 * 1000, /* of saying nothing; a busy engine speaks every second */
    START_MS = 60 * 1000, /* before its first answer, which may have to come off a cold disk */
    QUICK_RESTARTS = 3,  /* after these a restart may not help, and a bounce must not wait on it */
    PAUSE_MS = 5 * 1000,
    HEALTHY_MS = 10 * 1000,
};

static const char STOPPED[] = "The engine stopped", HUNG[] = "The engine hung",
                  GARBLED[] = "The engine made no sense", NO_MEMORY[] = "Memory ran out";

static bool bytes_resize(Bytes *bytes, size_t size) {
    uint8_t *moved = realloc(bytes->bytes, size + 1); /* with a zero after it, for text */
    if (!moved) return false;
    moved[size] = 0;
    *bytes = (Bytes){moved, size};
    return true;
}

bool bytes_set(Bytes *bytes, const void *from, size_t size) {
    if (!bytes_resize(bytes, size)) return false;
    if (size) memcpy(bytes->bytes, from, size);
    return true;
}

void link_set_status(Link *link, const char *text) {
    lock_take(link->lock);
    snprintf(link->status, sizeof link->status, "%s", text);
    link->status_count++;
    lock_give(link->lock);
}

/* From here on, a function that talks to the engine returns what went wrong, or NULL. */

static const char *fault_of(Transfer transfer) {
    return transfer == TRANSFER_DONE ? NULL : transfer == TRANSFER_LATE ? HUNG : STOPPED;
}

static int limit_ms(const Link *link) { return link->has_spoken ? HANG_MS : START_MS; }

static const char *tell(Link *link, MessageType type, const void *bytes, size_t size) {
    Header header = {type, (uint32_t)size};
    const char *fault = fault_of(child_send(link->child, &header, sizeof header, limit_ms(link)));
    return fault ? fault : fault_of(child_send(link->child, bytes, size, limit_ms(link)));
}

/* Items stay in the queue until their audio is in, so that a new engine can be sent them again. */
static void release_items(Link *link) {
    Stream *stream = &link->stream;
    uint64_t tail = stream->tail;
    for (uint64_t next = tail; next < link->items_sent;) {
        const Item *block = &stream->queue[next++ % QUEUE_ITEMS];
        if (block->type != ITEM_BLOCK) continue;
        if (block->clock + block->value > stream->answered_until) break;
        for (; tail < next; tail++) {
            const Item *item = &stream->queue[tail % QUEUE_ITEMS];
            if (item->type == ITEM_KNOB) link->knobs[item->detail] = *item;
        }
    }
    stream->tail = tail;
}

/* Moves past the next item, and gives it. */
static const Item *next_item(Link *link) {
    const Item *item = &link->stream.queue[link->items_sent++ % QUEUE_ITEMS];
    if (item->type == ITEM_BLOCK) link->asked_until = item->clock + item->value;
    return item;
}

static const char *send_items(Link *link, uint64_t head, int64_t first_clock) {
    if (!bytes_resize(&link->message, (KNOB_COUNT + head - link->items_sent) * sizeof(Item)))
        return NO_MEMORY;
    Item *items = (Item *)link->message.bytes;
    size_t count = 0;
    for (int knob = 0; knob < KNOB_COUNT && link->is_new_child; knob++)
        if (link->knobs[knob].type == ITEM_KNOB) items[count++] = link->knobs[knob];
    while (link->items_sent < head) {
        const Item *item = next_item(link);
        if (item->clock >= first_clock) items[count++] = *item;
    }
    return tell(link, MESSAGE_ITEMS, items, count * sizeof(Item));
}

static const char *ask(Link *link) {
    /* The queue too is read under the lock, or a block could overtake its setup or programme. */
    lock_take(link->lock);
    uint64_t head = link->stream.head;
    Setup setup = link->stream.setup;
    int64_t first_clock = link->stream.first_clock;
    bool has_setup = link->is_new_child || link->setup_sent != link->setup_count;
    bool has_programme = link->is_new_child || link->programme_sent != link->programme_count;
    bool is_copied =
        !has_programme || bytes_set(&link->message, link->programme.bytes, link->programme.size);
    link->setup_sent = link->setup_count;
    link->programme_sent = link->programme_count;
    lock_give(link->lock);

    const char *fault = is_copied ? NULL : NO_MEMORY;
    if (!fault && has_setup) fault = tell(link, MESSAGE_SETUP, &setup, sizeof setup);
    if (!fault && has_programme)
        fault = tell(link, MESSAGE_PROGRAMME, link->message.bytes, link->message.size);
    if (!fault && link->is_new_child)
        fault = tell(link, MESSAGE_HISTORY, link->history.bytes, link->history.size);
    if (!fault && atomic_exchange(&link->wants_page, false))
        fault = tell(link, MESSAGE_PAGE, NULL, 0);
    if (!fault) fault = send_items(link, head, first_clock);
    link->is_new_child = false;
    return fault;
}

/* Under the lock. */
static const char *take_audio(Link *link) {
    if (link->setup_sent != link->setup_count) return NULL; /* it was made for another format */
    int64_t clock;
    size_t size = link->message.size, width = link->stream.setup.channels * sizeof(float);
    if (size < sizeof clock || (size - sizeof clock) % width) return GARBLED;
    memcpy(&clock, link->message.bytes, sizeof clock);
    int64_t samples = (int64_t)((size - sizeof clock) / width);
    if (!samples) return NULL;
    if (clock < 0 || clock > link->asked_until - samples) return GARBLED;
    const float *audio = (const float *)(link->message.bytes + sizeof clock);
    stream_write(&link->stream, clock, audio, samples);
    return NULL;
}

/* Under the lock. */
static const char *take(Link *link, uint32_t type) {
    const Bytes *message = &link->message;
    switch (type) {
    case MESSAGE_AUDIO:
        return take_audio(link);
    case MESSAGE_BUSY:
        return NULL;
    case MESSAGE_STATUS:
        snprintf(link->status, sizeof link->status, "%s%s", (const char *)message->bytes,
                 link->was_restarted ? " The engine was restarted: see vst3.log." : "");
        link->status_count++;
        return NULL;
    case MESSAGE_HISTORY:
        return bytes_set(&link->history, message->bytes, message->size) ? NULL : NO_MEMORY;
    case MESSAGE_PROGRAMME: /* an edit, which loses to a state that the host has set meanwhile */
        if (link->programme_sent != link->programme_count) return NULL;
        return bytes_set(&link->programme, message->bytes, message->size) ? NULL : NO_MEMORY;
    default:
        return GARBLED;
    }
}

static const char *receive(Link *link) {
    int64_t deadline = now_ms() + OFFLINE_LIMIT_MS;
    for (Header header = {0}; header.type != MESSAGE_AUDIO;) {
        if (link->wants_quit || now_ms() > deadline) return HUNG;
        const char *fault =
            fault_of(child_receive(link->child, &header, sizeof header, limit_ms(link)));
        if (fault) return fault;
        link->has_spoken = true;
        if (header.size > MOST_MESSAGE_BYTES) return GARBLED;
        if (!bytes_resize(&link->message, header.size)) return NO_MEMORY;
        fault = fault_of(child_receive(link->child, link->message.bytes, header.size, HANG_MS));
        if (fault) return fault;
        lock_take(link->lock);
        fault = take(link, header.type);
        lock_give(link->lock);
        if (fault) return fault;
    }
    link->answered_ms = now_ms();
    return NULL;
}

static void report(Link *link, const char *text) {
    link_set_status(link, text);
    if (link->failures <= QUICK_RESTARTS + 1) log_line(text); /* and not for ever */
}

static void start_child(Link *link) {
    link->started_ms = link->answered_ms = now_ms();
    link->child = child_new(&link->wants_quit);
    link->items_sent = link->stream.tail;
    link->is_new_child = true;
    link->has_spoken = false;
    if (link->child) return;
    link->failures += QUICK_RESTARTS + 1;
    link->may_start_ms = now_ms() + PAUSE_MS;
    report(link, "Python has gone, or does not start. Run `grainwalk install vst3` again.");
}

static void drop_child(Link *link, const char *fault) {
    child_free(link->child);
    link->child = NULL;
    link->was_restarted = true;
    link->failures = link->answered_ms - link->started_ms > HEALTHY_MS ? 1 : link->failures + 1;
    bool is_hopeful = link->failures <= QUICK_RESTARTS;
    link->may_start_ms = is_hopeful ? 0 : now_ms() + PAUSE_MS;
    char text[STATUS_BYTES];
    snprintf(text, sizeof text, "%s%s", fault,
             is_hopeful ? ", and is being started again."
                        : " time after time. See vst3.log, or run `grainwalk install vst3` again.");
    report(link, text);
}

static void answer_with_silence(Link *link) {
    lock_take(link->lock);
    for (uint64_t head = link->stream.head; link->items_sent < head;) next_item(link);
    stream_write(&link->stream, link->asked_until, NULL, 0);
    lock_give(link->lock);
}

static void work(void *argument) {
    Link *link = argument;
    while (!link->wants_quit) {
        if (!link->child && now_ms() >= link->may_start_ms) start_child(link);
        if (link->child) {
            const char *fault = ask(link);
            if (!fault) fault = receive(link);
            if (fault) {
                if (!link->wants_quit) drop_child(link, fault);
                continue;
            }
        } else {
            answer_with_silence(link);
        }
        release_items(link);
        signal_await(link->stream.asked, IDLE_MS);
    }
    child_free(link->child);
    link->child = NULL;
}

bool link_open(Link *link) {
    link->stream.setup = (Setup){.version = PROTOCOL_VERSION, .channels = 1};
    link->stream.asked = signal_new();
    link->stream.answered = signal_new();
    link->lock = lock_new();
    return link->stream.asked && link->stream.answered && link->lock;
}

void link_close(Link *link) {
    link_stop(link);
    signal_free(link->stream.asked);
    signal_free(link->stream.answered);
    lock_free(link->lock);
    free(link->stream.ring);
    free(link->programme.bytes);
    free(link->history.bytes);
    free(link->message.bytes);
}

void link_start(Link *link) {
    if (link->thread) return;
    link->wants_quit = false;
    link->thread = thread_new(work, link);
}

void link_stop(Link *link) {
    if (!link->thread) return;
    link->wants_quit = true;
    signal_raise(link->stream.asked);
    thread_join(link->thread);
    link->thread = NULL;
}

bool link_activate(Link *link, Setup setup, int32_t most_samples) {
    int64_t ring_samples = 1;
    while (ring_samples <= (int64_t)setup.latency + most_samples) ring_samples *= 2;
    float *ring = malloc((size_t)ring_samples * setup.channels * sizeof *ring);
    if (!ring) return false;
    /* Written to here, so that the audio thread is not the first to touch these pages. */
    for (int64_t i = 0; i < ring_samples * setup.channels; i++) ((volatile float *)ring)[i] = 0;

    Stream *stream = &link->stream;
    lock_take(link->lock);
    free(stream->ring);
    stream->ring = ring;
    stream->ring_samples = ring_samples;
    stream->setup = setup;
    stream->most_samples = most_samples;
    /* The first `latency` samples are the ring's zeros, and all that came before is past. */
    stream->answered_until = stream->first_clock = stream->clock += setup.latency;
    stream->level = 1;
    stream->has_given_up = false;
    link->setup_count++;
    lock_give(link->lock);
    link_start(link);
    return link->thread;
}

bool link_set_programme(Link *link, const uint8_t *bytes, size_t size) {
    lock_take(link->lock);
    bool is_set = bytes_set(&link->programme, bytes, size);
    link->programme_count++;
    lock_give(link->lock);
    signal_raise(link->stream.asked);
    return is_set;
}
