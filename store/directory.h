/* The files in a database's directory. */
#pragma once

#include <limits.h>
#include <sys/stat.h>

#include "common/error.h"
#include "proto/utc.h"

#define DIRECTORY_DATA "data.mdb"
#define DIRECTORY_LOCK "lock.mdb"
#define DIRECTORY_IMPORT_LOCK "import.lock"
#define DIRECTORY_FOLD_LOCK "fold.lock"
#define DIRECTORY_FEED_LOCK "feed.lock"

struct path {
    char text[PATH_MAX];
};

bool directory_path(struct path *path, const char *directory, const char *file,
                    struct error *error);

/* Makes the directory and those above it, unless they are there. */
bool directory_make(const char *directory, struct error *error);

/*
 * The latest time at which the directory or its data file can have been moved or copied to where it
 * is. Ask before making a file in it. UTC_NONE if neither is there.
 */
utc_t directory_placed(const char *directory);

/* Whether the directory has that very file, and it has not shrunk. */
bool directory_has(const char *directory, const char *file, const struct stat *was);

/* Opens LMDB's lock file for writing, and makes it if need be; -1 on failure. */
int directory_open_lock(const char *path, struct error *error);

/*
 * Locks the file, or with NULL the directory, for as long as the descriptor that is returned stays
 * open; -1 on failure. If another process has the lock, it waits, or fails with errno EWOULDBLOCK.
 */
int directory_lock(const char *directory, const char *file, bool wait, struct error *error);

/* False if the file has been replaced or removed, so that the lock keeps nobody out. Takes -1. */
bool directory_has_lock(const char *directory, const char *file, int lock);

/* Opens a new file that has no name, so that nothing is left of it after a crash; -1 on failure. */
int directory_scratch_file(const char *directory, struct error *error);

/*
 * Closes the open data file to all but its owner and group. A server that has been given the lock
 * file through its group gets the data file in the same way, so that it can go on reading.
 */
bool directory_make_private(const char *directory, int data_file, struct error *error);
