#include "store/catalog.h"

#include <errno.h>
#include <stdlib.h>

#include "common/clock.h"

static bool damaged(const struct lmdb_env *lmdb, struct error *error)
{
    return lmdb_env_damaged(lmdb, "the list of zones is altered", error);
}

/* Reads the first zone that was written after the stamp. If there is none, its stamp is 0. */
static bool read_after(struct lmdb_env *lmdb, uint64_t stamp, struct catalog_zone *zone,
                       struct error *error)
{
    struct serial_key key;
    struct lmdb_row row;
    zone->stamp = 0;
    if (!lmdb_env_seek(lmdb, TABLE_ZONES, lmdb_env_serial_key(&key, stamp + 1), &row, error))
        return false;
    return !row.found || (catalog_zone_unpack(&row, zone) && zone->stamp > stamp) ||
           damaged(lmdb, error);
}

uint64_t catalog_names(const struct catalog_zone *zone)
{
    int64_t names = (int64_t)zone->meta.layers[STORE_REGISTRATIONS].names + zone->gain;
    return names > 0 ? (uint64_t)names : 0;
}

static void show(struct catalog *catalog, const struct catalog_zone *zone)
{
    struct store_zone *shown = &catalog->shown[zone - catalog->zones];
    shown->name = zone->name;
    shown->id = zone->id;
    shown->names = catalog_names(zone);
    shown->reserved = zone->meta.layers[STORE_RESERVED_LIST].names;
    shown->premium = zone->meta.layers[STORE_PREMIUM_LIST].names;
    shown->has_idn_tables = zone->meta.layers[STORE_IDN_TABLES].id != 0;
    shown->has_sponsors = zone->meta.has_sponsors;
    shown->imported = zone->meta.times[STORE_REGISTRATIONS];
    shown->complete = zone->meta.complete;
    shown->complete_seen = zone->complete_seen;
    shown->gap = zone->meta.gap;
    if (catalog->is_copy)
        gap_merge(&shown->gap, &GAP_OF_A_COPY);
    shown->reserved_imported = zone->meta.times[STORE_RESERVED_LIST];
    memcpy(shown->origin, zone->meta.origin, sizeof shown->origin);
}

static int compare_zones(const void *left, const void *right)
{
    const struct catalog_zone *a = left;
    const struct catalog_zone *b = right;
    if (a->served != b->served)
        return a->served ? -1 : 1;
    int order = strcmp(a->name.text, b->name.text);
    return order != 0 ? order : (a->id > b->id) - (a->id < b->id);
}

static struct catalog_zone *find_same(const struct catalog *catalog,
                                      const struct catalog_zone *zone)
{
    if (catalog->count == 0)
        return NULL;
    return bsearch(zone, catalog->zones, catalog->count, sizeof *zone, compare_zones);
}

static void inherit_index(struct generation *generation, struct generation *old)
{
    if (old && old->id == generation->id) {
        generation->block_index = old->block_index;
        old->block_index = NULL;
    } else if (generation->id != 0) {
        generation->block_index = block_index_new(generation->blocks);
    }
}

/* Takes over what this process has learnt of the generations that the old zone has too. */
static void inherit_caches(struct catalog_zone *zone, struct catalog_zone *old)
{
    zone->complete_seen =
        old && old->meta.complete == zone->meta.complete ? old->complete_seen : clock_utc();
    if (old && old->meta.layers[STORE_IDN_TABLES].id == zone->meta.layers[STORE_IDN_TABLES].id) {
        zone->variant_rules = old->variant_rules;
        old->variant_rules = NULL;
    }
    for (size_t i = 0; i < CATALOG_GENERATIONS; i++)
        inherit_index(catalog_generation(zone, i), old ? catalog_generation(old, i) : NULL);
}

static void free_caches(struct catalog_zone *zone)
{
    for (size_t i = 0; i < CATALOG_GENERATIONS; i++)
        free(catalog_generation(zone, i)->block_index);
    if (zone->variant_rules)
        zone->variant_rules->free(zone->variant_rules);
}

void catalog_forget_checks(struct catalog *catalog)
{
    for (size_t i = 0; i < catalog->count * CATALOG_GENERATIONS; i++) {
        struct generation *layer =
            catalog_generation(&catalog->zones[i / CATALOG_GENERATIONS], i % CATALOG_GENERATIONS);
        free(layer->block_index);
        layer->block_index = layer->id != 0 ? block_index_new(layer->blocks) : NULL;
    }
}

void catalog_free(struct catalog *catalog)
{
    for (size_t i = 0; i < catalog->count; i++)
        free_caches(&catalog->zones[i]);
    free(catalog->zones);
    free(catalog->shown);
    zone_index_free(&catalog->index);
    *catalog = (struct catalog){0};
}

static bool load(struct catalog *fresh, struct catalog *old, struct lmdb_env *lmdb, size_t count,
                 struct error *error)
{
    fresh->zones = calloc(count + 1, sizeof *fresh->zones);
    fresh->shown = calloc(count + 1, sizeof *fresh->shown);
    if (!fresh->zones || !fresh->shown)
        return lmdb_env_fail(lmdb, ENOMEM, error);
    for (uint64_t stamp = 0;; fresh->count++) {
        struct catalog_zone *zone = &fresh->zones[fresh->count];
        if (!read_after(lmdb, stamp, zone, error))
            return false;
        stamp = zone->stamp;
        if ((stamp == 0) != (fresh->count == count))
            return damaged(lmdb, error);
        if (stamp == 0)
            break;
        inherit_caches(zone, find_same(old, zone));
    }
    qsort(fresh->zones, count, sizeof *fresh->zones, compare_zones);
    for (; fresh->served < count && fresh->zones[fresh->served].served; fresh->served++)
        show(fresh, &fresh->zones[fresh->served]);
    return zone_index_build(&fresh->index, fresh->shown, fresh->served) ||
           lmdb_env_fail(lmdb, ENOMEM, error);
}

/* Takes in the zones that were written since. It is no longer `loaded` if one of them is new. */
static bool update(struct catalog *catalog, struct lmdb_env *lmdb, uint64_t last_stamp,
                   struct error *error)
{
    struct catalog_zone zone;
    for (uint64_t stamp = catalog->known.stamp; stamp < last_stamp; stamp = zone.stamp) {
        if (!read_after(lmdb, stamp, &zone, error))
            return false;
        struct catalog_zone *old = zone.stamp != 0 ? find_same(catalog, &zone) : NULL;
        if (!old) {
            catalog->loaded = false;
            break;
        }
        inherit_caches(&zone, old);
        free_caches(old);
        *old = zone;
        if (zone.served)
            show(catalog, old);
    }
    return true;
}

bool catalog_refresh(struct catalog *catalog, struct lmdb_env *lmdb,
                     const struct catalog_summary *summary, struct error *error)
{
    if (summary->count != catalog->known.count || summary->stamp < catalog->known.stamp)
        catalog->loaded = false;
    if (catalog->loaded && !update(catalog, lmdb, summary->stamp, error))
        return false;
    if (!catalog->loaded) {
        struct catalog fresh = {.loaded = true, .is_copy = catalog->is_copy};
        bool whole = load(&fresh, catalog, lmdb, summary->count, error);
        catalog_free(whole ? catalog : &fresh);
        if (!whole)
            return false;
        *catalog = fresh;
    }
    catalog->known = *summary;
    return true;
}

void catalog_show_missed_changes(struct catalog *catalog)
{
    for (size_t i = 0; i < catalog->served; i++)
        if (catalog->zones[i].source_id == 0)
            gap_merge(&catalog->shown[i].gap, &(struct gap){.cause = GAP_MISSED});
    /* Once the source serves a new zone, the zone above it gets none of its puts. */
    for (size_t i = catalog->served; i < catalog->count; i++) {
        const struct catalog_zone *zone = &catalog->zones[i];
        const struct store_zone *above =
            zone_index_enclosing(&catalog->index, name_text(&zone->name));
        if (above && zone->source_id != 0 && !zone_meta_is_empty(&zone->wanted))
            gap_merge(&catalog->shown[above - catalog->shown].gap,
                      &(struct gap){.cause = GAP_MISSED, .scope = zone->name});
    }
}

bool catalog_remove(struct lmdb_env *lmdb, struct catalog_summary *summary,
                    const struct catalog_zone *zone, struct error *error)
{
    struct serial_key key;
    summary->count--;
    return lmdb_env_delete(lmdb, TABLE_ZONES, lmdb_env_serial_key(&key, zone->stamp), error);
}

bool catalog_save(struct lmdb_env *lmdb, struct catalog_summary *summary,
                  const struct catalog_zone *zone, struct error *error)
{
    struct serial_key serial;
    struct text key = lmdb_env_serial_key(&serial, ++summary->stamp);
    char buffer[CATALOG_ZONE_MAX_PACKED];
    struct writer value = writer_on(buffer, sizeof buffer);
    catalog_zone_pack(&value, zone);
    pack_seal(&value, key);
    summary->count++;
    return lmdb_env_need_format(lmdb, catalog_zone_format(zone), error) &&
           lmdb_env_put(lmdb, TABLE_ZONES, key, writer_written(&value), error) &&
           (zone->stamp == 0 || catalog_remove(lmdb, summary, zone, error));
}

const struct catalog_zone *catalog_named(const struct catalog *catalog, const struct name *name)
{
    const struct store_zone *shown = zone_index_find(&catalog->index, name_text(name));
    if (shown)
        return catalog_behind(catalog, shown);
    for (size_t i = catalog->served; i < catalog->count; i++)
        if (name_equal(&catalog->zones[i].name, name))
            return &catalog->zones[i];
    return NULL;
}

const struct catalog_zone *catalog_from_id(const struct catalog *catalog, uint32_t id)
{
    const struct catalog_zone *next = NULL;
    for (size_t i = 0; i < catalog->count; i++)
        if (catalog->zones[i].id >= id && (!next || catalog->zones[i].id < next->id))
            next = &catalog->zones[i];
    return next;
}
