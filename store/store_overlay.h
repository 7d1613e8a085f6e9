/* A zone's live changes, with its count of names and its variant index kept in step. */
#pragma once

#include "store/store_write.h"

/* These two are for use within a view or a write. The zone is one of the catalog's own. */

/* The name's record among the registrations, with live changes applied; empty if it has none. */
bool store_registration(struct store *store, const struct catalog_zone *zone, struct text key,
                        struct text *record, struct error *error);

/* The compiled IDN tables of a zone that has some. NULL on failure. */
const struct variant_rules *
store_variant_rules(struct store *store, const struct catalog_zone *zone, struct error *error);

/* The rest are for use within a write. */

/* Stores a change, whatever the name had before, and keeps the zone's count. */
bool store_save_change(struct store *store, const struct catalog_zone *zone,
                       const struct overlay_entry *change, struct error *error);

/* The same, for a caller that has had overlay_get() find the old change. */
bool store_replace_change(struct store *store, const struct catalog_zone *zone,
                          const struct overlay_entry *old, const struct overlay_entry *change,
                          struct error *error);

/* Removes a live change that is no longer in force, from a plain overlay. The key does not lie in
 * the database. */
bool store_remove_change(struct store *store, const struct catalog_zone *zone, struct text key,
                         struct error *error);

/* For a copy of a zone that has got other IDN tables, or lost them: indexes its live puts anew. */
bool store_index_live_puts(struct store *store, struct catalog_zone *zone, struct error *error);

/* What the entry, if it is in force, does to the number of the zone's names: 1, 0 or -1. */
bool store_gain_of(struct store *store, const struct catalog_zone *zone,
                   const struct overlay_entry *entry, int *gain, struct error *error);
