/* Documents that may come as UTF-16, or with a byte-order mark. */
#pragma once

#include "proto/text.h"

/*
 * Converts the text if it is UTF-16, into *converted, which is for free(). It takes off the mark.
 * False if the UTF-16 is broken. Other text is not checked.
 */
bool unicode_to_utf8(struct text *text, char **converted);
