/* One instance: a single object that is component, processor and controller.
 *
 *     host -> process.c -> stream.c's queue -> link.c -> the engine, a Python child
 *     host <- process.c <- stream.c's ring  <- link.c <-
 *
 * `grainwalk install vst3` builds it, with an installation.h that ../bundle.py writes.
 */
#pragma once

#include "link.h"

typedef struct {
    const Component *component;
    const Processor *processor;
    const Controller *controller;
    const MidiMapping *midi_mapping;
    const ContextNeeds *context_needs;
    const Prefetch *prefetch;
    _Atomic uint32_t references;

    /* For the host's main thread. */
    Handler **handler;
    uint64_t speakers;
    ProcessSetup setup;
    uint32_t latency, reported_latency;
    Bytes newer_state; /* one that we cannot read, kept so that saving does not lose it */

    /* For any thread. */
    bool is_told_output_position; /* set once, before any other thread has us */
    atomic_bool is_active;
    _Atomic double knobs[KNOB_COUNT]; /* normalized, as last set by either side */
    atomic_bool must_send_knobs;

    /* The audio thread's own. */
    int64_t untimed_position;
    bool has_rolled;
    uint32_t status_shown;

    Link link;
} Plugin;

_Static_assert(ATOMIC_LLONG_LOCK_FREE == 2, "the audio thread's atomics must not lock");

#define PLUGIN_OF(self, member) ((Plugin *)((char *)(self) - offsetof(Plugin, member)))

/* Each interface has its own first three methods, which find the plugin from that interface. */
#define DEFINE_UNKNOWN(member) \
    static Result member##_query(void *self, const Uid iid, void **object) { \
        return plugin_query(PLUGIN_OF(self, member), iid, object); \
    } \
    static uint32_t member##_retain(void *self) { return ++PLUGIN_OF(self, member)->references; } \
    static uint32_t member##_release(void *self) { return plugin_release(PLUGIN_OF(self, member)); }
#define UNKNOWN_OF(member) {member##_query, member##_retain, member##_release}

extern const Component COMPONENT;
extern const Processor PROCESSOR;
extern const Controller CONTROLLER;
extern const MidiMapping MIDI_MAPPING;
extern const ContextNeeds CONTEXT_NEEDS;
extern const Prefetch PREFETCH;

Result plugin_query(Plugin *plugin, const Uid iid, void **object);
uint32_t plugin_release(Plugin *plugin);
Result plugin_process(void *self, ProcessData *data);
Result state_read(Plugin *plugin, ByteStream **stream);
Result state_write(Plugin *plugin, ByteStream **stream);

/* The status parameter's value says only that its text has changed. */
static inline double status_value(uint32_t count) { return (count % 128) / 128.0; }
