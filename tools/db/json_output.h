/* What the commands' --json output has in common. */
#pragma once

#include <jansson.h>

#include "common/error.h"
#include "proto/utc.h"

/* A string in RFC 3339, or null for UTC_NONE. */
json_t *json_output_time(utc_t time);

/* A string, or null for empty text. */
json_t *json_output_text(struct text text);

/* Prints the value on one line, and releases it. NULL stands for a lack of memory. */
bool json_output_print(json_t *value, struct error *error);
