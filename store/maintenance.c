#include "store/maintenance.h"

#include <errno.h>

#include "store/completeness.h"
#include "store/gc.h"
#include "store/journal.h"
#include "store/subzone.h"

static void clear_layer(struct zone_meta *meta, enum store_layer layer)
{
    meta->layers[layer] = (struct generation){0};
    meta->times[layer] = UTC_NONE;
}

static bool drop(struct store *store, const struct name *name, enum store_layer layer,
                 struct error *error)
{
    const struct catalog_zone *known = catalog_named(&store->catalog, name);
    if (!known)
        return error_set(error, "%s: there is no zone %s", store->lmdb.directory,
                         name_string(name));
    if (layer == STORE_REGISTRATIONS)
        return completeness_drop_zone(store, known, error) &&
               subzone_bequeath(store, known, error) && journal_drop(store, known->id, error) &&
               store_remove_zone(store, known, error);
    if (known->meta.layers[layer].id == 0)
        return error_set(error, "%s: the zone %s has no %s", store->lmdb.directory,
                         name_string(name), store_layer_name(layer));
    struct catalog_zone zone = *known;
    clear_layer(&zone.meta, layer);
    if (layer == STORE_RESERVED_LIST)
        zone.awaits_reserved = false;
    if (layer == STORE_IDN_TABLES) {
        clear_layer(&zone.meta, STORE_VARIANT_INDEX);
        zone.live_variants = 0;
    }
    zone.served = !zone_meta_is_empty(&zone.meta);
    return journal_zone(store, &zone, error) && store_save_zone(store, &zone, error);
}

bool maintenance_drop(struct store *store, const struct name *zone, enum store_layer layer,
                      struct error *error)
{
    if (!store_lock_imports(store, error))
        return false;
    bool done = store_write_begin(store, error) &&
                store_write_end(store, drop(store, zone, layer, error), error) &&
                gc_all(store, error);
    store_unlock_imports(store);
    return done;
}

static bool verify_generation(struct store *store, const struct catalog_zone *zone,
                              enum store_layer layer, struct error *error)
{
    struct generation generation = zone->meta.layers[layer];
    generation.block_index = NULL; /* so that each block is checked now */
    struct generation_scan scan;
    struct generation_scan probe;
    struct key last = {0};
    uint64_t names = 0;
    if (!generation_seek(&scan, &store->lmdb, &generation, TEXT(""), error))
        return false;
    while (!scan.ended) {
        if (!text_equal(scan.block.fence, key_text(&last)) ||
            !block_check_contents(&scan.block, &zone->name, layer))
            return lmdb_env_damaged(&store->lmdb, "a block holds what no import writes", error);
        names += scan.block.count;
        block_entry(&scan.block, scan.block.count - 1, &last);
        /* The scan came to the block by its first key. A lookup must get there by its last too. */
        if (!generation_seek(&probe, &store->lmdb, &generation, key_text(&last), error) ||
            !generation_next_block(&scan, error))
            return false;
    }
    return names == generation.names || lmdb_env_damaged(&store->lmdb, "names are missing", error);
}

static bool verify_changes(struct store *store, const struct catalog_zone *zone,
                           struct error *error)
{
    struct overlay_scan scan;
    struct domain domain;
    if (!overlay_seek(&scan, &store->lmdb, catalog_overlay(zone), TEXT(""), error))
        return false;
    while (scan.entry.found) {
        /* It was reached from the entry before. A lookup must reach it by its own key too. */
        struct overlay_entry entry;
        if (!overlay_get(&store->lmdb, catalog_overlay(zone), scan.entry.key, &entry, error))
            return false;
        if (!entry.found || !key_fits(entry.key, &zone->name) ||
            (entry.record.length > 0 && !record_unpack(entry.record, &domain)))
            return lmdb_env_damaged(&store->lmdb, "a live change cannot be read", error);
        if (!overlay_next(&scan, error))
            return false;
    }
    int64_t gain = 0;
    return gc_count(store, zone, &gain, error) &&
           (zone->needs_gc || gain == zone->gain ||
            lmdb_env_damaged(&store->lmdb, "live changes are missing", error));
}

static bool verify_zone(struct store *store, const struct catalog_zone *zone, struct error *error)
{
    for (enum store_layer layer = 0; layer < STORE_LAYERS; layer++)
        if (!verify_generation(store, zone, layer, error))
            return false;
    struct overlay_entry entry;
    bool sound = overlay_rows_seek(&store->lmdb, zone->live_variants, TEXT(""), &entry, error);
    while (sound && entry.found)
        sound = overlay_rows_next(&store->lmdb, zone->live_variants, &entry, error);
    return sound && verify_changes(store, zone, error);
}

bool maintenance_verify(struct store *store, uint64_t *names, struct error *error)
{
    *names = 0;
    if (!store_read_begin(store, error))
        return false;
    bool sound = true;
    for (size_t i = 0; sound && i < store->catalog.count; i++) {
        const struct catalog_zone *zone = &store->catalog.zones[i];
        sound = verify_zone(store, zone, error) ||
                error_prefix(error, "zone %s", name_string(&zone->name));
        if (zone->served)
            *names += catalog_names(zone) + zone->meta.layers[STORE_RESERVED_LIST].names;
    }
    store_read_end(store);
    return sound;
}

bool maintenance_facts(struct store *store, struct maintenance_facts *facts, struct error *error)
{
    int file = -1;
    struct stat status;
    mdb_env_get_fd(store->lmdb.env, &file);
    if (fstat(file, &status) != 0)
        return lmdb_env_fail(&store->lmdb, errno, error);
    facts->file_bytes = (uint64_t)status.st_size;
    bool done =
        store_read_begin(store, error) && lmdb_env_format(&store->lmdb, &facts->format, error);
    store_read_end(store);
    return done;
}
