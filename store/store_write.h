/* An open database, as the files of server/store share it, and their writes to it. */
#pragma once

#include "server/store/catalog.h"
#include "server/store/fleet.h"
#include "server/store/overlay.h"

/* How far ahead of this machine's clock a time may be. */
#define STATE_CLOCK_SLACK (300 * UTC_SECOND)

/* The one stored value that says where the database as a whole stands. */
struct state_head {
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

struct store {
    struct tables tables;
    struct state_head head;
    struct catalog catalog;
    size_t known_txn; /* the head and catalog are those of this transaction; 0 for none */
    bool following;   /* this process is the one that may write a node's database */
    int import_lock;  /* a descriptor while it is held, or -1 */
    int feed_lock;
};

/* A write: begin, then state_end() with whether all went well. It returns whether it committed. */
bool state_begin(struct store *store, struct error *error);
bool state_end(struct store *store, bool commit, struct error *error);

/* Keeps out every other import, drop and tidying, until it is unlocked. */
bool state_lock_imports(struct store *store, struct error *error);
void state_unlock_imports(struct store *store);

/* Keeps out every other publisher and follower, until the store is closed. It does not wait. */
bool state_lock_feed(struct store *store, struct error *error);

/* The rest are for use within a write. */

bool state_new_id(struct store *store, uint32_t *id, struct error *error);

/* Sets up a zone that has nothing and is not served. It is yet to be saved. */
bool state_new_zone(struct store *store, const struct name *name, struct catalog_zone *zone,
                    struct error *error);

/* Stores a changed copy of a zone, or a new one, and refreshes the catalog. */
bool state_save_zone(struct store *store, const struct catalog_zone *zone, struct error *error);
bool state_remove_zone(struct store *store, const struct catalog_zone *zone, struct error *error);

/* Refreshes the catalog, after calls of catalog_save() or catalog_remove(). */
bool state_refresh(struct store *store, struct error *error);

/* Takes the database out of whatever fleet it is in. What it serves stays as it is. */
bool state_leave_fleet(struct store *store, struct error *error);

/* Stores a change, whatever the name had before, and keeps the zone's count. */
bool state_save_change(struct store *store, const struct catalog_zone *zone,
                       const struct overlay_entry *change, struct error *error);

/* What the entry, if it is in force, does to the number of the zone's names: 1, 0 or -1. */
bool state_gain_of(struct store *store, const struct catalog_zone *zone,
                   const struct overlay_entry *entry, int *gain, struct error *error);

/* Refuses a time that is not valid or lies in the future. `what` is the subject of the message. */
bool state_check_time(utc_t time, const char *what, struct error *error);
