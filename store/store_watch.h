/*
 * The database as a daemon reads it, for months: it is opened again when its files have been
 * replaced, refused while they cannot be trusted, and checked for damage in the background.
 */
#pragma once

#include "store/scrub.h"

struct store_watch {
    /* Set by the caller, the rest being zero. Both are borrowed. */
    const char *program; /* for map_guard.h */
    const char *directory;

    struct store *store; /* NULL while there is no usable database */
    struct error fault;  /* why that is */
    unsigned opens;      /* how often one has been opened */

    int64_t next_try;
    struct scrub scrub;
    uint64_t id; /* these three are of the last view */
    uint64_t inode;
    size_t commit;
};

/* Begins a view, which store_read_end() ends. On NULL, see `fault`. */
struct store *store_watch_begin(struct store_watch *watch);

/*
 * Call it once a second, outside a view. It takes a millisecond at most, unless it has to wait for
 * the disk. It fails while it finds damage; lookups that need the damaged part then fail too.
 */
bool store_watch_tick(struct store_watch *watch, struct error *error);

void store_watch_close(struct store_watch *watch);
