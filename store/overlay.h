/*
 * The live changes that lie over a zone's registrations: for each name, the newest, with its time.
 *
 * A change is written as a row. A write costs a page for each row once there are many, so fold.h
 * moves rows into runs, which are generations of changes. Of the parts that have a name, the newest
 * counts.
 */
#pragma once

#include "store/generation.h"
#include "store/overlay_rows.h"
#include "store/record.h"

#define OVERLAY_RUNS 4

/* Its parts, from the newest to the oldest. Those that it does not have are 0. */
struct overlay {
    uint32_t rows;   /* the zone's own id, until its first fold */
    uint32_t frozen; /* rows that a fold is reading */
    struct generation runs[OVERLAY_RUNS];

    uint32_t folding;    /* the run that a fold is writing, which garbage collection must spare */
    uint32_t pruned_for; /* the generation of registrations whose outdated changes have gone */
};

/* Whether all its changes are in `rows`. */
bool overlay_is_plain(const struct overlay *overlay);

/* The times up to which a zone's registrations have superseded its live changes. */
struct overlay_horizon {
    utc_t puts;
    utc_t deletions;
};

/* Whether the change still counts. At a tie, doubt frees no name. */
static inline bool overlay_in_force(const struct overlay_entry *entry,
                                    struct overlay_horizon horizon)
{
    return entry->record.length > 0 ? entry->time >= horizon.puts : entry->time > horizon.deletions;
}

/* A place in an overlay. Its entry lasts until it moves, or until the next write. */
struct overlay_scan {
    struct overlay_entry entry;
    struct lmdb_env *lmdb;
    const struct overlay *overlay;
    struct overlay_entry rows, frozen;
    struct generation_scan runs[OVERLAY_RUNS];
};

/* Goes to the first change that is not before the key. The overlay is NULL if there is none. */
bool overlay_seek(struct overlay_scan *scan, struct lmdb_env *lmdb, const struct overlay *overlay,
                  struct text key, struct error *error);
bool overlay_next(struct overlay_scan *scan, struct error *error);

/* Finds the change of exactly that key. If there is none, its time is UTC_NONE. */
bool overlay_get(struct lmdb_env *lmdb, const struct overlay *overlay, struct text key,
                 struct overlay_entry *entry, struct error *error);

#define OVERLAY_MAX_FOLDED (RECORD_MAX + 8)

/* The record that a change has in a run. */
struct text overlay_pack_folded(const struct overlay_entry *entry, char buffer[OVERLAY_MAX_FOLDED]);
