#include "store/change.h"

#include "common/clock.h"
#include "store/journal.h"
#include "store/sponsor.h"
#include "store/store_overlay.h"

bool change_begin(struct store *store, struct error *error)
{
    return store_write_begin(store, error);
}

bool change_commit(struct store *store, struct error *error)
{
    return store_write_end(store, true, error);
}

void change_abort(struct store *store)
{
    store_write_end(store, false, NULL);
}

static utc_t later(utc_t a, utc_t b)
{
    return a > b ? a : b;
}

/* The domain is NULL for a deletion. */
static enum change_result change_in(struct store *store, const struct catalog_zone *zone,
                                    const struct name *name, const struct domain *domain,
                                    utc_t time, struct error *error)
{
    struct key key;
    key_from_name(&key, name, &zone->name);
    char buffer[RECORD_MAX];
    struct text record = TEXT("");
    struct text before = TEXT("");
    if (domain && zone->meta.has_sponsors &&
        !store_registration(store, zone, key_text(&key), &before, error))
        return CHANGE_FAILED;
    if (domain &&
        !(record_pack(domain, buffer, &record, error) &&
          (!zone->meta.has_sponsors || sponsor_pack(domain, before, buffer, &record, error))))
        return CHANGE_REFUSED;
    struct overlay_entry change = {true, key_text(&key), time, record};
    struct overlay_entry old;
    if (!overlay_seek(&store->lmdb, catalog_overlay(zone), change.key, &old, error))
        return CHANGE_FAILED;

    utc_t imported = zone->meta.times[STORE_REGISTRATIONS];
    utc_t changed = overlay_is_at(&old, change.key) ? old.time : UTC_NONE;
    if (time == CHANGE_NOW)
        change.time = later(clock_utc(), later(changed, imported + 1));
    /* A sender that counts in whole seconds may mean any moment of this one. */
    utc_t newest = later(changed, imported);
    if (record.length > 0 && time != CHANGE_NOW && time % UTC_SECOND == 0 &&
        newest < time + UTC_SECOND)
        change.time = later(time, newest);
    if (change.time < changed || !overlay_in_force(&change, imported))
        return CHANGE_OUTDATED;
    return journal_change(store, zone->id, &change, error) &&
                   store_save_change(store, zone, &change, error)
               ? CHANGE_APPLIED
               : CHANGE_FAILED;
}

/*
 * The served zone answers for the name now, and a longer one that awaits its first import may do so
 * soon. So each of them gets the change.
 */
static enum change_result change_name(struct store *store, const struct name *name,
                                      const struct domain *domain, utc_t time, struct error *error)
{
    const struct catalog *catalog = &store->catalog;
    const struct store_zone *served = store_zone_of(store, name);
    if (served && name_equal(&served->name, name))
        served = served->parent;

    enum change_result outcome = CHANGE_REFUSED;
    if (served)
        outcome = change_in(store, catalog_behind(catalog, served), name, domain, time, error);
    else
        error_set(error, "%s lies in no zone of this database; import its zone first",
                  name_string(name));
    for (size_t i = catalog->served; i < catalog->count && outcome != CHANGE_FAILED; i++) {
        const struct catalog_zone *zone = &catalog->zones[i];
        if (!name_is_below(name, &zone->name) ||
            (served && !name_is_below(&zone->name, &served->name)))
            continue;
        enum change_result here = change_in(store, zone, name, domain, time, error);
        if (here != CHANGE_OUTDATED || outcome == CHANGE_REFUSED)
            outcome = here;
    }
    return outcome;
}

enum change_result change_put(struct store *store, const struct name *name,
                              const struct domain *domain, utc_t time, struct error *error)
{
    /* To refuse it would leave a held name free; to believe it would make it hard to delete. */
    utc_t latest = clock_utc() + STORE_CLOCK_SLACK;
    if (time > latest)
        time = latest;
    return change_name(store, name, domain, utc_is_valid(time) ? time : CHANGE_NOW, error);
}

enum change_result change_delete(struct store *store, const struct name *name, utc_t time,
                                 struct error *error)
{
    if (time != CHANGE_NOW && !store_check_time(time, "the deletion", error))
        return CHANGE_REFUSED;
    return change_name(store, name, NULL, time, error);
}

enum change_result change_heartbeat(struct store *store, const struct name *zone, utc_t time,
                                    struct error *error)
{
    if (time == CHANGE_NOW)
        time = clock_utc();
    if (!store_check_time(time, "the heartbeat", error))
        return CHANGE_REFUSED;
    const struct catalog_zone *known = catalog_named(&store->catalog, zone);
    if (!known || known->meta.layers[STORE_REGISTRATIONS].id == 0) {
        error_set(error, "the zone %s has no registrations; import them first", name_string(zone));
        return CHANGE_REFUSED;
    }
    if (time < known->meta.complete)
        return CHANGE_OUTDATED;
    struct catalog_zone changed = *known;
    changed.meta.complete = time;
    return journal_zone(store, &changed, error) && store_save_zone(store, &changed, error)
               ? CHANGE_APPLIED
               : CHANGE_FAILED;
}
