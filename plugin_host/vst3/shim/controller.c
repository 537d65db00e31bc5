/* The parameters as the host lists, shows and sets them. */
#include <stdio.h>
#include <stdlib.h>

#include "plugin.h"

DEFINE_UNKNOWN(controller)
DEFINE_UNKNOWN(midi_mapping)

enum { INDEX_PAGE = KNOB_COUNT, INDEX_STATUS, INDEX_FIRST_MIDI };

/* The component has all the state, and sees to beginning and ending. */
static Result initialize(void *self, Unknown **context) { return RESULT_OK; }
static Result terminate(void *self) { return RESULT_OK; }
static Result no_state(void *self, ByteStream **stream) { return RESULT_OK; }
static void *create_view(void *self, const char *name) { return NULL; }

static int32_t parameter_count(void *self) { return INDEX_FIRST_MIDI + MIDI_COUNT; }

static Result parameter_info(void *self, int32_t index, ParameterInfo *info) {
    if (!info || index < 0 || index >= parameter_count(self)) return RESULT_INVALID;
    char midi_title[32];
    const char *title = midi_title;
    if (index < KNOB_COUNT) {
        const Knob *knob = &KNOBS[index];
        *info = (ParameterInfo){.id = (uint32_t)index,
                                .steps = knob->per_unit == 1 ? knob->highest - knob->lowest : 0,
                                .usual = knob_normalized(knob, knob->usual),
                                .flags = PARAMETER_AUTOMATES};
        text_from_utf8(info->unit, knob->unit);
        title = knob->title;
    } else if (index == INDEX_PAGE) { /* Ardour shows no parameter that cannot be automated */
        *info = (ParameterInfo){.id = ID_PAGE, .steps = 1, .flags = PARAMETER_AUTOMATES};
        title = "Open page";
    } else if (index == INDEX_STATUS) {
        *info = (ParameterInfo){.id = ID_STATUS, .flags = PARAMETER_READ_ONLY};
        title = "Status";
    } else { /* hosts hide those that are named in this way */
        int midi = index - INDEX_FIRST_MIDI;
        *info = (ParameterInfo){.id = (uint32_t)(ID_FIRST_MIDI + midi), .usual = MIDI_UNTOUCHED};
        snprintf(midi_title, sizeof midi_title, "MIDI CC %d|%d", midi / MIDI_PER_CHANNEL + 1,
                 midi % MIDI_PER_CHANNEL);
    }
    text_from_utf8(info->title, title);
    text_from_utf8(info->short_title, title);
    return RESULT_OK;
}

static void write_knob(char *line, size_t size, const Knob *knob, int32_t value) {
    if (value == knob->lowest && knob->lowest_label) snprintf(line, size, "%s", knob->lowest_label);
    else if (knob->per_unit == 1) snprintf(line, size, "%d", value);
    else snprintf(line, size, "%s%d.%d", value < 0 ? "-" : "", abs(value) / 10, abs(value) % 10);
}

static void write_status(char *line, size_t size, Link *link) {
    uint32_t gaps = link->stream.gaps;
    lock_take(link->lock);
    if (gaps) snprintf(line, size, "%s Drop-outs: %u.", link->status, gaps);
    else snprintf(line, size, "%s", link->status);
    lock_give(link->lock);
}

static Result to_text(void *self, uint32_t id, double value, Text text) {
    char line[2 * STATUS_BYTES];
    if (id < KNOB_COUNT) write_knob(line, sizeof line, &KNOBS[id], knob_value(&KNOBS[id], value));
    else if (id == ID_STATUS) write_status(line, sizeof line, &PLUGIN_OF(self, controller)->link);
    else if (id == ID_PAGE) snprintf(line, sizeof line, "%s", value >= 0.5 ? "On" : "Off");
    else if (is_midi(id)) snprintf(line, sizeof line, "%d", (int)(clamp_unit(value) * 127 + 0.5));
    else return RESULT_INVALID;
    text_from_utf8(text, line);
    return RESULT_OK;
}

/* With a point or a comma, whatever the host's locale. What follows is taken for the unit. */
static bool read_number(const uint16_t *text, double *number) {
    while (*text == ' ') text++;
    double sum = 0, scale = *text == '-' ? -1 : 1;
    bool has_digit = false, is_fraction = false;
    for (text += *text == '-' || *text == '+';; text++) {
        if (*text >= '0' && *text <= '9') {
            sum = 10 * sum + (*text - '0');
            scale /= is_fraction ? 10 : 1;
            has_digit = true;
        } else if ((*text == '.' || *text == ',') && !is_fraction) {
            is_fraction = true;
        } else {
            *number = sum * scale;
            return has_digit;
        }
    }
}

static double to_plain(void *self, uint32_t id, double value) {
    return id < KNOB_COUNT ? (double)knob_value(&KNOBS[id], value) / KNOBS[id].per_unit : value;
}

static double from_plain(void *self, uint32_t id, double plain) {
    return id < KNOB_COUNT ? knob_normalized(&KNOBS[id], plain * KNOBS[id].per_unit) : plain;
}

static Result from_text(void *self, uint32_t id, const uint16_t *text, double *value) {
    double plain;
    if (id == ID_PAGE) *value = text_begins(text, "On");
    else if (id >= KNOB_COUNT) return RESULT_FALSE;
    else if (KNOBS[id].lowest_label && text_begins(text, KNOBS[id].lowest_label)) *value = 0;
    else if (read_number(text, &plain)) *value = from_plain(self, id, plain);
    else return RESULT_FALSE;
    return RESULT_OK;
}

static double get(void *self, uint32_t id) {
    Plugin *plugin = PLUGIN_OF(self, controller);
    if (id < KNOB_COUNT) return plugin->knobs[id];
    if (id == ID_STATUS) return status_value(plugin->link.status_count + plugin->link.stream.gaps);
    return is_midi(id) ? MIDI_UNTOUCHED : 0;
}

/* The engine hears of a knob from the audio thread, which knows the sample. */
static Result set(void *self, uint32_t id, double value) {
    Plugin *plugin = PLUGIN_OF(self, controller);
    if (id < KNOB_COUNT) plugin->knobs[id] = clamp_unit(value);
    if (id == ID_PAGE && value >= 0.5) { /* the host may not be processing */
        plugin->link.wants_page = true;
        link_start(&plugin->link);
    }
    return RESULT_OK;
}

static Result set_handler(void *self, Handler **handler) {
    Plugin *plugin = PLUGIN_OF(self, controller);
    if (handler) (*handler)->unknown.retain(handler);
    if (plugin->handler) (*plugin->handler)->unknown.release(plugin->handler);
    plugin->handler = handler;
    return RESULT_OK;
}

const Controller CONTROLLER = {
    .unknown = UNKNOWN_OF(controller),
    .initialize = initialize,
    .terminate = terminate,
    .set_component_state = no_state,
    .set_state = no_state,
    .get_state = no_state,
    .parameter_count = parameter_count,
    .parameter_info = parameter_info,
    .to_text = to_text,
    .from_text = from_text,
    .to_plain = to_plain,
    .from_plain = from_plain,
    .get = get,
    .set = set,
    .set_handler = set_handler,
    .create_view = create_view,
};

static Result parameter_for(void *self, int32_t bus, int16_t channel, int16_t cc, uint32_t *id) {
    bool is_program = cc == CONTROLLER_PROGRAM;
    if (bus != 0 || channel < 0 || channel >= MIDI_CHANNELS) return RESULT_FALSE;
    if (!is_program && (cc < 0 || cc >= MIDI_PROGRAM)) return RESULT_FALSE;
    *id = (uint32_t)(ID_FIRST_MIDI + channel * MIDI_PER_CHANNEL + (is_program ? MIDI_PROGRAM : cc));
    return RESULT_OK;
}

const MidiMapping MIDI_MAPPING = {UNKNOWN_OF(midi_mapping), parameter_for};
