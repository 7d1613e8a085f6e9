/* Readers of the usual kinds of value, for the tables of config_reader.h. */
#pragma once

#include "common/config_addresses.h"
#include "common/config_reader.h"
#include "proto/name.h"

config_value_reader config_read_string;   /* char *, to be freed */
config_value_reader config_read_path;     /* the same; a relative one starts at the file */
config_value_reader config_read_switch;   /* bool */
config_value_reader config_read_number;   /* uint32_t, from the key's least to its most */
config_value_reader config_read_bytes;    /* uint64_t; with k, M or G */
config_value_reader config_read_duration; /* int64_t microseconds; with a unit */

/* Adds a list of names. With a zone, a name that does not end in it is relative to it. */
bool config_add_names(struct name **names, size_t *count, struct text value,
                      const struct name *zone, struct error *error);
