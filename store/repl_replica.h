/*
 * The database as a follower writes it. Changes and heartbeats take effect as they come. New zones,
 * imports and drops are only noted, until repl_replica_switch() finds all their generations here
 * and makes them current together; so a node never serves a mixture that its source did not.
 */
#pragma once

#include "store/key.h"
#include "store/store.h"

enum repl_replica_result {
    REPL_REPLICA_FAILED,  /* the database failed; see the error */
    REPL_REPLICA_REFUSED, /* what came does not fit what is here; see the error */
    REPL_REPLICA_TAKEN
};

/*
 * Makes this process the database's only writer. One with zones of its own needs `force`, which
 * also makes a node forget which sources have been replaced.
 */
bool repl_replica_attach(struct store *store, bool force, struct error *error);

/*
 * The calls that take a const store tell of the last commit, or of this. It follows a failed write.
 */
bool repl_replica_look(struct store *store, struct error *error);

/* Where it stands. With an epoch of 0 it has to be filled. */
struct fleet_mark repl_replica_mark(const struct store *store);
uint64_t repl_replica_sequence(const struct store *store);

/* Whether the node has heard from a later source than that one. If so, it is to be ignored. */
bool repl_replica_is_past(const struct store *store, uint64_t source);

/* Each of the calls from here to repl_replica_switch() belongs between these two. */
bool repl_replica_begin(struct store *store, struct error *error);
bool repl_replica_end(struct store *store, bool commit, struct error *error);

/* Forgets its place, but not its source. What it serves stays until it has filled again. */
bool repl_replica_forget(struct store *store, struct error *error);

/* Takes a snapshot's parts in order, after repl_replica_forget(). *last_zone starts as 0. */
enum repl_replica_result repl_replica_load(struct store *store, struct text entries,
                                           uint32_t *last_zone, struct error *error);
void repl_replica_loaded(struct store *store, const struct fleet_snapshot *snapshot);

/* Takes those of the entries that are new. `backlog` counts the messages that follow this one. */
enum repl_replica_result repl_replica_apply(struct store *store, const struct fleet_batch *batch,
                                            uint64_t sequence, uint64_t backlog,
                                            struct error *error);

/* A generation on its way here. */
struct repl_replica_copy {
    uint32_t source_id;
    uint32_t id;
    uint32_t blocks; /* so far, as are the next two */
    uint64_t names;
    struct key last;
    bool whole;
};

/* Starts on the smallest generation that is lacking. Its source_id is 0 if there is none. */
bool repl_replica_start_copy(struct store *store, struct repl_replica_copy *copy,
                             struct error *error);

/* Checks and stores the next blocks. After anything but REPL_REPLICA_TAKEN, commit nothing. */
enum repl_replica_result repl_replica_copy_blocks(struct store *store,
                                                  struct repl_replica_copy *copy,
                                                  struct text blocks, struct error *error);

/* For when repl_replica_can_switch(). */
bool repl_replica_switch(struct store *store, struct error *error);

/* Whether the node lacks that generation or, with 0, any. */
bool repl_replica_lacks(const struct store *store, uint32_t source_id);

/* Whether there is something to switch to, and all of it is here. */
bool repl_replica_can_switch(const struct store *store);
