#include "store/backup.h"

#include <errno.h>
#include <unistd.h>

#include "store/maintenance.h"
#include "store/staging.h"

static bool copy_compactly(struct store *store, const struct staging *staging, struct error *error)
{
    int file = staging_create(staging, store->lmdb.file.st_mode, error);
    if (file < 0)
        return false;
    /* A view first, since only that follows a database that has outgrown the map. */
    bool done = store_read_begin(store, error);
    store_read_end(store);
    int code = done ? mdb_env_copyfd2(store->lmdb.env, file, MDB_CP_COMPACT) : 0;
    if (code == 0 && fsync(file) != 0)
        code = errno;
    close(file);
    if (code != 0)
        return error_set(error, "cannot copy the database to %s: %s", staging->data.text,
                         mdb_strerror(code));
    return done && (!store_is_replaced(store) || lmdb_env_refuse_files(&store->lmdb, error));
}

static bool detach(const struct staging *staging, struct error *error)
{
    struct store *copy = store_open(staging->directory.text, STORE_WRITE, error);
    if (!copy)
        return false;
    copy->following = true;
    bool done =
        store_write_begin(copy, error) && store_write_end(copy, staging_detach(copy, error), error);
    store_close(copy);
    return done;
}

bool backup_make(struct store *store, const char *directory, struct error *error)
{
    uint64_t names = 0;
    struct staging staging;
    if (!maintenance_verify(store, &names, error) || !staging_begin(&staging, directory, error))
        return false;
    bool done =
        (access(staging.target_data.text, F_OK) != 0 ||
         error_set(error, "%s holds a database already; name a new directory", directory)) &&
        copy_compactly(store, &staging, error) && detach(&staging, error) &&
        staging_move(&staging.data, &staging.target_data, error);
    return staging_end(&staging, done, error);
}
