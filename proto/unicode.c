#include "proto/unicode.h"

#include <stdlib.h>
#include <unistr.h>

/* XML 1.0 appendix F: a byte-order mark, or else the first '<', gives UTF-16 away. */
static bool is_utf16(struct text payload, bool *big_endian)
{
    *big_endian =
        text_starts_with(payload, TEXT("\xFE\xFF")) || text_starts_with(payload, TEXT("\0<"));
    return *big_endian || text_starts_with(payload, TEXT("\xFF\xFE")) ||
           text_starts_with(payload, TEXT("<\0"));
}

/* Returns memory to be freed, or NULL if the payload is not UTF-16 after all. */
static char *from_utf16(struct text payload, bool big_endian, size_t *length)
{
    const uint8_t *bytes = (const uint8_t *)payload.data;
    size_t count = payload.length / 2;
    uint16_t *units = payload.length % 2 == 0 ? calloc(count, sizeof *units) : NULL;
    if (!units)
        return NULL;
    for (size_t i = 0; i < count; i++)
        units[i] = (uint16_t)(bytes[2 * i + !big_endian] << 8 | bytes[2 * i + big_endian]);
    uint8_t *utf8 = u16_to_u8(units, count, NULL, length);
    free(units);
    return (char *)utf8;
}

bool unicode_to_utf8(struct text *text, char **converted)
{
    bool big_endian = false;
    *converted = NULL;
    if (is_utf16(*text, &big_endian)) {
        *converted = from_utf16(*text, big_endian, &text->length);
        if (!*converted)
            return false;
        text->data = *converted;
    }
    if (text_starts_with(*text, TEXT("\xEF\xBB\xBF")))
        *text = text_after(*text, 3);
    return true;
}
