/* Prints answers, and what a server says of itself. */
#pragma once

#include <stdbool.h>
#include <stdio.h>

#include "client/dchk.h"

enum query_output_format {
    QUERY_OUTPUT_LINES, /* name, result and details, with tabs between them */
    QUERY_OUTPUT_TABLE,
    QUERY_OUTPUT_JSON,
    QUERY_OUTPUT_CSV
};

/*
 * Prints the call's answers from `from` up to `to`, with the format's heading if that is the start.
 * A table's columns are fitted to that range. False when out of memory.
 */
bool query_output_answers(FILE *out, enum query_output_format format, const struct dchk_call *call,
                          size_t from, size_t to);

/* For a finished dchk_describe(). */
bool query_output_facts(FILE *out, enum query_output_format format, const struct dchk_call *call);
