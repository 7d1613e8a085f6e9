#include "proto/text.h"

#include <unistr.h>

bool text_equal_nocase(struct text a, struct text b)
{
    if (a.length != b.length)
        return false;
    for (size_t i = 0; i < a.length; i++)
        if (text_lower(a.data[i]) != text_lower(b.data[i]))
            return false;
    return true;
}

/* Takes the next letter, digit or non-ASCII byte off *rest, in lower case; 0 at the end. */
static char next_in_word(struct text *rest)
{
    while (rest->length > 0) {
        char c = text_lower(rest->data[0]);
        *rest = text_after(*rest, 1);
        if ((c >= 'a' && c <= 'z') || text_is_digit(c) || (uint8_t)c >= 0x80)
            return c;
    }
    return 0;
}

bool text_same_word(struct text a, struct text b)
{
    for (;;) {
        char c = next_in_word(&a);
        if (c != next_in_word(&b))
            return false;
        if (c == 0)
            return true;
    }
}

struct text text_split(struct text *rest, char separator)
{
    struct text first = *rest;
    if (first.length == 0)
        return first;
    const char *found = memchr(first.data, separator, first.length);
    if (found)
        first.length = (size_t)(found - first.data);
    *rest = text_after(*rest, first.length + (found != NULL));
    return first;
}

uint32_t text_next_point(struct text *rest)
{
    ucs4_t point = 0;
    int length = u8_mbtoucr(&point, (const uint8_t *)rest->data, rest->length);
    *rest = text_after(*rest, length > 0 ? (size_t)length : 1);
    return length > 0 ? point : TEXT_NOT_UTF8;
}

bool text_is_ascii(struct text text)
{
    uint64_t bits = 0;
    uint64_t word = 0;
    for (; text.length >= sizeof word; text = text_after(text, sizeof word)) {
        memcpy(&word, text.data, sizeof word);
        bits |= word;
    }
    for (size_t i = 0; i < text.length; i++)
        bits |= (uint8_t)text.data[i];
    return (bits & UINT64_C(0x8080808080808080)) == 0;
}

bool text_is_utf8(struct text text)
{
    return text_is_ascii(text) || u8_check((const uint8_t *)text.data, text.length) == NULL;
}

bool text_to_number(struct text text, uint64_t max, uint64_t *number)
{
    uint64_t value = 0;
    for (size_t i = 0; i < text.length; i++)
        if (!text_is_digit(text.data[i]) || __builtin_mul_overflow(value, 10, &value) ||
            __builtin_add_overflow(value, text.data[i] - '0', &value))
            return false;
    if (text.length == 0 || value > max)
        return false;
    *number = value;
    return true;
}
