#include "store/store_write.h"

#include <errno.h>
#include <time.h>
#include <unistd.h>

#include "store/directory.h"

#define HEAD_KEY TEXT("head")
#define HEAD_SIZE 128

static bool read_head(struct store *store, struct error *error)
{
    struct lmdb_row row;
    if (!lmdb_env_get(&store->lmdb, TABLE_META, HEAD_KEY, &row, error))
        return false;
    struct store_head *head = &store->head;
    if (!row.found) {
        /* Nothing has been written yet. If it is lost instead, the catalog finds zones too many. */
        *head = (struct store_head){.synced = UTC_NONE};
        return true;
    }
    struct unpack input = unpack_sealed(row.value, HEAD_KEY);
    head->last_id = (uint32_t)unpack_fixed(&input, 4);
    head->zones.stamp = unpack_fixed(&input, 8);
    head->zones.count = (uint32_t)unpack_fixed(&input, 4);
    head->role = (enum fleet_role)unpack_byte(&input, FLEET_NODE);
    head->mark.position = unpack_fixed(&input, 8);
    head->backlog = unpack_fixed(&input, 8);
    head->synced = unpack_time(&input);
    head->mark.source = unpack_fixed(&input, 8);
    head->mark.epoch = unpack_fixed(&input, 8);
    head->mark.digest = (uint32_t)unpack_fixed(&input, 4);
    head->whole_at = unpack_fixed(&input, 8);
    head->sequence = unpack_fixed(&input, 8);
    head->journal_bytes = unpack_fixed(&input, 8);
    return unpack_done(&input) || lmdb_env_damaged(&store->lmdb, "its head is altered", error);
}

static bool write_head(struct store *store, struct error *error)
{
    const struct store_head *head = &store->head;
    char buffer[HEAD_SIZE];
    struct writer value = writer_on(buffer, sizeof buffer);
    pack_fixed(&value, head->last_id, 4);
    pack_fixed(&value, head->zones.stamp, 8);
    pack_fixed(&value, head->zones.count, 4);
    writer_byte(&value, (uint8_t)head->role);
    pack_fixed(&value, head->mark.position, 8);
    pack_fixed(&value, head->backlog, 8);
    pack_time(&value, head->synced);
    pack_fixed(&value, head->mark.source, 8);
    pack_fixed(&value, head->mark.epoch, 8);
    pack_fixed(&value, head->mark.digest, 4);
    pack_fixed(&value, head->whole_at, 8);
    pack_fixed(&value, head->sequence, 8);
    pack_fixed(&value, head->journal_bytes, 8);
    pack_seal(&value, HEAD_KEY);

    /* A transaction that has changed nothing costs no wait for the disk. */
    struct lmdb_row row;
    return lmdb_env_get(&store->lmdb, TABLE_META, HEAD_KEY, &row, error) &&
           (text_equal(row.value, writer_written(&value)) ||
            lmdb_env_put(&store->lmdb, TABLE_META, HEAD_KEY, writer_written(&value), error));
}

bool store_refresh(struct store *store, struct error *error)
{
    if (!catalog_refresh(&store->catalog, &store->lmdb, &store->head.zones, error))
        return false;
    if (store->head.role == FLEET_NODE)
        catalog_show_missed_changes(&store->catalog);
    return true;
}

/* Once a file is the original it stays so. A node's own position tells what it has missed. */
static bool look_for_copy(struct store *store, struct error *error)
{
    struct catalog *catalog = &store->catalog;
    if (catalog->loaded && !catalog->is_copy)
        return true;
    if (!lmdb_env_is_copy(&store->lmdb, &catalog->is_copy, error))
        return false;
    catalog->is_copy &= store->head.role != FLEET_NODE;
    return true;
}

bool store_catch_up(struct store *store, struct error *error)
{
    store->known_txn = 0;
    if (read_head(store, error) && look_for_copy(store, error) && store_refresh(store, error))
        return true;
    lmdb_env_end(&store->lmdb);
    return false;
}

bool store_write_begin(struct store *store, struct error *error)
{
    if (!lmdb_env_begin_write(&store->lmdb, error) || !store_catch_up(store, error))
        return false;
    if (store->head.role != FLEET_NODE || store->following)
        return stamp_load(&store->stamp, &store->lmdb, error) ||
               store_write_end(store, false, error);
    lmdb_env_end(&store->lmdb);
    return error_set(error,
                     "%s: this database is a node of a fleet, and only `dchk-db follow` writes "
                     "it; make the change at the source, or on a copy from `dchk-db backup`",
                     store->lmdb.directory);
}

/* Beside a second import or follower, each would free what the other is writing. */
static bool check_locks(const struct store *store, struct error *error)
{
    const char *directory = store->lmdb.directory;
    return (directory_has_lock(directory, DIRECTORY_IMPORT_LOCK, store->import_lock) &&
            directory_has_lock(directory, DIRECTORY_FEED_LOCK, store->feed_lock)) ||
           error_set(error,
                     "%s: the database or one of its lock files has been replaced or removed; "
                     "start again",
                     directory);
}

static bool save_gain(struct store *store, struct error *error)
{
    const struct store_gain pending = store->pending;
    store->pending.names = 0;
    if (pending.names == 0)
        return true;
    if (!store_refresh(store, error))
        return false;
    const struct catalog_zone *known = catalog_from_id(&store->catalog, pending.zone);
    if (!known || known->id != pending.zone)
        return true;
    struct catalog_zone zone = *known;
    zone.gain += pending.names;
    return store_save_zone(store, &zone, error);
}

bool store_add_gain(struct store *store, uint32_t zone, int names, struct error *error)
{
    if (zone != store->pending.zone && !save_gain(store, error))
        return false;
    store->pending = (struct store_gain){zone, store->pending.names + names};
    return true;
}

bool store_write_end(struct store *store, bool commit, struct error *error)
{
    if (commit && check_locks(store, error) && save_gain(store, error) &&
        write_head(store, error) && stamp_save(&store->stamp, &store->lmdb, error) &&
        lmdb_env_commit(&store->lmdb, error))
        return true;
    lmdb_env_end(&store->lmdb);
    store->pending.names = 0;
    /* It may know stamps that will now be given out again. */
    store->catalog.loaded = false;
    return false;
}

void store_yield(void)
{
    nanosleep(&(struct timespec){.tv_nsec = 200000}, NULL);
}

bool store_lock_imports(struct store *store, struct error *error)
{
    if (store->import_lock >= 0)
        return error_set(error, "%s: an import is still in progress", store->lmdb.directory);
    /* Whoever may not write is told so at once, not after a wait. */
    if (!store_write_begin(store, error))
        return false;
    lmdb_env_end(&store->lmdb);
    store->import_lock = directory_lock(store->lmdb.directory, DIRECTORY_IMPORT_LOCK, true, error);
    return store->import_lock >= 0;
}

void store_unlock_imports(struct store *store)
{
    if (store->import_lock >= 0)
        close(store->import_lock);
    store->import_lock = -1;
}

bool store_lock_feed(struct store *store, struct error *error)
{
    const char *directory = store->lmdb.directory;
    store->feed_lock = directory_lock(directory, DIRECTORY_FEED_LOCK, false, error);
    if (store->feed_lock < 0 && errno == EWOULDBLOCK)
        error_set(error, "%s: `dchk-db publish` or `follow` is running on it already", directory);
    return store->feed_lock >= 0;
}

bool store_new_id(struct store *store, uint32_t *id, struct error *error)
{
    if (store->head.last_id == UINT32_MAX - 1)
        return error_set(error, "%s: the database has had too many imports; start a new one",
                         store->lmdb.directory);
    *id = ++store->head.last_id;
    return true;
}

bool store_new_zone(struct store *store, const struct name *name, struct catalog_zone *zone,
                    struct error *error)
{
    *zone = (struct catalog_zone){.name = *name};
    zone_meta_init(&zone->meta);
    if (!store_new_id(store, &zone->id, error))
        return false;
    zone->overlay.rows = zone->id;
    return true;
}

bool store_save_zone(struct store *store, const struct catalog_zone *zone, struct error *error)
{
    return catalog_save(&store->lmdb, &store->head.zones, zone, error) &&
           store_refresh(store, error);
}

bool store_remove_zone(struct store *store, const struct catalog_zone *zone, struct error *error)
{
    return catalog_remove(&store->lmdb, &store->head.zones, zone, error) &&
           store_refresh(store, error);
}

bool store_leave_fleet(struct store *store, struct error *error)
{
    struct store_head *head = &store->head;
    for (size_t i = 0; i < store->catalog.count; i++) {
        struct catalog_zone zone = store->catalog.zones[i];
        if (zone.source_id == 0)
            continue;
        zone.source_id = 0;
        if (!(zone.served ? catalog_save : catalog_remove)(&store->lmdb, &head->zones, &zone,
                                                           error))
            return false;
    }
    *head = (struct store_head){.last_id = head->last_id, .zones = head->zones, .synced = UTC_NONE};
    return lmdb_env_clear(&store->lmdb, TABLE_JOURNAL, error) && store_refresh(store, error);
}
