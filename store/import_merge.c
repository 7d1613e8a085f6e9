#include "store/import_merge.h"

bool import_merge_start(struct import_merge *merge, utc_t as_of, struct error *error)
{
    merge->started = true;
    merge->as_of = as_of;
    return sorter_finish(merge->sorter, error) && sorter_next(merge->sorter, &merge->item, error) &&
           sorter_finish(merge->nndns, error) && sorter_next(merge->nndns, &merge->nndn, error);
}

/* A new import is the cure for damaged blocks, so it must not fail for them if it only counts them.
 */
static bool do_without_base(struct import_merge *merge)
{
    merge->base.ended = merge->counts.freed_is_least = true;
    return !merge->inherits && !merge->compares;
}

bool import_merge_resume(struct import_merge *merge, struct store *store,
                         const struct catalog_zone *zone, struct error *error)
{
    merge->base.ended = true;
    merge->changes.entry.found = false;
    if (!zone)
        return true;
    merge->counts.before = merge->layer == STORE_REGISTRATIONS
                               ? catalog_names(zone)
                               : zone->meta.layers[merge->layer].names;
    merge->old_horizon = zone_meta_horizon(&zone->meta);

    struct text from = key_text(&merge->last);
    if (!merge->counts.freed_is_least &&
        !generation_seek(&merge->base, &store->lmdb, &zone->meta.layers[merge->layer], from,
                         error) &&
        !do_without_base(merge))
        return false;
    return merge->layer != STORE_REGISTRATIONS ||
           overlay_seek(&merge->changes, &store->lmdb, catalog_overlay(zone), from, error);
}

/* Moves each of the four past the key that was last given. */
static bool advance(struct import_merge *merge, struct error *error)
{
    struct text last = key_text(&merge->last);
    if (last.length == 0)
        return true;
    return (!text_equal(merge->item.key, last) ||
            sorter_next(merge->sorter, &merge->item, error)) &&
           (!text_equal(merge->nndn.key, last) || sorter_next(merge->nndns, &merge->nndn, error)) &&
           (!generation_is_at(&merge->base, last) || generation_next(&merge->base, error) ||
            do_without_base(merge)) &&
           (!overlay_is_at(&merge->changes.entry, last) || overlay_next(&merge->changes, error));
}

static struct text least(struct text key, struct text other)
{
    return key.length == 0 || key_compare(other, key) < 0 ? other : key;
}

static void weigh_change(struct import_merge *merge)
{
    const struct overlay_entry *change = &merge->changes.entry;
    if (!overlay_in_force(change, merge->old_horizon))
        return;
    merge->before = change->record;
    const struct overlay_horizon horizon = {merge->is_undated ? UTC_NONE : merge->as_of,
                                            merge->as_of};
    if (!overlay_in_force(change, horizon))
        return;
    merge->after = change->record;
    merge->counts.changes_kept++;
    merge->counts.puts_spared += change->time < merge->as_of && merge->imported.length == 0;
    merge->gain += (merge->after.length > 0) - (merge->imported.length > 0);
}

/* At one of the import's own names, or at the end. */
static void end_hole(struct import_merge *merge)
{
    if (merge->hole > 0 && merge->observe_hole)
        merge->observe_hole(
            merge->hole_context,
            &(struct import_hole){merge->hole, key_text(&merge->last_imported), merge->key});
    merge->hole = 0;
    key_set(&merge->last_imported, merge->key);
}

static void count_name(struct import_merge *merge)
{
    struct import_counts *counts = &merge->counts;
    if (merge->imported.length > 0) {
        counts->imported++;
        counts->imported_reserved += record_is_reserved(merge->imported);
        end_hole(merge);
    }
    counts->after += merge->after.length > 0;
    if (merge->before.length > 0 && merge->after.length == 0) {
        counts->freed++;
        merge->hole++;
    }
}

static void finish(struct import_merge *merge)
{
    struct import_counts *counts = &merge->counts;
    end_hole(merge);
    if (counts->freed_is_least && counts->before > counts->after + counts->freed)
        counts->freed = counts->before - counts->after;
}

/* Domains and NNDNs are changed apart; an inherited record is one or the other. */
static struct text choose_record(const struct import_merge *merge)
{
    struct text domain = TEXT("");
    struct text nndn = TEXT("");
    if (merge->inherits && merge->before.length > 0)
        *(record_is_reserved(merge->before) ? &nndn : &domain) = merge->before;
    if (text_equal(merge->item.key, merge->key))
        domain = merge->item.record;
    if (text_equal(merge->nndn.key, merge->key))
        nndn = merge->nndn.record;
    return domain.length > 0 ? domain : nndn;
}

bool import_merge_next(struct import_merge *merge, struct error *error)
{
    if (!advance(merge, error))
        return false;
    struct text key = merge->item.key;
    if (merge->nndn.key.length > 0)
        key = least(key, merge->nndn.key);
    if (!merge->base.ended)
        key = least(key, key_text(&merge->base.key));
    if (merge->changes.entry.found)
        key = least(key, merge->changes.entry.key);
    merge->key = key;
    merge->imported = merge->before = merge->after = TEXT("");
    if (key.length == 0) {
        finish(merge);
        return true;
    }
    key_set(&merge->last, key);

    if (generation_is_at(&merge->base, key))
        merge->before = merge->base.record;
    merge->imported = choose_record(merge);
    merge->after = merge->imported;
    if (overlay_is_at(&merge->changes.entry, key))
        weigh_change(merge);
    count_name(merge);
    return true;
}
