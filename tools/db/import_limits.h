/* Limits that an operator sets on an import. */
#pragma once

#include "common/error.h"

#define IMPORT_LIMITS_WHOLE 1000000 /* as a share */

/* Zeroed, there are none. */
struct import_limits {
    bool has_max_freed;
    bool max_freed_is_share;
    uint64_t max_freed; /* names, or millionths of those that the layer has */
    bool has_expected;
    uint64_t expected;
};

/* The values of --max-freed and --expect-names. */
bool import_limits_set_max_freed(struct import_limits *limits, struct text value,
                                 struct error *error);
bool import_limits_set_expected(struct import_limits *limits, struct text value,
                                struct error *error);
