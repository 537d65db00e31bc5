/* The parameters. Projects store their numbers and ranges, so neither may ever change. */
#pragma once

#include <stdbool.h>

#include "vst3.h"

enum { KNOB_COUNT = 7, ID_PAGE = 100, ID_STATUS = 101, ID_FIRST_MIDI = 1000 };

/* VST3 delivers controllers as parameters: here 128 of them and a program for each channel. */
enum { MIDI_CHANNELS = 16, MIDI_PROGRAM = 128, MIDI_PER_CHANNEL = 129 };
enum { MIDI_COUNT = MIDI_CHANNELS * MIDI_PER_CHANNEL };

/* Hosts send every parameter its default, and that must not read as a controller at zero.
 * No seven-bit value comes out as this, and a float holds it exactly. */
#define MIDI_UNTOUCHED (1.0 / 512)

/* A knob's value is a whole number. The parameter's id is its place in the table. */
typedef struct {
    const char *title, *unit;
    int32_t lowest, highest, usual;
    int32_t per_unit;         /* 10 where the value is in tenths */
    const char *lowest_label; /* where the lowest value has a meaning of its own */
} Knob;

extern const Knob KNOBS[KNOB_COUNT];

static inline double clamp_unit(double value) { return value > 0 ? (value < 1 ? value : 1) : 0; }

static inline int32_t knob_value(const Knob *knob, double normalized) {
    return knob->lowest + (int32_t)(clamp_unit(normalized) * (knob->highest - knob->lowest) + 0.5);
}

static inline double knob_normalized(const Knob *knob, double value) {
    return clamp_unit((value - knob->lowest) / (knob->highest - knob->lowest));
}

static inline bool is_midi(uint32_t id) { return id - ID_FIRST_MIDI < MIDI_COUNT; }

void text_from_utf8(Text text, const char *utf8);
bool text_begins(const uint16_t *text, const char *word); /* in either case */
