/* The state in a project or a preset. docs/plugin.md describes it, and ../state.py writes it too.
 *
 *     "GWLK", format, number of knobs, (id, value) for each, size of the programme, the programme
 *
 * Numbers are little-endian and of 32 bits. Only the engine looks inside the programme.
 */
#include <stdlib.h>
#include <string.h>

#include "plugin.h"

enum { FORMAT = 1, WORD = 4, HEAD_BYTES = 3 * WORD, KNOB_BYTES = 2 * WORD, READ_BYTES = 1 << 16 };
enum { MOST_STATE_BYTES = MOST_MESSAGE_BYTES + READ_BYTES };
static const char MAGIC[WORD] = {'G', 'W', 'L', 'K'};

static uint32_t get_word(const uint8_t *at) {
    return at[0] | (uint32_t)at[1] << 8 | (uint32_t)at[2] << 16 | (uint32_t)at[3] << 24;
}

static uint8_t *put_word(uint8_t *at, uint32_t word) {
    for (int i = 0; i < WORD; i++) *at++ = BYTE(word, i);
    return at;
}

/* Hosts differ in what they return at the end, so only the count is believed. */
static bool read_all(ByteStream **stream, Bytes *all) {
    while (all->size <= MOST_STATE_BYTES) {
        uint8_t *moved = realloc(all->bytes, all->size + READ_BYTES);
        if (!moved) return false;
        all->bytes = moved;
        int32_t done = 0;
        (*stream)->read(stream, moved + all->size, READ_BYTES, &done);
        if (done <= 0 || done > READ_BYTES) return done <= 0;
        all->size += (size_t)done;
    }
    return false;
}

/* Nothing changes unless all of it is there. */
static bool restore(Plugin *plugin, Bytes state) {
    if (state.size < HEAD_BYTES + WORD || memcmp(state.bytes, MAGIC, WORD) != 0) return false;
    uint32_t format = get_word(state.bytes + WORD), count = get_word(state.bytes + 2 * WORD);
    if (format > FORMAT) { /* the engine is given its head, and says what is wrong */
        return link_set_programme(&plugin->link, state.bytes, HEAD_BYTES) &&
               bytes_set(&plugin->newer_state, state.bytes, state.size);
    }
    size_t room = state.size - HEAD_BYTES - WORD;
    if (format != FORMAT || count > room / KNOB_BYTES) return false;
    const uint8_t *knobs = state.bytes + HEAD_BYTES;
    const uint8_t *programme = knobs + (size_t)count * KNOB_BYTES;
    uint32_t size = get_word(programme);
    if (size > room - (size_t)count * KNOB_BYTES) return false;
    if (!link_set_programme(&plugin->link, programme + WORD, size)) return false;

    int32_t values[KNOB_COUNT];
    for (int id = 0; id < KNOB_COUNT; id++) values[id] = KNOBS[id].usual;
    for (const uint8_t *at = knobs; at < programme; at += KNOB_BYTES)
        if (get_word(at) < KNOB_COUNT) values[get_word(at)] = (int32_t)get_word(at + WORD);
    for (int id = 0; id < KNOB_COUNT; id++)
        plugin->knobs[id] = knob_normalized(&KNOBS[id], values[id]);
    plugin->must_send_knobs = true;
    plugin->newer_state.size = 0;
    return true;
}

Result state_read(Plugin *plugin, ByteStream **stream) {
    if (!stream) return RESULT_INVALID;
    Bytes state = {0};
    bool is_restored = read_all(stream, &state) && restore(plugin, state);
    free(state.bytes);
    if (is_restored) return RESULT_OK;
    link_set_status(&plugin->link, "That state is damaged, or is not grainwalk's. Load a preset.");
    return RESULT_FALSE;
}

static Result write_all(ByteStream **stream, Bytes bytes) {
    int32_t size = (int32_t)bytes.size, done = size;
    Result result = (*stream)->write(stream, bytes.bytes, size, &done);
    return result == RESULT_OK && done == size ? RESULT_OK : RESULT_FALSE;
}

Result state_write(Plugin *plugin, ByteStream **stream) {
    if (!stream) return RESULT_INVALID;
    if (plugin->newer_state.size) return write_all(stream, plugin->newer_state);

    lock_take(plugin->link.lock);
    Bytes programme = plugin->link.programme;
    size_t size = HEAD_BYTES + KNOB_COUNT * KNOB_BYTES + WORD + programme.size;
    uint8_t *state = malloc(size), *at = state;
    if (state) {
        memcpy(at, MAGIC, WORD);
        at = put_word(put_word(at + WORD, FORMAT), KNOB_COUNT);
        for (uint32_t id = 0; id < KNOB_COUNT; id++)
            at = put_word(put_word(at, id), (uint32_t)knob_value(&KNOBS[id], plugin->knobs[id]));
        at = put_word(at, (uint32_t)programme.size);
        if (programme.size) memcpy(at, programme.bytes, programme.size);
    }
    lock_give(plugin->link.lock);

    Result result = state ? write_all(stream, (Bytes){state, size}) : RESULT_NO_MEMORY;
    free(state);
    return result;
}
