/* The audio thread. In real time, nothing here or in stream.c waits, allocates or locks. */
#include <string.h>

#include "plugin.h"

enum { NOTE_ON = 0x90, CONTROL_CHANGE = 0xB0, PROGRAM_CHANGE = 0xC0, MIDI_MOST = 127 };

static int64_t clock_at(const Plugin *plugin, const ProcessData *data, int32_t offset) {
    if (offset >= data->samples) offset = data->samples - 1;
    return plugin->link.stream.clock + (offset > 0 ? offset : 0);
}

static int32_t seven_bits(double normalized) {
    return (int32_t)(clamp_unit(normalized) * MIDI_MOST + 0.5);
}

static void push_midi(Plugin *plugin, int64_t clock, int kind, int channel, int first, int second) {
    if (channel < 0 || channel >= MIDI_CHANNELS || (first | second) & ~MIDI_MOST) return;
    int32_t bytes = kind | channel | first << 8 | second << 16;
    stream_push(&plugin->link.stream, (Item){.clock = clock, .value = bytes, .type = ITEM_MIDI});
}

static void push_knob(Plugin *plugin, int64_t clock, uint32_t id, double normalized) {
    Item item = {clock, 0, knob_value(&KNOBS[id], normalized), ITEM_KNOB, (uint16_t)id};
    if (!stream_push(&plugin->link.stream, item)) plugin->must_send_knobs = true;
}

static void show(const ProcessData *data, uint32_t id, double value) {
    int32_t index;
    Changes **changes = data->changes_out;
    Points **points = changes ? (*changes)->add(changes, &id, &index) : NULL;
    if (points) (*points)->add(points, 0, value, &index);
}

static void take_events(Plugin *plugin, const ProcessData *data) {
    Events **events = data->events_in;
    for (int32_t i = 0, count = events ? (*events)->count(events) : 0; i < count; i++) {
        Event event;
        if ((*events)->get(events, i, &event) != RESULT_OK) continue;
        int64_t clock = clock_at(plugin, data, event.offset);
        const NoteOn *note = &event.as.note;
        const ControllerEvent *other = &event.as.controller; /* for output, yet some send it */
        if (event.type == EVENT_NOTE_ON)
            push_midi(plugin, clock, NOTE_ON, note->channel, note->pitch,
                      seven_bits(note->velocity));
        else if (event.type == EVENT_CONTROLLER && other->number == CONTROLLER_PROGRAM)
            push_midi(plugin, clock, PROGRAM_CHANGE, other->channel, other->value, 0);
        else if (event.type == EVENT_CONTROLLER)
            push_midi(plugin, clock, CONTROL_CHANGE, other->channel, other->number, other->value);
    }
}

static void take_point(Plugin *plugin, const ProcessData *data, uint32_t id, int64_t clock,
                       double value) {
    if (id < KNOB_COUNT) {
        plugin->knobs[id] = clamp_unit(value);
        push_knob(plugin, clock, id, value);
    } else if (id == ID_PAGE && value >= 0.5) {
        plugin->link.wants_page = true;
        show(data, ID_PAGE, 0); /* it springs back, or the project would open it again */
    } else if (is_midi(id) && value != MIDI_UNTOUCHED) {
        int index = (int)(id - ID_FIRST_MIDI);
        int channel = index / MIDI_PER_CHANNEL, number = index % MIDI_PER_CHANNEL;
        if (number == MIDI_PROGRAM)
            push_midi(plugin, clock, PROGRAM_CHANGE, channel, seven_bits(value), 0);
        else
            push_midi(plugin, clock, CONTROL_CHANGE, channel, number, seven_bits(value));
    }
}

static void take_changes(Plugin *plugin, const ProcessData *data) {
    Changes **changes = data->changes_in;
    for (int32_t i = 0, count = changes ? (*changes)->count(changes) : 0; i < count; i++) {
        Points **points = (*changes)->get(changes, i);
        for (int32_t j = 0, length = points ? (*points)->count(points) : 0; j < length; j++) {
            int32_t offset;
            double value;
            if ((*points)->get(points, j, &offset, &value) != RESULT_OK) continue;
            take_point(plugin, data, (*points)->id(points), clock_at(plugin, data, offset), value);
        }
    }
}

/* A host may pass a context and have no transport, which shows as a bounce that never rolls. */
static uint16_t flags_of(Plugin *plugin, const ProcessData *data) {
    uint16_t offline = data->mode == MODE_OFFLINE ? BLOCK_OFFLINE : 0;
    uint32_t state = data->context ? data->context->state : 0;
    if (state & CONTEXT_PLAYING) {
        plugin->has_rolled = true;
        return offline | BLOCK_ROLLS;
    }
    bool is_untimed = !plugin->has_rolled && (!state || offline);
    return is_untimed ? offline | BLOCK_ROLLS | BLOCK_UNTIMED : offline;
}

static void play(Plugin *plugin, const ProcessData *data, const Buffers *output) {
    uint16_t flags = flags_of(plugin, data);
    int64_t position = data->context ? data->context->position : 0;
    if (plugin->is_told_output_position) position += plugin->link.stream.setup.latency;
    if (flags & BLOCK_UNTIMED) {
        position = plugin->untimed_position;
        plugin->untimed_position += data->samples;
    }
    if (!stream_push_block(&plugin->link.stream, position, data->samples, flags))
        flags &= (uint16_t)~BLOCK_OFFLINE; /* no answer will come */
    stream_read(&plugin->link.stream, output, data->samples, flags);
}

Result plugin_process(void *self, ProcessData *data) {
    Plugin *plugin = PLUGIN_OF(self, processor);
    Stream *stream = &plugin->link.stream;
    if (!data || data->samples < 0 || data->sample_size != SAMPLES_FLOAT) return RESULT_INVALID;

    Buffers output = {0};
    if (data->output_count > 0 && data->outputs && data->outputs->samples) {
        data->outputs->silent = 0;
        output = *data->outputs;
    }
    for (int32_t channel = 0; channel < output.channels; channel++)
        if (output.samples[channel])
            memset(output.samples[channel], 0, (size_t)data->samples * sizeof(float));
    if (!plugin->is_active) return RESULT_OK;
    if (data->samples > stream->most_samples) return RESULT_INVALID;

    if (atomic_exchange(&plugin->must_send_knobs, false))
        for (uint32_t id = 0; id < KNOB_COUNT; id++)
            push_knob(plugin, stream->clock, id, plugin->knobs[id]);
    take_events(plugin, data);
    take_changes(plugin, data);
    if (data->samples) play(plugin, data, &output); /* with none, it only brought changes */

    uint32_t status = plugin->link.status_count + stream->gaps;
    if (status != plugin->status_shown) show(data, ID_STATUS, status_value(status));
    plugin->status_shown = status;
    return RESULT_OK;
}
