#include "parameters.h"

/* In the order of ../knobs.py. */
const Knob KNOBS[KNOB_COUNT] = {
    {"Loudness", "%", -1, 100, -1, 1, "Free"},
    {"Centroid", "%", -1, 100, -1, 1, "Free"},
    {"Noisiness", "%", -1, 100, -1, 1, "Free"},
    {"Events", "%", -1, 400, -1, 1, "As written"},
    {"Morph", "%", -1, 100, -1, 1, "Off"},
    {"Take", "", 1, 100, 1, 1, 0},
    {"Gain", "dB", -601, 120, 0, 10, "-inf"},
};

/* Cut to fit. A byte that is not UTF-8 becomes the replacement character. */
void text_from_utf8(Text text, const char *utf8) {
    const uint8_t *at = (const uint8_t *)utf8;
    int length = 0;
    while (*at) {
        uint32_t code = *at++;
        int more = code >= 0xF0 ? 3 : code >= 0xE0 ? 2 : code >= 0xC0 ? 1 : code >= 0x80 ? -1 : 0;
        if (more > 0) code &= 0x3Fu >> more;
        for (; more > 0 && (*at & 0xC0) == 0x80; more--) code = code << 6 | (*at++ & 0x3Fu);
        if (more || code > 0x10FFFF || (code & ~0x7FFu) == 0xD800) code = 0xFFFD;
        if (length + (code > 0xFFFF) >= TEXT_UNITS - 1) break;
        if (code > 0xFFFF) text[length++] = (uint16_t)(0xD7C0 + (code >> 10));
        text[length++] = (uint16_t)(code > 0xFFFF ? 0xDC00 + (code & 0x3FF) : code);
    }
    text[length] = 0;
}

bool text_begins(const uint16_t *text, const char *word) {
    for (; *word; text++, word++)
        if (!*text || (*text | ' ') != (*word | ' ')) return false;
    return true;
}
