/*
 * Goes through an import's sorted names side by side with the layer that it replaces and the live
 * changes, and works out for each name what the import means.
 */
#pragma once

#include "store/import_counts.h"
#include "store/sorter.h"
#include "store/store_write.h"

struct import_merge {
    /* Set by the caller, the rest being zero. */
    struct sorter *sorter;
    struct sorter *nndns;
    enum store_layer layer;
    bool inherits;
    bool is_undated;
    bool compares; /* whether `before` must be known; otherwise damage is ignored */
    import_hole_observer *observe_hole; /* may be NULL */
    void *hole_context;

    struct import_counts counts;
    int64_t gain; /* of the changes that are kept */

    /* What import_merge_next() found. Records are empty where there is none, and the key at the
     * end. */
    struct text key;
    struct text imported; /* in the new generation */
    struct text before;   /* served now */
    struct text after;    /* served after a commit */

    bool started;
    utc_t as_of;
    struct overlay_horizon old_horizon;
    struct key last;
    struct key last_imported;
    uint64_t hole; /* names freed since that */
    struct sorter_item item;
    struct sorter_item nndn;
    struct generation_scan base;
    struct overlay_scan changes;
};

/* Sorts. It needs no view. */
bool import_merge_start(struct import_merge *merge, utc_t as_of, struct error *error);

/* Finds its place again in a new view. The zone is NULL if the database does not have it. */
bool import_merge_resume(struct import_merge *merge, struct store *store,
                         const struct catalog_zone *zone, struct error *error);
bool import_merge_next(struct import_merge *merge, struct error *error);
