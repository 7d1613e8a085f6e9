/* Finds a name's zone, as every query must: a hash table of the zones and the names above them. */
#pragma once

#include "store/store_types.h"

struct zone_index {
    struct zone_index_slot *slots;
    size_t slot_mask;
    size_t longest; /* of the zones' names */
};

/* Fills a zeroed index, which borrows the zones, and sets their parents. False without memory. */
bool zone_index_build(struct zone_index *index, struct store_zone *zones, size_t count);
void zone_index_free(struct zone_index *index);

/* The zone of that name, and the longest that is the name or lies above it. NULL for none. */
const struct store_zone *zone_index_find(const struct zone_index *index, struct text name);
const struct store_zone *zone_index_enclosing(const struct zone_index *index, struct text name);

bool zone_index_has_below(const struct zone_index *index, struct text name);
