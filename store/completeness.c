#include "store/completeness.h"

#include "common/clock.h"
#include "store/journal.h"
#include "store/store.h"
#include "store/zone_history.h"

static bool set_gap(struct store *store, const struct catalog_zone *zone, const struct gap *gap,
                    struct error *error)
{
    struct catalog_zone changed = *zone;
    changed.meta.gap = *gap;
    return journal_zone(store, &changed, error) && store_save_zone(store, &changed, error);
}

static bool widen_gap(struct store *store, const struct catalog_zone *zone, struct gap gap,
                      struct error *error)
{
    gap_merge(&gap, &zone->meta.gap);
    return set_gap(store, zone, &gap, error);
}

static bool raise_needed(struct store *store, const struct name *zone, utc_t time,
                         struct error *error)
{
    struct zone_history history;
    if (!zone_history_get(&store->lmdb, zone, &history, error))
        return false;
    if (time <= history.needed)
        return true;
    history.needed = time;
    return zone_history_put(&store->lmdb, zone, &history, error);
}

bool completeness_lose_unknown(struct store *store, struct error *error)
{
    return raise_needed(store, &(struct name){0}, stamp_now(&store->stamp), error);
}

static bool widen_all(struct store *store, struct gap gap, struct error *error)
{
    for (size_t i = 0; i < store->catalog.count; i++)
        if (!widen_gap(store, &store->catalog.zones[i], gap, error))
            return false;
    return completeness_lose_unknown(store, error);
}

bool completeness_lose_all(struct store *store, enum gap_cause cause, struct error *error)
{
    return widen_all(store, (struct gap){.cause = cause, .until = stamp_now(&store->stamp)}, error);
}

bool completeness_mark_backup(struct store *store, struct error *error)
{
    return widen_all(store, GAP_OF_A_COPY, error);
}

/* Readers see a copy's gaps anyway, but a fleet carries only what is stored. */
static bool mark_copy(struct store *store, struct error *error)
{
    if (!store->catalog.is_copy)
        return true;
    store->catalog.is_copy = false;
    /* The original may have gone on publishing, so the copy is a new source. */
    return (store->head.role != FLEET_SOURCE || store_leave_fleet(store, error)) &&
           completeness_mark_backup(store, error) && lmdb_env_mark_original(&store->lmdb, error);
}

bool completeness_begin_feed(struct store *store, struct error *error)
{
    return mark_copy(store, error) && lmdb_env_mark_original(&store->lmdb, error);
}

bool completeness_take_into_use(struct store *store, utc_t time, struct error *error)
{
    if (!mark_copy(store, error))
        return false;
    for (size_t i = 0; i < store->catalog.count; i++) {
        const struct catalog_zone *zone = &store->catalog.zones[i];
        if (zone->meta.gap.until != GAP_OPEN_ENDED)
            continue;
        struct gap gap = zone->meta.gap;
        gap.until = time;
        if (!set_gap(store, zone, &gap, error) ||
            !raise_needed(store, &(struct name){0}, time, error))
            return false;
    }
    return true;
}

/* The new zone will answer for those names, so its data must not be older than theirs. */
static bool need_parents_names(struct store *store, const struct catalog_zone *parent,
                               const struct name *zone, struct error *error)
{
    struct key key;
    struct generation_scan scan;
    key_from_name(&key, zone, &parent->name);
    struct key below = key;
    key_successor(&below);
    return generation_seek(&scan, &store->lmdb, &parent->meta.layers[STORE_REGISTRATIONS],
                           key_text(&below), error) &&
           (scan.ended || !key_is_below(key_text(&scan.key), key_text(&key)) ||
            raise_needed(store, zone, parent->meta.times[STORE_REGISTRATIONS], error));
}

bool completeness_add_zone(struct store *store, struct catalog_zone *zone, struct error *error)
{
    const struct store_zone *parent = store_zone_of(store, &zone->name);
    if (parent && gap_covers(&parent->gap, &zone->name))
        zone->meta.gap = (struct gap){.cause = parent->gap.cause, .until = parent->gap.until};
    /* Whether this very zone has lost anything by being dropped, its own history says. */
    if (parent && name_equal(&parent->gap.scope, &zone->name))
        zone->meta.gap = (struct gap){0};

    for (struct name above = zone->name; above.length > 0;) {
        struct zone_history history;
        name_remove_label(&above);
        if (!zone_history_get(&store->lmdb, &above, &history, error) ||
            !raise_needed(store, &zone->name, history.needed, error))
            return false;
    }
    return !parent ||
           need_parents_names(store, catalog_behind(&store->catalog, parent), &zone->name, error);
}

bool completeness_drop_zone(struct store *store, const struct catalog_zone *zone,
                            struct error *error)
{
    const struct zone_meta *meta = &zone->meta;
    const utc_t now = stamp_now(&store->stamp);
    struct zone_history history;
    if (!zone_history_get(&store->lmdb, &zone->name, &history, error))
        return false;
    /* A zone that only imports have filled loses nothing that the next import does not bring. */
    history.lost_changes |= zone->has_changes || meta->gap.cause != GAP_NONE ||
                            meta->complete > meta->times[STORE_REGISTRATIONS];
    history.needed =
        utc_later(history.needed, history.lost_changes ? now : meta->times[STORE_REGISTRATIONS]);
    if (!zone_history_put(&store->lmdb, &zone->name, &history, error))
        return false;

    const struct store_zone *parent =
        zone->served ? store_zone_named(store, &zone->name)->parent : NULL;
    return !parent || widen_gap(store, catalog_behind(&store->catalog, parent),
                                (struct gap){GAP_DROPPED_SUBZONE, now, zone->name}, error);
}

bool completeness_relieve_parent(struct store *store, const struct name *zone, struct error *error)
{
    if (zone->length == 0)
        return true;
    struct name above = *zone;
    name_remove_label(&above);
    const struct store_zone *parent = store_zone_of(store, &above);
    return !parent || !name_equal(&parent->gap.scope, zone) ||
           set_gap(store, catalog_behind(&store->catalog, parent), &(struct gap){0}, error);
}

bool completeness_import(struct store *store, struct catalog_zone *zone, utc_t as_of, bool is_dated,
                         struct error *error)
{
    struct zone_meta *meta = &zone->meta;
    struct zone_history history;
    if (!zone_history_get(&store->lmdb, &zone->name, &history, error))
        return false;
    const utc_t clock = clock_utc();
    const utc_t last = meta->times[STORE_REGISTRATIONS];

    const utc_t needed = utc_later(
        history.needed, zone_history_is_misdated(&history, last, clock) ? UTC_NONE : last);
    if (as_of < needed || (history.lost_changes && !is_dated))
        gap_merge(&meta->gap,
                  &(struct gap){.cause = history.lost_changes ? GAP_DROPPED_ZONE : GAP_OLDER_IMPORT,
                                .until = needed});
    else if (is_dated && as_of >= meta->gap.until)
        meta->gap = (struct gap){0};

    /* Going back in time loses the changes in between, which heartbeats have vouched for. */
    if (as_of < last)
        journal_break(store);
    if (as_of < last || as_of > meta->complete || meta->complete > clock)
        meta->complete = as_of;
    if (is_dated || !zone->has_changes || as_of < meta->horizon)
        meta->horizon = as_of;

    /* The gap has taken over what was needed so far. */
    history = (struct zone_history){
        .undated = is_dated || as_of > clock ? UTC_NONE : as_of,
        .needed = is_dated && zone->has_changes ? as_of : utc_earlier(history.needed, as_of),
    };
    return zone_history_put(&store->lmdb, &zone->name, &history, error);
}
