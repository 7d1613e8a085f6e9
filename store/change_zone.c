#include "store/change_zone.h"

#include "common/clock.h"
#include "store/journal.h"
#include "store/sponsor.h"
#include "store/store_overlay.h"
#include "store/zone_history.h"

/* Only an import that is known to be newer outdates a put. Any other gives way to it. */
static bool lower_horizon(struct store *store, const struct catalog_zone *zone, utc_t time,
                          struct error *error)
{
    const utc_t imported = zone->meta.times[STORE_REGISTRATIONS];
    struct zone_history history;
    if (!zone_history_get(&store->lmdb, &zone->name, &history, error))
        return false;
    if (history.undated != imported && imported <= clock_utc())
        return true;
    struct catalog_zone changed = *zone;
    changed.meta.horizon = time;
    return journal_zone(store, &changed, error) && store_save_zone(store, &changed, error);
}

static utc_t time_of_put(struct store *store, const struct catalog_zone *zone,
                         const struct overlay_entry *old, utc_t time)
{
    const utc_t newest = utc_later(old->time, zone->meta.times[STORE_REGISTRATIONS]);
    /* The last heartbeat may have come through a release that gave out no stamps. */
    if (time == CHANGE_NOW)
        return utc_later(utc_later(stamp_now(&store->stamp), zone->meta.complete), newest);
    /* A sender that counts in whole seconds may mean any moment of this one. */
    if (time % UTC_SECOND == 0 && newest < time + UTC_SECOND)
        return utc_later(time, newest);
    /* A deletion that is dated in the future is not known to be the later of the two. */
    if (old->record.length == 0 && old->time > clock_utc())
        return utc_later(time, old->time);
    return time;
}

/* It is put in the future only where it must be, since it would outdate later puts and imports. */
static utc_t time_of_deletion(const struct catalog_zone *zone, const struct overlay_entry *old,
                              utc_t time)
{
    const utc_t now =
        utc_later(clock_utc(), utc_later(old->time, zone->meta.times[STORE_REGISTRATIONS] + 1));
    return time == CHANGE_NOW ? now : utc_earlier(time, now);
}

enum change_result change_zone_record(struct store *store, const struct catalog_zone *zone,
                                      const struct name *name, struct text record, utc_t time,
                                      struct error *error)
{
    struct key key;
    key_from_name(&key, name, &zone->name);
    struct overlay_entry change = {true, key_text(&key), time, record};
    struct overlay_entry old;
    if (!overlay_get(&store->lmdb, catalog_overlay(zone), change.key, &old, error))
        return CHANGE_FAILED;

    const bool is_put = record.length > 0;
    change.time =
        is_put ? time_of_put(store, zone, &old, time) : time_of_deletion(zone, &old, time);
    if (change.time < old.time)
        return CHANGE_OUTDATED;

    /* A deletion from before an undated import still ends a put that the import has kept. */
    const bool ends_put = old.record.length > 0 && old.time >= zone->meta.horizon &&
                          old.time < zone->meta.times[STORE_REGISTRATIONS];
    if (is_put && change.time < zone->meta.horizon &&
        !lower_horizon(store, zone, change.time, error))
        return CHANGE_FAILED;
    if (!ends_put && !overlay_in_force(&change, zone_meta_horizon(&zone->meta)))
        return CHANGE_OUTDATED;
    return store_replace_change(store, zone, &old, &change, error) &&
                   journal_change(store, zone->id, &change, error)
               ? CHANGE_APPLIED
               : CHANGE_FAILED;
}

enum change_result change_zone_put(struct store *store, const struct catalog_zone *zone,
                                   const struct name *name, const struct domain *domain, utc_t time,
                                   struct error *error)
{
    struct key key;
    struct text before = TEXT("");
    key_from_name(&key, name, &zone->name);
    if ((!domain || zone->meta.has_sponsors) &&
        !store_registration(store, zone, key_text(&key), &before, error))
        return CHANGE_FAILED;

    struct domain known;
    if (!domain && (before.length == 0 || !record_unpack(before, &known))) {
        domain_init(&known);
        domain_settle(&known);
    }
    if (!domain) {
        /* The line may have changed the authInfo, so the old one must not go on working. */
        known.registrar = (struct text){0};
        known.authinfo = TEXT("");
        domain = &known;
    }
    char buffer[RECORD_MAX];
    struct text record;
    if (!record_pack(domain, buffer, &record, error) ||
        (zone->meta.has_sponsors && !sponsor_pack(domain, before, buffer, &record, error)))
        return CHANGE_REFUSED;
    return change_zone_record(store, zone, name, record, time, error);
}

/* Moves the key to the next deletion that is dated after now. It is left empty if there is none. */
static bool seek_future_deletion(struct store *store, const struct name *name, struct key *key,
                                 struct error *error)
{
    const struct catalog_zone *zone = catalog_named(&store->catalog, name);
    const utc_t now = clock_utc();
    struct overlay_scan scan;
    const struct overlay_entry *entry = &scan.entry;
    bool sound = overlay_seek(&scan, &store->lmdb, catalog_overlay(zone), key_text(key), error);
    while (sound && entry->found && (entry->record.length > 0 || entry->time <= now))
        sound = overlay_next(&scan, error);
    key_set(key, sound && entry->found ? entry->key : TEXT(""));
    return sound;
}

static bool undo_from(struct store *store, const struct name *name, struct key *key,
                      struct error *error)
{
    for (size_t i = 0; i < CHANGE_MAX_GROUP; i++) {
        if (!seek_future_deletion(store, name, key, error))
            return false;
        if (key->length == 0)
            break;
        /* Dated 1970, it is outdated by any import, on the nodes of a fleet too. */
        const struct overlay_entry undone = {true, key_text(key), 0, TEXT("")};
        const struct catalog_zone *zone = catalog_named(&store->catalog, name);
        if (!journal_change(store, zone->id, &undone, error) ||
            !store_save_change(store, zone, &undone, error))
            return false;
    }
    return true;
}

bool change_zone_undo_future_deletions(struct store *store, const struct name *zone,
                                       struct error *error)
{
    /* There are almost never any, so the search holds up no other writer. */
    struct key key = {0};
    if (!store_read_begin(store, error))
        return false;
    bool sound = seek_future_deletion(store, zone, &key, error);
    store_read_end(store);
    while (sound && key.length > 0)
        sound = store_write_begin(store, error) &&
                store_write_end(store, undo_from(store, zone, &key, error), error);
    return sound;
}
