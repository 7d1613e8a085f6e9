#include "store/store_watch.h"

#include "common/clock.h"
#include "store/directory.h"
#include "store/map_guard.h"
#include "store/store_write.h"

#define BETWEEN_TRIES (100 * CLOCK_MILLISECOND)
#define SCRUB_BUDGET CLOCK_MILLISECOND

void store_watch_close(struct store_watch *watch)
{
    map_guard_close(watch->store);
    watch->store = NULL;
}

/* An older copy that is written over its own original bears no mark. Only a witness can tell. */
static bool has_gone_back(const struct store_watch *watch, const struct lmdb_env *lmdb)
{
    return lmdb->id != 0 && lmdb->id == watch->id && lmdb->file.st_ino == watch->inode &&
           watch->commit > mdb_txn_id(lmdb->txn);
}

static bool begin(struct store_watch *watch)
{
    struct store *store = watch->store;
    if (!store || !store_read_begin(store, &watch->fault)) {
        store_watch_close(watch);
        return false;
    }
    if (has_gone_back(watch, &store->lmdb)) {
        watch->commit = SIZE_MAX; /* later commits do not bring back the lost ones */
        store_watch_close(watch);
        return error_set(&watch->fault,
                         "%s: an older copy has been written over " DIRECTORY_DATA
                         "; run dchk-db restore --db %s %s",
                         watch->directory, watch->directory, watch->directory);
    }
    watch->id = store->lmdb.id;
    watch->inode = store->lmdb.file.st_ino;
    watch->commit = store->known_txn;
    return true;
}

struct store *store_watch_begin(struct store_watch *watch)
{
    if (begin(watch) || clock_steady() < watch->next_try)
        return watch->store;
    watch->store = map_guard_open(watch->program, watch->directory, STORE_READ, &watch->fault);
    watch->scrub = (struct scrub){0};
    if (begin(watch))
        watch->opens++;
    else
        watch->next_try = clock_steady() + BETWEEN_TRIES;
    return watch->store;
}

bool store_watch_tick(struct store_watch *watch, struct error *error)
{
    struct store *store = store_watch_begin(watch);
    if (!store)
        return true;
    bool sound = scrub_step(&watch->scrub, store, SCRUB_BUDGET, error);
    store_read_end(store);
    return sound;
}
