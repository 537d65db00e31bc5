/* The part of the VST3 binary interface that we use, for 64-bit systems.
 *
 * An object begins with a pointer to its table of methods, and each method takes that object.
 * tests/plugin_host/vst3/test_shim.py checks every offset and identifier.
 */
#pragma once

#include <stdint.h>

_Static_assert(sizeof(void *) == 8, "32-bit hosts pack their structures in other ways");

typedef int32_t Result;
typedef uint8_t Uid[16];
enum { TEXT_UNITS = 128 };
typedef uint16_t Text[TEXT_UNITS]; /* UTF-16, with a zero at its end */

#define BYTE(word, n) (uint8_t)((uint32_t)(word) >> 8 * (n))
#define BIG_END(word) BYTE(word, 3), BYTE(word, 2), BYTE(word, 1), BYTE(word, 0)
#ifdef _WIN32 /* as in COM */
#define UID(a, b, c, d) {BYTE(a, 0), BYTE(a, 1), BYTE(a, 2), BYTE(a, 3), \
                         BYTE(b, 2), BYTE(b, 3), BYTE(b, 0), BYTE(b, 1), BIG_END(c), BIG_END(d)}
#define FAILURE(com, other) ((Result)(com))
#else
#define UID(a, b, c, d) {BIG_END(a), BIG_END(b), BIG_END(c), BIG_END(d)}
#define FAILURE(com, other) (other)
#endif

enum {
    RESULT_OK = 0,
    RESULT_FALSE = 1,
    RESULT_NO_INTERFACE = FAILURE(0x80004002, -1),
    RESULT_INVALID = FAILURE(0x80070057, 2),
    RESULT_NOT_IMPLEMENTED = FAILURE(0x80004001, 3),
    RESULT_NO_MEMORY = FAILURE(0x8007000E, 6),
};

#define IID_UNKNOWN UID(0x00000000, 0x00000000, 0xC0000000, 0x00000046)
#define IID_BASE UID(0x22888DDB, 0x156E45AE, 0x8358B348, 0x08190625)
#define IID_HOST UID(0x58E595CC, 0xDB2D4969, 0x8B6AAF8C, 0x36A664E5)
#define IID_FACTORY UID(0x7A4D811C, 0x52114A1F, 0xAED9D2EE, 0x0B43BF9F)
#define IID_FACTORY_2 UID(0x0007B650, 0xF24B4C0B, 0xA464EDB9, 0xF00B2ABB)
#define IID_COMPONENT UID(0xE831FF31, 0xF2D54301, 0x928EBBEE, 0x25697802)
#define IID_PROCESSOR UID(0x42043F99, 0xB7DA453C, 0xA569E79D, 0x9AAEC33D)
#define IID_CONTROLLER UID(0xDCD7BBE3, 0x7742448D, 0xA874AACC, 0x979C759E)
#define IID_MIDI_MAPPING UID(0xDF0FF9F7, 0x49B74669, 0xB63AB732, 0x7ADBF5E5)
#define IID_CONTEXT_NEEDS UID(0x2A654303, 0xEF764E3D, 0x95B5FE83, 0x730EF6D0)
#define IID_PREFETCH UID(0x8AE54FDA, 0xE93046B9, 0xA28555BC, 0xDC98E21E)

enum { MEDIA_AUDIO = 0, MEDIA_EVENTS = 1, BUS_INPUT = 0, BUS_OUTPUT = 1, BUS_STARTS_ACTIVE = 1 };
enum { MODE_OFFLINE = 2, SAMPLES_FLOAT = 0, SPEAKERS_STEREO = 3 };
enum { CONTEXT_PLAYING = 1 << 1, NEEDS_TRANSPORT = 1 << 10, RESTART_LATENCY = 1 << 3 };
enum { PARAMETER_AUTOMATES = 1 << 0, PARAMETER_READ_ONLY = 1 << 1 };
enum { EVENT_NOTE_ON = 0, EVENT_CONTROLLER = 65535 };
enum { CONTROLLER_PROGRAM = 130, FACTORY_UNICODE = 1 << 4, PREFETCH_NEVER = 0 };

typedef struct {
    Result (*query)(void *self, const Uid iid, void **object);
    uint32_t (*retain)(void *self);
    uint32_t (*release)(void *self);
} Unknown;

/* What the host gives us. */

typedef struct {
    Unknown unknown;
    Result (*name)(void *self, Text name);
} Host;

typedef struct {
    Unknown unknown;
    Result (*read)(void *self, void *bytes, int32_t size, int32_t *done);
    Result (*write)(void *self, void *bytes, int32_t size, int32_t *done);
} ByteStream;

typedef struct {
    Unknown unknown;
    Result (*begin_edit)(void *self, uint32_t id);
    Result (*edit)(void *self, uint32_t id, double value);
    Result (*end_edit)(void *self, uint32_t id);
    Result (*restart)(void *self, int32_t flags);
} Handler;

typedef struct {
    Unknown unknown;
    uint32_t (*id)(void *self);
    int32_t (*count)(void *self);
    Result (*get)(void *self, int32_t index, int32_t *offset, double *value);
    Result (*add)(void *self, int32_t offset, double value, int32_t *index);
} Points;

typedef struct {
    Unknown unknown;
    int32_t (*count)(void *self);
    Points **(*get)(void *self, int32_t index);
    Points **(*add)(void *self, const uint32_t *id, int32_t *index);
} Changes;

typedef struct {
    int16_t channel;
    int16_t pitch;
    float tuning;
    float velocity;
} NoteOn;

typedef struct {
    uint8_t number;
    int8_t channel;
    int8_t value;
} ControllerEvent;

typedef struct {
    int32_t bus;
    int32_t offset;
    double quarters;
    uint16_t flags;
    uint16_t type;
    union { NoteOn note; ControllerEvent controller; uint64_t largest[3]; } as;
} Event;

typedef struct {
    Unknown unknown;
    int32_t (*count)(void *self);
    Result (*get)(void *self, int32_t index, Event *event);
} Events;

typedef struct {
    uint32_t state;
    double sample_rate;
    int64_t position;
} Context;

typedef struct {
    int32_t channels;
    uint64_t silent;
    float **samples;
} Buffers;

typedef struct {
    int32_t mode;
    int32_t sample_size;
    int32_t most_samples;
    double sample_rate;
} ProcessSetup;

typedef struct {
    int32_t mode;
    int32_t sample_size;
    int32_t samples;
    int32_t input_count;
    int32_t output_count;
    Buffers *inputs;
    Buffers *outputs;
    Changes **changes_in;
    Changes **changes_out;
    Events **events_in;
    Events **events_out;
    Context *context;
} ProcessData;

/* What we give the host. */

typedef struct {
    char vendor[64];
    char url[256];
    char email[128];
    int32_t flags;
} FactoryInfo;

typedef struct {
    Uid id;
    int32_t most_instances;
    char category[32];
    char name[64];
} ClassInfo;

typedef struct {
    ClassInfo basic;
    uint32_t flags;
    char kinds[128];
    char vendor[64];
    char version[64];
    char sdk_version[64];
} ClassInfo2;

typedef struct {
    int32_t media;
    int32_t direction;
    int32_t channels;
    Text name;
    int32_t type;
    uint32_t flags;
} BusInfo;

typedef struct {
    uint32_t id;
    Text title;
    Text short_title;
    Text unit;
    int32_t steps;
    double usual;
    int32_t group;
    int32_t flags;
} ParameterInfo;

typedef struct {
    Unknown unknown;
    Result (*factory_info)(void *self, FactoryInfo *info);
    int32_t (*class_count)(void *self);
    Result (*class_info)(void *self, int32_t index, ClassInfo *info);
    Result (*create)(void *self, const Uid id, const Uid iid, void **object);
    Result (*class_info_2)(void *self, int32_t index, ClassInfo2 *info);
} Factory;

typedef struct {
    Unknown unknown;
    Result (*initialize)(void *self, Unknown **context);
    Result (*terminate)(void *self);
    Result (*controller_class)(void *self, Uid id);
    Result (*set_io_mode)(void *self, int32_t mode);
    int32_t (*bus_count)(void *self, int32_t media, int32_t direction);
    Result (*bus_info)(void *self, int32_t media, int32_t direction, int32_t index, BusInfo *info);
    Result (*routing_info)(void *self, void *input, void *output);
    Result (*activate_bus)(void *self, int32_t media, int32_t direction, int32_t index, uint8_t on);
    Result (*set_active)(void *self, uint8_t on);
    Result (*set_state)(void *self, ByteStream **stream);
    Result (*get_state)(void *self, ByteStream **stream);
} Component;

typedef struct {
    Unknown unknown;
    Result (*set_speakers)(void *self, uint64_t *ins, int32_t in_n, uint64_t *outs, int32_t out_n);
    Result (*get_speakers)(void *self, int32_t direction, int32_t index, uint64_t *speakers);
    Result (*takes_sample_size)(void *self, int32_t size);
    uint32_t (*latency)(void *self);
    Result (*set_up)(void *self, ProcessSetup *setup);
    Result (*set_processing)(void *self, uint8_t on);
    Result (*process)(void *self, ProcessData *data);
    uint32_t (*tail)(void *self);
} Processor;

typedef struct {
    Unknown unknown;
    Result (*initialize)(void *self, Unknown **context);
    Result (*terminate)(void *self);
    Result (*set_component_state)(void *self, ByteStream **stream);
    Result (*set_state)(void *self, ByteStream **stream);
    Result (*get_state)(void *self, ByteStream **stream);
    int32_t (*parameter_count)(void *self);
    Result (*parameter_info)(void *self, int32_t index, ParameterInfo *info);
    Result (*to_text)(void *self, uint32_t id, double value, Text text);
    Result (*from_text)(void *self, uint32_t id, const uint16_t *text, double *value);
    double (*to_plain)(void *self, uint32_t id, double value);
    double (*from_plain)(void *self, uint32_t id, double plain);
    double (*get)(void *self, uint32_t id);
    Result (*set)(void *self, uint32_t id, double value);
    Result (*set_handler)(void *self, Handler **handler);
    void *(*create_view)(void *self, const char *name);
} Controller;

typedef struct {
    Unknown unknown;
    Result (*parameter_for)(void *self, int32_t bus, int16_t channel, int16_t number, uint32_t *id);
} MidiMapping;

typedef struct {
    Unknown unknown;
    uint32_t (*needs)(void *self);
} ContextNeeds;

typedef struct {
    Unknown unknown;
    Result (*support)(void *self, uint32_t *support);
} Prefetch;
