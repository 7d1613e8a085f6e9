/* Names as people type and paste them, with what editors and word processors add. */
#pragma once

#include "common/error.h"
#include "proto/name.h"

/* The rest of pasted_trim(). */
struct text pasted_trim_unicode(struct text text);

/* Drops blanks and invisible characters, such as direction marks, from both ends. */
static inline struct text pasted_trim(struct text text)
{
    bool is_plain = text.length == 0 || ((signed char)text.data[0] > ' ' &&
                                         (signed char)text.data[text.length - 1] > ' ');
    return is_plain ? text : pasted_trim_unicode(text);
}

/*
 * name_parse(), except that a typographic dash, quote or bullet is refused: the name that was meant
 * would stay free. The error says why, naming the character, and does not quote the text.
 */
bool pasted_name_parse(struct name *name, struct text text, struct error *error);
