/*
 * A follower's slow work: loading a snapshot, copying generations, and clearing away the old ones.
 * It has a connection of its own, so that changes do not queue behind gigabytes.
 */
#pragma once

#include "store/gc.h"
#include "store/repl_replica.h"
#include "tools/db/replication/download.h"

struct snapshot_load {
    /* Set by the caller, the rest being zero. */
    struct store *store;
    struct feed_log *log;
    struct broker broker;

    uint64_t spent; /* the last snapshot that was loaded or refused: it is not tried twice */
    struct download download;
    struct repl_replica_copy copy; /* in progress, unless its source_id is 0 */
    struct gc gc;
};

void snapshot_load_free(struct snapshot_load *loader);

/* Loads the newest snapshot into a node that has no place in the journal. It takes its time. */
bool snapshot_load_load(struct snapshot_load *loader, struct error *error);

bool snapshot_load_has_work(const struct snapshot_load *loader);

/* Does a few milliseconds of that work. `may_switch`: the node has caught up with the changes. */
bool snapshot_load_step(struct snapshot_load *loader, bool may_switch, struct error *error);
