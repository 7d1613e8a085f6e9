/*
 * The database as a follower writes it. Changes and heartbeats take effect as they come. New zones,
 * imports and drops are only noted, until node_switch() finds all their generations here and makes
 * them current together; so a node never serves a mixture that its source did not.
 */
#pragma once

#include "server/store/fleet.h"
#include "server/store/key.h"

enum node_outcome {
    NODE_FAILED,  /* the database failed; see the error */
    NODE_REFUSED, /* what came does not fit what is here; see the error */
    NODE_TAKEN
};

/* Makes this process the database's only writer. One with zones of its own needs `force`. */
bool node_attach(struct store *store, bool force, struct error *error);

/*
 * The calls that take a const store tell of the last commit, or of this. It follows a failed write.
 */
bool node_look(struct store *store, struct error *error);

/* Where it stands. With an epoch of 0 it has to be filled. */
struct fleet_mark node_mark(const struct store *store);
uint64_t node_sequence(const struct store *store);

/* Each of the calls from here to node_switch() belongs between these two. */
bool node_begin(struct store *store, struct error *error);
bool node_end(struct store *store, bool commit, struct error *error);

/* Forgets its place. What it serves stays, and ages, until the switch after the next fill. */
bool node_forget(struct store *store, struct error *error);

/* Takes a snapshot's parts in order, after node_forget(). *last_zone starts as 0. */
enum node_outcome node_load(struct store *store, struct text entries, uint32_t *last_zone,
                            struct error *error);
void node_loaded(struct store *store, const struct fleet_snapshot *snapshot);

/* Takes those of the entries that are new. `backlog` counts the messages that follow this one. */
enum node_outcome node_apply(struct store *store, const struct fleet_batch *batch,
                             uint64_t sequence, uint64_t backlog, struct error *error);

/* A generation on its way here. */
struct node_copy {
    uint32_t source_id;
    uint32_t id;
    uint32_t blocks; /* so far, as are the next two */
    uint64_t names;
    struct key last;
    bool whole;
};

/* Starts on the smallest generation that is lacking. Its source_id is 0 if there is none. */
bool node_start_copy(struct store *store, struct node_copy *copy, struct error *error);

/* Checks and stores the next blocks. After anything but NODE_TAKEN, commit nothing. */
enum node_outcome node_copy_blocks(struct store *store, struct node_copy *copy, struct text blocks,
                                   struct error *error);

/* For when node_can_switch(). */
bool node_switch(struct store *store, struct error *error);

/* Whether the node lacks that generation or, with 0, any. */
bool node_lacks(const struct store *store, uint32_t source_id);

/* Whether there is something to switch to, and all of it is here. */
bool node_can_switch(const struct store *store);
