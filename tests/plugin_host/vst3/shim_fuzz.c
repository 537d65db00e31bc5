/* Runs the shim on one thread, with a made-up system, on input that is damaged at random. */
#include <assert.h>
#include <math.h>

#include "link.c"
#include "plugin.h"

enum { ROUNDS = 20000, BLOCK = 64 };

static uint8_t input[1 << 16];
static size_t input_size, input_read;

static uint32_t below(uint32_t limit) {
    static uint64_t state = 1;
    state = state * 6364136223846793005u + 1442695040888963407u;
    return (uint32_t)(state >> 33) % limit;
}

static void put(const void *bytes, size_t size) {
    assert(input_size + size <= sizeof input);
    memcpy(input + input_size, bytes, size);
    input_size += size;
}

static void put_noise(size_t size) {
    while (size--) put(&(uint8_t){(uint8_t)below(256)}, 1);
}

static void damage(void) {
    static const uint8_t EDGES[] = {0, 1, 0x7F, 0x80, 0xFF};
    for (uint32_t count = below(2) * below(5); count && input_size; count--) {
        uint32_t reach = below(2) && input_size > 24 ? 24 : (uint32_t)input_size;
        input[below(reach)] = below(2) ? EDGES[below(sizeof EDGES)] : (uint8_t)below(256);
    }
    if (input_size && !below(10)) input_size = below((uint32_t)input_size);
}

static char token;
int64_t now_ms(void) { return 0; }
void log_line(const char *text) {}
Signal *signal_new(void) { return (Signal *)&token; }
void signal_free(Signal *signal) {}
void signal_raise(Signal *signal) {}
void signal_await(Signal *signal, int limit) { assert(!"a wait in real time"); }
Lock *lock_new(void) { return (Lock *)&token; }
void lock_free(Lock *lock) {}
void lock_take(Lock *lock) { assert(!token++); }
void lock_give(Lock *lock) { assert(token--); }
Thread *thread_new(void (*run)(void *), void *argument) { return (Thread *)&token; }
void thread_join(Thread *thread) {}
Child *child_new(const atomic_bool *cancel) { return (Child *)&token; }
void child_free(Child *child) {}

Transfer child_send(Child *child, const void *bytes, size_t size, int limit) {
    for (size_t i = 0; i < size; i++) (void)((const volatile char *)bytes)[i];
    return TRANSFER_DONE;
}

Transfer child_receive(Child *child, void *bytes, size_t size, int limit) {
    if (size > input_size - input_read) return TRANSFER_CLOSED;
    memcpy(bytes, input + input_read, size);
    input_read += size;
    return TRANSFER_DONE;
}

static Result stream_in(void *self, void *bytes, int32_t size, int32_t *done) {
    size_t left = input_size - input_read, piece = 1 + below((uint32_t)size);
    *done = (int32_t)(piece < left ? piece : left);
    child_receive(NULL, bytes, (size_t)*done, 0);
    return RESULT_OK;
}

static Result stream_out(void *self, void *bytes, int32_t size, int32_t *done) {
    put(bytes, (size_t)(*done = size));
    return RESULT_OK;
}

static int32_t event_count(void *self) { return below(2000) ? (int32_t)below(4) : 2 * QUEUE_ITEMS; }

static Result event_at(void *self, int32_t index, Event *event) {
    *event = (Event){.offset = (int32_t)below(3 * BLOCK) - BLOCK, .type = below(2) ? 0 : 65535};
    event->as.note = (NoteOn){(int16_t)((int)below(20) - 2), (int16_t)((int)below(140) - 5), 0,
                              below(9) ? (float)below(300) / 100 - 1 : NAN};
    return RESULT_OK;
}

static bool play_block(Plugin *plugin) {
    static Events methods = {.count = event_count, .get = event_at}, *events = &methods;
    float samples[MOST_CHANNELS][BLOCK], *rows[MOST_CHANNELS];
    for (int channel = 0; channel < MOST_CHANNELS; channel++) rows[channel] = samples[channel];
    Buffers output = {.channels = 1 + (int32_t)below(MOST_CHANNELS), .samples = rows};
    ProcessData data = {.samples = (int32_t)below(BLOCK + 1), .output_count = 1, .outputs = &output,
                        .events_in = &events};
    assert(PROCESSOR.process(&plugin->processor, &data) == RESULT_OK);
    for (int i = 0; i < data.samples; i++) assert(isfinite(samples[0][i]));
    return data.samples && samples[0][0] != 0;
}

static bool exchange(Link *link) {
    if (!link->child) start_child(link);
    assert(!ask(link));
    input_size = input_read = 0;
    for (uint32_t count = below(3); count; count--) {
        Header header = {MESSAGE_PROGRAMME + below(4), below(600)};
        put(&header, sizeof header);
        put_noise(header.size);
    }
    uint32_t size = below(2 * BLOCK) * link->stream.setup.channels * (uint32_t)sizeof(float);
    int64_t clock = link->asked_until - 2 * BLOCK;
    put(&(Header){MESSAGE_AUDIO, (uint32_t)sizeof clock + size}, sizeof(Header));
    put(&clock, sizeof clock);
    put_noise(size);
    damage();
    const char *fault = receive(link);
    if (fault) drop_child(link, fault);
    if (fault && !below(4)) answer_with_silence(link);
    release_items(link);
    assert(link->stream.answered_until <= link->stream.clock);
    return !fault;
}

static bool reload(Plugin *plugin) {
    static ByteStream methods = {.read = stream_in, .write = stream_out}, *stream = &methods;
    input_size = input_read = 0;
    if (!below(3)) plugin->newer_state.size = 0;
    assert(COMPONENT.get_state(&plugin->component, &stream) == RESULT_OK);
    damage();
    return COMPONENT.set_state(&plugin->component, &stream) == RESULT_OK;
}

static void show_and_type(Plugin *plugin) {
    Text text;
    double value = 0;
    CONTROLLER.to_text(&plugin->controller, ID_STATUS, 0, text);
    CONTROLLER.from_text(&plugin->controller, below(KNOB_COUNT), text, &value);
    assert(value >= 0 && value <= 1);
}

const void *GetPluginFactory(void);

int main(void) {
    const Factory *const *factory = GetPluginFactory();
    ClassInfo info;
    void *object;
    (*factory)->class_info(NULL, 0, &info);
    assert((*factory)->create(NULL, info.id, (Uid)IID_COMPONENT, &object) == RESULT_OK);
    Plugin *plugin = object;
    int answers[2] = {0}, states[2] = {0}, heard = 0;
    for (int round = 0; round < ROUNDS; round++) {
        if (round % 500 == 0) {
            uint64_t speakers = (1u << (1 + below(MOST_CHANNELS))) - 1;
            COMPONENT.set_active(plugin, 0);
            PROCESSOR.set_speakers(&plugin->processor, NULL, 0, &speakers, 1);
            assert(COMPONENT.set_active(plugin, 1) == RESULT_OK);
        }
        heard += play_block(plugin);
        answers[exchange(&plugin->link)]++;
        show_and_type(plugin);
        states[reload(plugin)]++;
    }
    COMPONENT.terminate(plugin);
    assert(plugin_release(plugin) == 0);
    printf("%d %d %d %d %d\n", answers[0], answers[1], states[0], states[1], heard);
}
