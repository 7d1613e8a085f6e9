#include "server/store/tables.h"

#include <endian.h>
#include <errno.h>
#include <fcntl.h>

/* More than any one transaction writes, so that none meets MDB_MAP_FULL. */
#define HEADROOM ((size_t)256 << 20)
#define CLEANUP_ROOM ((size_t)256 << 10)

bool tables_damaged(const struct tables *tables, const char *what, struct error *error)
{
    return error_set(error,
                     "%s: the database is damaged (%s); restore a backup, or import into a new "
                     "directory",
                     tables->directory, what);
}

bool tables_fail(const struct tables *tables, int code, struct error *error)
{
    switch (code) {
    case MDB_CORRUPTED:
    case MDB_PAGE_NOTFOUND:
    case MDB_CURSOR_FULL:
    case MDB_INCOMPATIBLE:
    case MDB_BAD_TXN: /* what is left of a transaction that has met one of those */
        return tables_damaged(tables, mdb_strerror(code), error);
    case MDB_INVALID:
        return error_set(error, "%s: data.mdb is damaged, or is not a dchkd database",
                         tables->directory);
    case MDB_READERS_FULL:
        return error_set(error, "%s: more than %d processes are reading the database; stop some",
                         tables->directory, TABLES_MAX_READERS);
    case ENOSPC:
    case EDQUOT:
    case EFBIG:
    case EIO: /* LMDB's word for a short write */
        return error_set(error, "%s: cannot write the database (%s); is the disk full?",
                         tables->directory, mdb_strerror(code));
    default:
        return error_set(error, "%s: %s", tables->directory, mdb_strerror(code));
    }
}

/* A size of 0 adopts the one that the last writer had. */
static int remap(struct tables *tables, size_t size)
{
    tables->map = NULL;
    int code = mdb_env_set_mapsize(tables->env, size);
    tables->unmapped = code != 0;
    return code;
}

static int start(struct tables *tables, bool write)
{
    if (tables->unmapped)
        return ENOMEM;
    if (write)
        return mdb_txn_begin(tables->env, NULL, 0, &tables->txn);
    int code = tables->reader ? mdb_txn_renew(tables->reader)
                              : mdb_txn_begin(tables->env, NULL, MDB_RDONLY, &tables->reader);
    if (code == 0)
        tables->txn = tables->reader;
    return code;
}

static int begin(struct tables *tables, bool write)
{
    if (tables->txn)
        return EBUSY;
    int code = start(tables, write);
    if (code == MDB_READERS_FULL && mdb_reader_check(tables->env, NULL) == 0)
        code = start(tables, write);
    while (code == MDB_MAP_RESIZED && (code = remap(tables, 0)) == 0)
        code = start(tables, write);
    return code;
}

bool tables_begin_read(struct tables *tables, struct error *error)
{
    int code = begin(tables, false);
    return code == 0 || tables_fail(tables, code, error);
}

static size_t bytes_used(const struct tables *tables, size_t *map_size)
{
    MDB_envinfo info;
    mdb_env_info(tables->env, &info);
    *map_size = info.me_mapsize;
    return (info.me_last_pgno + 1) * tables->page_size;
}

bool tables_begin_write(struct tables *tables, struct error *error)
{
    if (!tables->writable)
        return error_set(error, "%s: the database is open only for reading", tables->directory);
    /* A reader that was killed in mid-view would keep every page since from being reused. */
    int code = mdb_reader_check(tables->env, NULL);
    while (code == 0 && (code = begin(tables, true)) == 0) {
        size_t map_size = 0;
        size_t needed = bytes_used(tables, &map_size) + HEADROOM;
        if (map_size >= needed)
            return true;
        tables_end(tables);
        code = remap(tables, 2 * needed);
    }
    return tables_fail(tables, code, error);
}

static void forget_txn(struct tables *tables)
{
    tables->txn = NULL;
    memset(tables->cursors, 0, sizeof tables->cursors); /* a write's cursors end with it */
}

bool tables_commit(struct tables *tables, struct error *error)
{
    int code = mdb_txn_commit(tables->txn);
    forget_txn(tables);
    return code == 0 || tables_fail(tables, code, error);
}

void tables_end(struct tables *tables)
{
    if (!tables->txn)
        return;
    if (tables->txn == tables->reader)
        mdb_txn_reset(tables->txn);
    else
        mdb_txn_abort(tables->txn);
    forget_txn(tables);
}

static int ready_cursor(struct tables *tables, enum table table)
{
    if (tables->txn != tables->reader)
        return mdb_cursor_open(tables->txn, tables->handles[table], &tables->cursors[table]);
    MDB_cursor **kept = &tables->reader_cursors[table];
    int code = *kept ? mdb_cursor_renew(tables->txn, *kept)
                     : mdb_cursor_open(tables->txn, tables->handles[table], kept);
    if (code == 0)
        tables->cursors[table] = *kept;
    return code;
}

/* LMDB meets some damaged pages with an assertion. A search holds nothing, so it can be left. */
static int move_guarded(struct tables *tables, enum table table, MDB_val *key, MDB_val *value,
                        MDB_cursor_op operation)
{
    if (setjmp(tables->escape) != 0) {
        tables->guarded = false;
        return MDB_CORRUPTED;
    }
    tables->guarded = true;
    int code = tables->cursors[table] ? 0 : ready_cursor(tables, table);
    if (code == 0)
        code = mdb_cursor_get(tables->cursors[table], key, value, operation);
    tables->guarded = false;
    return code;
}

static MDB_val value_of(struct text text)
{
    return (MDB_val){.mv_size = text.length, .mv_data = (void *)text.data};
}

/* LMDB does not tell where its map is, but each of its pages starts with its own number. */
static void locate_map(struct tables *tables, const char *in_a_page)
{
    const char *page = in_a_page - (uintptr_t)in_a_page % tables->page_size;
    size_t number = 0;
    memcpy(&number, page, sizeof number);
    bytes_used(tables, &tables->map_size);
    tables->map = page - number * tables->page_size;
}

static bool move(struct tables *tables, enum table table, struct text sought,
                 MDB_cursor_op operation, struct row *row, struct error *error)
{
    MDB_val key = value_of(sought);
    MDB_val value = {0};
    int code = move_guarded(tables, table, &key, &value, operation);
    *row = (struct row){.key = TEXT(""), .value = TEXT("")};
    if (code != 0)
        return code == MDB_NOTFOUND || tables_fail(tables, code, error);
    if (value.mv_size > TABLES_MAX_VALUE || key.mv_size > TABLES_MAX_VALUE)
        return tables_damaged(tables, "a row is too long", error);
    if (!tables->map && tables->txn == tables->reader)
        locate_map(tables, key.mv_data);
    *row = (struct row){true, {key.mv_data, key.mv_size}, {value.mv_data, value.mv_size}};
    return true;
}

bool tables_get(struct tables *tables, enum table table, struct text key, struct row *row,
                struct error *error)
{
    return move(tables, table, key, MDB_SET_KEY, row, error);
}

bool tables_seek(struct tables *tables, enum table table, struct text key, struct row *row,
                 struct error *error)
{
    return move(tables, table, key, MDB_SET_RANGE, row, error);
}

static bool put(struct tables *tables, enum table table, struct text key, struct text value,
                unsigned flags, struct error *error)
{
    MDB_val stored_key = value_of(key);
    MDB_val stored_value = value_of(value);
    int code = mdb_put(tables->txn, tables->handles[table], &stored_key, &stored_value, flags);
    return code == 0 || tables_fail(tables, code, error);
}

bool tables_put(struct tables *tables, enum table table, struct text key, struct text value,
                struct error *error)
{
    return put(tables, table, key, value, 0, error);
}

bool tables_append(struct tables *tables, enum table table, struct text key, struct text value,
                   struct error *error)
{
    return put(tables, table, key, value, MDB_APPEND, error);
}

bool tables_delete(struct tables *tables, enum table table, struct text key, struct error *error)
{
    /* The key may lie in the very page that the deletion rearranges. */
    char copy[512];
    if (key.length > sizeof copy)
        return tables_damaged(tables, "a key is too long", error);
    MDB_val stored_key = {.mv_size = key.length, .mv_data = memcpy(copy, key.data, key.length)};
    int code = mdb_del(tables->txn, tables->handles[table], &stored_key, NULL);
    return code == 0 || tables_fail(tables, code == MDB_NOTFOUND ? MDB_CORRUPTED : code, error);
}

bool tables_clear(struct tables *tables, enum table table, struct error *error)
{
    int code = mdb_drop(tables->txn, tables->handles[table], 0);
    return code == 0 || tables_fail(tables, code, error);
}

bool tables_reserve(struct tables *tables, size_t bytes, struct error *error)
{
    /*
     * Deleting takes pages too. An import that used the last of them could never be cleared away.
     */
    int file = -1;
    size_t map_size = 0;
    mdb_env_get_fd(tables->env, &file);
    if (fallocate(file, FALLOC_FL_KEEP_SIZE, (off_t)bytes_used(tables, &map_size),
                  (off_t)(bytes + bytes / 2 + CLEANUP_ROOM)) == 0)
        return true;
    return (errno != ENOSPC && errno != EDQUOT) || tables_fail(tables, errno, error);
}

struct text tables_serial_key(struct serial_key *key, uint64_t serial)
{
    serial = htobe64(serial);
    memcpy(key->bytes, &serial, sizeof serial);
    return (struct text){key->bytes, sizeof key->bytes};
}

uint64_t tables_serial(struct text key)
{
    uint64_t serial = 0;
    if (key.length == sizeof serial)
        memcpy(&serial, key.data, sizeof serial);
    return be64toh(serial);
}
