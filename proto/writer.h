/*
 * Bounded output into the caller's buffer. A write that does not fit is dropped and remembered,
 * so callers check `overflow` once, at the end.
 */
#pragma once

#include "proto/text.h"

struct writer {
    char *data;
    size_t length;
    size_t capacity;
    bool overflow;
};

#define WRITER_LITERAL(writer, literal) writer_bytes(writer, "" literal, sizeof(literal) - 1)

static inline struct writer writer_on(void *buffer, size_t capacity)
{
    return (struct writer){.data = buffer, .capacity = capacity};
}

/* Everything written so far. */
static inline struct text writer_written(const struct writer *writer)
{
    return (struct text){writer->data, writer->length};
}

static inline void writer_bytes(struct writer *writer, const void *bytes, size_t count)
{
    if (count > writer->capacity - writer->length) {
        writer->overflow = true;
    } else if (count > 0) {
        memcpy(writer->data + writer->length, bytes, count);
        writer->length += count;
    }
}

static inline void writer_byte(struct writer *writer, uint8_t byte)
{
    writer_bytes(writer, &byte, 1);
}

static inline void writer_text(struct writer *writer, struct text text)
{
    writer_bytes(writer, text.data, text.length);
}

/* In decimal. */
void writer_number(struct writer *writer, uint64_t number);

void writer_format(struct writer *writer, const char *format, ...)
    __attribute__((format(printf, 2, 3)));

/*
 * As XML or HTML text, or a double-quoted attribute's value. What XML cannot hold (broken UTF-8,
 * control characters) becomes U+FFFD.
 */
void writer_xml(struct writer *writer, struct text text);

/* For a log or a terminal: controls, bidi controls, quotes and broken UTF-8 become \xNN. */
void writer_printable(struct writer *writer, struct text text);

/* Ends the output with a NUL, over its last byte if the buffer is full, and returns it. */
const char *writer_string(struct writer *writer);
