#include "store/store.h"

#include <stdlib.h>
#include <time.h>
#include <unistd.h>

#include "store/directory.h"
#include "store/store_write.h"
#include "store/zone_history.h"

/*
 * How many deleted names below a name a lookup steps over, looking for one that is still there.
 * After that it says that there is one: doubt frees no name, and no query is slow.
 */
#define MAX_DELETED_BELOW 32

/* Ten a second. A server lets go of files that have been replaced within a second. */
#define OPEN_TRIES 25

static bool open_once(struct store *store, const char *directory, enum store_mode mode,
                      struct error *error)
{
    if (!lmdb_env_open(&store->lmdb, directory, mode, error) || !store_read_begin(store, error))
        return false;
    store_read_end(store);
    return true;
}

struct store *store_open(const char *directory, enum store_mode mode, struct error *error)
{
    const utc_t placed = directory_placed(directory);
    for (int tries = mode == STORE_READ ? 1 : OPEN_TRIES;; tries--) {
        struct store *store = calloc(1, sizeof *store);
        if (!store) {
            error_system(error, "%s", directory);
            return NULL;
        }
        store->import_lock = store->feed_lock = -1;
        store->placed = placed;
        if (open_once(store, directory, mode, error))
            return store;
        const bool may_pass = store->lmdb.is_replaced;
        store_close(store);
        if (!may_pass || tries == 1)
            return NULL;
        nanosleep(&(struct timespec){.tv_nsec = 100000000}, NULL);
    }
}

void store_close(struct store *store)
{
    if (!store)
        return;
    catalog_free(&store->catalog);
    lmdb_env_close(&store->lmdb);
    store_unlock_imports(store);
    if (store->feed_lock >= 0)
        close(store->feed_lock);
    free(store);
}

void store_set_variant_compiler(struct store *store, variant_compiler *compile)
{
    store->variant_compiler = compile;
}

bool store_is_replaced(const struct store *store)
{
    return !lmdb_env_has_its_files(&store->lmdb);
}

bool store_maps(const struct store *store, const void *address)
{
    const struct lmdb_env *lmdb = &store->lmdb;
    return lmdb->map && (uintptr_t)address - (uintptr_t)lmdb->map < lmdb->map_size;
}

bool store_read_begin(struct store *store, struct error *error)
{
    if (!lmdb_env_begin_read(&store->lmdb, error))
        return false;
    size_t txn = mdb_txn_id(store->lmdb.txn);
    if (txn != store->known_txn && !store_catch_up(store, error))
        return false;
    store->known_txn = txn;
    return true;
}

void store_read_end(struct store *store)
{
    lmdb_env_end(&store->lmdb);
}

bool store_fleet_state(struct store *store, struct fleet_state *state, struct error *error)
{
    const struct store_head *head = &store->head;
    *state = (struct fleet_state){head->role, head->mark.position, head->backlog, head->synced};
    return store->lmdb.txn || error_set(error, "no view of the database is open");
}

const struct store_zone *store_zones(const struct store *store, size_t *count)
{
    *count = store->catalog.served;
    return store->catalog.shown;
}

const struct store_zone *store_zone_of(const struct store *store, const struct name *name)
{
    return zone_index_enclosing(&store->catalog.index, name_text(name));
}

const struct store_zone *store_zone_named(const struct store *store, const struct name *name)
{
    return zone_index_find(&store->catalog.index, name_text(name));
}

bool store_has_zone_below(const struct store *store, const struct name *name)
{
    return zone_index_has_below(&store->catalog.index, name_text(name));
}

/* A place in one layer of a zone: in its generation and, for registrations, in the live changes. */
struct place {
    struct overlay_horizon horizon;
    struct generation_scan scan;
    struct overlay_scan changes;
};

static bool enter(struct place *place, struct store *store, const struct catalog_zone *zone,
                  enum store_layer layer, const struct seek_hint *hint, struct error *error)
{
    const struct generation *names = &zone->meta.layers[layer];
    const struct text key = key_text(&hint->key);
    const struct overlay *overlay = layer == STORE_REGISTRATIONS ? catalog_overlay(zone) : NULL;
    place->horizon = zone_meta_horizon(&zone->meta);
    return seek_hint_follow(hint, &place->scan, &store->lmdb, names, error) &&
           overlay_seek(&place->changes, &store->lmdb, overlay, key, error);
}

/* Gives the key that the place is at, and its record, empty if it is deleted. False at the end. */
static bool peek(const struct place *place, struct text *key, struct text *record)
{
    const struct generation_scan *scan = &place->scan;
    const struct overlay_entry *change = &place->changes.entry;
    if (scan->ended && !change->found)
        return false;
    int order = scan->ended      ? 1
                : !change->found ? -1
                                 : key_compare(key_text(&scan->key), change->key);
    *key = order < 0 ? key_text(&scan->key) : change->key;
    if (order >= 0 && overlay_in_force(change, place->horizon))
        *record = change->record;
    else
        *record = order <= 0 ? scan->record : TEXT("");
    return true;
}

/* Leaves the key that peek() gave. */
static bool step(struct place *place, struct text key, struct error *error)
{
    bool in_scan = generation_is_at(&place->scan, key);
    return (!overlay_is_at(&place->changes.entry, key) || overlay_next(&place->changes, error)) &&
           (!in_scan || generation_next(&place->scan, error));
}

static bool unpack(struct store *store, struct text record, struct domain *domain,
                   struct error *error)
{
    return record_unpack(record, domain) ||
           lmdb_env_damaged(&store->lmdb, "a record cannot be read", error);
}

/* Finds STORE_REGISTERED for a name that is in the layer, whichever that is. */
static enum store_result search(struct store *store, const struct catalog_zone *zone,
                                enum store_layer layer, const struct seek_hint *hint,
                                struct domain *domain, struct error *error)
{
    const struct text sought = key_text(&hint->key);
    struct place place;
    if (!enter(&place, store, zone, layer, hint, error))
        return STORE_FAILED;
    struct text key;
    struct text record;
    for (size_t deleted = 0; peek(&place, &key, &record); deleted++) {
        bool below = key_is_below(key, sought);
        if (!below && !text_equal(key, sought))
            break;
        if (below && (record.length > 0 || deleted > MAX_DELETED_BELOW))
            return STORE_ABOVE_A_NAME;
        if (record.length > 0)
            return unpack(store, record, domain, error) ? STORE_REGISTERED : STORE_FAILED;
        if (zone->awaits_reserved)
            return STORE_ABOVE_A_NAME;
        if (!step(&place, key, error))
            return STORE_FAILED;
    }
    return STORE_ABSENT;
}

void store_hint(struct store *store, const struct store_zone *zone, const struct name *name,
                struct seek_hint *hint)
{
    key_from_name(&hint->key, name, &zone->name);
    seek_hint_start(hint, &store->lmdb,
                    &catalog_behind(&store->catalog, zone)->meta.layers[STORE_REGISTRATIONS]);
}

enum store_result store_lookup_hinted(struct store *store, const struct store_zone *zone,
                                      const struct seek_hint *hint, struct domain *domain,
                                      struct error *error)
{
    const struct catalog_zone *known = catalog_behind(&store->catalog, zone);
    enum store_result found = search(store, known, STORE_REGISTRATIONS, hint, domain, error);
    if (found == STORE_REGISTERED || found == STORE_FAILED || zone->reserved == 0)
        return found;
    enum store_result listed = search(store, known, STORE_RESERVED_LIST, hint, domain, error);
    return listed == STORE_REGISTERED ? STORE_RESERVED : listed == STORE_ABSENT ? found : listed;
}

enum store_result store_lookup(struct store *store, const struct store_zone *zone,
                               const struct name *name, struct domain *domain, struct error *error)
{
    struct seek_hint hint;
    store_hint(store, zone, name, &hint);
    return store_lookup_hinted(store, zone, &hint, domain, error);
}

utc_t store_layer_time(const struct store *store, const struct store_zone *zone,
                       enum store_layer layer)
{
    return catalog_behind(&store->catalog, zone)->meta.times[layer];
}

bool store_history(struct store *store, const struct store_zone *zone, struct zone_history *history,
                   struct error *error)
{
    return zone_history_get(&store->lmdb, &zone->name, history, error);
}

bool store_premium(struct store *store, const struct store_zone *zone, const struct name *name,
                   struct text *premium, struct error *error)
{
    const struct generation *list =
        &catalog_behind(&store->catalog, zone)->meta.layers[STORE_PREMIUM_LIST];
    struct key key;
    struct generation_scan scan;
    key_from_name(&key, name, &zone->name);
    if (!generation_seek(&scan, &store->lmdb, list, key_text(&key), error))
        return false;
    *premium = generation_is_at(&scan, key_text(&key)) ? record_text(scan.record) : TEXT("");
    return true;
}

bool store_walk(struct store *store, const struct store_zone *zone, enum store_layer layer,
                store_visitor *visit, void *context, struct error *error)
{
    static const struct seek_hint beginning;
    struct place place;
    if (!enter(&place, store, catalog_behind(&store->catalog, zone), layer, &beginning, error))
        return false;
    struct text key;
    struct text record;
    struct name name;
    struct domain domain;
    while (peek(&place, &key, &record)) {
        if (!key_to_name(key, &zone->name, &name))
            return lmdb_env_damaged(&store->lmdb, "a name cannot be read", error);
        if (record.length > 0 &&
            !(unpack(store, record, &domain, error) && visit(context, &name, &domain, error)))
            return false;
        if (!step(&place, key, error))
            return false;
    }
    return true;
}
