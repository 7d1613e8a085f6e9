#include "store/change.h"

#include "common/clock.h"
#include "store/change_zone.h"
#include "store/completeness.h"
#include "store/journal.h"
#include "store/store_overlay.h"
#include "store/stray_puts.h"

/* The furthest ahead that a put is dated. It covers a sender in the wrong time zone. */
#define PUT_SLACK (86400 * UTC_SECOND)

bool change_begin(struct store *store, struct error *error)
{
    return store_write_begin(store, error) &&
           ((completeness_begin_feed(store, error) &&
             completeness_take_into_use(store, stamp_now(&store->stamp), error)) ||
            store_write_end(store, false, error));
}

bool change_commit(struct store *store, struct error *error)
{
    return store_write_end(store, true, error);
}

void change_abort(struct store *store)
{
    store_write_end(store, false, NULL);
}

static const struct store_zone *served_above(const struct store *store, const struct name *name)
{
    const struct store_zone *served = store_zone_of(store, name);
    return served && name_equal(&served->name, name) ? served->parent : served;
}

/*
 * The served zone answers for the name now, and a longer one that awaits its first import may do so
 * soon. So each of them gets its changes. This gives the next after `zone`, or the first for NULL.
 */
static const struct catalog_zone *next_zone(const struct store *store, const struct name *name,
                                            const struct catalog_zone *zone)
{
    const struct catalog *catalog = &store->catalog;
    const struct store_zone *served = served_above(store, name);
    if (served && !zone)
        return catalog_behind(catalog, served);
    size_t i = zone && !zone->served ? (size_t)(zone - catalog->zones) + 1 : catalog->served;
    for (; i < catalog->count; i++)
        if (name_is_below(name, &catalog->zones[i].name) &&
            (!served || name_is_below(&catalog->zones[i].name, &served->name)))
            return &catalog->zones[i];
    return NULL;
}

static enum change_result refuse_stray(const struct name *name, struct error *error)
{
    error_set(error, "%s lies in no zone of this database; import its zone first",
              name_string(name));
    return CHANGE_REFUSED;
}

/* What became of a change that went to several zones. */
static enum change_result combine(enum change_result so_far, enum change_result next)
{
    return so_far != CHANGE_OUTDATED && next == CHANGE_OUTDATED ? so_far : next;
}

static enum change_result keep_stray(struct store *store, const struct name *name, utc_t time,
                                     struct error *error)
{
    bool kept = false;
    if (time == CHANGE_NOW)
        time = stamp_now(&store->stamp);
    return stray_puts_add(&store->lmdb, name, time, &kept, error) &&
                   (kept || completeness_lose_unknown(store, error))
               ? refuse_stray(name, error)
               : CHANGE_FAILED;
}

static enum change_result put_in(struct store *store, const struct catalog_zone *zone,
                                 const struct name *name, const struct domain *domain, utc_t time,
                                 struct error *error)
{
    enum change_result result = change_zone_put(store, zone, name, domain, time, error);
    if (result != CHANGE_REFUSED)
        return result;
    /* This leaves the error as it is, unless it fails. */
    return change_zone_put(store, zone, name, NULL, time, error) == CHANGE_FAILED ? CHANGE_FAILED
                                                                                  : CHANGE_REFUSED;
}

enum change_result change_put(struct store *store, const struct name *name,
                              const struct domain *domain, utc_t time, struct error *error)
{
    /* To refuse it would leave a sold name free; to believe it would make it hard to delete. */
    time = utc_is_valid(time) ? utc_earlier(time, store->stamp.last + PUT_SLACK) : CHANGE_NOW;
    const struct catalog_zone *zone = next_zone(store, name, NULL);
    if (!zone)
        return keep_stray(store, name, time, error);
    enum change_result result = CHANGE_OUTDATED;
    for (; zone && result != CHANGE_FAILED; zone = next_zone(store, name, zone))
        result = combine(result, put_in(store, zone, name, domain, time, error));
    return result;
}

/* A zone further up may have the name from before its own zone was served apart. */
static bool delete_above(struct store *store, const struct name *name, utc_t time,
                         struct error *error)
{
    const struct store_zone *served = served_above(store, name);
    for (served = served ? served->parent : NULL; served; served = served->parent) {
        const struct catalog_zone *zone = catalog_behind(&store->catalog, served);
        struct key key;
        struct text record;
        key_from_name(&key, name, &zone->name);
        if (!store_registration(store, zone, key_text(&key), &record, error) ||
            (record.length > 0 &&
             change_zone_record(store, zone, name, TEXT(""), time, error) == CHANGE_FAILED))
            return false;
    }
    return true;
}

enum change_result change_delete(struct store *store, const struct name *name, utc_t time,
                                 struct error *error)
{
    if (time != CHANGE_NOW && !stamp_check(time, "the deletion", error))
        return CHANGE_REFUSED;
    const struct catalog_zone *zone = next_zone(store, name, NULL);
    if (!zone)
        return stray_puts_remove(&store->lmdb, name, time == CHANGE_NOW ? INT64_MAX : time, error)
                   ? refuse_stray(name, error)
                   : CHANGE_FAILED;
    enum change_result result = CHANGE_OUTDATED;
    for (; zone && result != CHANGE_FAILED; zone = next_zone(store, name, zone))
        result = combine(result, change_zone_record(store, zone, name, TEXT(""), time, error));
    return result == CHANGE_APPLIED && !delete_above(store, name, time, error) ? CHANGE_FAILED
                                                                               : result;
}

bool change_lost(struct store *store, struct error *error)
{
    return completeness_lose_all(store, GAP_REFUSED_LINE, error);
}

/* Changes that are sent again cannot bring back the names that a dropped zone had imported. */
static bool is_replayed(const struct zone_meta *meta, utc_t since)
{
    return since != UTC_NONE && since <= meta->complete && meta->gap.cause != GAP_DROPPED_SUBZONE;
}

enum change_result change_heartbeat(struct store *store, const struct name *zone, utc_t time,
                                    utc_t since, struct error *error)
{
    if (time != CHANGE_NOW && !stamp_check(time, "the heartbeat", error))
        return CHANGE_REFUSED;
    const struct catalog_zone *known = catalog_named(&store->catalog, zone);
    if (!known || known->meta.layers[STORE_REGISTRATIONS].id == 0) {
        error_set(error, "the zone %s has no registrations; import them first", name_string(zone));
        return CHANGE_REFUSED;
    }
    /* It cannot vouch for more than has happened, and no stored time in the future outdates it. */
    const utc_t now = clock_utc();
    time = time == CHANGE_NOW ? now : utc_earlier(time, now);
    if (time < known->meta.complete && known->meta.complete <= now)
        return CHANGE_OUTDATED;

    struct catalog_zone changed = *known;
    struct gap *gap = &changed.meta.gap;
    if (is_replayed(&changed.meta, since))
        *gap = (struct gap){0};
    if (gap->cause != GAP_NONE && gap->scope.length == 0) {
        error_set(error, "the heartbeat is ignored, since the zone %s has a gap: %s; %s",
                  name_string(zone), gap_reason(gap).text, gap_cure(gap).text);
        return CHANGE_IN_GAP;
    }
    changed.meta.complete = time;
    return journal_zone(store, &changed, error) && store_save_zone(store, &changed, error)
               ? CHANGE_APPLIED
               : CHANGE_FAILED;
}
