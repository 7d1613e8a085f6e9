/*
 * Checks a database's blocks again, a few at a time and round after round. A lookup checks a block
 * only when it first needs it, so later damage on the disk or in memory would go unseen. Live
 * changes need none of this: they are checked at each use.
 */
#pragma once

#include "store/key.h"
#include "store/store.h"

/* Zeroed, it is at the start. */
struct scrub {
    size_t layer;        /* among those of all zones */
    uint32_t generation; /* that the key is a place in */
    struct key key;
};

/*
 * Needs a view. Goes on for about that many nanoseconds, or to the end of the round. At damage it
 * fails, now and each time until the layer is replaced, and makes lookups check all blocks anew.
 */
bool scrub_step(struct scrub *scrub, struct store *store, int64_t budget, struct error *error);
