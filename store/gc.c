#include "store/gc.h"

#include <errno.h>
#include <stdlib.h>

#include "store/journal.h"
#include "store/store_overlay.h"

#define ROWS_PER_STEP 2048

bool gc_count(struct store *store, const struct catalog_zone *zone, int64_t *gain,
              struct error *error)
{
    struct overlay_scan scan;
    *gain = 0;
    if (!overlay_seek(&scan, &store->lmdb, catalog_overlay(zone), TEXT(""), error))
        return false;
    while (scan.entry.found) {
        int one = 0;
        if (!store_gain_of(store, zone, &scan.entry, &one, error) || !overlay_next(&scan, error))
            return false;
        *gain += one;
    }
    return true;
}

/* The zone that needs collecting with the least id that is at least this one, or NULL. */
static const struct catalog_zone *next_uncollected(const struct catalog *catalog, uint32_t id)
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
    const struct catalog_zone *zone = next_uncollected(&store->catalog, id);
    int64_t gain = 0;
    bool counted = gc_count(store, zone, &gain, error);
    int64_t correction = gain - zone->gain;
    store_read_end(store);
    if (!counted || !store_write_begin(store, error))
        return false;

    struct catalog_zone collected = *next_uncollected(&store->catalog, id);
    struct overlay_scan first;
    bool done = overlay_seek(&first, &store->lmdb, catalog_overlay(&collected), TEXT(""), error);
    if (done && collected.has_changes && !first.entry.found &&
        overlay_is_plain(&collected.overlay)) {
        done = overlay_rows_destroy(&store->lmdb, collected.overlay.rows, error);
        collected.has_changes = false;
    }
    collected.gain += correction;
    collected.needs_gc = false;
    return store_write_end(store, done && store_save_zone(store, &collected, error), error);
}

/* Removes outdated changes from gc->key on. That is left empty when there are no more. */
static bool prune(struct store *store, const struct catalog_zone *zone, struct gc *gc,
                  struct error *error)
{
    /* A row may hide an older change in a run. There, outdated changes are left to a fold. */
    const uint32_t rows =
        zone->has_changes && overlay_is_plain(&zone->overlay) ? zone->overlay.rows : 0;
    for (size_t i = 0; i < ROWS_PER_STEP; i++) {
        struct overlay_entry entry;
        if (!overlay_rows_seek(&store->lmdb, rows, key_text(&gc->key), &entry, error))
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
    const struct catalog_zone *zone = next_uncollected(&store->catalog, gc->id);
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

/* The numbers of all rows and generations that are in use, sorted. */
static uint32_t *list_ids(const struct catalog *catalog, size_t *count)
{
    uint32_t *ids = calloc(catalog->count + 1, (4 + OVERLAY_RUNS + 2 * STORE_LAYERS) * sizeof *ids);
    if (!ids)
        return NULL;
    for (size_t i = 0; i < catalog->count; i++) {
        const struct overlay *overlay = &catalog->zones[i].overlay;
        ids[(*count)++] = overlay->rows;
        ids[(*count)++] = overlay->frozen;
        ids[(*count)++] = overlay->folding;
        for (size_t run = 0; run < OVERLAY_RUNS; run++)
            ids[(*count)++] = overlay->runs[run].id;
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
        store_yield();
    }
    return true;
}
