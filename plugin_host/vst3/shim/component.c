/* The buses, the format and the latency. */
#include "plugin.h"

DEFINE_UNKNOWN(component)
DEFINE_UNKNOWN(processor)
DEFINE_UNKNOWN(context_needs)
DEFINE_UNKNOWN(prefetch)

/* With a block of 10 ms on top, a note is heard within 50 ms. */
enum { LATENCY_MS = 32 };
/* The engine's effects hear this far beyond what they give, and must have the notes first. */
enum { READ_AHEAD_SAMPLES = 512 };
/* Some hosts exceed the block that they promised, and room costs little. */
enum { LEAST_ROOM = 1 << 13, MOST_BLOCK = 1 << 20, MOST_RATE = 1 << 24 };

static int32_t channels_of(uint64_t speakers) { return __builtin_popcountll(speakers); }

static Result controller_class(void *self, Uid id) { return RESULT_NOT_IMPLEMENTED; }
static Result set_io_mode(void *self, int32_t mode) { return RESULT_NOT_IMPLEMENTED; }
static Result routing_info(void *self, void *in, void *out) { return RESULT_NOT_IMPLEMENTED; }

/* Ardour, and hosts built on it, give the position of a block's output and not of its input. */
static Result initialize(void *self, Unknown **context) {
    void *found;
    if (!context || (*context)->query(context, (Uid)IID_HOST, &found) != RESULT_OK)
        return RESULT_OK;
    Host **host = found;
    Text name = {0};
    (*host)->name(host, name);
    (*host)->unknown.release(host);
    PLUGIN_OF(self, component)->is_told_output_position =
        text_begins(name, "Ardour") || text_begins(name, "Mixbus") || text_begins(name, "LiveTrax");
    return RESULT_OK;
}

static Result terminate(void *self) {
    Plugin *plugin = PLUGIN_OF(self, component);
    plugin->is_active = false;
    link_stop(&plugin->link);
    return CONTROLLER.set_handler(&plugin->controller, NULL);
}

static int32_t bus_count(void *self, int32_t media, int32_t direction) {
    return (media == MEDIA_AUDIO && direction == BUS_OUTPUT) ||
           (media == MEDIA_EVENTS && direction == BUS_INPUT);
}

static Result activate_bus(void *self, int32_t media, int32_t direction, int32_t bus, uint8_t on) {
    return bus == 0 && bus_count(self, media, direction) ? RESULT_OK : RESULT_INVALID;
}

static Result bus_info(void *self, int32_t media, int32_t direction, int32_t index, BusInfo *info) {
    if (!info || index != 0 || !bus_count(self, media, direction)) return RESULT_INVALID;
    bool is_audio = media == MEDIA_AUDIO;
    *info = (BusInfo){
        .media = media,
        .direction = direction,
        .channels = is_audio ? channels_of(PLUGIN_OF(self, component)->speakers) : MIDI_CHANNELS,
        .flags = BUS_STARTS_ACTIVE};
    text_from_utf8(info->name, is_audio ? "Output" : "MIDI");
    return RESULT_OK;
}

/* The engine is started here, so that a scan starts none, and lives on when we are deactivated. */
static Result set_active(void *self, uint8_t on) {
    Plugin *plugin = PLUGIN_OF(self, component);
    if (plugin->is_active == (on != 0)) return RESULT_OK;
    plugin->is_active = false;
    if (!on) return RESULT_OK;

    Setup setup = {.version = PROTOCOL_VERSION,
                   .sample_rate = (uint32_t)(plugin->setup.sample_rate + 0.5),
                   .channels = (uint32_t)channels_of(plugin->speakers),
                   .latency = plugin->latency,
                   .speakers = plugin->speakers};
    int32_t block = plugin->setup.most_samples;
    if (!link_activate(&plugin->link, setup, block > LEAST_ROOM ? block : LEAST_ROOM))
        return RESULT_NO_MEMORY;
    plugin->untimed_position = 0;
    plugin->must_send_knobs = true;
    plugin->is_active = true;

    bool is_stale = plugin->reported_latency && plugin->reported_latency != plugin->latency;
    if (is_stale && plugin->handler) {
        plugin->reported_latency = plugin->latency; /* first, as the host may call us again */
        (*plugin->handler)->restart(plugin->handler, RESTART_LATENCY);
    }
    return RESULT_OK;
}

static Result set_state(void *self, ByteStream **stream) {
    return state_read(PLUGIN_OF(self, component), stream);
}

static Result get_state(void *self, ByteStream **stream) {
    return state_write(PLUGIN_OF(self, component), stream);
}

const Component COMPONENT = {
    .unknown = UNKNOWN_OF(component),
    .initialize = initialize,
    .terminate = terminate,
    .controller_class = controller_class,
    .set_io_mode = set_io_mode,
    .bus_count = bus_count,
    .bus_info = bus_info,
    .routing_info = routing_info,
    .activate_bus = activate_bus,
    .set_active = set_active,
    .set_state = set_state,
    .get_state = get_state,
};

static Result set_speakers(void *self, uint64_t *ins, int32_t in_n, uint64_t *outs, int32_t out_n) {
    if (in_n != 0 || out_n != 1 || !outs || !*outs || channels_of(*outs) > MOST_CHANNELS)
        return RESULT_FALSE;
    PLUGIN_OF(self, processor)->speakers = *outs;
    return RESULT_OK;
}

static Result get_speakers(void *self, int32_t direction, int32_t index, uint64_t *speakers) {
    if (direction != BUS_OUTPUT || index != 0 || !speakers) return RESULT_INVALID;
    *speakers = PLUGIN_OF(self, processor)->speakers;
    return RESULT_OK;
}

static Result takes_sample_size(void *self, int32_t size) {
    return size == SAMPLES_FLOAT ? RESULT_OK : RESULT_FALSE;
}

static uint32_t latency(void *self) {
    Plugin *plugin = PLUGIN_OF(self, processor);
    return plugin->reported_latency = plugin->latency;
}

/* In real time the latency must cover a block. A bounce keeps the latency that it finds, since
 * not every host would ask again. */
static Result set_up(void *self, ProcessSetup *setup) {
    Plugin *plugin = PLUGIN_OF(self, processor);
    if (!setup || setup->sample_size != SAMPLES_FLOAT || setup->most_samples > MOST_BLOCK ||
        !(setup->sample_rate >= 1000 && setup->sample_rate <= MOST_RATE))
        return RESULT_FALSE;
    bool is_offline = setup->mode == MODE_OFFLINE;
    if (!is_offline || setup->sample_rate != plugin->setup.sample_rate) {
        int32_t least = (int32_t)(setup->sample_rate * LATENCY_MS / 1000);
        int32_t needed = is_offline ? 0 : setup->most_samples + READ_AHEAD_SAMPLES;
        plugin->latency = (uint32_t)(needed > least ? needed : least);
    }
    plugin->setup = *setup;
    return RESULT_OK;
}

static Result set_processing(void *self, uint8_t on) { return RESULT_OK; }
static uint32_t tail(void *self) { return UINT32_MAX; } /* endless, so never put to sleep */

const Processor PROCESSOR = {
    .unknown = UNKNOWN_OF(processor),
    .set_speakers = set_speakers,
    .get_speakers = get_speakers,
    .takes_sample_size = takes_sample_size,
    .latency = latency,
    .set_up = set_up,
    .set_processing = set_processing,
    .process = plugin_process,
    .tail = tail,
};

static uint32_t needs(void *self) { return NEEDS_TRANSPORT; }

const ContextNeeds CONTEXT_NEEDS = {UNKNOWN_OF(context_needs), needs};

/* Blocks that came in a burst would leave the engine no time. */
static Result prefetch_support(void *self, uint32_t *support) {
    *support = PREFETCH_NEVER;
    return RESULT_OK;
}

const Prefetch PREFETCH = {UNKNOWN_OF(prefetch), prefetch_support};
