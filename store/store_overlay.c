#include "store/store_overlay.h"

#include "common/random.h"
#include "store/table_files.h"
#include "store/variant_live.h"

bool store_gain_of(struct store *store, const struct catalog_zone *zone,
                   const struct overlay_entry *entry, int *gain, struct error *error)
{
    *gain = 0;
    if (!overlay_in_force(entry, zone_meta_horizon(&zone->meta)))
        return true;
    struct generation_scan scan;
    if (!generation_seek(&scan, &store->lmdb, &zone->meta.layers[STORE_REGISTRATIONS], entry->key,
                         error))
        return false;
    *gain = (entry->record.length > 0) - generation_is_at(&scan, entry->key);
    return true;
}

bool store_registration(struct store *store, const struct catalog_zone *zone, struct text key,
                        struct text *record, struct error *error)
{
    struct overlay_entry change;
    struct generation_scan scan;
    if (!overlay_get(&store->lmdb, catalog_overlay(zone), key, &change, error) ||
        !generation_seek(&scan, &store->lmdb, &zone->meta.layers[STORE_REGISTRATIONS], key, error))
        return false;
    if (change.found && overlay_in_force(&change, zone_meta_horizon(&zone->meta)))
        *record = change.record;
    else
        *record = generation_is_at(&scan, key) ? scan.record : TEXT("");
    return true;
}

const struct variant_rules *
store_variant_rules(struct store *store, const struct catalog_zone *zone, struct error *error)
{
    struct catalog_zone *own = &store->catalog.zones[zone - store->catalog.zones];
    if (!own->variant_rules)
        own->variant_rules = table_files_compile(&store->lmdb, &own->meta.layers[STORE_IDN_TABLES],
                                                 store->variant_compiler, error);
    return own->variant_rules;
}

static bool update_variants(struct store *store, const struct catalog_zone *zone, struct text key,
                            bool is_put, struct error *error)
{
    if (zone->live_variants == 0)
        return true;
    const struct variant_rules *rules = store_variant_rules(store, zone, error);
    return rules &&
           variant_live_update(&store->lmdb, zone->live_variants, rules, key, is_put, error);
}

bool store_index_live_puts(struct store *store, struct catalog_zone *zone, struct error *error)
{
    const struct generation *tables = &zone->meta.layers[STORE_IDN_TABLES];
    zone->live_variants = 0;
    if (tables->id == 0)
        return true;
    struct variant_rules *rules =
        table_files_compile(&store->lmdb, tables, store->variant_compiler, error);
    if (!rules)
        return false;
    bool done =
        store_new_id(store, &zone->live_variants, error) &&
        variant_live_build(&store->lmdb, zone->live_variants, rules, catalog_overlay(zone), error);
    rules->free(rules);
    return done;
}

bool store_remove_change(struct store *store, const struct catalog_zone *zone, struct text key,
                         struct error *error)
{
    return overlay_rows_remove(&store->lmdb, zone->overlay.rows, key, error) &&
           update_variants(store, zone, key, false, error);
}

bool store_replace_change(struct store *store, const struct catalog_zone *zone,
                          const struct overlay_entry *old, const struct overlay_entry *change,
                          struct error *error)
{
    int old_gain = 0;
    int gain = 0;
    if ((old->found && !store_gain_of(store, zone, old, &old_gain, error)) ||
        !store_gain_of(store, zone, change, &gain, error) ||
        (!zone->has_changes && !overlay_rows_create(&store->lmdb, zone->overlay.rows, error)) ||
        !lmdb_env_need_format(&store->lmdb, record_format(change->record), error) ||
        !overlay_rows_put(&store->lmdb, zone->overlay.rows, change, error) ||
        !update_variants(store, zone, change->key, change->record.length > 0, error))
        return false;
    if (random_below(&store->sample.seed, ++store->sample.changes) == 0)
        store->sample.zone = zone->id;
    if (zone->has_changes)
        return store_add_gain(store, zone->id, gain - old_gain, error);
    struct catalog_zone changed = *zone;
    changed.has_changes = true;
    changed.gain += gain - old_gain;
    return store_save_zone(store, &changed, error);
}

bool store_save_change(struct store *store, const struct catalog_zone *zone,
                       const struct overlay_entry *change, struct error *error)
{
    struct overlay_entry old;
    return overlay_get(&store->lmdb, catalog_overlay(zone), change->key, &old, error) &&
           store_replace_change(store, zone, &old, change, error);
}
