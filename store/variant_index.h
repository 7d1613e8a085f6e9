/* Makes the generation of a zone's variant index. variant_key.h describes its entries. */
#pragma once

#include "store/store.h"
#include "store/store_write.h"

/*
 * Gives `meta`, which is what a zone is about to become, the index of its registrations and its
 * reserved list under its tables. Does nothing if it has no tables. The caller holds the import
 * lock, and has no view open.
 */
bool variant_index_build(struct store *store, struct zone_meta *meta, struct error *error);
