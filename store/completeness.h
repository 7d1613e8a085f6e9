/*
 * Opens and closes gaps (gap.h). Whatever may lose a put calls one of these, in the same write, so
 * that every later process and every node knows. A gap is closed by an import that is known to be
 * newer than it, or by the feed's word that it has sent everything again.
 */
#pragma once

#include "store/store_write.h"

/* Puts up to now may be missing from every zone, and from those that are yet to be imported. */
bool completeness_lose_all(struct store *store, enum gap_cause cause, struct error *error);

/* The same, but only for the zones that are yet to be imported. */
bool completeness_lose_unknown(struct store *store, struct error *error);

/* Makes the database a backup: every zone gets a gap that has no end yet. */
bool completeness_mark_backup(struct store *store, struct error *error);

/*
 * For whoever applies or publishes changes. From now on a plain copy of the data file counts as a
 * backup. Copies of a database that only imports write miss nothing that a heartbeat could vouch
 * for.
 */
bool completeness_begin_feed(struct store *store, struct error *error);

/* If the database is a backup or such a copy, it has been in use since that time, and so its gaps
 * end there. */
bool completeness_take_into_use(struct store *store, utc_t time, struct error *error);

/* For a zone that is new and not yet saved: it lacks whatever the zones above it have lost. */
bool completeness_add_zone(struct store *store, struct catalog_zone *zone, struct error *error);

/* Before one of the catalog's zones is removed. */
bool completeness_drop_zone(struct store *store, const struct catalog_zone *zone,
                            struct error *error);

/*
 * For a copy of a zone, which is getting new registrations and still has the old ones' time: sets
 * its horizon, the time up to which it is complete, and its gap.
 */
bool completeness_import(struct store *store, struct catalog_zone *zone, utc_t as_of, bool is_dated,
                         struct error *error);

/*
 * After a zone has been saved as served. If it had been dropped, the zone above no longer lacks its
 * names. Nodes must learn that last, so it is a step of its own.
 */
bool completeness_relieve_parent(struct store *store, const struct name *zone, struct error *error);
