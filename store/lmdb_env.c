#include "store/lmdb_env.h"

#include <endian.h>
#include <errno.h>
#include <fcntl.h>

#include "common/clock.h"

/* More than any one transaction writes, so that none meets MDB_MAP_FULL. */
#define HEADROOM ((size_t)256 << 20)
#define CLEANUP_ROOM ((size_t)256 << 10)

/* A look at the files takes a few microseconds, and a new writer longer than this to commit. */
#define BETWEEN_CHECKS (2 * CLOCK_MILLISECOND)

bool lmdb_env_damaged(const struct lmdb_env *lmdb, const char *what, struct error *error)
{
    return error_set(error,
                     "%s: the database is damaged (%s); restore a backup, or import into a new "
                     "directory",
                     lmdb->directory, what);
}

bool lmdb_env_fail(const struct lmdb_env *lmdb, int code, struct error *error)
{
    switch (code) {
    case MDB_CORRUPTED:
    case MDB_PAGE_NOTFOUND:
    case MDB_CURSOR_FULL:
    case MDB_INCOMPATIBLE:
    case MDB_BAD_TXN: /* what is left of a transaction that has met one of those */
        return lmdb_env_damaged(lmdb, mdb_strerror(code), error);
    case MDB_INVALID:
        return error_set(error, "%s: data.mdb is damaged, or is not a dchkd database",
                         lmdb->directory);
    case MDB_READERS_FULL:
        return error_set(error, "%s: more than %d processes are reading the database; stop some",
                         lmdb->directory, LMDB_ENV_MAX_READERS);
    case ENOSPC:
    case EDQUOT:
    case EFBIG:
    case EIO: /* LMDB's word for a short write */
        return error_set(error, "%s: cannot write the database (%s); is the disk full?",
                         lmdb->directory, mdb_strerror(code));
    default:
        return error_set(error, "%s: %s", lmdb->directory, mdb_strerror(code));
    }
}

/* A size of 0 adopts the one that the last writer had. */
static int remap(struct lmdb_env *lmdb, size_t size)
{
    lmdb->map = NULL;
    int code = mdb_env_set_mapsize(lmdb->env, size);
    lmdb->unmapped = code != 0;
    return code;
}

static int start(struct lmdb_env *lmdb, bool write)
{
    if (lmdb->unmapped)
        return ENOMEM;
    if (write)
        return mdb_txn_begin(lmdb->env, NULL, 0, &lmdb->txn);
    int code = lmdb->reader ? mdb_txn_renew(lmdb->reader)
                            : mdb_txn_begin(lmdb->env, NULL, MDB_RDONLY, &lmdb->reader);
    if (code == 0)
        lmdb->txn = lmdb->reader;
    return code;
}

static int begin(struct lmdb_env *lmdb, bool write)
{
    if (lmdb->txn)
        return EBUSY;
    int code = start(lmdb, write);
    if (code == MDB_READERS_FULL && mdb_reader_check(lmdb->env, NULL) == 0)
        code = start(lmdb, write);
    while (code == MDB_MAP_RESIZED && (code = remap(lmdb, 0)) == 0)
        code = start(lmdb, write);
    return code;
}

static bool check_files(struct lmdb_env *lmdb, struct error *error)
{
    return lmdb_env_has_its_files(lmdb) || lmdb_env_refuse_files(lmdb, error);
}

static bool check_contents(struct lmdb_env *lmdb, size_t last_commit, struct error *error)
{
    if (lmdb_env_check_contents(lmdb, last_commit, error))
        return true;
    lmdb_env_end(lmdb);
    return false;
}

bool lmdb_env_begin_read(struct lmdb_env *lmdb, struct error *error)
{
    const int64_t now = clock_steady();
    const bool is_due = (uint64_t)(now - lmdb->checked) >= BETWEEN_CHECKS || lmdb->is_replaced;
    if (is_due && !check_files(lmdb, error))
        return false;
    const size_t last_commit = is_due && !lmdb->unmapped ? lmdb_env_last_commit(lmdb) : 0;
    int code = begin(lmdb, false);
    if (code != 0)
        return lmdb_env_fail(lmdb, code, error);
    if (is_due && !check_contents(lmdb, last_commit, error))
        return false;
    lmdb->checked = is_due ? now : lmdb->checked;
    return true;
}

static size_t bytes_used(const struct lmdb_env *lmdb, size_t *map_size)
{
    MDB_envinfo info;
    mdb_env_info(lmdb->env, &info);
    *map_size = info.me_mapsize;
    return (info.me_last_pgno + 1) * lmdb->page_size;
}

bool lmdb_env_begin_write(struct lmdb_env *lmdb, struct error *error)
{
    if (!lmdb->writable)
        return error_set(error, "%s: the database is open only for reading", lmdb->directory);
    if (!check_files(lmdb, error))
        return false;
    /* A reader that was killed in mid-view would keep every page since from being reused. */
    int code = mdb_reader_check(lmdb->env, NULL);
    while (code == 0 && (code = begin(lmdb, true)) == 0) {
        size_t map_size = 0;
        size_t needed = bytes_used(lmdb, &map_size) + HEADROOM;
        if (map_size >= needed)
            return check_contents(lmdb, 0, error);
        lmdb_env_end(lmdb);
        code = remap(lmdb, 2 * needed);
    }
    return lmdb_env_fail(lmdb, code, error);
}

static void forget_txn(struct lmdb_env *lmdb)
{
    lmdb->txn = NULL;
    lmdb->has_put_blocks = false;
    memset(lmdb->cursors, 0, sizeof lmdb->cursors); /* a write's cursors end with it */
}

bool lmdb_env_commit(struct lmdb_env *lmdb, struct error *error)
{
    if (!check_files(lmdb, error)) {
        lmdb_env_end(lmdb);
        return false;
    }
    int code = mdb_txn_commit(lmdb->txn);
    forget_txn(lmdb);
    /* What has gone into files that nobody serves any more is no success. */
    return code == 0 ? check_files(lmdb, error) : lmdb_env_fail(lmdb, code, error);
}

void lmdb_env_end(struct lmdb_env *lmdb)
{
    if (!lmdb->txn)
        return;
    if (lmdb->txn == lmdb->reader)
        mdb_txn_reset(lmdb->txn);
    else
        mdb_txn_abort(lmdb->txn);
    forget_txn(lmdb);
}

static int ready_cursor(struct lmdb_env *lmdb, enum table table)
{
    if (lmdb->txn != lmdb->reader)
        return mdb_cursor_open(lmdb->txn, lmdb->handles[table], &lmdb->cursors[table]);
    MDB_cursor **kept = &lmdb->reader_cursors[table];
    int code = *kept ? mdb_cursor_renew(lmdb->txn, *kept)
                     : mdb_cursor_open(lmdb->txn, lmdb->handles[table], kept);
    if (code == 0)
        lmdb->cursors[table] = *kept;
    return code;
}

/* LMDB meets some damaged pages with an assertion. A search holds nothing, so it can be left. */
static int move_guarded(struct lmdb_env *lmdb, enum table table, MDB_val *key, MDB_val *value,
                        MDB_cursor_op operation)
{
    if (setjmp(lmdb->escape) != 0) {
        lmdb->guarded = false;
        return MDB_CORRUPTED;
    }
    lmdb->guarded = true;
    int code = lmdb->cursors[table] ? 0 : ready_cursor(lmdb, table);
    if (code == 0)
        code = mdb_cursor_get(lmdb->cursors[table], key, value, operation);
    lmdb->guarded = false;
    return code;
}

static MDB_val value_of(struct text text)
{
    return (MDB_val){.mv_size = text.length, .mv_data = (void *)text.data};
}

/* LMDB does not tell where its map is, but each of its pages starts with its own number. */
static void locate_map(struct lmdb_env *lmdb, const char *in_a_page)
{
    const char *page = in_a_page - (uintptr_t)in_a_page % lmdb->page_size;
    size_t number = 0;
    memcpy(&number, page, sizeof number);
    if (number < bytes_used(lmdb, &lmdb->map_size) / lmdb->page_size) /* else the page is damaged */
        lmdb->map = page - number * lmdb->page_size;
}

static bool move(struct lmdb_env *lmdb, enum table table, struct text sought,
                 MDB_cursor_op operation, struct lmdb_row *row, struct error *error)
{
    MDB_val key = value_of(sought);
    MDB_val value = {0};
    int code = move_guarded(lmdb, table, &key, &value, operation);
    *row = (struct lmdb_row){.key = TEXT(""), .value = TEXT("")};
    if (code != 0)
        return code == MDB_NOTFOUND || lmdb_env_fail(lmdb, code, error);
    if (value.mv_size > LMDB_ENV_MAX_VALUE || key.mv_size > LMDB_ENV_MAX_VALUE)
        return lmdb_env_damaged(lmdb, "a row is too long", error);
    if (!lmdb->map && lmdb->txn == lmdb->reader)
        locate_map(lmdb, key.mv_data);
    *row = (struct lmdb_row){true, {key.mv_data, key.mv_size}, {value.mv_data, value.mv_size}};
    return true;
}

bool lmdb_env_get(struct lmdb_env *lmdb, enum table table, struct text key, struct lmdb_row *row,
                  struct error *error)
{
    return move(lmdb, table, key, MDB_SET_KEY, row, error);
}

bool lmdb_env_seek(struct lmdb_env *lmdb, enum table table, struct text key, struct lmdb_row *row,
                   struct error *error)
{
    return move(lmdb, table, key, MDB_SET_RANGE, row, error);
}

static bool put(struct lmdb_env *lmdb, enum table table, struct text key, struct text value,
                unsigned flags, struct error *error)
{
    MDB_val stored_key = value_of(key);
    MDB_val stored_value = value_of(value);
    lmdb->has_put_blocks |= table == TABLE_BLOCKS;
    int code = mdb_put(lmdb->txn, lmdb->handles[table], &stored_key, &stored_value, flags);
    if (code == MDB_KEYEXIST) /* a later row has come first */
        code =
            mdb_put(lmdb->txn, lmdb->handles[table], &stored_key, &stored_value, MDB_NOOVERWRITE);
    return code == 0 || lmdb_env_fail(lmdb, code, error);
}

bool lmdb_env_put(struct lmdb_env *lmdb, enum table table, struct text key, struct text value,
                  struct error *error)
{
    return put(lmdb, table, key, value, 0, error);
}

bool lmdb_env_append(struct lmdb_env *lmdb, enum table table, struct text key, struct text value,
                     struct error *error)
{
    return put(lmdb, table, key, value, MDB_APPEND, error);
}

bool lmdb_env_delete(struct lmdb_env *lmdb, enum table table, struct text key, struct error *error)
{
    /* The key may lie in the very page that the deletion rearranges. */
    char copy[512];
    if (key.length > sizeof copy)
        return lmdb_env_damaged(lmdb, "a key is too long", error);
    MDB_val stored_key = {.mv_size = key.length, .mv_data = memcpy(copy, key.data, key.length)};
    int code = mdb_del(lmdb->txn, lmdb->handles[table], &stored_key, NULL);
    return code == 0 || lmdb_env_fail(lmdb, code == MDB_NOTFOUND ? MDB_CORRUPTED : code, error);
}

bool lmdb_env_clear(struct lmdb_env *lmdb, enum table table, struct error *error)
{
    int code = mdb_drop(lmdb->txn, lmdb->handles[table], 0);
    return code == 0 || lmdb_env_fail(lmdb, code, error);
}

bool lmdb_env_reserve(struct lmdb_env *lmdb, size_t bytes, struct error *error)
{
    /*
     * Deleting takes pages too. An import that used the last of them could never be cleared away.
     */
    int file = -1;
    size_t map_size = 0;
    mdb_env_get_fd(lmdb->env, &file);
    if (fallocate(file, FALLOC_FL_KEEP_SIZE, (off_t)bytes_used(lmdb, &map_size),
                  (off_t)(bytes + bytes / 2 + CLEANUP_ROOM)) == 0)
        return true;
    return (errno != ENOSPC && errno != EDQUOT) || lmdb_env_fail(lmdb, errno, error);
}

struct text lmdb_env_serial_key(struct serial_key *key, uint64_t serial)
{
    serial = htobe64(serial);
    memcpy(key->bytes, &serial, sizeof serial);
    return (struct text){key->bytes, sizeof key->bytes};
}

uint64_t lmdb_env_serial(struct text key)
{
    uint64_t serial = 0;
    if (key.length == sizeof serial)
        memcpy(&serial, key.data, sizeof serial);
    return be64toh(serial);
}
