/*
 * A copy of a database on its way into a directory. It is made in a subdirectory that others cannot
 * enter, so that half a copy is never taken for a database.
 */
#pragma once

#include "store/directory.h"
#include "store/store_write.h"

struct staging {
    struct path directory;
    struct path data;
    struct path lock;
    struct path target_data;
    struct path target_lock;
    int target; /* open, and locked against another backup or restore */
};

/* Makes the target if need be. If this succeeds, staging_end() follows. */
bool staging_begin(struct staging *staging, const char *target, struct error *error);

/* Opens the data file, which is new, for writing; -1 on failure. */
int staging_create(const struct staging *staging, mode_t mode, struct error *error);

/* Within a write to the copy, which has its own future: takes it out of its fleet, and gives it
 * gaps. */
bool staging_detach(struct store *copy, struct error *error);

bool staging_move(const struct path *from, const struct path *to, struct error *error);

/* Removes what has not been moved. Returns whether all is done, and on disk. */
bool staging_end(struct staging *staging, bool done, struct error *error);
