/*
 * Clears up after imports and drops, be they finished or killed: frees generations and changes that
 * no zone has, removes outdated changes, and recounts. It works in short writes, alters no answer,
 * and may be cut off anywhere. The caller holds the import lock, and is writing no generation.
 */
#pragma once

#include "store/store.h"
#include "store/store_write.h"

/* Zeroed, it is at the start. */
struct gc {
    enum {
        GC_ZONES,
        GC_BLOCKS,
        GC_CHANGES,
        GC_DONE
    } stage;
    uint32_t id;    /* the zone or generation that it has got to */
    struct key key; /* and the place in that zone's changes */
};

/* Does a few milliseconds' work. */
bool gc_step(struct store *store, struct gc *gc, struct error *error);

bool gc_all(struct store *store, struct error *error);

/* What the zone's `gain` should be. Needs a view. */
bool gc_count(struct store *store, const struct catalog_zone *zone, int64_t *gain,
              struct error *error);
