/*
 * Decides which owners of a zone file's records are names of their own. Glue may come anywhere in
 * the file, so an owner that is not delegated waits until all delegations are known.
 */
#pragma once

#include <stdio.h>

#include "tools/db/readers/sink.h"

struct zone_owners {
    struct sink *sink;
    struct name last; /* the last delegation */
    struct name last_other;
    uint64_t seed;
    uint64_t *hashes; /* an open table of the names that have been added; 0 is an empty slot */
    size_t capacity;
    size_t count;
    FILE *waiting; /* names, one a line, in `text` */
    char *text;
    size_t length;
};

/* Whatever the outcome, call zone_owners_deinit(). */
bool zone_owners_init(struct zone_owners *owners, struct sink *sink, struct error *error);
void zone_owners_deinit(struct zone_owners *owners);

/* The owner of an NS record, and that of any other. */
bool zone_owners_add_delegation(struct zone_owners *owners, const struct name *name,
                                struct error *error);
void zone_owners_add_other(struct zone_owners *owners, const struct name *name);

/* Adds those others that are not at or below a delegation. */
bool zone_owners_finish(struct zone_owners *owners, struct error *error);
