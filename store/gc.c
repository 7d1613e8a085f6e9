#include "store/gc.h"

#include <errno.h>
#include <stdlib.h>
#include <time.h>

#include "store/journal.h"
#include "store/store_overlay.h"

#define ROWS_PER_STEP 2048

bool gc_count(struct store *store, const struct catalog_zone *zone, int64_t *gain,
              struct error *error)
{
    struct overlay_entry entry;
    *gain = 0;
    if (!overlay_seek(&store->lmdb, catalog_overlay(zone), TEXT(""), &entry, error))
        return false;
    while (entry.found) {
        int one = 0;
        if (!store_gain_of(store, zone, &entry, &one, error) ||
            !overlay_next(&store->lmdb, catalog_overlay(zone), &entry, error))
            return false;
        *gain += one;
    }
    return true;
}

/* The untidy zone with the least id that is at least this one, or NULL. */
static const struct catalog_zone *next_untidy(const struct catalog *catalog, uint32_t id)
{
    const struct catalog_zone *next = NULL;
    for (size_t i = 0; i < catalog->count; i++) {
        const struct catalog_zone *zone = &catalog->zones[i];
        if (zone->needs_gc && zone->id >= id && (!next || zone->id < next->id))
            next = zone;
    }
    return next;
}

/* Counts in a view, while changes go on, and then corrects the count by as much as it was off. */
static bool recount(struct store *store, uint32_t id, struct error *error)
{
    if (!store_read_begin(store, error))
        return false;
    const struct catalog_zone *zone = next_untidy(&store->catalog, id);
    int64_t gain = 0;
    bool counted = gc_count(store, zone, &gain, error);
    int64_t correction = gain - zone->gain;
    store_read_end(store);
    if (!counted || !store_write_begin(store, error))
        return false;

    struct catalog_zone tidied = *next_untidy(&store->catalog, id);
    struct overlay_entry first;
    bool done = overlay_seek(&store->lmdb, catalog_overlay(&tidied), TEXT(""), &first, error) &&
                (first.found || !tidied.has_changes || overlay_destroy(&store->lmdb, id, error));
    tidied.has_changes = first.found;
    tidied.gain += correction;
    tidied.needs_gc = false;
    return store_write_end(store, done && store_save_zone(store, &tidied, error), error);
}

/* Removes outdated changes from tidy->key on. That is left empty when there are no more. */
static bool prune(struct store *store, const struct catalog_zone *zone, struct gc *gc,
                  struct error *error)
{
    for (size_t i = 0; i < ROWS_PER_STEP; i++) {
        struct overlay_entry entry;
        if (!overlay_seek(&store->lmdb, catalog_overlay(zone), key_text(&gc->key), &entry, error))
            return false;
        key_set(&gc->key, entry.found ? entry.key : TEXT(""));
        if (!entry.found)
            break;
        if (!overlay_in_force(&entry, zone_meta_horizon(&zone->meta)) &&
            !store_remove_change(store, zone, key_text(&gc->key), error))
            return false;
        key_successor(&gc->key);
    }
    return true;
}

/* A zone whose first import failed is kept only if it has changes, which the next try will need. */
static bool remove_abandoned(struct store *store, struct error *error)
{
    const struct catalog *catalog = &store->catalog;
    for (size_t i = catalog->count; i-- > catalog->served;) {
        const struct catalog_zone *zone = &catalog->zones[i];
        if (!zone->has_changes && zone->source_id == 0 &&
            !(journal_drop(store, zone->id, error) && store_remove_zone(store, zone, error)))
            return false;
    }
    return true;
}

static bool step_zones(struct store *store, struct gc *gc, struct error *error)
{
    if (!store_write_begin(store, error))
        return false;
    const struct catalog_zone *zone = next_untidy(&store->catalog, gc->id);
    if (!zone) {
        *gc = (struct gc){.stage = GC_BLOCKS};
        return store_write_end(store, remove_abandoned(store, error), error);
    }
    if (zone->id != gc->id)
        *gc = (struct gc){.id = zone->id};
    return store_write_end(store, prune(store, zone, gc, error), error) &&
           (gc->key.length > 0 || recount(store, gc->id++, error));
}

static int compare_ids(const void *left, const void *right)
{
    uint32_t a = *(const uint32_t *)left;
    uint32_t b = *(const uint32_t *)right;
    return (a > b) - (a < b);
}

/* The numbers of all zones and their generations, sorted. */
static uint32_t *list_ids(const struct catalog *catalog, size_t *count)
{
    uint32_t *ids = calloc(catalog->count + 1, (2 + 2 * STORE_LAYERS) * sizeof *ids);
    if (!ids)
        return NULL;
    for (size_t i = 0; i < catalog->count; i++) {
        ids[(*count)++] = catalog->zones[i].id;
        ids[(*count)++] = catalog->zones[i].live_variants;
        for (size_t layer = 0; layer < STORE_LAYERS; layer++) {
            ids[(*count)++] = catalog->zones[i].meta.layers[layer].id;
            ids[(*count)++] = catalog->zones[i].copies[layer];
        }
    }
    qsort(ids, *count, sizeof *ids, compare_ids);
    return ids;
}

/* Deletes rows that are filed under numbers which nothing has. */
static bool sweep(struct store *store, enum table table, struct gc *gc, struct error *error)
{
    size_t count = 0;
    uint32_t *used = list_ids(&store->catalog, &count);
    if (!used)
        return lmdb_env_fail(&store->lmdb, ENOMEM, error);
    bool done = true;
    for (size_t i = 0; done && i < ROWS_PER_STEP; i++) {
        struct key_filed filed;
        struct lmdb_row row;
        done = lmdb_env_seek(&store->lmdb, table, key_file(&filed, gc->id, TEXT("")), &row, error);
        uint32_t id = key_id(row.key);
        if (!row.found) {
            *gc = (struct gc){.stage = gc->stage + 1};
            break;
        }
        if (id < gc->id)
            done = lmdb_env_damaged(&store->lmdb, "a row is out of place", error);
        else if (bsearch(&id, used, count, sizeof id, compare_ids))
            gc->id = id + 1;
        else
            done = lmdb_env_delete(&store->lmdb, table, row.key, error);
    }
    free(used);
    return done;
}

bool gc_step(struct store *store, struct gc *gc, struct error *error)
{
    if (gc->stage == GC_ZONES)
        return step_zones(store, gc, error);
    enum table table = gc->stage == GC_BLOCKS ? TABLE_BLOCKS : TABLE_CHANGES;
    return store_write_begin(store, error) &&
           store_write_end(store, sweep(store, table, gc, error), error);
}

bool gc_all(struct store *store, struct error *error)
{
    for (struct gc gc = {0}; gc.stage != GC_DONE;) {
        if (!gc_step(store, &gc, error))
            return false;
        /* LMDB's write lock is not fair: a waiting change needs time to wake and take it. */
        nanosleep(&(struct timespec){.tv_nsec = 200000}, NULL);
    }
    return true;
}
