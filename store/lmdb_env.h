/*
 * LMDB, with its traps dealt with: the map's size, dead readers, and damage. A process has at most
 * one transaction at a time. Texts that are read last until the next write or the transaction's
 * end.
 */
#pragma once

#include <lmdb.h>
#include <setjmp.h>
#include <sys/stat.h>

#include "server/store/store.h"

#define TABLES_FORMAT 1
#define TABLES_MAX_READERS 510
#define TABLES_MAX_VALUE 32768

enum table {
    TABLE_META,
    TABLE_ZONES,
    TABLE_BLOCKS,
    TABLE_CHANGES,
    TABLE_JOURNAL,
    TABLE_COUNT
};

struct tables {
    char *directory;
    bool writable;
    struct stat file; /* the data file, when it was opened */
    MDB_env *env;
    MDB_dbi handles[TABLE_COUNT];
    size_t page_size;
    const char *map; /* NULL until something has been read from the present map */
    size_t map_size;
    bool unmapped; /* the map could not be grown, and is gone */

    MDB_txn *txn;    /* the one in progress, or NULL */
    MDB_txn *reader; /* kept between views, to be renewed */
    MDB_cursor *reader_cursors[TABLE_COUNT];
    MDB_cursor *cursors[TABLE_COUNT]; /* those that txn has used */

    bool guarded; /* whether an assertion in LMDB may jump to `escape` */
    jmp_buf escape;
};

/* A key and its value. After a move that found nothing, `found` is false and both are empty. */
struct row {
    bool found;
    struct text key;
    struct text value;
};

/* Takes zeroed memory. tables_close() follows, whether this succeeds or not. */
bool tables_open(struct tables *tables, const char *directory, enum store_mode mode,
                 struct error *error);
void tables_close(struct tables *tables);

bool tables_begin_read(struct tables *tables, struct error *error);
bool tables_begin_write(struct tables *tables, struct error *error);
bool tables_commit(struct tables *tables, struct error *error);

/* Ends a read, or gives up a write. Does nothing if neither is in progress. */
void tables_end(struct tables *tables);

/* The row with that key, and the first that is not before it. */
bool tables_get(struct tables *tables, enum table table, struct text key, struct row *row,
                struct error *error);
bool tables_seek(struct tables *tables, enum table table, struct text key, struct row *row,
                 struct error *error);

bool tables_put(struct tables *tables, enum table table, struct text key, struct text value,
                struct error *error);

/* For a key after all others in the table. Pages are filled to the brim. */
bool tables_append(struct tables *tables, enum table table, struct text key, struct text value,
                   struct error *error);

bool tables_delete(struct tables *tables, enum table table, struct text key, struct error *error);
bool tables_clear(struct tables *tables, enum table table, struct error *error);

/* Makes sure that the disk has room for that many more bytes, and for cleaning up after them. */
bool tables_reserve(struct tables *tables, size_t bytes, struct error *error);

/* A serial number as a key: big-endian. tables_serial() gives 0 for a key of another length. */
struct serial_key {
    char bytes[8];
};
struct text tables_serial_key(struct serial_key *key, uint64_t serial);
uint64_t tables_serial(struct text key);

/* Both fill the error and return false. The code is LMDB's, or an errno. */
bool tables_fail(const struct tables *tables, int code, struct error *error);
bool tables_damaged(const struct tables *tables, const char *what, struct error *error);
