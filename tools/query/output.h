/* Prints answers, and what a server says of itself. */
#pragma once

#include <stdbool.h>
#include <stdio.h>

#include "client/dchk.h"

enum listing_format {
    LISTING_LINES, /* name, result and details, with tabs between them */
    LISTING_TABLE,
    LISTING_JSON,
    LISTING_CSV
};

/*
 * Prints the call's answers from `from` up to `to`, with the format's heading if that is the start.
 * A table's columns are fitted to that range. False when out of memory.
 */
bool listing_answers(FILE *out, enum listing_format format, const struct dchk_call *call,
                     size_t from, size_t to);

/* For a finished dchk_describe(). */
bool listing_facts(FILE *out, enum listing_format format, const struct dchk_call *call);
