/* Text as a pointer and a length. It owns nothing and need not end in a NUL. */
#pragma once

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>
#include <string.h>

#define COUNT_OF(array) (sizeof(array) / sizeof((array)[0]))

struct text {
    const char *data;
    size_t length;
};

/* A string literal as an initialiser, and as a value. */
#define TEXT_INIT(literal)              \
    {                                   \
        "" literal, sizeof(literal) - 1 \
    }
#define TEXT(literal) ((struct text)TEXT_INIT(literal))

/* The two arguments of printf's "%.*s". */
#define TEXT_ARGS(text) (int)(text).length, (text).data

#define TEXT_NOT_UTF8 UINT32_MAX

/* A C string as text; NULL is empty. */
static inline struct text text_of(const char *string)
{
    return string ? (struct text){string, strlen(string)} : TEXT("");
}

static inline bool text_equal(struct text a, struct text b)
{
    return a.length == b.length && (a.length == 0 || memcmp(a.data, b.data, a.length) == 0);
}

static inline bool text_starts_with(struct text text, struct text prefix)
{
    return text.length >= prefix.length &&
           text_equal((struct text){text.data, prefix.length}, prefix);
}

/* What follows the first count bytes, which must be there. */
static inline struct text text_after(struct text text, size_t count)
{
    return (struct text){text.data + count, text.length - count};
}

/* XML's white space. */
static inline bool text_is_blank(char c)
{
    return c == ' ' || c == '\t' || c == '\n' || c == '\r';
}

static inline bool text_is_digit(char c)
{
    return c >= '0' && c <= '9';
}

static inline char text_lower(char c)
{
    return (char)(c >= 'A' && c <= 'Z' ? c - 'A' + 'a' : c);
}

/* Equal but for the case of ASCII letters. */
bool text_equal_nocase(struct text a, struct text b);

/* Equal in their letters and digits, whatever the case: "SERVER-HOLD" and "serverHold". */
bool text_same_word(struct text a, struct text b);

static inline struct text text_trim(struct text text)
{
    while (text.length > 0 && text_is_blank(text.data[0]))
        text = text_after(text, 1);
    while (text.length > 0 && text_is_blank(text.data[text.length - 1]))
        text.length--;
    return text;
}

/* Takes what precedes the first separator, and the separator, off *rest; all of it if none. */
struct text text_split(struct text *rest, char separator);

/* Takes one code point off *rest, which is not empty; or one byte, giving TEXT_NOT_UTF8. */
uint32_t text_next_point(struct text *rest);

bool text_is_ascii(struct text text);
bool text_is_utf8(struct text text);

/* Reads decimal digits, and nothing else, as a number of at most max. */
bool text_to_number(struct text text, uint64_t max, uint64_t *number);
