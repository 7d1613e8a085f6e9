/* Turns a source's bytes into UTF-8, where the source or the user says what they are. */
#pragma once

#include <iconv.h>

#include "common/input/source.h"

#define DECODER_LEAST_ROOM 16

struct decoder {
    struct source *source;
    const char *encoding; /* NULL if nothing says, and the bytes pass as they are */
    bool converts;
    iconv_t converter;
    size_t waiting; /* bytes of `raw` that are not converted yet */
    char raw[32768];
};

/*
 * A byte-order mark, or the zero bytes of UTF-16, count for more than `encoding`, which may be
 * NULL. The mark is passed on as U+FEFF. Whatever the outcome, call decoder_deinit().
 */
bool decoder_init(struct decoder *decoder, struct source *source, const char *encoding,
                  struct error *error);
void decoder_deinit(struct decoder *decoder);

/* As source_read(), with room for at least DECODER_LEAST_ROOM bytes. */
bool decoder_read(struct decoder *decoder, char *buffer, size_t capacity, size_t *count,
                  struct error *error);
