#include "store/import.h"

#include <stdio.h>
#include <stdlib.h>

#include "store/gc.h"
#include "store/import_merge.h"
#include "store/journal.h"

/* Bytes of blocks in one write: few enough that a live change hardly notices the wait. */
#define BATCH ((size_t)2 << 20)

struct import {
    struct store *store;
    struct name zone;
    bool locked;
    bool staged;
    struct import_merge merge;
    struct generation generation;
    struct block_builder builder;
    struct writer batch; /* blocks that await writing, each after its length */
    char batch_bytes[BATCH + 2 * (BLOCK_MAX + 4)];
};

/* Takes the new generation's number, and enters the zone so that it keeps changes from now on. */
static bool register_zone(struct import *import, struct error *error)
{
    struct store *store = import->store;
    struct catalog_zone zone;
    if (!catalog_named(&store->catalog, &import->zone) &&
        !(store_new_zone(store, &import->zone, &zone, error) && journal_zone(store, &zone, error) &&
          store_save_zone(store, &zone, error)))
        return false;
    return store_new_id(store, &import->generation.id, error);
}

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
    if (!import->merge.sorter || !store->lmdb.writable)
        return import->merge.sorter != NULL;
    import->locked = store_lock_imports(store, error);
    return import->locked && gc_all(store, error) && store_write_begin(store, error) &&
           store_write_end(store, register_zone(import, error), error);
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
    import->batch = writer_on(import->batch_bytes, sizeof import->batch_bytes);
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
    if (import->locked) {
        struct error ignored; /* the next import starts by trying again, and reports it */
        gc_all(import->store, &ignored);
        store_unlock_imports(import->store);
    }
    free(import);
}

void import_inherit(struct import *import)
{
    import->merge.inherits = true;
}

static bool add(struct import *import, const struct name *name, struct text record,
                struct error *error)
{
    if (!name_is_below(name, &import->zone))
        return error_set(error, "%s is not in the zone %s", name_string(name),
                         name_string(&import->zone));
    struct key key;
    key_from_name(&key, name, &import->zone);
    return sorter_add(import->merge.sorter, key_text(&key), record, error);
}

bool import_add(struct import *import, const struct name *name, const struct domain *domain,
                struct error *error)
{
    char buffer[RECORD_MAX];
    struct text record;
    return record_pack(domain, buffer, &record, error) && add(import, name, record, error);
}

bool import_remove(struct import *import, const struct name *name, struct error *error)
{
    return add(import, name, TEXT(""), error);
}

static bool start_merge(struct import *import, utc_t as_of, struct error *error)
{
    if (import->merge.started)
        return error_set(error, "the import has been staged or compared already");
    return store_check_time(as_of, "the import", error) &&
           import_merge_start(&import->merge, as_of, error);
}

static bool resume_merge(struct import *import, struct error *error)
{
    struct store *store = import->store;
    return import_merge_resume(&import->merge, store, catalog_named(&store->catalog, &import->zone),
                               error);
}

static void finish_block(struct import *import)
{
    char buffer[BLOCK_MAX];
    struct writer block = writer_on(buffer, sizeof buffer);
    block_finish(&import->builder, &block);
    pack_text(&import->batch, writer_written(&block));
}

/* Packs names into blocks until the batch is full or, as `blocks` then shows, they are all in. */
static bool fill_batch(struct import *import, struct error *error)
{
    struct import_merge *merge = &import->merge;
    import->batch.length = 0;
    while (import->batch.length < BATCH) {
        if (!import_merge_next(merge, import->store, error))
            return false;
        if (merge->key.length == 0) {
            finish_block(import);
            import->generation.blocks = import->builder.ordinal;
            import->generation.names = merge->counts.imported;
            break;
        }
        while (merge->imported.length > 0 &&
               !block_add(&import->builder, merge->key, merge->imported))
            finish_block(import);
    }
    return true;
}

static bool write_batch(struct import *import, struct error *error)
{
    struct lmdb_env *lmdb = &import->store->lmdb;
    if (!lmdb_env_reserve(lmdb, import->batch.length, error))
        return false;
    struct unpack batch = {.rest = writer_written(&import->batch)};
    for (struct block block; block_open(&block, unpack_text(&batch));)
        if (!generation_append(lmdb, &block, block.ordinal + 1 == import->generation.blocks, error))
            return false;
    return true;
}

bool import_stage(struct import *import, utc_t as_of, import_progress *progress, void *context,
                  struct import_counts *counts, struct error *error)
{
    struct store *store = import->store;
    if (!start_merge(import, as_of, error))
        return false;
    import->builder.generation = import->generation.id;
    while (import->generation.blocks == 0) {
        if (!store_read_begin(store, error))
            return false;
        bool filled = resume_merge(import, error) && fill_batch(import, error);
        store_read_end(store);
        if (!filled || !store_write_begin(store, error) ||
            !store_write_end(store, write_batch(import, error), error))
            return false;
        if (progress)
            progress(context, import->merge.counts.imported);
    }
    *counts = import->merge.counts;
    import->staged = true;
    return true;
}

static bool make_current(struct import *import, const char *origin, struct error *error)
{
    struct store *store = import->store;
    const struct import_merge *merge = &import->merge;
    const struct catalog_zone *known = catalog_named(&store->catalog, &import->zone);
    if (!known)
        return lmdb_env_damaged(&store->lmdb, "the zone has vanished", error);
    struct catalog_zone zone = *known;
    struct zone_meta *meta = &zone.meta;
    if (merge->layer == STORE_REGISTRATIONS) {
        /* Going back in time loses the changes in between, which heartbeats have vouched for. */
        bool goes_back = merge->as_of < meta->times[STORE_REGISTRATIONS];
        if (goes_back)
            journal_break(store);
        if (goes_back || merge->as_of > meta->complete)
            meta->complete = merge->as_of;
        snprintf(meta->origin, sizeof meta->origin, "%s", origin);
        zone.gain = merge->gain;
        zone.needs_gc = zone.has_changes;
    } else {
        zone.awaits_reserved = false;
    }
    meta->layers[merge->layer] = import->generation;
    meta->times[merge->layer] = merge->as_of;
    zone.served = true;
    return journal_zone(store, &zone, error) && store_save_zone(store, &zone, error);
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
    while (import_merge_next(merge, import->store, error)) {
        if (merge->key.length == 0)
            return true;
        if (text_equal(merge->before, merge->after))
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
