/*
 * The entries of the variant index for the puts among a zone's live changes. They are rows of
 * their own. Each database makes them for itself, with the tables that it serves, so a node stays
 * right while the source's new tables are on their way. All calls are for use within a write.
 */
#pragma once

#include "store/overlay.h"
#include "store/variant_rules.h"

/* Adds the entries of a name that has been put, or removes those of one that no longer is. */
bool variant_live_update(struct lmdb_env *lmdb, uint32_t live_variants,
                         const struct variant_rules *rules, struct text name_key, bool is_put,
                         struct error *error);

/* Files under a new id the entries of all the puts among `changes`. */
bool variant_live_build(struct lmdb_env *lmdb, uint32_t live_variants,
                        const struct variant_rules *rules, const struct overlay *changes,
                        struct error *error);
