/*
 * LMDB, with its traps dealt with: the map's size, dead readers, replaced files and damage. A
 * process has at most one transaction at a time. Texts that are read last until the next write or
 * the transaction's end.
 */
#pragma once

#include <lmdb.h>
#include <setjmp.h>
#include <sys/stat.h>

#include "common/error.h"
#include "store/store_types.h"

#define LMDB_ENV_FORMAT 2
#define LMDB_ENV_MAX_READERS 510
#define LMDB_ENV_MAX_VALUE 32768

enum table {
    TABLE_META,
    TABLE_ZONES,
    TABLE_BLOCKS,
    TABLE_CHANGES,
    TABLE_JOURNAL,
    TABLE_COUNT
};

struct lmdb_env {
    char *directory;
    struct stat file; /* the data file, when it was opened */
    struct stat lock; /* and the lock file */
    uint64_t birth;   /* of the data file */
    uint64_t id;      /* tells this database from others; 0 for one that format 1's programs made */
    int lock_file;    /* kept open to the end: closing it would drop LMDB's locks too */
    bool writable;
    bool is_claimed;  /* it has been opened, and its files belonged together then */
    bool is_replaced; /* they no longer do, or are gone; every transaction now fails */
    int64_t checked;  /* clock_steady() when a view last looked at them */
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

    bool has_put_blocks; /* in txn */
    bool guarded;        /* whether an assertion in LMDB may jump to `escape` */
    jmp_buf escape;
};

/* A key and its value. After a move that found nothing, `found` is false and both are empty. */
struct lmdb_row {
    bool found;
    struct text key;
    struct text value;
};

/* Takes zeroed memory. lmdb_env_close() follows, whether this succeeds or not. */
bool lmdb_env_open(struct lmdb_env *lmdb, const char *directory, enum store_mode mode,
                   struct error *error);
void lmdb_env_close(struct lmdb_env *lmdb);

bool lmdb_env_begin_read(struct lmdb_env *lmdb, struct error *error);
bool lmdb_env_begin_write(struct lmdb_env *lmdb, struct error *error);
bool lmdb_env_commit(struct lmdb_env *lmdb, struct error *error);

/* Ends a read, or gives up a write. Does nothing if neither is in progress. */
void lmdb_env_end(struct lmdb_env *lmdb);

/* The database's format version, in a transaction. One that is newer than this release fails. */
bool lmdb_env_format(struct lmdb_env *lmdb, uint32_t *format, struct error *error);

/*
 * Within a write that stores something of that format: raises the version, if it is lower. That is
 * the whole migration, because each format reads all the rows of those before it.
 */
bool lmdb_env_need_format(struct lmdb_env *lmdb, uint32_t format, struct error *error);

/* Takes away the right of others to read the data, before a secret's hash is written to it. */
bool lmdb_env_make_private(struct lmdb_env *lmdb, struct error *error);

/*
 * Whether the directory still has the open files. Every write checks this and more, before and
 * after it commits, and so does a view if the last check is a few milliseconds old.
 */
bool lmdb_env_has_its_files(const struct lmdb_env *lmdb);

/* Fails, and makes every later transaction fail, because the files have been replaced. */
bool lmdb_env_refuse_files(struct lmdb_env *lmdb, struct error *error);

/* Within a write: makes it another database than the one that it may have been copied from. */
bool lmdb_env_new_identity(struct lmdb_env *lmdb, struct error *error);

/* Within a write: notes that this file is the original, so that copies of it know what they are. */
bool lmdb_env_mark_original(struct lmdb_env *lmdb, struct error *error);

/* In a transaction. */
bool lmdb_env_is_copy(struct lmdb_env *lmdb, bool *is_copy, struct error *error);

/* For this module's own files: the last step of opening, and the checks of a new transaction. */
bool lmdb_env_claim(struct lmdb_env *lmdb, struct error *error);
size_t lmdb_env_last_commit(const struct lmdb_env *lmdb);
bool lmdb_env_check_contents(struct lmdb_env *lmdb, size_t last_commit, struct error *error);

/* The row with that key, and the first that is not before it. */
bool lmdb_env_get(struct lmdb_env *lmdb, enum table table, struct text key, struct lmdb_row *row,
                  struct error *error);
bool lmdb_env_seek(struct lmdb_env *lmdb, enum table table, struct text key, struct lmdb_row *row,
                   struct error *error);

bool lmdb_env_put(struct lmdb_env *lmdb, enum table table, struct text key, struct text value,
                  struct error *error);

/* For a new key that is likely to be the last in the table. Then pages are filled to the brim. */
bool lmdb_env_append(struct lmdb_env *lmdb, enum table table, struct text key, struct text value,
                     struct error *error);

bool lmdb_env_delete(struct lmdb_env *lmdb, enum table table, struct text key, struct error *error);
bool lmdb_env_clear(struct lmdb_env *lmdb, enum table table, struct error *error);

/* Makes sure that the disk has room for that many more bytes, and for cleaning up after them. */
bool lmdb_env_reserve(struct lmdb_env *lmdb, size_t bytes, struct error *error);

/* A serial number as a key: big-endian. lmdb_env_serial() gives 0 for a key of another length. */
struct serial_key {
    char bytes[8];
};
struct text lmdb_env_serial_key(struct serial_key *key, uint64_t serial);
uint64_t lmdb_env_serial(struct text key);

/* Both fill the error and return false. The code is LMDB's, or an errno. */
bool lmdb_env_fail(const struct lmdb_env *lmdb, int code, struct error *error);
bool lmdb_env_damaged(const struct lmdb_env *lmdb, const char *what, struct error *error);
