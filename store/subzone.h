/*
 * When a zone is added or dropped, its names pass from one zone to another. These two take the live
 * changes along, so that no put is lost. Within a write, for one of the catalog's own zones.
 */
#pragma once

#include "store/store_write.h"

/* Gives a new zone the changes to its names that have gone to the zone above, or been refused. */
bool subzone_inherit(struct store *store, const struct catalog_zone *zone, struct error *error);

/* Gives the puts of a zone that is about to be dropped to the zone above it, if there is one. */
bool subzone_bequeath(struct store *store, const struct catalog_zone *zone, struct error *error);
