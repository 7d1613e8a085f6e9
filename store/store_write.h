/* An open database, as the files of store share it, and their writes to it. */
#pragma once

#include "store/catalog.h"
#include "store/fleet.h"
#include "store/overlay.h"
#include "store/stamp.h"

/* The one stored value that says where the database as a whole stands. */
struct store_head {
    uint32_t last_id; /* zones and generations take their numbers from here */
    struct catalog_summary zones;

    enum fleet_role role;
    struct fleet_mark mark; /* up to here the journal has been published, or applied */
    uint64_t backlog;
    utc_t synced;
    uint64_t sequence;      /* on a node: the broker's number for the last message applied */
    uint64_t whole_at;      /* on a node: the position from which its snapshot is consistent */
    uint64_t journal_bytes; /* on the source: the size of the backlog */
};

/* Of the live changes that this process has stored since fold.c last looked. */
struct store_sample {
    uint32_t changes;
    uint32_t zone; /* that of one of them, drawn at random */
    uint64_t seed;
};

/* What this write has yet to add to a zone's count of names. */
struct store_gain {
    uint32_t zone;
    int64_t names;
};

struct store {
    struct lmdb_env lmdb;
    struct store_head head;
    struct catalog catalog;
    struct stamp stamp; /* within a write */
    size_t known_txn;   /* the head and catalog are those of this transaction; 0 for none */
    bool following;     /* this process is the one that may write a node's database */
    utc_t placed;       /* the latest that the files can have been moved or copied here */
    int import_lock;    /* a descriptor while it is held, or -1 */
    int feed_lock;
    struct store_sample sample;
    struct store_gain pending;
    variant_compiler *variant_compiler; /* may be NULL */
};

/* Reads the head and catalog of the transaction that has just begun, and ends it on failure. */
bool store_catch_up(struct store *store, struct error *error);

/* A write: begin, then store_write_end() with whether all went well. It returns whether it
 * committed. */
bool store_write_begin(struct store *store, struct error *error);
bool store_write_end(struct store *store, bool commit, struct error *error);

/* Between a job's many writes. LMDB's lock is not fair: a waiting change needs time to take it. */
void store_yield(void);

/* Keeps out every other import, drop and garbage collection, until it is unlocked. */
bool store_lock_imports(struct store *store, struct error *error);
void store_unlock_imports(struct store *store);

/* Keeps out every other publisher and follower, until the store is closed. It does not wait. */
bool store_lock_feed(struct store *store, struct error *error);

/* The rest are for use within a write. */

bool store_new_id(struct store *store, uint32_t *id, struct error *error);

/* Sets up a zone that has nothing and is not served. It is yet to be saved. */
bool store_new_zone(struct store *store, const struct name *name, struct catalog_zone *zone,
                    struct error *error);

/* Stores a changed copy of a zone, or a new one, and refreshes the catalog. */
bool store_save_zone(struct store *store, const struct catalog_zone *zone, struct error *error);
bool store_remove_zone(struct store *store, const struct catalog_zone *zone, struct error *error);

/* Adds to a zone's `gain` by the end of the write, so that a run of changes saves the zone once. */
bool store_add_gain(struct store *store, uint32_t zone, int names, struct error *error);

/* Refreshes the catalog, after calls of catalog_save() or catalog_remove(). */
bool store_refresh(struct store *store, struct error *error);

/* Takes the database out of whatever fleet it is in. What it serves stays as it is. */
bool store_leave_fleet(struct store *store, struct error *error);
