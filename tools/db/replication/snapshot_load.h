/*
 * A follower's slow work: loading a snapshot, copying generations, and clearing away the old ones.
 * It has a connection of its own, so that changes do not queue behind gigabytes.
 */
#pragma once

#include "server/data/feed/download.h"
#include "server/store/node.h"
#include "server/store/tidy.h"

struct filler {
    /* Set by the caller, the rest being zero. */
    struct store *store;
    struct feed_log *log;
    struct broker broker;

    uint64_t spent; /* the last snapshot that was loaded or refused: it is not tried twice */
    struct download download;
    struct node_copy copy; /* in progress, unless its source_id is 0 */
    struct tidy tidy;
};

void filler_free(struct filler *filler);

/* Loads the newest snapshot into a node that has no place in the journal. It takes its time. */
bool filler_load(struct filler *filler, struct error *error);

bool filler_has_work(const struct filler *filler);

/* Does a few milliseconds of that work. `may_switch`: the node has caught up with the changes. */
bool filler_step(struct filler *filler, bool may_switch, struct error *error);
