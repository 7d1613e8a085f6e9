/* Opening the files, and refusing those that cannot be trusted. */
#include "store/lmdb_env.h"

#include <errno.h>
#include <fcntl.h>
#include <signal.h>
#include <stdlib.h>
#include <sys/wait.h>
#include <unistd.h>

#include "store/directory.h"
#include "store/pack.h"

#define FORMAT_KEY TEXT("format")
#define FREE_LIST 0 /* LMDB's own table */

static const char *const table_names[TABLE_COUNT] = {"dchkd", "zones", "blocks", "changes",
                                                     "journal"};

static void escape_assertion(MDB_env *env, const char *message)
{
    (void)message;
    struct lmdb_env *lmdb = mdb_env_get_userctx(env);
    if (lmdb->guarded)
        longjmp(lmdb->escape, 1);
}

static bool no_database(const struct lmdb_env *lmdb, struct error *error)
{
    return error_set(error, "%s: there is no database here; `dchk-db import` makes one",
                     lmdb->directory);
}

static bool open_files(struct lmdb_env *lmdb, enum store_mode mode, struct error *error)
{
    struct path data;
    struct path lock;
    if (!directory_path(&data, lmdb->directory, DIRECTORY_DATA, error) ||
        !directory_path(&lock, lmdb->directory, DIRECTORY_LOCK, error))
        return false;
    bool found = stat(data.text, &lmdb->file) == 0;
    if (!found && errno != ENOENT)
        return error_system(error, "%s", data.text);
    if (mode != STORE_CREATE && (!found || lmdb->file.st_size == 0))
        return no_database(lmdb, error);
    if (!found && !directory_make(lmdb->directory, error))
        return false;
    lmdb->lock_file = directory_open_lock(lock.text, error);
    if (lmdb->lock_file < 0)
        return false;

    int file = -1;
    int code = mdb_env_create(&lmdb->env);
    if (code != 0 || (code = mdb_env_set_maxdbs(lmdb->env, TABLE_COUNT)) != 0 ||
        (code = mdb_env_set_maxreaders(lmdb->env, LMDB_ENV_MAX_READERS)) != 0 ||
        (code = mdb_env_set_userctx(lmdb->env, lmdb)) != 0 ||
        (code = mdb_env_set_assert(lmdb->env, escape_assertion)) != 0 ||
        (code = mdb_env_open(lmdb->env, lmdb->directory,
                             MDB_NOTLS | (lmdb->writable ? 0 : MDB_RDONLY), 0666)) != 0 ||
        (code = mdb_reader_check(lmdb->env, NULL)) != 0 ||
        (code = mdb_env_get_fd(lmdb->env, &file)) != 0)
        return lmdb_env_fail(lmdb, code, error);

    MDB_stat facts;
    mdb_env_stat(lmdb->env, &facts);
    lmdb->page_size = facts.ms_psize;
    return (fstat(file, &lmdb->file) == 0 && fstat(lmdb->lock_file, &lmdb->lock) == 0) ||
           error_system(error, "%s", data.text);
}

static size_t count_free_pages(MDB_txn *txn, size_t first, size_t end)
{
    size_t count = 0;
    MDB_cursor *cursor = NULL;
    MDB_val key;
    MDB_val list; /* a length, then page numbers */
    if (mdb_cursor_open(txn, FREE_LIST, &cursor) != 0)
        return 0;
    while (mdb_cursor_get(cursor, &key, &list, MDB_NEXT) == 0) {
        const char *numbers = list.mv_data;
        size_t length = 0;
        memcpy(&length, numbers, sizeof length);
        for (size_t i = 1; i <= length && i < list.mv_size / sizeof length; i++) {
            size_t page = 0;
            memcpy(&page, numbers + i * sizeof page, sizeof page);
            count += page >= first && page < end;
        }
    }
    mdb_cursor_close(cursor);
    return count;
}

static void fail_probe(int signal_number)
{
    (void)signal_number;
    _exit(EXIT_FAILURE);
}

/*
 * A sound file may end before its last page, since LMDB does not write pages that are free. The
 * list of those may itself be cut off, and reading it then raises SIGBUS: so a child reads it.
 */
static bool check_length(struct lmdb_env *lmdb, struct error *error)
{
    /*
     * The last page is known only for the newest commit, which is not the view's if a writer is at
     * work or was killed in mid-commit. A file that is being written has not just been restored.
     */
    MDB_envinfo info;
    mdb_env_info(lmdb->env, &info);
    if (info.me_last_txnid != mdb_txn_id(lmdb->txn))
        return true;

    int file = -1;
    struct stat now;
    mdb_env_get_fd(lmdb->env, &file);
    if (fstat(file, &now) != 0)
        return lmdb_env_fail(lmdb, errno, error);
    size_t present = (size_t)now.st_size / lmdb->page_size;
    size_t end = info.me_last_pgno + 1;
    if (present >= end)
        return true;

    pid_t child = fork();
    if (child == 0) {
        signal(SIGBUS, fail_probe);
        signal(SIGSEGV, fail_probe);
        signal(SIGABRT, fail_probe);
        _exit(count_free_pages(lmdb->txn, present, end) != end - present);
    }
    int status = 0;
    if (child < 0 || TEMP_FAILURE_RETRY(waitpid(child, &status, 0)) < 0)
        return error_system(error, "%s: cannot check the database's length", lmdb->directory);
    return status == 0 || lmdb_env_damaged(lmdb, "data.mdb is truncated", error);
}

static bool write_format(struct lmdb_env *lmdb, uint32_t format, struct error *error)
{
    format = htole32(format);
    return lmdb_env_put(lmdb, TABLE_META, FORMAT_KEY,
                        (struct text){(const char *)&format, sizeof format}, error);
}

static bool create_tables(struct lmdb_env *lmdb, struct error *error)
{
    if (!lmdb_env_begin_write(lmdb, error))
        return false;
    for (size_t i = 0; i < TABLE_COUNT; i++) {
        int code = mdb_dbi_open(lmdb->txn, table_names[i], MDB_CREATE, &lmdb->handles[i]);
        if (code != 0)
            return lmdb_env_fail(lmdb, code, error);
    }
    /* Another process may have made them meanwhile. */
    return (mdb_txn_id(lmdb->txn) > 1 ||
            (write_format(lmdb, LMDB_ENV_FORMAT, error) && lmdb_env_new_identity(lmdb, error))) &&
           lmdb_env_commit(lmdb, error);
}

static int open_table(struct lmdb_env *lmdb, enum table table)
{
    if (setjmp(lmdb->escape) != 0) {
        lmdb->guarded = false;
        return MDB_CORRUPTED;
    }
    lmdb->guarded = true;
    int code = mdb_dbi_open(lmdb->txn, table_names[table], 0, &lmdb->handles[table]);
    lmdb->guarded = false;
    return code;
}

bool lmdb_env_format(struct lmdb_env *lmdb, uint32_t *format, struct error *error)
{
    struct lmdb_row row;
    if (!lmdb_env_get(lmdb, TABLE_META, FORMAT_KEY, &row, error))
        return false;
    *format = row.value.length == sizeof *format ? pack_load32(row.value.data) : 0;
    if (*format > LMDB_ENV_FORMAT)
        return error_set(error,
                         "%s: the database has format %u, which is newer than this release's "
                         "format %d; upgrade dchkd",
                         lmdb->directory, *format, LMDB_ENV_FORMAT);
    return *format > 0 || lmdb_env_damaged(lmdb, "it has no format version", error);
}

bool lmdb_env_need_format(struct lmdb_env *lmdb, uint32_t format, struct error *error)
{
    uint32_t present = 0;
    return format == 1 || (lmdb_env_format(lmdb, &present, error) &&
                           (present >= format || write_format(lmdb, format, error)));
}

bool lmdb_env_make_private(struct lmdb_env *lmdb, struct error *error)
{
    int file = -1;
    mdb_env_get_fd(lmdb->env, &file);
    return directory_make_private(lmdb->directory, file, error);
}

static bool check_format(struct lmdb_env *lmdb, struct error *error)
{
    int code = open_table(lmdb, TABLE_META);
    if (code == MDB_NOTFOUND || code == MDB_INCOMPATIBLE)
        code = MDB_INVALID;
    uint32_t format = 0;
    return code == 0 ? lmdb_env_format(lmdb, &format, error) : lmdb_env_fail(lmdb, code, error);
}

static bool open_tables(struct lmdb_env *lmdb, struct error *error)
{
    if (!lmdb_env_begin_read(lmdb, error) || !check_format(lmdb, error))
        return false;
    for (enum table table = TABLE_META + 1; table < TABLE_COUNT; table++)
        if (open_table(lmdb, table) != 0)
            return lmdb_env_damaged(lmdb, "a table is missing", error);
    if (!lmdb_env_claim(lmdb, error))
        return false;
    /* Only a commit keeps the handles. It frees the transaction. */
    lmdb->reader = NULL;
    return lmdb_env_commit(lmdb, error);
}

bool lmdb_env_open(struct lmdb_env *lmdb, const char *directory, enum store_mode mode,
                   struct error *error)
{
    lmdb->lock_file = -1;
    lmdb->writable = mode != STORE_READ;
    lmdb->directory = strdup(directory);
    if (!lmdb->directory)
        return error_system(error, "%s", directory);
    if (!open_files(lmdb, mode, error) || !lmdb_env_begin_read(lmdb, error) ||
        !check_length(lmdb, error))
        return false;
    bool is_blank = mdb_txn_id(lmdb->txn) == 0;
    lmdb_env_end(lmdb);
    if (is_blank && !(mode == STORE_CREATE ? create_tables(lmdb, error) : no_database(lmdb, error)))
        return false;
    return open_tables(lmdb, error);
}

void lmdb_env_close(struct lmdb_env *lmdb)
{
    lmdb_env_end(lmdb);
    for (size_t i = 0; i < TABLE_COUNT; i++)
        mdb_cursor_close(lmdb->reader_cursors[i]);
    mdb_txn_abort(lmdb->reader);
    mdb_env_close(lmdb->env);
    if (lmdb->lock_file >= 0)
        close(lmdb->lock_file);
    free(lmdb->directory);
}
