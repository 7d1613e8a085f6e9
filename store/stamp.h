/*
 * The database's own clock, which dates puts and gaps. It follows the time of day, but never runs
 * backwards: a put that is dated too early would be dropped by an import of an older dump.
 */
#pragma once

#include "store/lmdb_env.h"

/* Zeroed, it is ready for stamp_load(). */
struct stamp {
    utc_t last;      /* the newest that has been given out */
    int64_t steady;  /* clock_steady() at that moment */
    int64_t stepped; /* clock_steady() when the time of day fell behind, or 0 */
    uint64_t boot;   /* tells this run of the machine from others; 0 if that is not known */
    bool knows_boot;
    bool is_dirty;
};

/* At the start and at the end of a write. */
bool stamp_load(struct stamp *stamp, struct lmdb_env *lmdb, struct error *error);
bool stamp_save(struct stamp *stamp, struct lmdb_env *lmdb, struct error *error);

/* Within a write: the time now, and not before any that this database has given out. */
utc_t stamp_now(struct stamp *stamp);

/* Refuses a time that is not valid or lies well in the future. `what` is the message's subject. */
bool stamp_check(utc_t time, const char *what, struct error *error);
