/* What every unit test includes: cmocka, and comparisons of text. */
#pragma once

#include <setjmp.h>
#include <stdarg.h>
#include <stddef.h>
#include <stdint.h>

#include <cmocka.h>

#include "proto/text.h"

static inline void assert_text_equal(struct text text, const char *expected)
{
    if (!text_equal(text, text_of(expected)))
        fail_msg("got      \"%.*s\"\nexpected \"%s\"", TEXT_ARGS(text), expected);
}

static inline void assert_text_contains(struct text text, const char *part)
{
    if (text.length == 0 || !memmem(text.data, text.length, part, strlen(part)))
        fail_msg("\"%.*s\" does not contain \"%s\"", TEXT_ARGS(text), part);
}
