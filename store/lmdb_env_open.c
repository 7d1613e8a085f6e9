/* Opening the files, and refusing those that cannot be trusted. */
#include "server/store/tables.h"

#include <errno.h>
#include <fcntl.h>
#include <signal.h>
#include <stdlib.h>
#include <sys/wait.h>
#include <unistd.h>

#include "server/store/directory.h"
#include "server/store/pack.h"

#define FORMAT_KEY TEXT("format")
#define FREE_LIST 0 /* LMDB's own table */

static const char *const table_names[TABLE_COUNT] = {"dchkd", "zones", "blocks", "changes",
                                                     "journal"};

static void escape_assertion(MDB_env *env, const char *message)
{
    (void)message;
    struct tables *tables = mdb_env_get_userctx(env);
    if (tables->guarded)
        longjmp(tables->escape, 1);
}

static bool no_database(const struct tables *tables, struct error *error)
{
    return error_set(error, "%s: there is no database here; `dchk-db import` makes one",
                     tables->directory);
}

static bool open_files(struct tables *tables, enum store_mode mode, struct error *error)
{
    struct path data;
    struct path lock;
    if (!directory_path(&data, tables->directory, DIRECTORY_DATA, error) ||
        !directory_path(&lock, tables->directory, DIRECTORY_LOCK, error))
        return false;
    bool found = stat(data.text, &tables->file) == 0;
    if (!found && errno != ENOENT)
        return error_system(error, "%s", data.text);
    if (mode != STORE_CREATE && (!found || tables->file.st_size == 0))
        return no_database(tables, error);
    if (!found && !directory_make(tables->directory, error))
        return false;
    if (!directory_check_lock(lock.text, error))
        return false;

    int file = -1;
    int code = mdb_env_create(&tables->env);
    if (code != 0 || (code = mdb_env_set_maxdbs(tables->env, TABLE_COUNT)) != 0 ||
        (code = mdb_env_set_maxreaders(tables->env, TABLES_MAX_READERS)) != 0 ||
        (code = mdb_env_set_userctx(tables->env, tables)) != 0 ||
        (code = mdb_env_set_assert(tables->env, escape_assertion)) != 0 ||
        (code = mdb_env_open(tables->env, tables->directory,
                             MDB_NOTLS | (tables->writable ? 0 : MDB_RDONLY), 0666)) != 0 ||
        (code = mdb_reader_check(tables->env, NULL)) != 0 ||
        (code = mdb_env_get_fd(tables->env, &file)) != 0)
        return tables_fail(tables, code, error);

    MDB_stat facts;
    mdb_env_stat(tables->env, &facts);
    tables->page_size = facts.ms_psize;
    return fstat(file, &tables->file) == 0 || error_system(error, "%s", data.text);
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
static bool check_length(struct tables *tables, struct error *error)
{
    /*
     * The last page is known only for the newest commit, which is not the view's if a writer is at
     * work or was killed in mid-commit. A file that is being written has not just been restored.
     */
    MDB_envinfo info;
    mdb_env_info(tables->env, &info);
    if (info.me_last_txnid != mdb_txn_id(tables->txn))
        return true;

    int file = -1;
    struct stat now;
    mdb_env_get_fd(tables->env, &file);
    if (fstat(file, &now) != 0)
        return tables_fail(tables, errno, error);
    size_t present = (size_t)now.st_size / tables->page_size;
    size_t end = info.me_last_pgno + 1;
    if (present >= end)
        return true;

    pid_t child = fork();
    if (child == 0) {
        signal(SIGBUS, fail_probe);
        signal(SIGSEGV, fail_probe);
        signal(SIGABRT, fail_probe);
        _exit(count_free_pages(tables->txn, present, end) != end - present);
    }
    int status = 0;
    if (child < 0 || TEMP_FAILURE_RETRY(waitpid(child, &status, 0)) < 0)
        return error_system(error, "%s: cannot check the database's length", tables->directory);
    return status == 0 || tables_damaged(tables, "data.mdb has been cut short", error);
}

static bool create_tables(struct tables *tables, struct error *error)
{
    if (!tables_begin_write(tables, error))
        return false;
    for (size_t i = 0; i < TABLE_COUNT; i++) {
        int code = mdb_dbi_open(tables->txn, table_names[i], MDB_CREATE, &tables->handles[i]);
        if (code != 0)
            return tables_fail(tables, code, error);
    }
    uint32_t format = htole32(TABLES_FORMAT);
    return tables_put(tables, TABLE_META, FORMAT_KEY,
                      (struct text){(const char *)&format, sizeof format}, error) &&
           tables_commit(tables, error);
}

static int open_table(struct tables *tables, enum table table)
{
    if (setjmp(tables->escape) != 0) {
        tables->guarded = false;
        return MDB_CORRUPTED;
    }
    tables->guarded = true;
    int code = mdb_dbi_open(tables->txn, table_names[table], 0, &tables->handles[table]);
    tables->guarded = false;
    return code;
}

static bool check_format(struct tables *tables, struct error *error)
{
    int code = open_table(tables, TABLE_META);
    if (code == MDB_NOTFOUND || code == MDB_INCOMPATIBLE)
        code = MDB_INVALID;
    if (code != 0)
        return tables_fail(tables, code, error);
    struct row row;
    if (!tables_get(tables, TABLE_META, FORMAT_KEY, &row, error))
        return false;
    uint32_t format = row.value.length == sizeof format ? pack_load32(row.value.data) : 0;
    if (format > TABLES_FORMAT)
        return error_set(error,
                         "%s: the database has format %u, which is newer than this release's "
                         "format %d; upgrade dchkd",
                         tables->directory, format, TABLES_FORMAT);
    return format > 0 || tables_damaged(tables, "it has no format version", error);
}

static bool open_tables(struct tables *tables, struct error *error)
{
    if (!tables_begin_read(tables, error) || !check_format(tables, error))
        return false;
    for (enum table table = TABLE_META + 1; table < TABLE_COUNT; table++)
        if (open_table(tables, table) != 0)
            return tables_damaged(tables, "a table is missing", error);
    tables->reader = NULL; /* only a commit keeps the handles, and it frees the transaction */
    return tables_commit(tables, error);
}

bool tables_open(struct tables *tables, const char *directory, enum store_mode mode,
                 struct error *error)
{
    tables->writable = mode != STORE_READ;
    tables->directory = strdup(directory);
    if (!tables->directory)
        return error_system(error, "%s", directory);
    if (!open_files(tables, mode, error) || !tables_begin_read(tables, error) ||
        !check_length(tables, error))
        return false;
    bool is_blank = mdb_txn_id(tables->txn) == 0;
    tables_end(tables);
    if (is_blank &&
        !(mode == STORE_CREATE ? create_tables(tables, error) : no_database(tables, error)))
        return false;
    return open_tables(tables, error);
}

void tables_close(struct tables *tables)
{
    tables_end(tables);
    for (size_t i = 0; i < TABLE_COUNT; i++)
        mdb_cursor_close(tables->reader_cursors[i]);
    mdb_txn_abort(tables->reader);
    mdb_env_close(tables->env);
    free(tables->directory);
}
