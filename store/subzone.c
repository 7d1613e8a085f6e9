#include "store/subzone.h"

#include "store/change_zone.h"
#include "store/record.h"
#include "store/store.h"
#include "store/stray_puts.h"

/*
 * Copies the changes to names below the lower of the two zones. The upper one gets only puts, and
 * as of now, since none of its imports has known of these names.
 */
static bool copy_changes(struct store *store, const struct catalog_zone *from,
                         const struct catalog_zone *to, struct error *error)
{
    const bool goes_down = name_is_below(&to->name, &from->name);
    struct key key = {0};
    if (goes_down) {
        key_from_name(&key, &to->name, &from->name);
        key_successor(&key);
    }
    /* A write may move the rows, so each is sought anew by a copy of the last key. */
    for (;; key_successor(&key)) {
        struct overlay_scan scan;
        struct name name;
        if (!overlay_seek(&scan, &store->lmdb, catalog_overlay(from), key_text(&key), error))
            return false;
        const struct overlay_entry change = scan.entry;
        if (!change.found)
            return true;
        if (!key_to_name(change.key, &from->name, &name))
            return lmdb_env_damaged(&store->lmdb, "a name cannot be read", error);
        if (!name_is_below(&name, &to->name))
            return true;
        key_set(&key, change.key);
        if (!overlay_in_force(&change, zone_meta_horizon(&from->meta)) ||
            (!goes_down && change.record.length == 0))
            continue;
        char copy[RECORD_MAX];
        struct text record = {memcpy(copy, change.record.data, change.record.length),
                              change.record.length};
        if (change_zone_record(store, to, &name, record, goes_down ? change.time : CHANGE_NOW,
                               error) == CHANGE_FAILED)
            return false;
    }
}

bool subzone_inherit(struct store *store, const struct catalog_zone *zone, struct error *error)
{
    const struct store_zone *parent = store_zone_of(store, &zone->name);
    if (parent && !copy_changes(store, catalog_behind(&store->catalog, parent), zone, error))
        return false;
    for (;;) {
        struct name name;
        utc_t time = UTC_NONE;
        if (!stray_puts_take(&store->lmdb, &zone->name, &name, &time, error))
            return false;
        if (name.length == 0)
            return true;
        if (change_zone_put(store, zone, &name, NULL, time, error) == CHANGE_FAILED)
            return false;
    }
}

bool subzone_bequeath(struct store *store, const struct catalog_zone *zone, struct error *error)
{
    const struct store_zone *parent =
        zone->served ? store_zone_named(store, &zone->name)->parent : NULL;
    return !parent || copy_changes(store, zone, catalog_behind(&store->catalog, parent), error);
}
