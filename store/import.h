/*
 * Replaces one layer of one zone: begin, add names in any order, stage, commit, free. Nothing that
 * is served changes before the commit, which is one short transaction. Memory stays bounded at any
 * size, and live changes go on meanwhile. No view may be open during these calls.
 */
#pragma once

#include "store/import_counts.h"
#include "store/store.h"

struct import;

/*
 * Waits for any other import into the database to end. With a store that is open only for reading
 * it waits for nothing and writes nothing, and can compare but not stage.
 */
struct import *import_begin(struct store *store, const struct name *zone, enum store_layer layer,
                            struct error *error);

/* Removes whatever an import that was not committed has written. Takes NULL. */
void import_free(struct import *import);

/* Starts from the names of the layer's last import instead of from nothing. */
void import_inherit(struct import *import);

/* Says that the time given to this import is only a guess. It then supersedes no put, and closes no
 * gap. */
void import_set_undated(struct import *import);

/*
 * Keeps the registrar and authInfo of each domain, and of each put from now on. Without this call
 * they are ignored. It closes the data file to others.
 */
bool import_keep_sponsors(struct import *import, struct error *error);

/* All that an import of STORE_IDN_TABLES adds. They must be known to compile. */
bool import_add_tables(struct import *import, const struct variant_table *tables, size_t count,
                       struct error *error);

/*
 * The name lies below the zone, and the domain is settled. Of several calls for one name, the last
 * counts. A domain whose texts are too long to store is refused. The premium list keeps only
 * the domain's `premium`.
 */
bool import_add(struct import *import, const struct name *name, const struct domain *domain,
                struct error *error);
/* It leaves an inherited name that is reserved, since that is an NNDN and no domain. */
bool import_remove(struct import *import, const struct name *name, struct error *error);

/* Asks to be told, while the import is staged or compared, where it frees names. */
void import_observe_holes(struct import *import, import_hole_observer *observe, void *context);

/*
 * Adds an NNDN (RFC 9022 section 5.6), whose domain is reserved, or removes it if `domain` is NULL.
 * A domain of the same name hides it, and the removal of either leaves the other.
 */
bool import_set_nndn(struct import *import, const struct name *name, const struct domain *domain,
                     struct error *error);

/* Told now and then how many names have been written. */
typedef void import_progress(void *context, uint64_t names);

/* Sorts and writes the names, as data complete up to as_of. progress may be NULL. */
bool import_stage(struct import *import, utc_t as_of, import_progress *progress, void *context,
                  struct import_counts *counts, struct error *error);

/* Makes the staged names current. origin, which may be empty, becomes store_zone.origin. */
bool import_commit(struct import *import, const char *origin, struct error *error);

enum import_difference {
    IMPORT_ADDED,
    IMPORT_CHANGED,
    IMPORT_FREED
};

typedef void import_observer(void *context, enum import_difference difference,
                             const struct name *name);

/* In place of staging: tells of each name whose answer in this layer a commit would alter. */
bool import_compare(struct import *import, utc_t as_of, import_observer *observe, void *context,
                    struct import_counts *counts, struct error *error);
