/* Work on the database as a whole. No view may be open during these calls. */
#pragma once

#include "store/store.h"

/*
 * Stops serving a layer of the zone, in one step, and then frees it. With the registrations the
 * whole zone goes.
 */
bool maintenance_drop(struct store *store, const struct name *zone, enum store_layer layer,
                      struct error *error);

/* Reads everything, checks each checksum, record, order and count, and counts the names. */
bool maintenance_verify(struct store *store, uint64_t *names, struct error *error);

struct maintenance_facts {
    uint32_t format;     /* the database's format version */
    uint64_t file_bytes; /* the data file's size */
};

bool maintenance_facts(struct store *store, struct maintenance_facts *facts, struct error *error);
