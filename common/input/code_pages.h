/* Text that is not UTF-8, in a file that does not say what it is. */
#pragma once

#include <iconv.h>

#include "proto/name.h"

#define CODE_PAGES 24

/* Appends the bytes as Windows-1252, in a way that can be undone. They may treble. */
void code_pages_guess(struct text bytes, struct writer *writer);

/* All zero to start with. It opens each converter when it is first needed. */
struct code_pages {
    iconv_t converters[CODE_PAGES];
};

void code_pages_deinit(struct code_pages *pages);

struct code_pages_readings {
    size_t count;
    struct text texts[CODE_PAGES]; /* UTF-8, all different, the likeliest first */
    char buffer[CODE_PAGES * NAME_MAX_UNICODE];
};

/*
 * Gives each name that the bytes behind a guessed text could plausibly be. It gives none unless
 * they can be a word in Latin letters, since other scripts' code pages cannot be told apart.
 */
void code_pages_read_name(struct code_pages *pages, struct text guessed,
                          struct code_pages_readings *readings);

/* "bÃ¼cher": UTF-8 that has been read as Windows-1252 or Latin-1, and saved again. */
bool code_pages_is_encoded_twice(struct text text);
