/* What the shim and the engine say to each other. ../protocol.py is the other half.
 *
 * The shim sends whatever has changed, and then ITEMS. The engine answers with whatever has
 * changed, and then AUDIO. It never speaks first. Both run on one machine, in its byte order.
 *
 * The *clock* counts the samples that the host has asked for. Unlike a *position* on the host's
 * timeline, it never goes back.
 */
#pragma once

#include <stdint.h>

enum { PROTOCOL_VERSION = 1, MOST_MESSAGE_BYTES = 64 << 20, MOST_CHANNELS = 16 };

typedef enum {
    MESSAGE_SETUP = 1, /* to the engine: a Setup */
    MESSAGE_ITEMS,     /* to the engine: any number of Items */
    MESSAGE_PAGE,      /* to the engine: open the page */
    MESSAGE_PROGRAMME, /* either way: what is to be played, which the project stores */
    MESSAGE_HISTORY,   /* either way: what has been heard, which outlasts a restart */
    MESSAGE_STATUS,    /* to the shim: a line of UTF-8 for the user */
    MESSAGE_BUSY,      /* to the shim: the answer is slow, but on its way */
    MESSAGE_AUDIO,     /* to the shim: the clock of the first sample, then interleaved floats */
} MessageType;

typedef struct {
    uint32_t type, size;
} Header;

typedef struct {
    uint32_t version, sample_rate, channels, latency;
    uint64_t speakers;
} Setup;

typedef enum { ITEM_BLOCK, ITEM_MIDI, ITEM_KNOB } ItemType;
enum { BLOCK_ROLLS = 1 << 0, BLOCK_OFFLINE = 1 << 1, BLOCK_UNTIMED = 1 << 2 };

/* A block comes after the messages and moves that fall in it. */
typedef struct {
    int64_t clock;
    int64_t position; /* of a block */
    int32_t value;    /* a block's samples, a message's bytes from the lowest, a knob's value */
    uint16_t type;
    uint16_t detail; /* a block's flags, a knob's number */
} Item;

_Static_assert(sizeof(Setup) == 24 && sizeof(Item) == 24, "as ../protocol.py reads them");
