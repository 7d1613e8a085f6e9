/*
 * Standard output that does not wait for its reader. Commands print within a view of the database,
 * and no page can be reused while a view is open, so a stalled pipe would make the file grow
 * without end. Once the reader has fallen behind, the rest of the output goes to a temporary file
 * instead.
 */
#pragma once

#include <stdio.h>

#include "common/error.h"

struct spool {
    FILE *original;   /* stdout, or NULL if that is a file and needs no spool */
    int64_t patience; /* nanoseconds that it may still spend waiting for the reader */
    int file;         /* the temporary file, or -1 */
    bool failed;
    struct error error;
};

/* Puts the spool in the place of `stdout`. It must stay where it is until spool_close(). */
bool spool_open(struct spool *spool, struct error *error);

/* Passes on what is left, however long that takes. Fails if any of the output was lost. */
bool spool_close(struct spool *spool, struct error *error);
