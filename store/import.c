#include "store/import.h"

#include <stdio.h>
#include <stdlib.h>

#include "store/completeness.h"
#include "store/fold.h"
#include "store/gc.h"
#include "store/generation_writer.h"
#include "store/import_merge.h"
#include "store/import_zone.h"
#include "store/journal.h"
#include "store/sponsor.h"
#include "store/store_overlay.h"
#include "store/table_files.h"
#include "store/variant_index.h"

struct import {
    struct store *store;
    struct name zone;
    bool locked;
    bool staged;
    struct import_merge merge;
    bool keeps_sponsors;
    struct zone_meta staged_meta; /* its layers are what the zone will have */
};

static const char *sorting_directory(const struct store *store)
{
    const char *temporary = secure_getenv("TMPDIR");
    if (store->lmdb.writable)
        return store->lmdb.directory;
    return temporary && *temporary ? temporary : "/var/tmp";
}

static bool prepare(struct import *import, struct error *error)
{
    struct store *store = import->store;
    import->merge.sorter = sorter_new(sorting_directory(store), SORTER_MEMORY, error);
    if (import->merge.sorter)
        import->merge.nndns = sorter_new(sorting_directory(store), SORTER_MEMORY / 8, error);
    if (!import->merge.nndns || !store->lmdb.writable)
        return import->merge.nndns != NULL;
    import->locked = store_lock_imports(store, error);
    return import->locked && gc_all(store, error) &&
           import_zone_prepare(store, &import->zone, import->merge.layer, error);
}

struct import *import_begin(struct store *store, const struct name *zone, enum store_layer layer,
                            struct error *error)
{
    struct import *import = calloc(1, sizeof *import);
    if (!import) {
        error_system(error, "cannot begin the import");
        return NULL;
    }
    import->store = store;
    import->zone = *zone;
    import->merge.layer = layer;
    if (prepare(import, error))
        return import;
    import_free(import);
    return NULL;
}

void import_free(struct import *import)
{
    if (!import)
        return;
    sorter_free(import->merge.sorter);
    sorter_free(import->merge.nndns);
    if (import->locked) {
        struct error ignored; /* the next import starts by trying again, and reports it */
        fold_prune(import->store, &ignored);
        gc_all(import->store, &ignored);
        store_unlock_imports(import->store);
    }
    free(import);
}

void import_inherit(struct import *import)
{
    import->merge.inherits = true;
}

void import_observe_holes(struct import *import, import_hole_observer *observe, void *context)
{
    import->merge.observe_hole = observe;
    import->merge.hole_context = context;
}

void import_set_undated(struct import *import)
{
    import->merge.is_undated = true;
}

static const struct catalog_zone *own_zone(const struct import *import, struct error *error)
{
    const struct catalog_zone *zone = catalog_named(&import->store->catalog, &import->zone);
    if (!zone)
        lmdb_env_damaged(&import->store->lmdb, "the zone has vanished", error);
    return zone;
}

/* A put that comes while the files are read outlives the import, so it must keep its sponsor. */
static bool take_sponsors_of_puts(struct import *import, struct error *error)
{
    const struct catalog_zone *known = own_zone(import, error);
    if (!known)
        return false;
    struct catalog_zone zone = *known;
    zone.meta.has_sponsors = true;
    return known->meta.has_sponsors || store_save_zone(import->store, &zone, error);
}

bool import_keep_sponsors(struct import *import, struct error *error)
{
    struct store *store = import->store;
    import->keeps_sponsors = true;
    return !store->lmdb.writable ||
           (lmdb_env_make_private(&store->lmdb, error) && store_write_begin(store, error) &&
            store_write_end(store, take_sponsors_of_puts(import, error), error));
}

static bool add(struct import *import, struct sorter *sorter, const struct name *name,
                struct text record, struct error *error)
{
    if (!name_is_below(name, &import->zone))
        return error_set(error, "%s is not in the zone %s", name_string(name),
                         name_string(&import->zone));
    struct key key;
    key_from_name(&key, name, &import->zone);
    return sorter_add(sorter, key_text(&key), record, error);
}

static bool pack_premium(struct text premium, char buffer[RECORD_MAX], struct text *record,
                         struct error *error)
{
    if (premium.length > STORE_MAX_PREMIUM)
        return error_set(error, "the tier or price %s is longer than %d bytes",
                         error_quote(premium).text, STORE_MAX_PREMIUM);
    *record = record_pack_text(premium.length > 0 ? premium : TEXT("premium"), buffer);
    return true;
}

bool import_add(struct import *import, const struct name *name, const struct domain *domain,
                struct error *error)
{
    char buffer[RECORD_MAX];
    struct text record = TEXT("");
    if (import->merge.layer == STORE_PREMIUM_LIST)
        return pack_premium(domain->premium, buffer, &record, error) &&
               add(import, import->merge.sorter, name, record, error);
    return record_pack(domain, buffer, &record, error) &&
           (!import->keeps_sponsors || sponsor_pack(domain, TEXT(""), buffer, &record, error)) &&
           add(import, import->merge.sorter, name, record, error);
}

bool import_add_tables(struct import *import, const struct variant_table *tables, size_t count,
                       struct error *error)
{
    return table_files_add(import->merge.sorter, tables, count, error);
}

bool import_remove(struct import *import, const struct name *name, struct error *error)
{
    return add(import, import->merge.sorter, name, TEXT(""), error);
}

bool import_set_nndn(struct import *import, const struct name *name, const struct domain *domain,
                     struct error *error)
{
    char buffer[RECORD_MAX];
    struct text record = TEXT("");
    return (!domain || record_pack(domain, buffer, &record, error)) &&
           add(import, import->merge.nndns, name, record, error);
}

static bool start_merge(struct import *import, utc_t as_of, struct error *error)
{
    if (import->merge.started)
        return error_set(error, "the import has been staged or compared already");
    return stamp_check(as_of, "the import", error) &&
           import_merge_start(&import->merge, as_of, error);
}

static bool resume_merge(struct import *import, struct error *error)
{
    struct store *store = import->store;
    return import_merge_resume(&import->merge, store, catalog_named(&store->catalog, &import->zone),
                               error);
}

/* Adds names until the writer is full, or until the merge's key is empty because they are all in.
 */
static bool fill_writer(struct import *import, struct generation_writer *writer,
                        struct error *error)
{
    struct import_merge *merge = &import->merge;
    do {
        if (!import_merge_next(merge, error))
            return false;
        if (merge->imported.length > 0)
            generation_writer_add(writer, merge->key, merge->imported);
    } while (merge->key.length > 0 && !generation_writer_is_full(writer));
    return true;
}

static bool write_names(struct import *import, struct generation_writer *writer,
                        import_progress *progress, void *context, struct error *error)
{
    struct store *store = import->store;
    const struct import_merge *merge = &import->merge;
    for (;;) {
        if (!store_read_begin(store, error))
            return false;
        bool filled = resume_merge(import, error) && fill_writer(import, writer, error);
        store_read_end(store);
        if (filled && merge->key.length == 0)
            return generation_writer_finish(writer, &import->staged_meta.layers[merge->layer],
                                            error);
        if (!filled || !generation_writer_flush(writer, error))
            return false;
        if (progress)
            progress(context, merge->counts.imported);
    }
}

bool import_stage(struct import *import, utc_t as_of, import_progress *progress, void *context,
                  struct import_counts *counts, struct error *error)
{
    struct store *store = import->store;
    const enum store_layer layer = import->merge.layer;
    struct generation_writer *writer =
        start_merge(import, as_of, error) ? generation_writer_new(store, error) : NULL;
    const struct catalog_zone *zone = writer ? own_zone(import, error) : NULL;
    if (zone) {
        /* No other layer can change, since this process has the import lock. */
        import->staged_meta = zone->meta;
        import->staged_meta.times[layer] = as_of;
        import->staged = write_names(import, writer, progress, context, error) &&
                         (layer == STORE_PREMIUM_LIST ||
                          variant_index_build(store, &import->staged_meta, error));
    }
    free(writer);
    *counts = import->merge.counts;
    return import->staged;
}

static bool make_current(struct import *import, const char *origin, struct error *error)
{
    struct store *store = import->store;
    const struct import_merge *merge = &import->merge;
    const struct catalog_zone *known = own_zone(import, error);
    if (!known)
        return false;
    struct catalog_zone zone = *known;
    struct zone_meta *meta = &zone.meta;
    if (merge->layer == STORE_REGISTRATIONS) {
        if (!completeness_import(store, &zone, merge->as_of, !merge->is_undated, error))
            return false;
        snprintf(meta->origin, sizeof meta->origin, "%s", origin);
        zone.gain = merge->gain;
        zone.needs_gc = zone.has_changes;
        meta->has_sponsors = import->keeps_sponsors || (merge->inherits && meta->has_sponsors);
    } else if (merge->layer == STORE_RESERVED_LIST) {
        zone.awaits_reserved = false;
    }
    const enum store_layer staged[] = {merge->layer, STORE_VARIANT_INDEX};
    for (size_t i = 0; i < COUNT_OF(staged); i++) {
        meta->layers[staged[i]] = import->staged_meta.layers[staged[i]];
        meta->times[staged[i]] = import->staged_meta.times[staged[i]];
    }
    zone.served = true;
    return (merge->layer != STORE_IDN_TABLES || store_index_live_puts(store, &zone, error)) &&
           journal_zone(store, &zone, error) && store_save_zone(store, &zone, error) &&
           completeness_relieve_parent(store, &zone.name, error);
}

bool import_commit(struct import *import, const char *origin, struct error *error)
{
    if (!import->staged)
        return error_set(error, "the import has not been staged");
    import->staged = false;
    return store_write_begin(import->store, error) &&
           store_write_end(import->store, make_current(import, origin, error), error);
}

static bool tell_differences(struct import *import, import_observer *observe, void *context,
                             struct error *error)
{
    struct import_merge *merge = &import->merge;
    while (import_merge_next(merge, error)) {
        if (merge->key.length == 0)
            return true;
        if (record_equal(merge->before, merge->after))
            continue;
        struct name name;
        if (!key_to_name(merge->key, &import->zone, &name))
            return lmdb_env_damaged(&import->store->lmdb, "a name cannot be read", error);
        observe(context,
                merge->before.length == 0  ? IMPORT_ADDED
                : merge->after.length == 0 ? IMPORT_FREED
                                           : IMPORT_CHANGED,
                &name);
    }
    return false;
}

bool import_compare(struct import *import, utc_t as_of, import_observer *observe, void *context,
                    struct import_counts *counts, struct error *error)
{
    import->merge.compares = true;
    if (!start_merge(import, as_of, error) || !store_read_begin(import->store, error))
        return false;
    bool done = resume_merge(import, error) && tell_differences(import, observe, context, error);
    store_read_end(import->store);
    *counts = import->merge.counts;
    return done;
}
