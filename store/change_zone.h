/* The rules of time for one live change in one zone, which change.h states. */
#pragma once

#include "proto/domain.h"
#include "store/change_types.h"
#include "store/store_write.h"

/*
 * Within a write. The zone is one of the catalog's own, and the name lies below it. The record is
 * empty for a deletion, and does not lie in the database.
 */
enum change_result change_zone_record(struct store *store, const struct catalog_zone *zone,
                                      const struct name *name, struct text record, utc_t time,
                                      struct error *error);

/* The same for a domain. NULL stands for the fields that the name has, or for none if it is new. */
enum change_result change_zone_put(struct store *store, const struct catalog_zone *zone,
                                   const struct name *name, const struct domain *domain, utc_t time,
                                   struct error *error);

/*
 * Takes back the zone's deletions that are dated in the future. They would otherwise count as newer
 * than an import that was in truth made after them. It needs the import lock, and no write.
 */
bool change_zone_undo_future_deletions(struct store *store, const struct name *zone,
                                       struct error *error);
